/*
 * Equalities on leading key columns multiply to a list of keys, or of clustering prefixes. Under
 * each prefix, the comparisons of the next column leave one range. A comparison of tuples leaves a
 * range for each of its columns, and only the rows that lie in the ranges of all conditions count.
 */
#include "engine/read/restrictions.h"

#include <math.h>
#include <stdlib.h>

/* The choices for one key column, or for the several columns of a tuple. */
struct factor {
    size_t start; /* Among the values. */
    size_t width;
    size_t choice_count;
};

/* Every way to take one choice from each factor. */
struct combinations {
    struct buffer *values; /* Of slices. */
    struct factor factors[LIMIT_KEY_COLUMNS];
    size_t factor_count;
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

bool predicate_equates(const struct predicate *predicate, size_t position)
{
    if (predicate == NULL) {
        return false;
    }
    for (size_t i = 0; predicate->kind == PREDICATE_AND && i < predicate->child_count; i++) {
        if (predicate_equates(&predicate->children[i], position)) {
            return true;
        }
    }
    if (predicate->kind == PREDICATE_TUPLE) {
        return predicate->tuple.comparison == PREDICATE_EQUAL && position >= predicate->position &&
               position < predicate->position + predicate->tuple.width;
    }
    return predicate->kind == PREDICATE_EQUAL && predicate->position == position;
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

static void combinations_start(struct combinations *combinations, struct buffer *values)
{
    buffer_clear(values);
    combinations->values = values;
    combinations->factor_count = 0;
    combinations->column_count = 0;
    combinations->count = 1;
}

/*
 * Makes a factor of the values from `start` on, unless that gives more than LIMIT_IN_VALUES
 * combinations.
 */
static bool combinations_extend(struct combinations *combinations, size_t start, size_t width)
{
    size_t choice_count = (BUFFER_COUNT(combinations->values, struct slice) - start) / width;
    if (combinations->count * choice_count > LIMIT_IN_VALUES) {
        return false;
    }
    combinations->factors[combinations->factor_count++] =
        (struct factor){start, width, choice_count};
    combinations->column_count += width;
    combinations->count *= choice_count;
    return true;
}

static bool combinations_pin_column(struct combinations *combinations,
                                    const struct predicate *predicate, size_t position)
{
    size_t start = BUFFER_COUNT(combinations->values, struct slice);
    collect_values(predicate, position, combinations->values);
    return combinations_extend(combinations, start, 1);
}

static bool combinations_pin_tuple(struct combinations *combinations,
                                   const struct predicate *condition)
{
    size_t start = BUFFER_COUNT(combinations->values, struct slice);
    buffer_append(combinations->values, condition->operands,
                  condition->operand_count * sizeof(struct slice));
    return combinations_extend(combinations, start, condition->tuple.width);
}

static void combinations_get(const struct combinations *combinations, size_t number,
                             struct slice *chosen)
{
    const struct slice *values = BUFFER_ITEMS(combinations->values, struct slice);
    for (size_t i = 0; i < combinations->factor_count; i++) {
        struct factor factor = combinations->factors[i];
        size_t choice = 0;
        if (factor.choice_count > 1) {
            choice = number % factor.choice_count;
            number /= factor.choice_count;
        }
        for (size_t part = 0; part < factor.width; part++) {
            *chosen++ = values[factor.start + choice * factor.width + part];
        }
    }
}

/* `direction` is 1 for a low limit and -1 for a high one. */
static void limit_tighten(struct limit *limit, const struct type *type, struct limit other,
                          int direction)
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

/*
 * Makes the first or the last bound of the rows that start with `prefix_count` values and then lie
 * within `limit`. No row holds an oversize limit, which gives way to a shorter, wider bound.
 */
static enum status make_bound(struct restrictions *restrictions, const struct schema *schema,
                              struct slice *values, size_t prefix_count, struct limit limit,
                              bool is_start, struct slice *bound, struct error *error)
{
    struct buffer *bytes = &restrictions->bound_bytes;
    size_t count = prefix_count;
    bool outside = true;
    if (limit.value.data != NULL) {
        values[count++] = limit.value;
        outside = limit.inclusive;
    }
    enum clustering_end end = outside == is_start ? CLUSTERING_BEFORE : CLUSTERING_AFTER;
    buffer_clear(bytes);
    enum status status = key_append_clustering(schema, values, count, end, bytes, error);
    if (status == STATUS_LIMIT && count > prefix_count) {
        return make_bound(restrictions, schema, values, prefix_count, (struct limit){0}, is_start,
                          bound, error);
    }
    TRY(status);
    TRY(buffer_check(bytes, error));
    *bound = slice_make(arena_copy(&restrictions->bounds, buffer_slice(bytes)), bytes->size);
    return bound->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* Lists the rows that start with `prefix_count` values and have the next within `interval`. */
static enum status add_range(struct restrictions *restrictions, const struct schema *schema,
                             struct slice *values, size_t prefix_count, struct interval interval,
                             struct error *error)
{
    size_t position = schema->partition_count + prefix_count;
    if (position < schema_key_count(schema) && schema->columns[position].descending) {
        interval = (struct interval){interval.high, interval.low};
    }
    struct clustering_range range;
    TRY(make_bound(restrictions, schema, values, prefix_count, interval.low, true, &range.start,
                   error));
    TRY(make_bound(restrictions, schema, values, prefix_count, interval.high, false, &range.end,
                   error));
    if (slice_compare(range.start, range.end) < 0) {
        buffer_append(&restrictions->range_list, &range, sizeof range);
    }
    return buffer_check(&restrictions->range_list, error);
}

static size_t listed_ranges(const struct restrictions *restrictions)
{
    return BUFFER_COUNT(&restrictions->range_list, struct clustering_range);
}

/* Sorts the ranges from `first` on, and joins those that touch. */
static void unite_ranges(struct restrictions *restrictions, size_t first)
{
    size_t count = listed_ranges(restrictions);
    if (count - first < 2) {
        return;
    }
    struct clustering_range *ranges =
        BUFFER_ITEMS(&restrictions->range_list, struct clustering_range);
    qsort(ranges + first, count - first, sizeof *ranges, compare_ranges);
    size_t last = first;
    for (size_t i = first + 1; i < count; i++) {
        if (slice_compare(ranges[i].start, ranges[last].end) > 0) {
            ranges[++last] = ranges[i];
        } else if (slice_compare(ranges[i].end, ranges[last].end) > 0) {
            ranges[last].end = ranges[i].end;
        }
    }
    restrictions->range_list.size = (last + 1) * sizeof *ranges;
}

/* Leaves what lies both in the ranges before `second` and in those from there on. */
static enum status intersect_ranges(struct restrictions *restrictions, size_t second,
                                    struct error *error)
{
    struct buffer *list = &restrictions->range_list;
    size_t count = listed_ranges(restrictions);
    if (buffer_reserve(list, list->size) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct clustering_range *ranges = BUFFER_ITEMS(list, struct clustering_range);
    struct clustering_range *common = ranges + count;
    size_t common_count = 0;
    for (size_t a = 0, b = second; a < second && b < count;) {
        bool a_starts_later = slice_compare(ranges[a].start, ranges[b].start) > 0;
        struct slice start = ranges[a_starts_later ? a : b].start;
        bool a_ends_first = slice_compare(ranges[a].end, ranges[b].end) < 0;
        struct slice end = ranges[a_ends_first ? a++ : b++].end;
        if (slice_compare(start, end) < 0) {
            common[common_count++] = (struct clustering_range){start, end};
        }
    }
    list->size = common_count * sizeof *ranges;
    memmove(ranges, common, list->size);
    return STATUS_OK;
}

/* `(a, b) > (1, 2)` holds where a > 1, and where a = 1 and b > 2. */
static enum status narrow_by_tuple(struct restrictions *restrictions, const struct schema *schema,
                                   const struct combinations *prefixes,
                                   const struct predicate *condition, struct error *error)
{
    enum predicate_kind kind = condition->tuple.comparison;
    bool is_low = kind == PREDICATE_GREATER || kind == PREDICATE_GREATER_EQUAL;
    bool inclusive = kind == PREDICATE_GREATER_EQUAL || kind == PREDICATE_LESS_EQUAL;
    size_t first = listed_ranges(restrictions);
    for (size_t i = 0; i < prefixes->count; i++) {
        struct slice chosen[LIMIT_KEY_COLUMNS];
        combinations_get(prefixes, i, chosen);
        for (size_t part = 0; part < condition->tuple.width; part++) {
            size_t count = prefixes->column_count + part;
            struct interval interval = {0};
            *(is_low ? &interval.low : &interval.high) = (struct limit){
                condition->operands[part], inclusive && part + 1 == condition->tuple.width};
            TRY(add_range(restrictions, schema, chosen, count, interval, error));
            chosen[count] = condition->operands[part];
        }
    }
    unite_ranges(restrictions, first);
    return intersect_ranges(restrictions, first, error);
}

enum tuple_use {
    TUPLE_PINS,
    TUPLE_STARTS,
    TUPLE_ENDS,
};

/* A comparison of tuples from `position` on that every matching row passes, or NULL. */
static const struct predicate *find_tuple(const struct predicate *predicate, size_t position,
                                          enum tuple_use use)
{
    for (size_t i = 0; predicate->kind == PREDICATE_AND && i < predicate->child_count; i++) {
        const struct predicate *found = find_tuple(&predicate->children[i], position, use);
        if (found != NULL) {
            return found;
        }
    }
    if (predicate->kind != PREDICATE_TUPLE || predicate->position != position) {
        return NULL;
    }
    switch (predicate->tuple.comparison) {
    case PREDICATE_EQUAL:
    case PREDICATE_IN:
        return use == TUPLE_PINS ? predicate : NULL;
    case PREDICATE_GREATER:
    case PREDICATE_GREATER_EQUAL:
        return use == TUPLE_STARTS ? predicate : NULL;
    case PREDICATE_LESS:
    case PREDICATE_LESS_EQUAL:
        return use == TUPLE_ENDS ? predicate : NULL;
    default:
        return NULL;
    }
}

/* The one range lies around a row, and its bounds differ from the row in their last byte alone. */
static enum status name_row(struct restrictions *restrictions, const struct schema *schema,
                            const struct combinations *rows, struct error *error)
{
    struct buffer *bytes = &restrictions->row_bytes;
    struct slice chosen[LIMIT_KEY_COLUMNS];
    combinations_get(rows, 0, chosen);
    buffer_clear(bytes);
    TRY(key_append_clustering(schema, chosen, rows->column_count, CLUSTERING_ROW, bytes, error));
    size_t size = bytes->size;
    uint8_t *start = bytes->failed ? NULL : buffer_extend(bytes, 2 * size);
    if (start == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    uint8_t *end = start + size;
    memcpy(start, bytes->data, size);
    memcpy(end, bytes->data, size);
    start[size - 1] = CLUSTERING_BEFORE;
    end[size - 1] = CLUSTERING_AFTER;
    restrictions->row = slice_make(bytes->data, size);
    restrictions->row_range = (struct clustering_range){{start, size}, {end, size}};
    restrictions->ranges = &restrictions->row_range;
    restrictions->range_count = 1;
    return STATUS_OK;
}

/* Takes in as many leading clustering columns as the predicate pins. */
static void pin_clustering(struct combinations *prefixes, const struct schema *schema,
                           const struct predicate *predicate)
{
    for (bool pinned = true; pinned && prefixes->column_count < schema->clustering_count;) {
        size_t position = schema->partition_count + prefixes->column_count;
        if (predicate_pins(predicate, position)) {
            pinned = combinations_pin_column(prefixes, predicate, position);
        } else {
            const struct predicate *tuple = find_tuple(predicate, position, TUPLE_PINS);
            pinned = tuple != NULL && combinations_pin_tuple(prefixes, tuple);
        }
    }
}

static enum status derive_ranges(struct restrictions *restrictions, const struct schema *schema,
                                 const struct predicate *predicate, struct error *error)
{
    struct combinations prefixes;
    combinations_start(&prefixes, &restrictions->values);
    pin_clustering(&prefixes, schema, predicate);
    TRY(buffer_check(&restrictions->values, error));
    size_t position = schema->partition_count + prefixes.column_count;
    struct interval interval = {0};
    const struct predicate *tuples[2] = {0};
    if (position < schema_key_count(schema)) {
        collect_interval(predicate, position, &interval);
        tuples[0] = find_tuple(predicate, position, TUPLE_STARTS);
        tuples[1] = find_tuple(predicate, position, TUPLE_ENDS);
    } else if (prefixes.count == 1) {
        return name_row(restrictions, schema, &prefixes, error);
    }
    if (prefixes.column_count == 0 && interval.low.value.data == NULL &&
        interval.high.value.data == NULL && tuples[0] == NULL && tuples[1] == NULL) {
        return STATUS_OK;
    }
    arena_reset(&restrictions->bounds);
    buffer_clear(&restrictions->range_list);
    for (size_t i = 0; i < prefixes.count; i++) {
        struct slice chosen[LIMIT_KEY_COLUMNS];
        combinations_get(&prefixes, i, chosen);
        TRY(add_range(restrictions, schema, chosen, prefixes.column_count, interval, error));
    }
    unite_ranges(restrictions, 0);
    for (size_t i = 0; i < COUNT_OF(tuples); i++) {
        if (tuples[i] != NULL) {
            TRY(narrow_by_tuple(restrictions, schema, &prefixes, tuples[i], error));
        }
    }
    restrictions->ranges = BUFFER_ITEMS(&restrictions->range_list, struct clustering_range);
    restrictions->range_count = listed_ranges(restrictions);
    restrictions->impossible = restrictions->range_count == 0;
    return STATUS_OK;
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
        TRY(derive_ranges(restrictions, schema, predicate, error));
    }
    return STATUS_OK;
}
