#include "api/plan/write_encode.h"

#include "model/body.h"

/* Bodies are encoded against this timestamp, so the mutation's own applies to all of them. */
enum {
    RELATIVE_TIMESTAMP = 0
};

/* The work on one write. */
struct encoder {
    const struct write *write;
    int64_t timestamp;
    int64_t now_s;    /* 0 until it is needed. */
    struct cell live; /* What the marker and every cell with a value look like. */
    struct slice key[LIMIT_KEY_COLUMNS];
    /* One mutation: its partition key, clustering bytes, range end and body, in that order. */
    struct buffer *bytes;
    size_t partition_size;
    struct write_batch *batch;
    struct fault *fault;
};

/* Most writes need no clock, and the others read it once. */
static int64_t now_s(struct encoder *encoder)
{
    if (encoder->now_s == 0) {
        encoder->now_s = env_wall_s(encoder->bytes->env);
    }
    return encoder->now_s;
}

static enum status read_timestamp(const struct setting *setting, int64_t *timestamp,
                                  struct fault *fault)
{
    *timestamp = TIMESTAMP_NONE;
    if (!setting->given) {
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
    if (ttl->given) {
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
    encoder->live.time_s = now_s(encoder) + ttl_s;
    return STATUS_OK;
}

/* Counts through the combinations of the IN lists, the last column changing fastest. */
static void choose_key(struct encoder *encoder, size_t number)
{
    const struct write *write = encoder->write;
    for (size_t i = write->part_count; i-- > 0;) {
        const struct key_part *part = &write->parts[i];
        if (LIKELY(part->count == 1)) {
            encoder->key[i] = part->values[0];
        } else {
            encoder->key[i] = part->values[number % part->count];
            number /= part->count;
        }
    }
}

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

/* Adds the mutation in `bytes`, given where its parts end, and keeps its partition key there. */
static enum status add_mutation(struct encoder *encoder, size_t clustering_end, size_t body_start)
{
    const struct schema *schema = encoder->write->schema;
    struct buffer *bytes = encoder->bytes;
    TRY(buffer_check(bytes, &encoder->fault->error));

    struct slice partition = slice_make(bytes->data, encoder->partition_size);
    struct mutation mutation = {
        .key = {key_token(schema, partition), partition,
                slice_make(bytes->data + partition.size, clustering_end - partition.size)},
        .range_end = slice_make(bytes->data + clustering_end, body_start - clustering_end),
        .timestamp = encoder->timestamp,
        .body = slice_make(bytes->data + body_start, bytes->size - body_start),
    };
    bytes->size = partition.size;
    bool is_empty_range = mutation.range_end.size != 0 &&
                          slice_compare(mutation.key.clustering, mutation.range_end) >= 0;
    return is_empty_range
               ? STATUS_OK
               : write_batch_add(encoder->batch, schema->id, &mutation, &encoder->fault->error);
}

static enum status add_cells(struct encoder *encoder, struct cell_list cells, bool marks_row)
{
    size_t body_start = encoder->bytes->size;
    struct body_writer body = body_writer_begin(encoder->bytes, RELATIVE_TIMESTAMP, DELETION_NONE,
                                                marks_row ? &encoder->live : NULL);
    bool expires = encoder->live.state == CELL_EXPIRING;
    for (size_t i = 0; i < cells.count; i++) {
        const struct written_cell *written = &cells.items[i];
        if (LIKELY(written->value.data != NULL && !expires)) {
            body_writer_add_plain(&body, written->column_id, written->value);
            continue;
        }
        struct cell cell = encoder->live;
        cell.column_id = written->column_id;
        cell.value = written->value;
        if (cell.value.data == NULL) {
            cell.state = CELL_TOMBSTONE;
            cell.time_s = now_s(encoder);
        }
        body_writer_add(&body, &cell);
    }
    body_writer_end(&body);
    return add_mutation(encoder, body_start, body_start);
}

static enum status add_deletion(struct encoder *encoder, size_t clustering_end)
{
    size_t body_start = encoder->bytes->size;
    struct deletion deletion = {RELATIVE_TIMESTAMP, now_s(encoder)};
    struct body_writer body = body_writer_begin(encoder->bytes, RELATIVE_TIMESTAMP, deletion, NULL);
    body_writer_end(&body);
    return add_mutation(encoder, clustering_end, body_start);
}

/* `outer` is the side of the given value that lies away from the range; `inner` is the other. */
static enum status append_bound(struct encoder *encoder, const struct range_end *end,
                                enum clustering_end outer, enum clustering_end inner)
{
    size_t prefix_count = encoder->write->part_count;
    if (!end->given) {
        return append_clustering(encoder, prefix_count, outer);
    }
    encoder->key[prefix_count] = end->value;
    return append_clustering(encoder, prefix_count + 1, end->inclusive ? outer : inner);
}

static enum status encode_key(struct encoder *encoder, size_t number)
{
    const struct write *write = encoder->write;
    choose_key(encoder, number);
    TRY(append_partition(encoder));
    if (write->shape == WRITE_RANGE_DELETION) {
        TRY(append_bound(encoder, &write->range[0], CLUSTERING_BEFORE, CLUSTERING_AFTER));
        size_t clustering_end = encoder->bytes->size;
        TRY(append_bound(encoder, &write->range[1], CLUSTERING_AFTER, CLUSTERING_BEFORE));
        return add_deletion(encoder, clustering_end);
    }
    if (write->static_cells.count != 0 && number % write->keys_per_partition == 0) {
        TRY(add_cells(encoder, write->static_cells, false));
    }
    TRY(append_clustering(encoder, write->part_count, CLUSTERING_ROW));
    if (write->shape == WRITE_DELETION) {
        return add_deletion(encoder, encoder->bytes->size);
    }
    if (write->marks_row || write->row_cells.count != 0) {
        return add_cells(encoder, write->row_cells, write->marks_row);
    }
    return STATUS_OK;
}

static enum status encode_writes(struct encoder *encoder, const struct write_plan *plan)
{
    for (size_t i = 0; i < plan->write_count; i++) {
        const struct write *write = &plan->writes[i];
        encoder->write = write;
        TRY(read_timestamp(plan->timestamp.given ? &plan->timestamp : &write->timestamp,
                           &encoder->timestamp, encoder->fault));
        TRY(read_ttl(encoder));
        for (size_t number = 0; number < write->key_count; number++) {
            TRY(encode_key(encoder, number));
        }
    }
    return STATUS_OK;
}

enum status write_plan_encode(const struct write_plan *plan, struct buffer *scratch,
                              struct write_batch *batch, struct fault *fault)
{
    /* No initialiser: it would clear the whole key for every row. */
    struct encoder encoder;
    encoder.now_s = 0;
    encoder.bytes = scratch;
    encoder.batch = batch;
    encoder.fault = fault;
    struct write_batch_mark mark = write_batch_mark(batch);
    enum status status = encode_writes(&encoder, plan);
    if (UNLIKELY(status != STATUS_OK)) {
        write_batch_rewind(batch, mark);
    }
    return status;
}
