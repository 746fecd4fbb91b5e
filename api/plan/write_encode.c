#include "api/plan/write_encode.h"

#include <stdlib.h>

#include "api/plan/write_operations.h"
#include "model/span.h"

/* Settings ----------------------------------------------------------------------------------- */

static enum status read_timestamp(const struct setting *setting, int64_t *timestamp,
                                  struct fault *fault)
{
    *timestamp = TIMESTAMP_NONE;
    if (!setting_applies(setting)) {
        return STATUS_OK;
    }
    if (setting->value.data != NULL) {
        *timestamp = value_to_integer(TYPE_BIGINT, setting->value);
    }
    if (*timestamp == TIMESTAMP_NONE) {
        return FAIL_AT(fault, setting->place, STATUS_INVALID,
                       "TIMESTAMP cannot be null or the lowest bigint");
    }
    return STATUS_OK;
}

static enum status read_ttl(struct encoder *encoder)
{
    const struct setting *ttl = &encoder->write->ttl;
    int64_t ttl_s = encoder->write->schema->options.default_ttl_s;
    if (setting_applies(ttl)) {
        ttl_s = ttl->value.data != NULL ? value_to_integer(TYPE_INT, ttl->value) : 0;
    }
    encoder->live = (struct cell){.state = CELL_LIVE, .timestamp = RELATIVE_TIMESTAMP};
    if (ttl_s == 0) {
        return STATUS_OK;
    }
    if (ttl_s < 0 || ttl_s > LIMIT_TTL_S) {
        return FAIL_AT(encoder->fault, ttl->place, ttl_s < 0 ? STATUS_INVALID : STATUS_LIMIT,
                       "TTL must be from 0 to the limit of %d seconds", LIMIT_TTL_S);
    }
    encoder->live.state = CELL_EXPIRING;
    encoder->live.time_s = encoder_now_s(encoder) + ttl_s;
    return STATUS_OK;
}

/* Mutations ---------------------------------------------------------------------------------- */

/* Blames the first null among the key's values from `first` to before `end`, or else the first. */
static enum status locate_key_failure(struct encoder *encoder, size_t first, size_t end,
                                      enum status status)
{
    if (LIKELY(status == STATUS_OK)) {
        return STATUS_OK;
    }
    size_t blamed = first;
    for (size_t i = end; i-- > first;) {
        blamed = encoder->key[i].data == NULL ? i : blamed;
    }
    return fault_locate(encoder->fault, encoder->write->parts[blamed].place, status);
}

static enum status append_partition(struct encoder *encoder)
{
    const struct schema *schema = encoder->write->schema;
    buffer_clear(encoder->bytes);
    enum status status =
        key_append_partition(schema, encoder->key, encoder->bytes, &encoder->fault->error);
    encoder->partition_size = encoder->bytes->size;
    return locate_key_failure(encoder, 0, schema->partition_count, status);
}

/* Appends the clustering values among the first `key_count` values of the key. */
static enum status append_clustering(struct encoder *encoder, size_t key_count,
                                     enum clustering_end end)
{
    const struct schema *schema = encoder->write->schema;
    size_t first = schema->partition_count;
    if (key_count == first && end == CLUSTERING_ROW) {
        return STATUS_OK;
    }
    enum status status = key_append_clustering(schema, encoder->key + first, key_count - first, end,
                                               encoder->bytes, &encoder->fault->error);
    return locate_key_failure(encoder, first, key_count, status);
}

/* The key whose clustering bytes end there. It borrows from `bytes`. */
static struct key current_key(const struct encoder *encoder, size_t clustering_end)
{
    const uint8_t *bytes = buffer_slice(encoder->bytes).data;
    struct slice partition = slice_make(bytes, encoder->partition_size);
    return (struct key){key_token(encoder->write->schema, partition), partition,
                        slice_make(bytes + partition.size, clustering_end - partition.size)};
}

