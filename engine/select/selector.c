#include "engine/select/selector.h"

static const char *const openings[] = {
    [SELECTOR_COUNT_ROWS] = "count(*",
    [SELECTOR_COUNT] = "count(",
    [SELECTOR_COUNT_DISTINCT] = "count(DISTINCT ",
    [SELECTOR_MIN] = "min(",
    [SELECTOR_MAX] = "max(",
    [SELECTOR_SUM] = "sum(",
    [SELECTOR_AVG] = "avg(",
};

const struct type *selector_type(const struct schema *schema, struct selector selector)
{
    const struct type *type = selector_input_type(schema, selector);
    bool counts = selector.kind >= SELECTOR_COUNT_ROWS && selector.kind <= SELECTOR_COUNT_DISTINCT;
    bool widens = selector.kind == SELECTOR_SUM && type_is_integer(type) && type != TYPE_COUNTER;
    return counts || widens ? TYPE_BIGINT : type;
}

void selector_format(const struct schema *schema, struct selector selector, struct buffer *out)
{
    const char *input = selector.expression != NULL     ? selector.expression->text
                        : selector_has_column(selector) ? schema->columns[selector.position].name
                                                        : "";
    if (selector_is_aggregate(selector)) {
        buffer_printf(out, "%s%s)", openings[selector.kind], input);
    } else {
        buffer_printf(out, "%s", input);
    }
}

enum status selector_evaluate(struct selector selector, const struct table_row *row,
                              struct evaluation *evaluation, struct slice *value,
                              struct error *error)
{
    if (selector.kind == SELECTOR_COUNT_ROWS || selector.kind == SELECTOR_OF_GROUP) {
        *value = SLICE_EMPTY;
    } else if (selector.kind == SELECTOR_PARTITION) {
        *value = row->key.partition;
    } else if (selector.expression == NULL) {
        *value = row->values[selector.position];
    } else {
        evaluation->inputs = row->values;
        evaluation->row = row;
        return expression_evaluate(selector.expression, evaluation, value, error);
    }
    return STATUS_OK;
}
