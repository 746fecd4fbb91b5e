#include "engine/select/selector.h"

static const char *const function_names[] = {
    [SELECTOR_TOKEN] = "token", [SELECTOR_WRITETIME] = "writetime",
    [SELECTOR_TTL] = "ttl",     [SELECTOR_COUNT_ROWS] = "count",
    [SELECTOR_COUNT] = "count", [SELECTOR_MIN] = "min",
    [SELECTOR_MAX] = "max",     [SELECTOR_SUM] = "sum",
    [SELECTOR_AVG] = "avg",
};

enum status selector_validate(const struct schema *schema, struct selector selector,
                              struct error *error)
{
    if (!selector_has_column(selector)) {
        return STATUS_OK;
    }
    const struct column *column = &schema->columns[selector.position];
    const char *function = function_names[selector.kind];
    bool needs_cell = selector.kind == SELECTOR_WRITETIME || selector.kind == SELECTOR_TTL;
    if (needs_cell && selector.position < schema_key_count(schema)) {
        return FAIL(error, STATUS_INVALID, "%s() does not apply to the primary key column %s",
                    function, column->name);
    }
    bool needs_number = selector.kind == SELECTOR_SUM || selector.kind == SELECTOR_AVG;
    if (needs_number && !type_is_integer(column->type) && !type_is_real(column->type)) {
        return FAIL(error, STATUS_INVALID, "%s() needs a number, but column %s has type %s",
                    function, column->name, type_name(column->type));
    }
    return STATUS_OK;
}

const struct type *selector_type(const struct schema *schema, struct selector selector)
{
    switch (selector.kind) {
    case SELECTOR_TOKEN:
    case SELECTOR_WRITETIME:
    case SELECTOR_COUNT_ROWS:
    case SELECTOR_COUNT:
        return TYPE_BIGINT;
    case SELECTOR_TTL:
        return TYPE_INT;
    default: {
        const struct type *type = schema->columns[selector.position].type;
        return selector.kind == SELECTOR_SUM && type_is_integer(type) ? TYPE_BIGINT : type;
    }
    }
}

void selector_format(const struct schema *schema, struct selector selector, struct buffer *out)
{
    if (selector.kind == SELECTOR_COLUMN) {
        buffer_printf(out, "%s", schema->columns[selector.position].name);
        return;
    }
    buffer_printf(out, "%s(", function_names[selector.kind]);
    if (selector.kind == SELECTOR_TOKEN) {
        for (size_t i = 0; i < schema->partition_count; i++) {
            buffer_printf(out, "%s%s", i == 0 ? "" : ", ", schema->columns[i].name);
        }
        buffer_printf(out, ")");
    } else {
        buffer_printf(out, "%s)",
                      selector_has_column(selector) ? schema->columns[selector.position].name
                                                    : "*");
    }
}

static struct slice bigint_value(int64_t value, uint64_t *number)
{
    store_be64(number, (uint64_t)value);
    return slice_make(number, sizeof(int64_t));
}

struct slice selector_evaluate(struct selector selector, const struct table_row *row,
                               uint64_t *number)
{
    if (!selector_has_column(selector)) {
        return selector.kind == SELECTOR_TOKEN ? bigint_value(row->key.token, number) : SLICE_EMPTY;
    }
    struct slice value = row->values[selector.position];
    if (value.data != NULL && selector.kind == SELECTOR_WRITETIME) {
        return bigint_value(row->times[selector.position].timestamp, number);
    }
    if (value.data != NULL && selector.kind == SELECTOR_TTL) {
        int64_t ttl_s = MIN(row->times[selector.position].ttl_s, INT32_MAX);
        store_be32(number, (uint32_t)ttl_s);
        return ttl_s != 0 ? slice_make(number, sizeof(int32_t)) : SLICE_NULL;
    }
    return value;
}
