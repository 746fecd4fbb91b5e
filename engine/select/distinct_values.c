#include "engine/select/distinct_values.h"

#include "engine/sort/tuple.h"

/* A key is the size of the group's key, the index of the selector, the group's key, the value. */
enum {
    SELECTOR_AT = sizeof(uint32_t),
    GROUP_AT = 2 * sizeof(uint32_t),
};

struct drain {
    struct slice *inputs;
    distinct_visitor *visit;
    void *context;
};

void distinct_values_init(struct distinct_values *values, const struct env *env,
                          const struct projection *projection)
{
    *values = (struct distinct_values){.projection = projection, .key = buffer_make(env)};
    group_table_init(&values->table, env, &values->nothing);
    for (size_t i = 0; i < projection->count; i++) {
        values->needed |= projection->selectors[i].kind == SELECTOR_COUNT_DISTINCT;
    }
}

void distinct_values_release(struct distinct_values *values)
{
    group_table_release(&values->table);
    buffer_release(&values->key);
}

void distinct_values_start(struct distinct_values *values, const struct workspace *workspace)
{
    group_table_finish(&values->table);
    group_table_start(&values->table, workspace);
}

void distinct_values_finish(struct distinct_values *values)
{
    group_table_finish(&values->table);
}

enum status distinct_values_take(struct distinct_values *values, struct slice group_key,
                                 struct slice *inputs, struct error *error)
{
    const struct projection *projection = values->projection;
    struct buffer *key = &values->key;
    for (size_t i = 0; i < projection->count; i++) {
        struct selector selector = projection->selectors[i];
        if (selector.kind != SELECTOR_COUNT_DISTINCT || inputs[i].data == NULL) {
            continue;
        }
        buffer_clear(key);
        buffer_append_le32(key, (uint32_t)group_key.size);
        buffer_append_le32(key, (uint32_t)i);
        buffer_append_slice(key, group_key);
        sort_key_append_value(selector_input_type(projection->schema, selector), inputs[i], false,
                              key);
        TRY(buffer_check(key, error));
        TRY(group_table_add(&values->table, buffer_slice(key), inputs, 1, error));
        inputs[i] = SLICE_NULL;
    }
    return STATUS_OK;
}

static enum status hand_over(void *context, const struct group *value, struct error *error)
{
    const struct drain *drain = context;
    const uint8_t *key = value->key.data;
    struct slice *input = &drain->inputs[load_le32(key + SELECTOR_AT)];
    *input = SLICE_EMPTY;
    TRY(drain->visit(drain->context, slice_make(key + GROUP_AT, load_le32(key)), drain->inputs,
                     error));
    *input = SLICE_NULL;
    return STATUS_OK;
}

enum status distinct_values_drain(struct distinct_values *values, struct slice *inputs,
                                  distinct_visitor *visit, void *context, struct error *error)
{
    memset(inputs, 0, values->projection->count * sizeof *inputs);
    struct drain drain = {inputs, visit, context};
    TRY(group_table_drain(&values->table, inputs, hand_over, &drain, error));
    distinct_values_finish(values);
    return STATUS_OK;
}
