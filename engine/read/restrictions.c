#include "engine/read/restrictions.h"

#include <math.h>
#include <stdlib.h>

/* The values that some key columns may have, and one combination of them. */
struct combinations {
    const struct buffer *values; /* Of slices: each column's follow those of the one before. */
    size_t ends[LIMIT_KEY_COLUMNS];
    size_t column_count;
    size_t count;
};

/* One end of the values that a column may have. */
struct limit {
    struct slice value; /* Null for no limit. */
    bool inclusive;
};

struct interval {
    struct limit low;
    struct limit high;
};

void restrictions_init(struct restrictions *restrictions, const struct env *env)
{
    *restrictions = (struct restrictions){
        .values = buffer_make(env),
        .partition_bytes = buffer_make(env),
        .partition_list = buffer_make(env),
        .range_bytes = buffer_make(env),
        .range_list = buffer_make(env),
        .row_bytes = buffer_make(env),
    };
}

void restrictions_release(struct restrictions *restrictions)
{
    buffer_release(&restrictions->values);
    buffer_release(&restrictions->partition_bytes);
    buffer_release(&restrictions->partition_list);
    buffer_release(&restrictions->range_bytes);
    buffer_release(&restrictions->range_list);
    buffer_release(&restrictions->row_bytes);
}

/* An analyzer gives a condition another meaning than the order of keys has. */
static bool is_plain_condition_on(const struct predicate *condition, size_t position)
{
    return condition->position == position && condition->matcher == NULL;
}

/* True if the column of a matching row has to equal one of the predicate's operands. */
static bool predicate_pins(const struct predicate *predicate, size_t position)
{
    if (predicate_is_condition(predicate)) {
        return is_plain_condition_on(predicate, position) &&
               (predicate->kind == PREDICATE_EQUAL || predicate->kind == PREDICATE_IN);
    }
    bool one_is_enough = predicate->kind == PREDICATE_AND;
    for (size_t i = 0; i < predicate->child_count; i++) {
        if (predicate_pins(&predicate->children[i], position) == one_is_enough) {
            return one_is_enough;
        }
    }
    return !one_is_enough;
}

bool predicate_pins_partition(const struct predicate *predicate, const struct schema *schema)
{
    for (size_t i = 0; i < schema->partition_count; i++) {
        if (!predicate_pins(predicate, i)) {
            return false;
        }
    }
    return true;
}

/* Appends the operands to which `predicate` pins a column. */
static void collect_values(const struct predicate *predicate, size_t position, struct buffer *out)
{
    if (predicate_is_condition(predicate)) {
        for (size_t i = 0; i < predicate->operand_count; i++) {
            if (predicate->operands[i].data != NULL) {
                buffer_append(out, &predicate->operands[i], sizeof(struct slice));
            }
        }
        return;
    }
    for (size_t i = 0; i < predicate->child_count; i++) {
        if (predicate_pins(&predicate->children[i], position)) {
            collect_values(&predicate->children[i], position, out);
            if (predicate->kind == PREDICATE_AND) {
                return;
            }
        }
    }
}

/* Adds a pinned column, unless that makes more than LIMIT_IN_VALUES combinations. */
static bool combinations_extend(struct combinations *combinations, struct buffer *values,
                                const struct predicate *predicate, size_t position)
{
    size_t before = BUFFER_COUNT(values, struct slice);
    collect_values(predicate, position, values);
    size_t after = BUFFER_COUNT(values, struct slice);
    size_t count = combinations->count * (after - before);
    if (count > LIMIT_IN_VALUES) {
        return false;
    }
    combinations->ends[combinations->column_count++] = after;
    combinations->count = count;
    return true;
}

static void combinations_start(struct combinations *combinations, struct buffer *values)
{
    buffer_clear(values);
    combinations->values = values;
    combinations->column_count = 0;
    combinations->count = 1;
}

