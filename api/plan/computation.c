#include "api/plan/computation.h"

#include "engine/expression/json_input.h"
#include "model/nested.h"

static enum status unpack_tuple(const struct type *type, struct slice tuple, struct slice *fields,
                                struct error *error)
{
    struct nested_reader reader = nested_reader_make(type, tuple);
    for (size_t i = 0; i < type->part_count; i++) {
        if (!nested_next(&reader, &fields[i]) || fields[i].data == NULL) {
            return FAIL(error, STATUS_INVALID,
                        "the tuple needs a value, not null, for each of its %zu columns",
                        type->part_count);
        }
    }
    return STATUS_OK;
}

static enum status unpack_list(const struct computation *computation, struct slice list,
                               struct arena *arena, struct error *error)
{
    const struct type *type = computation->expression.type;
    size_t width = computation->kind == COMPUTE_TUPLES ? type->parts[0]->part_count : 1;
    size_t count = nested_count(type, list);
    if (list.data == NULL) {
        return FAIL(error, STATUS_INVALID, "the list after IN cannot be null");
    }
    if (count > LIMIT_IN_VALUES) {
        return FAIL(error, STATUS_LIMIT, "too many values in a list: the limit is %d",
                    LIMIT_IN_VALUES);
    }
    struct slice *items = arena_allocate_zeroed(arena, count * width, sizeof *items);
    if (items == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct nested_reader reader = nested_reader_make(type, list);
    struct slice item;
    for (size_t i = 0; i < count && nested_next(&reader, &item); i++) {
        if (computation->kind == COMPUTE_TUPLES) {
            TRY(unpack_tuple(type->parts[0], item, items + i * width, error));
        } else {
            items[i] = item;
        }
    }
    *computation->list.items = items;
    *computation->list.count = count * width;
    return STATUS_OK;
}

static enum status run(const struct computation *computation, struct evaluation *evaluation,
                       struct error *error)
{
    struct slice value;
    TRY(expression_evaluate(&computation->expression, evaluation, &value, error));
    switch (computation->kind) {
    case COMPUTE_VALUE:
        *computation->target = value;
        return STATUS_OK;
    case COMPUTE_JSON_ROW:
        for (size_t i = 0; i < computation->row.schema->column_count; i++) {
            bool is_key = i < schema_key_count(computation->row.schema);
            computation->row.values[i] = is_key ? SLICE_NULL : computation->row.omitted;
        }
        return json_read_row(computation->row.schema, value, evaluation, computation->row.values,
                             error);
    default:
        return unpack_list(computation, value, &evaluation->arena, error);
    }
}

enum status computation_run_all(const struct computation *first, struct evaluation *evaluation,
                                struct fault *fault)
{
    evaluation_reset(evaluation);
    for (const struct computation *at = first; at != NULL; at = at->next) {
        TRY(fault_locate(fault, at->place, run(at, evaluation, &fault->error)));
    }
    return STATUS_OK;
}
