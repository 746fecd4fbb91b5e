#include "engine/select/aggregate.h"

/* For min, max, sum and avg, and a value that is not null. */
static enum status add_value(struct projection *projection, const struct selector *selector,
                             struct accumulator *accumulator, struct slice value,
                             struct arena *arena, struct error *error)
{
    const struct type *type = selector_input_type(projection->schema, *selector);
    if (selector->kind == SELECTOR_SUM || selector->kind == SELECTOR_AVG) {
        return total_add(&accumulator->total, type, value, arena, &projection->sums, error);
    }
    if (accumulator->count != 0) {
        int order = type_compare(type, value, accumulator->kept.value);
        if (selector->kind == SELECTOR_MIN ? order >= 0 : order <= 0) {
            return STATUS_OK;
        }
    }
    return kept_value_set(&accumulator->kept, value, arena, error);
}

/* Whether the plain selectors show this row in place of an earlier one. */
static bool replaces_shown_row(const struct projection *projection,
                               const struct accumulator *accumulators, const struct slice *inputs)
{
    size_t last = projection->count - 1;
    return projection->shows_last_row && inputs[last].data != NULL &&
           slice_equal(inputs[last], accumulators[last].kept.value);
}

enum status aggregate_add(struct projection *projection, struct accumulator *accumulators,
                          const struct slice *inputs, uint64_t rows, struct arena *arena,
                          struct error *error)
{
    bool replaces = replaces_shown_row(projection, accumulators, inputs);
    for (size_t i = 0; i < projection->count; i++) {
        const struct selector *selector = &projection->selectors[i];
        struct accumulator *accumulator = &accumulators[i];
        if (!selector_is_aggregate(*selector)) {
            if (accumulator->count == 0 || replaces) {
                TRY(kept_value_set(&accumulator->kept, inputs[i], arena, error));
            }
        } else if (inputs[i].data == NULL) {
            continue;
        } else if (selector->kind >= SELECTOR_MIN) {
            TRY(add_value(projection, selector, accumulator, inputs[i], arena, error));
        }
        accumulator->count += rows;
    }
    return STATUS_OK;
}

/* As in Cassandra, a sum or an average of no values is 0. */
static enum status append_number(struct projection *projection, struct selector selector,
                                 const struct accumulator *accumulator, struct buffer *out,
                                 struct error *error)
{
    if (selector.kind < SELECTOR_SUM) {
        return value_from_integer(TYPE_BIGINT, (int64_t)accumulator->count, out, error);
    }
    uint64_t divisor = selector.kind == SELECTOR_AVG ? MAX(accumulator->count, 1) : 1;
    enum status status =
        total_append(&accumulator->total, selector_type(projection->schema, selector), divisor,
                     &projection->sums, out, error);
    if (status != STATUS_OK) {
        buffer_clear(out);
        selector_format(projection->schema, selector, out);
        error_prefix(error, "%s", out->failed ? "an aggregate" : (const char *)out->data);
    }
    return status;
}

static enum status aggregate_result(struct projection *projection, struct selector selector,
                                    const struct accumulator *accumulator, struct slice *result,
                                    struct error *error)
{
    struct evaluation *evaluation = &projection->evaluation;
    if (selector.kind == SELECTOR_OF_GROUP) {
        return expression_evaluate(selector.expression, evaluation, result, error);
    }
    if (!selector_is_aggregate(selector) || selector.kind == SELECTOR_MIN ||
        selector.kind == SELECTOR_MAX) {
        *result = accumulator->kept.value;
        return STATUS_OK;
    }
    struct buffer *number = &evaluation->out;
    buffer_clear(number);
    TRY(append_number(projection, selector, accumulator, number, error));
    *result = slice_make(arena_copy(&evaluation->arena, buffer_slice(number)), number->size);
    return result->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

enum status aggregate_results(struct projection *projection, const struct accumulator *accumulators,
                              struct slice *results, size_t first, size_t end, struct error *error)
{
    for (size_t i = first; i < end; i++) {
        TRY(aggregate_result(projection, projection->selectors[i], &accumulators[i], &results[i],
                             error));
    }
    return STATUS_OK;
}