static void combinations_get(const struct combinations *combinations, size_t number,
                             struct slice *chosen)
{
    const struct slice *values = BUFFER_ITEMS(combinations->values, struct slice);
    size_t start = 0;
    for (size_t i = 0; i < combinations->column_count; i++) {
        size_t choices = combinations->ends[i] - start;
        chosen[i] = values[start + (choices > 1 ? number % choices : 0)];
        number = choices > 1 ? number / choices : number;
        start = combinations->ends[i];
    }
}

/* `direction` is 1 for a low limit and -1 for a high one. */
static void limit_tighten(struct limit *limit, enum type type, struct limit other, int direction)
{
    int order =
        limit->value.data == NULL ? 1 : direction * type_compare(type, other.value, limit->value);
    if (order > 0 || (order == 0 && !other.inclusive)) {
        *limit = other;
    }
}

/* Narrows `interval` by the comparisons of a column that every matching row passes. */
static void collect_interval(const struct predicate *predicate, size_t position,
                             struct interval *interval)
{
    enum predicate_kind kind = predicate->kind;
    if (kind == PREDICATE_AND || (kind == PREDICATE_OR && predicate->child_count == 1)) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            collect_interval(&predicate->children[i], position, interval);
        }
        return;
    }
    bool is_low = kind == PREDICATE_GREATER || kind == PREDICATE_GREATER_EQUAL;
    bool is_high = kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL;
    if ((!is_low && !is_high && kind != PREDICATE_EQUAL) ||
        !is_plain_condition_on(predicate, position) || predicate->operands[0].data == NULL) {
        return;
    }
    struct limit limit = {predicate->operands[0],
                          kind != PREDICATE_GREATER && kind != PREDICATE_LESS};
    if (!is_high) {
        limit_tighten(&interval->low, predicate->type, limit, 1);
    }
    if (!is_low) {
        limit_tighten(&interval->high, predicate->type, limit, -1);
    }
}

static void derive_tokens(struct restrictions *restrictions, const struct predicate *predicate)
{
    struct interval interval = {0};
    collect_interval(predicate, PREDICATE_TOKEN, &interval);
    if (interval.low.value.data != NULL) {
        int64_t token = value_to_integer(TYPE_BIGINT, interval.low.value);
        restrictions->impossible |= __builtin_add_overflow(token, interval.low.inclusive ? 0 : 1,
                                                           &restrictions->first_token);
    }
    if (interval.high.value.data != NULL) {
        int64_t token = value_to_integer(TYPE_BIGINT, interval.high.value);
        restrictions->impossible |= __builtin_sub_overflow(token, interval.high.inclusive ? 0 : 1,
                                                           &restrictions->last_token);
    }
    restrictions->impossible |= restrictions->first_token > restrictions->last_token;
}

/* Sorts a list and drops its repeats. Returns how many items are left. */
static size_t sort_distinct(struct buffer *list, size_t item_bytes,
                            int (*compare)(const void *, const void *))
{
    size_t count = list->size / item_bytes;
    if (count < 2) {
        return count;
    }
    qsort(list->data, count, item_bytes, compare);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        const uint8_t *item = list->data + i * item_bytes;
        if (compare(list->data + (kept - 1) * item_bytes, item) != 0) {
            memmove(list->data + kept++ * item_bytes, item, item_bytes);
        }
    }
    return kept;
}

static int compare_partitions(const void *a, const void *b)
{
    return key_compare_partitions(a, b);
}

static int compare_ranges(const void *a, const void *b)
{
    return slice_compare(((const struct clustering_range *)a)->start,
                         ((const struct clustering_range *)b)->start);
}

/* All NaNs are equal, yet each makes another partition key, so no list holds them all. */
static bool has_nan(const struct schema *schema, const struct slice *values)
{
    for (size_t i = 0; i < schema->partition_count; i++) {
        enum type type = schema->columns[i].type;
        if (type_is_real(type) && isnan(value_to_real(type, values[i]))) {
            return true;
        }
    }
    return false;
}

