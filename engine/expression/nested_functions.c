/* Building collections, tuples and user-defined values, taking them apart, and summing them up. */
#include "engine/expression/functions.h"
#include "engine/expression/total.h"
#include "model/nested.h"

static struct nested_reader read_first_argument(const struct call *call)
{
    return nested_reader_make(call_argument_type(call, 0), call->arguments[0]);
}

enum status function_build(struct call *call)
{
    struct nested_writer writer = nested_writer_begin(call->expression->type, call->out);
    for (size_t i = 0; i < call->expression->argument_count; i++) {
        nested_writer_add(&writer, call->arguments[i]);
    }
    return nested_writer_finish(&writer, call->error);
}

/* Parts -------------------------------------------------------------------------------------- */

enum status function_element(struct call *call)
{
    const struct type *type = call_argument_type(call, 0);
    if (type->kind != KIND_LIST) {
        return call_yield(call, nested_find(type, call->arguments[0], call->arguments[1]));
    }
    int64_t index = value_to_integer(TYPE_INT, call->arguments[1]);
    return call_yield(call, index >= 0 ? nested_item_at(type, call->arguments[0], (size_t)index)
                                       : SLICE_NULL);
}

enum status function_field(struct call *call)
{
    return call_yield(call, nested_item_at(call_argument_type(call, 0), call->arguments[0],
                                           call->expression->position));
}

/* The entries of a set or a map from `first` to `last`, where null is no end. */
static enum status take_slice(struct call *call, struct slice first, struct slice last)
{
    const struct type *type = call_argument_type(call, 0);
    struct nested_reader reader = read_first_argument(call);
    struct nested_writer writer = nested_writer_begin(type, call->out);
    bool inside = false;
    for (struct slice item; nested_next(&reader, &item);) {
        bool is_key = (reader.index - 1) % type->part_count == 0;
        if (is_key) {
            inside = (first.data == NULL || type_compare(type->parts[0], item, first) >= 0) &&
                     (last.data == NULL || type_compare(type->parts[0], item, last) <= 0);
        }
        if (inside) {
            nested_writer_add(&writer, item);
        }
    }
    nested_writer_end(&writer);
    /* A collection that is not frozen is null rather than empty. */
    return writer.item_count == 0 && !type->frozen ? call_yield(call, SLICE_NULL) : STATUS_OK;
}

enum status function_slice(struct call *call)
{
    return take_slice(call, call->arguments[1], call->arguments[2]);
}

enum status function_slice_from(struct call *call)
{
    return take_slice(call, call->arguments[1], SLICE_NULL);
}

enum status function_slice_to(struct call *call)
{
    return take_slice(call, SLICE_NULL, call->arguments[1]);
}

/* `side` is 0 for the keys and 1 for the values. */
static enum status take_side(struct call *call, size_t side)
{
    struct nested_reader reader = read_first_argument(call);
    struct nested_writer writer = nested_writer_begin(call->expression->type, call->out);
    for (struct slice item; nested_next(&reader, &item);) {
        if ((reader.index - 1) % 2 == side) {
            nested_writer_add(&writer, item);
        }
    }
    nested_writer_end(&writer);
    return STATUS_OK;
}

enum status function_map_keys(struct call *call)
{
    return take_side(call, 0);
}

enum status function_map_values(struct call *call)
{
    return take_side(call, 1);
}

/* Summaries. They skip nulls, which the lists of ttl() and writetime() may hold. ------------- */

enum status function_collection_count(struct call *call)
{
    value_wrap_integer(TYPE_INT, nested_count(call_argument_type(call, 0), call->arguments[0]),
                       call->out);
    return STATUS_OK;
}

/* `direction` is -1 for the lowest element and 1 for the highest. */
static enum status find_extreme(struct call *call, int direction)
{
    struct nested_reader reader = read_first_argument(call);
    struct slice extreme = SLICE_NULL;
    for (struct slice item; nested_next(&reader, &item);) {
        if (item.data != NULL &&
            (extreme.data == NULL ||
             COMPARE(type_compare(call->expression->type, item, extreme), 0) == direction)) {
            extreme = item;
        }
    }
    return call_yield(call, extreme);
}

enum status function_collection_min(struct call *call)
{
    return find_extreme(call, -1);
}

enum status function_collection_max(struct call *call)
{
    return find_extreme(call, 1);
}

static enum status add_up(struct call *call, bool averages)
{
    const struct type *type = call->expression->type;
    struct nested_reader reader = read_first_argument(call);
    struct evaluation workspace = evaluation_make(call->out->env);
    struct total total = {0};
    uint64_t count = 0;
    enum status status = STATUS_OK;
    for (struct slice item; status == STATUS_OK && nested_next(&reader, &item);) {
        if (item.data != NULL) {
            status =
                total_add(&total, type, item, &call->evaluation->arena, &workspace, call->error);
            count++;
        }
    }
    if (status == STATUS_OK && type_is_integer(type) && !averages) {
        value_wrap_integer(type, (uint64_t)total.integer, call->out);
    } else if (status == STATUS_OK) {
        uint64_t divisor = averages ? MAX(count, 1) : 1;
        status = total_append(&total, type, divisor, &workspace, call->out, call->error);
    }
    evaluation_release(&workspace);
    return status;
}

enum status function_collection_sum(struct call *call)
{
    return add_up(call, false);
}

enum status function_collection_avg(struct call *call)
{
    return add_up(call, true);
}
