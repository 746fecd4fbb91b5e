/*
 * Equalities on leading clustering columns multiply to a list of prefixes. Under each prefix, the
 * comparisons of the next column leave one range. A comparison of tuples leaves a range for each of
 * its columns, and only the rows that lie in the ranges of all conditions count.
 */
#include "engine/read/clustering_ranges.h"

#include <stdlib.h>

static int compare_ranges(const void *a, const void *b)
{
    return slice_compare(((const struct clustering_range *)a)->start,
                         ((const struct clustering_range *)b)->start);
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
            const struct predicate *tuple = predicate_find_tuple(predicate, position, TUPLE_PINS);
            pinned = tuple != NULL && combinations_pin_tuple(prefixes, tuple);
        }
    }
}

enum status clustering_ranges_derive(struct restrictions *restrictions, const struct schema *schema,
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
        interval_narrow(predicate, position, &interval);
        tuples[0] = predicate_find_tuple(predicate, position, TUPLE_STARTS);
        tuples[1] = predicate_find_tuple(predicate, position, TUPLE_ENDS);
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
