#include "engine/read/key_values.h"

bool predicate_pins(const struct predicate *predicate, size_t position)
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

void combinations_start(struct combinations *combinations, struct buffer *values)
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

bool combinations_pin_column(struct combinations *combinations, const struct predicate *predicate,
                             size_t position)
{
    size_t start = BUFFER_COUNT(combinations->values, struct slice);
    collect_values(predicate, position, combinations->values);
    return combinations_extend(combinations, start, 1);
}

bool combinations_pin_tuple(struct combinations *combinations, const struct predicate *condition)
{
    size_t start = BUFFER_COUNT(combinations->values, struct slice);
    buffer_append(combinations->values, condition->operands,
                  condition->operand_count * sizeof(struct slice));
    return combinations_extend(combinations, start, condition->tuple.width);
}

void combinations_get(const struct combinations *combinations, size_t number, struct slice *chosen)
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

void interval_narrow(const struct predicate *predicate, size_t position, struct interval *interval)
{
    enum predicate_kind kind = predicate->kind;
    if (kind == PREDICATE_AND || (kind == PREDICATE_OR && predicate->child_count == 1)) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            interval_narrow(&predicate->children[i], position, interval);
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

const struct predicate *predicate_find_tuple(const struct predicate *predicate, size_t position,
                                             enum tuple_use use)
{
    for (size_t i = 0; predicate->kind == PREDICATE_AND && i < predicate->child_count; i++) {
        const struct predicate *found =
            predicate_find_tuple(&predicate->children[i], position, use);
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