static enum status list_partitions(struct restrictions *restrictions, const struct schema *schema,
                                   const struct combinations *combinations, struct error *error)
{
    struct buffer *bytes = &restrictions->partition_bytes;
    struct buffer *list = &restrictions->partition_list;
    buffer_clear(bytes);
    buffer_clear(list);
    for (size_t i = 0; i < combinations->count; i++) {
        struct slice chosen[LIMIT_KEY_COLUMNS];
        combinations_get(combinations, i, chosen);
        if (has_nan(schema, chosen)) {
            return STATUS_OK;
        }
        size_t start = bytes->size;
        enum status status = key_append_partition(schema, chosen, bytes, error);
        TRY(buffer_check(bytes, error));
        if (status != STATUS_OK) {
            bytes->size = start; /* No write accepts this key, so no row has it. */
            continue;
        }
        struct key key = {.partition.size = bytes->size - start, .clustering = SLICE_EMPTY};
        buffer_append(list, &key, sizeof key);
    }
    TRY(buffer_check(list, error));

    /* The bytes have stopped moving. */
    struct key *keys = BUFFER_ITEMS(list, struct key);
    const uint8_t *at = buffer_slice(bytes).data;
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(list, struct key); i++) {
        struct key key = keys[i];
        key.partition.data = at;
        at += key.partition.size;
        key.token = key_token(schema, key.partition);
        if (key.token >= restrictions->first_token && key.token <= restrictions->last_token) {
            keys[kept++] = key;
        }
    }
    list->size = kept * sizeof *keys;
    restrictions->partitions = keys;
    restrictions->partition_count = sort_distinct(list, sizeof *keys, compare_partitions);
    restrictions->impossible = kept == 0;
    if (kept != 0) {
        restrictions->first_token = keys[0].token;
        restrictions->last_token = keys[restrictions->partition_count - 1].token;
    }
    return STATUS_OK;
}

static enum status derive_partitions(struct restrictions *restrictions, const struct schema *schema,
                                     const struct predicate *predicate, struct error *error)
{
    if (!predicate_pins_partition(predicate, schema)) {
        return STATUS_OK;
    }
    struct combinations combinations;
    combinations_start(&combinations, &restrictions->values);
    for (size_t i = 0; i < schema->partition_count; i++) {
        if (!combinations_extend(&combinations, &restrictions->values, predicate, i)) {
            return FAIL(error, STATUS_LIMIT,
                        "the IN lists name more than the limit of %d partition keys",
                        LIMIT_IN_VALUES);
        }
    }
    TRY(buffer_check(&restrictions->values, error));
    return list_partitions(restrictions, schema, &combinations, error);
}

/*
 * Appends the first or the last bound of the rows that start with `prefix_count` values and then
 * lie within `limit`. Returns its size. An oversize value gives way to a shorter, wider bound.
 */
static size_t append_bound(const struct schema *schema, struct slice *values, size_t prefix_count,
                           struct limit limit, bool is_start, struct buffer *out)
{
    size_t start = out->size;
    size_t count = prefix_count;
    bool outside = true;
    if (limit.value.data != NULL) {
        values[count++] = limit.value;
        outside = limit.inclusive;
    }
    struct error refusal;
    enum clustering_end end = outside == is_start ? CLUSTERING_BEFORE : CLUSTERING_AFTER;
    if (key_append_clustering(schema, values, count, end, out, &refusal) == STATUS_OK) {
        return out->size - start;
    }
    out->size = start;
    return count > prefix_count
               ? append_bound(schema, values, prefix_count, (struct limit){0}, is_start, out)
               : 0;
}

