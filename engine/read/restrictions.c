#include "engine/read/restrictions.h"

#include <math.h>
#include <stdlib.h>

#include "engine/read/clustering_ranges.h"

void restrictions_init(struct restrictions *restrictions, const struct env *env)
{
    *restrictions = (struct restrictions){
        .values = buffer_make(env),
        .partition_bytes = buffer_make(env),
        .partition_list = buffer_make(env),
        .bounds = arena_make(env),
        .bound_bytes = buffer_make(env),
        .range_list = buffer_make(env),
        .row_bytes = buffer_make(env),
    };
}

void restrictions_release(struct restrictions *restrictions)
{
    buffer_release(&restrictions->values);
    buffer_release(&restrictions->partition_bytes);
    buffer_release(&restrictions->partition_list);
    arena_release(&restrictions->bounds);
    buffer_release(&restrictions->bound_bytes);
    buffer_release(&restrictions->range_list);
    buffer_release(&restrictions->row_bytes);
}

static void derive_tokens(struct restrictions *restrictions, const struct predicate *predicate)
{
    struct interval interval = {0};
    interval_narrow(predicate, PREDICATE_TOKEN, &interval);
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

static int compare_partitions(const void *a, const void *b)
{
    return key_compare_partitions(a, b);
}

/* Sorts the keys and drops their repeats. Returns how many are left. */
static size_t sort_distinct(struct key *keys, size_t count)
{
    if (count < 2) {
        return count;
    }
    qsort(keys, count, sizeof *keys, compare_partitions);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++) {
        if (key_compare_partitions(&keys[kept - 1], &keys[i]) != 0) {
            keys[kept++] = keys[i];
        }
    }
    return kept;
}

/* All NaNs are equal, yet each makes another partition key, so no list holds them all. */
static bool has_nan(const struct schema *schema, const struct slice *values)
{
    for (size_t i = 0; i < schema->partition_count; i++) {
        const struct type *type = schema->columns[i].type;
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
        TRY(key_append_partition(schema, chosen, bytes, error));
        TRY(buffer_check(bytes, error));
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
    restrictions->partitions = keys;
    restrictions->partition_count = sort_distinct(keys, kept);
    restrictions->impossible = kept == 0;
    if (kept != 0) {
        restrictions->first_token = keys[0].token;
        restrictions->last_token = keys[restrictions->partition_count - 1].token;
    }
    return STATUS_OK;
}

/* The commonest query of all, `WHERE key = ?`, needs no list, and its key is its operand. */
static bool names_one_partition(const struct schema *schema, const struct predicate *predicate)
{
    return predicate->kind == PREDICATE_EQUAL && is_plain_condition_on(predicate, 0) &&
           schema->partition_count == 1 && !type_is_real(predicate->type) &&
           predicate->operands[0].data != NULL && predicate->operands[0].size <= LIMIT_KEY_BYTES;
}

static void name_partition(struct restrictions *restrictions, const struct schema *schema,
                           struct slice partition)
{
    int64_t token = key_token(schema, partition);
    restrictions->lone_partition = (struct key){token, partition, SLICE_EMPTY};
    restrictions->partitions = &restrictions->lone_partition;
    restrictions->partition_count = 1;
    restrictions->first_token = token;
    restrictions->last_token = token;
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
        if (!combinations_pin_column(&combinations, predicate, i)) {
            return FAIL(error, STATUS_LIMIT,
                        "the IN lists name more than the limit of %d partition keys",
                        LIMIT_IN_VALUES);
        }
    }
    TRY(buffer_check(&restrictions->values, error));
    return list_partitions(restrictions, schema, &combinations, error);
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
    if (names_one_partition(schema, predicate)) {
        name_partition(restrictions, schema, predicate->operands[0]);
        return STATUS_OK;
    }
    derive_tokens(restrictions, predicate);
    if (!restrictions->impossible) {
        TRY(derive_partitions(restrictions, schema, predicate, error));
    }
    if (!restrictions->impossible && schema->clustering_count != 0) {
        TRY(clustering_ranges_derive(restrictions, schema, predicate, error));
    }
    return STATUS_OK;
}