/* Adds the mutation in `bytes`, given where its parts end, and keeps its partition key there. */
static enum status add_mutation(struct encoder *encoder, size_t clustering_end, size_t body_start)
{
    struct buffer *bytes = encoder->bytes;
    TRY(buffer_check(bytes, &encoder->fault->error));
    struct mutation mutation = {
        .key = current_key(encoder, clustering_end),
        .range_end = slice_make(bytes->data + clustering_end, body_start - clustering_end),
        .timestamp = encoder->timestamp,
        .body = slice_make(bytes->data + body_start, bytes->size - body_start),
    };
    bytes->size = encoder->partition_size;
    bool is_empty_range = mutation.range_end.size != 0 &&
                          slice_compare(mutation.key.clustering, mutation.range_end) >= 0;
    if (is_empty_range || mutation.body.size == 0) {
        return STATUS_OK;
    }
    return transaction_add_mutation(encoder->transaction, encoder->write->schema, &mutation,
                                    &encoder->fault->error);
}

static enum status add_any_cell(struct encoder *encoder, const struct written_cell *written,
                                struct body_writer *body)
{
    struct cell cell = encoder->live;
    cell.value = written->value;
    if (written->operations != NULL) {
        TRY(operations_make_cell(encoder, written, &cell));
    } else if (slice_is_unset(written->value)) {
        return STATUS_OK;
    } else if (written->value.data == NULL) {
        cell = cell_tombstone(RELATIVE_TIMESTAMP, encoder_now_s(encoder));
    }
    cell.column_id = written->column_id;
    if (cell.timestamp != TIMESTAMP_NONE) {
        body_writer_add(body, &cell);
    }
    return STATUS_OK;
}

/* For the row or head whose key is in `bytes`. */
static enum status add_cells(struct encoder *encoder, const struct cell_list *cells, bool marks_row)
{
    size_t body_start = encoder->bytes->size;
    for (size_t i = 0; UNLIKELY(cells->reads) && i < cells->count; i++) {
        struct key key = current_key(encoder, body_start);
        TRY(operations_add_steps(encoder, &cells->items[i], &key));
    }
    struct body_writer body = body_writer_begin(encoder->bytes, RELATIVE_TIMESTAMP, DELETION_NONE,
                                                marks_row ? &encoder->live : NULL);
    bool expires = encoder->live.state == CELL_EXPIRING;
    for (size_t i = 0; i < cells->count; i++) {
        const struct written_cell *written = &cells->items[i];
        if (LIKELY(written->value.data != NULL && !expires)) {
            body_writer_add_plain(&body, written->column_id, written->value);
        } else {
            TRY(add_any_cell(encoder, written, &body));
        }
    }
    body_writer_end(&body);
    return add_mutation(encoder, body_start, body_start);
}

static enum status add_deletion(struct encoder *encoder, size_t clustering_end)
{
    size_t body_start = encoder->bytes->size;
    struct deletion deletion = {RELATIVE_TIMESTAMP, encoder_now_s(encoder)};
    struct body_writer body = body_writer_begin(encoder->bytes, RELATIVE_TIMESTAMP, deletion, NULL);
    body_writer_end(&body);
    return add_mutation(encoder, clustering_end, body_start);
}

/* Ranges ------------------------------------------------------------------------------------- */

/* What is left of a bound, from some clustering column on. With no values it bounds nothing. */
struct bound {
    const struct slice *values;
    size_t count;
    bool inclusive;
};

#define UNBOUNDED ((struct bound){NULL, 0, true})

static struct bound bound_after_first(struct bound bound)
{
    return (struct bound){bound.values + 1, bound.count - 1, bound.inclusive};
}

/* `outer` is the side of the bound's first value that lies away from the range. */
static enum status append_bound(struct encoder *encoder, size_t position, struct bound bound,
                                enum clustering_end outer)
{
    if (bound.count == 0) {
        return append_clustering(encoder, position, outer);
    }
    enum clustering_end inner = outer == CLUSTERING_BEFORE ? CLUSTERING_AFTER : CLUSTERING_BEFORE;
    encoder->key[position] = bound.values[0];
    return append_clustering(encoder, position + 1,
                             bound.inclusive && bound.count == 1 ? outer : inner);
}