static enum status list_ranges(struct restrictions *restrictions, const struct schema *schema,
                               const struct combinations *prefixes, struct interval interval,
                               struct error *error)
{
    struct buffer *bytes = &restrictions->range_bytes;
    struct buffer *list = &restrictions->range_list;
    buffer_clear(bytes);
    buffer_clear(list);
    for (size_t i = 0; i < prefixes->count; i++) {
        struct slice chosen[LIMIT_KEY_COLUMNS];
        combinations_get(prefixes, i, chosen);
        size_t count = prefixes->column_count;
        struct clustering_range range = {0};
        range.start.size = append_bound(schema, chosen, count, interval.low, true, bytes);
        range.end.size = append_bound(schema, chosen, count, interval.high, false, bytes);
        buffer_append(list, &range, sizeof range);
    }
    TRY(buffer_check(bytes, error));
    TRY(buffer_check(list, error));

    struct clustering_range *ranges = BUFFER_ITEMS(list, struct clustering_range);
    const uint8_t *at = buffer_slice(bytes).data;
    size_t kept = 0;
    for (size_t i = 0; i < prefixes->count; i++) {
        struct clustering_range range = ranges[i];
        range.start.data = at;
        range.end.data = at + range.start.size;
        at = range.end.data + range.end.size;
        if (slice_compare(range.start, range.end) < 0) {
            ranges[kept++] = range;
        }
    }
    list->size = kept * sizeof *ranges;
    restrictions->ranges = ranges;
    restrictions->range_count = sort_distinct(list, sizeof *ranges, compare_ranges);
    restrictions->impossible = kept == 0;
    return STATUS_OK;
}

/* The one range lies around a row. An oversize value leaves the row unnamed. */
static enum status name_row(struct restrictions *restrictions, const struct schema *schema,
                            const struct combinations *rows, struct error *error)
{
    struct buffer *bytes = &restrictions->row_bytes;
    struct slice chosen[LIMIT_KEY_COLUMNS];
    struct error refusal;
    combinations_get(rows, 0, chosen);
    buffer_clear(bytes);
    if (key_append_clustering(schema, chosen, rows->column_count, CLUSTERING_ROW, bytes,
                              &refusal) == STATUS_OK) {
        restrictions->row = buffer_slice(bytes);
    }
    return buffer_check(bytes, error);
}

static enum status derive_ranges(struct restrictions *restrictions, const struct schema *schema,
                                 const struct predicate *predicate, struct error *error)
{
    struct combinations prefixes;
    combinations_start(&prefixes, &restrictions->values);
    size_t position = schema->partition_count;
    while (position < schema_key_count(schema) && predicate_pins(predicate, position) &&
           combinations_extend(&prefixes, &restrictions->values, predicate, position)) {
        position++;
    }
    TRY(buffer_check(&restrictions->values, error));
    struct interval interval = {0};
    if (position < schema_key_count(schema)) {
        collect_interval(predicate, position, &interval);
        if (schema->columns[position].descending) {
            interval = (struct interval){interval.high, interval.low};
        }
    }
    if (prefixes.column_count == 0 && interval.low.value.data == NULL &&
        interval.high.value.data == NULL) {
        return STATUS_OK;
    }
    if (position == schema_key_count(schema) && prefixes.count == 1) {
        TRY(name_row(restrictions, schema, &prefixes, error));
    }
    return list_ranges(restrictions, schema, &prefixes, interval, error);
}

enum status restrictions_derive(struct restrictions *restrictions, const struct schema *schema,
                                const struct predicate *predicate, struct error *error)
{
    restrictions->impossible = false;
    restrictions->first_token = INT64_MIN;
    restrictions->last_token = INT64_MAX;
    restrictions->partition_count = 0;
    restrictions->range_count = 0;
    restrictions->row = SLICE_NULL;
    if (predicate == NULL) {
        return STATUS_OK;
    }
    derive_tokens(restrictions, predicate);
    if (!restrictions->impossible) {
        TRY(derive_partitions(restrictions, schema, predicate, error));
    }
    if (!restrictions->impossible && schema->clustering_count != 0) {
        TRY(derive_ranges(restrictions, schema, predicate, error));
    }
    return STATUS_OK;
}
