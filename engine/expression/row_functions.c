/* Tokens, and the timestamps and TTLs of a row's cells. */
#include "engine/expression/functions.h"
#include "model/nested.h"

/* Tokens ------------------------------------------------------------------------------------- */

static enum status yield_bigint(struct call *call, int64_t number)
{
    buffer_clear(call->out);
    value_wrap_integer(TYPE_BIGINT, (uint64_t)number, call->out);
    return STATUS_OK;
}

enum status function_token(struct call *call)
{
    const struct schema *schema = call->expression->context;
    TRY(key_append_partition(schema, call->arguments, call->out, call->error));
    TRY(buffer_check(call->out, call->error));
    return yield_bigint(call, key_token(schema, buffer_slice(call->out)));
}

enum status function_row_token(struct call *call)
{
    return yield_bigint(call, call->evaluation->row->key.token);
}

/* Tokens form a ring. No key has the lowest one, which as an upper bound is the ring's end. */
static enum status last_token(struct call *call, int64_t distance)
{
    int64_t bound = value_to_integer(TYPE_BIGINT, call->arguments[0]);
    return yield_bigint(call, bound == INT64_MIN ? INT64_MAX : bound - distance);
}

enum status function_last_token_below(struct call *call)
{
    return last_token(call, 1);
}

enum status function_last_token_up_to(struct call *call)
{
    return last_token(call, 0);
}

/* Cells -------------------------------------------------------------------------------------- */

enum cell_fact {
    FACT_WRITETIME,
    FACT_TTL,
};

/* `room` has eight bytes. */
static struct slice encode_fact(enum cell_fact fact, const struct cell_times *times, uint8_t *room)
{
    if (fact == FACT_WRITETIME) {
        store_be64(room, (uint64_t)times->timestamp);
        return slice_make(room, sizeof(int64_t));
    }
    store_be32(room, (uint32_t)MIN(times->ttl_s, INT32_MAX));
    return times->ttl_s != 0 ? slice_make(room, sizeof(int32_t)) : SLICE_NULL;
}

/* Walks the cells of a column's value, or those of them that the call's other arguments name. */
struct cell_walk {
    const struct call *call;
    const struct cell_times *column;
    struct nested_reader reader;
    size_t index;
};

static bool is_named(const struct cell_walk *walk, struct slice key)
{
    const struct call *call = walk->call;
    const struct type *type = walk->reader.type;
    size_t count = call->expression->argument_count;
    if (count == 1) {
        return true;
    }
    if (type->kind == KIND_USER || type->kind == KIND_LIST) {
        return call->arguments[1].data != NULL &&
               value_to_integer(TYPE_INT, call->arguments[1]) == (int64_t)walk->index;
    }
    struct slice first = call->arguments[1];
    struct slice last = call->arguments[count - 1];
    return (first.data != NULL || count > 2) &&
           (first.data == NULL || type_compare(type->parts[0], key, first) >= 0) &&
           (last.data == NULL || type_compare(type->parts[0], key, last) <= 0);
}

/* Returns false after the last cell. `times` is NULL for a null field. */
static bool next_cell(struct cell_walk *walk, const struct cell_times **times)
{
    for (struct slice key; nested_next(&walk->reader, &key); walk->index++) {
        struct slice value = key;
        if (walk->reader.type->kind == KIND_MAP && !nested_next(&walk->reader, &value)) {
            return false;
        }
        if (is_named(walk, key)) {
            const struct cell_times *column = walk->column;
            *times = walk->index < column->element_count ? &column->elements[walk->index] : column;
            *times = value.data != NULL ? *times : NULL;
            walk->index++;
            return true;
        }
    }
    return false;
}

static struct cell_walk walk_cells(const struct call *call, const struct cell_times *column)
{
    return (struct cell_walk){
        call, column, nested_reader_make(call_argument_type(call, 0), call->arguments[0]), 0};
}

/* As in Cassandra, and unlike any stored list, this one may hold nulls. */
static enum status list_properties(struct call *call, enum cell_fact fact,
                                   const struct cell_times *column)
{
    struct cell_walk walk = walk_cells(call, column);
    struct nested_writer writer = nested_writer_begin(call->expression->type, call->out);
    for (const struct cell_times *times; next_cell(&walk, &times);) {
        uint8_t room[sizeof(int64_t)];
        nested_writer_add(&writer, times != NULL ? encode_fact(fact, times, room) : SLICE_NULL);
    }
    nested_writer_end(&writer);
    return writer.item_count != 0 ? STATUS_OK : call_yield(call, SLICE_NULL);
}

/* Of the newest cell among those named, or NULL. */
static const struct cell_times *newest_times(const struct call *call,
                                             const struct cell_times *column)
{
    if (!type_is_nested(call_argument_type(call, 0))) {
        return column;
    }
    const struct cell_times *newest = NULL;
    struct cell_walk walk = walk_cells(call, column);
    for (const struct cell_times *times; next_cell(&walk, &times);) {
        if (times != NULL && (newest == NULL || times->timestamp > newest->timestamp)) {
            newest = times;
        }
    }
    bool is_whole = call->expression->argument_count == 1 && call_argument_type(call, 0)->frozen;
    return is_whole ? column : newest;
}

static enum status tell_fact(struct call *call, enum cell_fact fact)
{
    if (call->arguments[0].data == NULL) {
        return call_yield(call, SLICE_NULL);
    }
    const struct cell_times *column =
        &call->evaluation->row->times[call->expression->arguments[0].position];
    if (call->expression->type->kind == KIND_LIST) {
        return list_properties(call, fact, column);
    }
    const struct cell_times *times = newest_times(call, column);
    uint8_t room[sizeof(int64_t)];
    struct slice value = times != NULL ? encode_fact(fact, times, room) : SLICE_NULL;
    buffer_append_slice(call->out, value);
    return value.data != NULL ? STATUS_OK : call_yield(call, SLICE_NULL);
}

enum status function_writetime(struct call *call)
{
    return tell_fact(call, FACT_WRITETIME);
}

enum status function_ttl(struct call *call)
{
    return tell_fact(call, FACT_TTL);
}
