#include "engine/select/aggregate.h"

#include <math.h>

static enum status keep(struct accumulator *accumulator, struct slice value, struct arena *arena,
                        struct error *error)
{
    if (accumulator->kept.room == NULL || value.size > accumulator->kept.room_bytes) {
        /* Doubling bounds the rooms left behind in the arena. */
        accumulator->kept.room_bytes = MAX(value.size, 2 * accumulator->kept.room_bytes);
        accumulator->kept.room = arena_allocate(arena, accumulator->kept.room_bytes);
        if (accumulator->kept.room == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    memcpy(accumulator->kept.room, value.data, value.size);
    accumulator->kept.value = slice_make(accumulator->kept.room, value.size);
    return STATUS_OK;
}

/* Neumaier's summation, so that many small terms are not lost beside a large one. */
static void add_real(struct accumulator *accumulator, double term)
{
    double before = accumulator->real.sum;
    double after = before + term;
    accumulator->real.lost +=
        fabs(before) >= fabs(term) ? (before - after) + term : (term - after) + before;
    accumulator->real.sum = after;
}

/* For min, max, sum and avg, and a value that is not null. */
static enum status add_value(enum selector_kind kind, const struct type *type,
                             struct accumulator *accumulator, struct slice value,
                             struct arena *arena, struct error *error)
{
    if (kind == SELECTOR_MIN || kind == SELECTOR_MAX) {
        if (accumulator->count != 0) {
            int order = type_compare(type, value, accumulator->kept.value);
            if (kind == SELECTOR_MIN ? order >= 0 : order <= 0) {
                return STATUS_OK;
            }
        }
        return keep(accumulator, value, arena, error);
    }
    if (type_is_real(type)) {
        add_real(accumulator, value_to_real(type, value));
    } else {
        accumulator->integer_sum += value_to_integer(type, value);
    }
    return STATUS_OK;
}

enum status aggregate_add(const struct projection *projection, struct accumulator *accumulators,
                          const struct slice *inputs, uint64_t rows, struct arena *arena,
                          struct error *error)
{
    for (size_t i = 0; i < projection->count; i++) {
        struct selector selector = projection->selectors[i];
        struct accumulator *accumulator = &accumulators[i];
        if (!selector_is_aggregate(selector)) {
            if (accumulator->count == 0 && inputs[i].data != NULL) {
                TRY(keep(accumulator, inputs[i], arena, error));
            }
        } else if (inputs[i].data == NULL) {
            continue;
        } else if (selector.kind != SELECTOR_COUNT_ROWS && selector.kind != SELECTOR_COUNT) {
            const struct type *type = projection->schema->columns[selector.position].type;
            TRY(add_value(selector.kind, type, accumulator, inputs[i], arena, error));
        }
        accumulator->count += rows;
    }
    return STATUS_OK;
}

/* As in Cassandra, both are 0 without values, and the average of integers is cut towards 0. */
static enum status append_sum_or_average(const struct schema *schema, struct selector selector,
                                         const struct accumulator *accumulator, struct buffer *out,
                                         struct error *error)
{
    const struct type *type = selector_type(schema, selector);
    uint64_t divisor = selector.kind == SELECTOR_AVG ? MAX(accumulator->count, 1) : 1;
    enum status status;
    if (type_is_real(type)) {
        double sum = accumulator->real.sum;
        sum += isfinite(sum) ? accumulator->real.lost : 0;
        status = value_from_real(type, sum / (double)divisor, out, error);
    } else {
        wide_integer result = accumulator->integer_sum / (wide_integer)divisor;
        status = result >= INT64_MIN && result <= INT64_MAX
                     ? value_from_integer(type, (int64_t)result, out, error)
                     : FAIL(error, STATUS_INVALID, "the result overflows a bigint");
    }
    if (status != STATUS_OK) {
        error_prefix(error, "sum(%s)", schema->columns[selector.position].name);
    }
    return status;
}

enum status aggregate_results(const struct projection *projection,
                              const struct accumulator *accumulators, struct slice *results,
                              struct buffer *numbers, struct error *error)
{
    /* With room for all of them, no number moves an earlier one. */
    buffer_clear(numbers);
    if (buffer_reserve(numbers, (projection->count + 1) * sizeof(int64_t)) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < projection->count; i++) {
        struct selector selector = projection->selectors[i];
        size_t start = numbers->size;
        if (selector.kind == SELECTOR_COUNT_ROWS || selector.kind == SELECTOR_COUNT) {
            TRY(value_from_integer(TYPE_BIGINT, (int64_t)accumulators[i].count, numbers, error));
        } else if (selector.kind == SELECTOR_SUM || selector.kind == SELECTOR_AVG) {
            TRY(append_sum_or_average(projection->schema, selector, &accumulators[i], numbers,
                                      error));
        } else {
            results[i] = accumulators[i].kept.value;
            continue;
        }
        results[i] = slice_make(numbers->data + start, numbers->size - start);
    }
    return STATUS_OK;
}
