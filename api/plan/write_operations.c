#include "api/plan/write_operations.h"

#include "model/nested.h"

static bool does_nothing(const struct operation *operation)
{
    return slice_is_unset(operation->value) || slice_is_unset(operation->key);
}

/* A null value makes a tombstone. */
static struct cell cell_for(struct encoder *encoder, struct slice value)
{
    struct cell cell = value.data != NULL
                           ? encoder->live
                           : cell_tombstone(RELATIVE_TIMESTAMP, encoder_now_s(encoder));
    cell.value = value;
    return cell;
}

/* False for an empty collection and for fields that are all null, which are the same as null. */
static bool has_items(const struct type *type, struct slice value)
{
    struct nested_reader reader = nested_reader_make(type, value);
    struct slice item = SLICE_NULL;
    while (item.data == NULL && nested_next(&reader, &item)) {
    }
    return item.data != NULL;
}

static enum status check_key(struct encoder *encoder, const struct column *column,
                             const struct operation *operation)
{
    if (operation->key.data == NULL) {
        return FAIL_AT(encoder->fault, operation->place, STATUS_INVALID,
                       "an element of %s cannot be chosen by null", column->name);
    }
    return STATUS_OK;
}

static void add_items(struct encoder *encoder, const struct operation *operation)
{
    struct cell cell = cell_for(encoder, operation->value);
    int64_t position =
        operation->type->kind == KIND_LIST ? transaction_list_position(encoder->transaction) : 0;
    elements_add_items(&encoder->transaction->elements, operation->type, &cell,
                       operation->kind == AST_PREPEND ? -position : position);
}

static void remove_keys(struct encoder *encoder, const struct operation *operation)
{
    struct cell tombstone = cell_for(encoder, SLICE_NULL);
    struct nested_reader reader = nested_reader_make(operation->type, operation->value);
    for (struct slice key; nested_next(&reader, &key);) {
        elements_add_key(&encoder->transaction->elements, operation->type->parts[0], key,
                         &tombstone);
    }
}

static enum status add_operation(struct encoder *encoder, const struct column *column,
                                 const struct operation *operation)
{
    struct elements *elements = &encoder->transaction->elements;
    struct cell cell = cell_for(encoder, operation->value);
    switch (operation->kind) {
    case AST_SET_COLUMN:
        /* The old elements go just before the new ones come. */
        elements->deletion = (struct deletion){RELATIVE_TIMESTAMP - 1, encoder_now_s(encoder)};
        add_items(encoder, operation);
        break;
    case AST_DELETE_COLUMN:
        elements_add_cell(elements, &cell);
        break;
    case AST_ADD:
    case AST_PREPEND:
        add_items(encoder, operation);
        break;
    case AST_SUBTRACT:
        remove_keys(encoder, operation);
        break;
    case AST_SET_ELEMENT:
    case AST_DELETE_ELEMENT:
        TRY(check_key(encoder, column, operation));
        elements_add_key(elements, column->type->parts[0], operation->key, &cell);
        break;
    case AST_SET_FIELD:
        elements_add_field(elements, operation->field, &cell);
        break;
    }
    return STATUS_OK;
}

enum status operations_make_cell(struct encoder *encoder, const struct written_cell *written,
                                 struct cell *cell)
{
    const struct type *type = written->column->type;
    const struct operation *first = written->operations;
    *cell = MARKER_NONE;
    if (type == TYPE_COUNTER) {
        return STATUS_OK;
    }
    if (first->kind == AST_SET_COLUMN && encoder->timestamp == TIMESTAMP_NONE &&
        elements_may_stay_whole(type) && !does_nothing(first) && has_items(type, first->value)) {
        *cell = cell_for(encoder, first->value);
        return STATUS_OK;
    }
    struct elements *elements = &encoder->transaction->elements;
    elements_reset(elements);
    elements_begin(elements, type);
    for (const struct operation *operation = first; operation < first + written->operation_count;
         operation++) {
        if (!does_nothing(operation) && !operation_reads(operation, type)) {
            TRY(add_operation(encoder, written->column, operation));
        }
    }
    return elements_finish(elements, TIMESTAMP_NONE, cell, &encoder->fault->error);
}

static enum status add_increment(struct encoder *encoder, const struct column *column,
                                 const struct operation *operation, struct write_step step)
{
    step.kind = STEP_INCREMENT;
    step.amount = value_to_integer(TYPE_COUNTER, operation->value);
    if (operation->value.data == NULL ||
        (operation->kind == AST_SUBTRACT && step.amount == INT64_MIN)) {
        return FAIL_AT(encoder->fault, operation->place, STATUS_INVALID,
                       "counter %s cannot change by %s", column->name,
                       operation->value.data == NULL ? "null" : "more than a bigint holds");
    }
    step.amount = operation->kind == AST_SUBTRACT ? -step.amount : step.amount;
    return transaction_add_step(encoder->transaction, step, &encoder->fault->error);
}

enum status operations_add_steps(struct encoder *encoder, const struct written_cell *written,
                                 const struct key *key)
{
    const struct column *column = written->column;
    struct buffer *edits = &encoder->transaction->scratch;
    struct write_step step = {
        .kind = STEP_LIST_EDITS,
        .table_id = encoder->write->schema->id,
        .mutation = {.key = *key, .range_end = SLICE_EMPTY, .timestamp = encoder->timestamp},
        .cell = encoder->live,
    };
    step.cell.column_id = column->id;
    buffer_clear(edits);
    for (size_t i = 0; i < written->operation_count; i++) {
        const struct operation *operation = &written->operations[i];
        if (does_nothing(operation) || !operation_reads(operation, column->type)) {
            continue;
        }
        if (column->type == TYPE_COUNTER) {
            TRY(add_increment(encoder, column, operation, step));
            continue;
        }
        if (operation->kind != AST_SUBTRACT) {
            TRY(check_key(encoder, column, operation));
        }
        struct list_edit edit = {operation->key, operation->value};
        buffer_append(edits, &edit, sizeof edit);
    }
    TRY(buffer_check(edits, &encoder->fault->error));
    step.edits = BUFFER_ITEMS(edits, struct list_edit);
    step.edit_count = BUFFER_COUNT(edits, struct list_edit);
    return step.edit_count != 0
               ? transaction_add_step(encoder->transaction, step, &encoder->fault->error)
               : STATUS_OK;
}