/*
 * Deletes the rows that share the key up to `position` and lie between two bounds. Columns may be
 * stored in different directions, so tuples make several ranges: the rows whose first value lies
 * strictly between, and for each bound the rows that share its first value.
 */
static enum status delete_between(struct encoder *encoder, size_t position, struct bound low,
                                  struct bound high)
{
    if ((low.count == 0 && !low.inclusive) || (high.count == 0 && !high.inclusive)) {
        return STATUS_OK;
    }
    const struct column *column = &encoder->write->schema->columns[position];
    int order = low.count != 0 && high.count != 0
                    ? type_compare(column->type, low.values[0], high.values[0])
                    : -1;
    if (order >= 0) {
        encoder->key[position] = low.values[0];
        return order == 0 ? delete_between(encoder, position + 1, bound_after_first(low),
                                           bound_after_first(high))
                          : STATUS_OK;
    }
    bool reversed = (low.count != 0 || high.count != 0) && column->descending;
    TRY(append_bound(encoder, position, reversed ? high : low, CLUSTERING_BEFORE));
    size_t clustering_end = encoder->bytes->size;
    TRY(append_bound(encoder, position, reversed ? low : high, CLUSTERING_AFTER));
    TRY(add_deletion(encoder, clustering_end));
    if (low.count > 1) {
        encoder->key[position] = low.values[0];
        TRY(delete_between(encoder, position + 1, bound_after_first(low), UNBOUNDED));
    }
    if (high.count > 1) {
        encoder->key[position] = high.values[0];
        TRY(delete_between(encoder, position + 1, UNBOUNDED, bound_after_first(high)));
    }
    return STATUS_OK;
}

static enum status delete_range(struct encoder *encoder)
{
    const struct write *write = encoder->write;
    struct bound bounds[2] = {UNBOUNDED, UNBOUNDED};
    for (size_t side = 0; side < COUNT_OF(bounds); side++) {
        const struct key_part *part = &write->range[side].part;
        if (!part->given) {
            continue;
        }
        if (part->values[0].data == NULL) {
            return FAIL_AT(encoder->fault, part->place, STATUS_INVALID,
                           "the clustering key column %s cannot be null",
                           write->schema->columns[write->part_count].name);
        }
        bounds[side] = (struct bound){part->values, part->width, write->range[side].inclusive};
    }
    return delete_between(encoder, write->part_count, bounds[0], bounds[1]);
}

/* Keys --------------------------------------------------------------------------------------- */

static enum status add_check(struct encoder *encoder, const struct planned_condition *planned,
                             struct key key)
{
    const struct schema *schema = encoder->write->schema;
    const struct write_condition *condition = &planned->condition;
    struct error *error = &encoder->fault->error;
    if (condition_has_column(condition)) {
        const struct column *column = schema_column_with_id(schema, condition->column_id);
        TRY(fault_locate(encoder->fault, planned->place,
                         condition_validate(condition, column, error)));
    }
    struct check check = {.table_id = schema->id, .key = key, .condition = *condition};
    return transaction_add_check(encoder->transaction, check, error);
}

/* Those of the row come first, as their columns do in a verdict. Leaves `bytes` as it finds it. */
static enum status add_checks(struct encoder *encoder)
{
    const struct write *write = encoder->write;
    TRY(append_clustering(encoder, write->part_count, CLUSTERING_ROW));
    struct key row = current_key(encoder, encoder->bytes->size);
    for (int of_head = 0; of_head <= 1; of_head++) {
        for (size_t i = 0; i < write->condition_count; i++) {
            if (write->conditions[i].condition.is_static == of_head) {
                TRY(add_check(encoder, &write->conditions[i],
                              of_head ? partition_head(&row) : row));
            }
        }
    }
    encoder->bytes->size = encoder->partition_size;
    return STATUS_OK;
}

static enum status encode_key(struct encoder *encoder)
{
    const struct write *write = encoder->write;
    if (UNLIKELY(++encoder->key_count > LIMIT_IN_VALUES)) {
        return FAIL_AT(encoder->fault, write->place, STATUS_LIMIT,
                       "the IN lists multiply to too many keys: the limit is %d", LIMIT_IN_VALUES);
    }
    TRY(append_partition(encoder));
    if (write->shape == WRITE_RANGE_DELETION) {
        return delete_range(encoder);
    }
    if (UNLIKELY(write->condition_count != 0)) {
        TRY(add_checks(encoder));
    }
    if (write->static_cells.count != 0 && encoder->statics_due) {
        encoder->statics_due = false;
        TRY(add_cells(encoder, &write->static_cells, false));
    }
    TRY(append_clustering(encoder, write->part_count, CLUSTERING_ROW));
    if (write->shape == WRITE_DELETION) {
        return add_deletion(encoder, encoder->bytes->size);
    }
    if (write->marks_row || write->row_cells.count != 0) {
        return add_cells(encoder, &write->row_cells, write->marks_row);
    }
    return STATUS_OK;
}

static enum status encode_keys(struct encoder *encoder, size_t position);

struct choices {
    const struct column *columns;
    size_t width;
};

/* Partitions differ if their bytes do, though the values may be equal. Null is not empty. */
static int compare_choices(const void *left, const void *right, void *context)
{
    const struct choices *choices = context;
    const struct slice *a = left;
    const struct slice *b = right;
    int order = COMPARE(a->data != NULL, b->data != NULL);
    for (size_t i = 0; order == 0 && i < choices->width; i++) {
        const struct column *column = &choices->columns[i];
        order =
            type_compare(column->kind == COLUMN_PARTITION ? TYPE_BLOB : column->type, a[i], b[i]);
    }
    return order;
}

/* `values` is a copy, to be sorted. What IN has twice counts once, or a counter would rise twice.
 */
static enum status encode_each_choice(struct encoder *encoder, size_t position,
                                      struct slice *values)
{
    const struct key_part *part = &encoder->write->parts[position];
    struct choices choices = {&encoder->write->schema->columns[position], part->width};
    qsort_r(values, part->count / part->width, part->width * sizeof *values, compare_choices,
            &choices);
    for (size_t at = 0; at < part->count; at += part->width) {
        if (at == 0 || compare_choices(&values[at - part->width], &values[at], &choices) != 0) {
            memcpy(&encoder->key[position], &values[at], part->width * sizeof *values);
            encoder->statics_due |= choices.columns->kind == COLUMN_PARTITION;
            TRY(encode_keys(encoder, position + part->width));
        }
    }
    return STATUS_OK;
}

static enum status encode_choices(struct encoder *encoder, size_t position)
{
    const struct key_part *part = &encoder->write->parts[position];
    struct buffer copy = buffer_make(encoder->bytes->env);
    buffer_append(&copy, part->values, part->count * sizeof *part->values);
    enum status status = buffer_check(&copy, &encoder->fault->error);
    if (status == STATUS_OK) {
        status = encode_each_choice(encoder, position, BUFFER_ITEMS(&copy, struct slice));
    }
    buffer_release(&copy);
    return status;
}

/* Goes through the combinations of the values of the key columns from `position` on. */
static enum status encode_keys(struct encoder *encoder, size_t position)
{
    const struct write *write = encoder->write;
    while (position < write->part_count) {
        const struct key_part *part = &write->parts[position];
        if (UNLIKELY(part->count != 1)) {
            return encode_choices(encoder, position);
        }
        encoder->key[position++] = part->values[0];
    }
    return encode_key(encoder);
}

enum status write_encode(struct encoder *encoder, const struct write *write)
{
    encoder->write = write;
    encoder->key_count = 0;
    encoder->statics_due = true;
    const struct setting *timestamp =
        encoder->batch_timestamp != NULL ? encoder->batch_timestamp : &write->timestamp;
    TRY(read_timestamp(timestamp, &encoder->timestamp, encoder->fault));
    TRY(read_ttl(encoder));
    return encode_keys(encoder, 0);
}
