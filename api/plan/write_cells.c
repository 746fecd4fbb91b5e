/* The assignments of a write, gathered by column. */
#include <stdlib.h>

#include "api/plan/write_clauses.h"

struct assignment {
    size_t position;
    const struct ast_assignment *written;
};

static int compare_assignments(const void *a, const void *b)
{
    const struct assignment *first = a;
    const struct assignment *second = b;
    return first->position != second->position ? COMPARE(first->position, second->position)
                                               : COMPARE(first->written, second->written);
}

/* A value that may be left unset, to leave things as they are. */
static enum status resolve_optional(struct resolver *resolver, const struct ast_value *value,
                                    const struct type *type, const char *receiver,
                                    struct slice *target)
{
    resolver->allows_unset = true;
    enum status status = resolve_value(resolver, value, type, receiver, target);
    resolver->allows_unset = false;
    return status;
}

/* Returns why the operation is not one for that type, or NULL. */
static const char *objection(enum ast_operation operation, const struct type *type)
{
    if (operation == AST_SET_COLUMN || operation == AST_DELETE_COLUMN) {
        return type == TYPE_COUNTER && operation == AST_SET_COLUMN
                   ? "it cannot be set, only added to or subtracted from"
                   : NULL;
    }
    if (type_is_nested(type) && type->frozen) {
        return "it can only be written whole";
    }
    switch (operation) {
    case AST_ADD:
    case AST_SUBTRACT:
        return type == TYPE_COUNTER || type_is_collection(type)
                   ? NULL
                   : "it cannot be added to or subtracted from, as a counter or a collection can";
    case AST_PREPEND:
        return type->kind == KIND_LIST ? NULL : "nothing can be put before it, as before a list";
    case AST_SET_ELEMENT:
        return type->kind == KIND_LIST || type->kind == KIND_MAP
                   ? NULL
                   : "it has no elements to assign to, as a list or a map has";
    case AST_DELETE_ELEMENT:
        return type_is_collection(type) ? NULL : "it has no elements";
    default:
        return type->kind == KIND_USER ? NULL : "it has no fields";
    }
}

static enum status resolve_element_key(struct resolver *resolver, const struct column *column,
                                       const struct ast_assignment *written, struct slice *key)
{
    if (column->type->kind != KIND_LIST) {
        return resolve_value(resolver, &written->part, column->type->parts[0], column->name, key);
    }
    return written->operation == AST_DELETE_ELEMENT
               ? resolve_optional(resolver, &written->part, TYPE_INT, "an index", key)
               : resolve_value(resolver, &written->part, TYPE_INT, "an index", key);
}

static enum status resolve_operation(struct resolver *resolver, const struct column *column,
                                     const struct ast_assignment *written,
                                     struct operation *operation)
{
    const struct type *type = column->type;
    *operation = (struct operation){
        .kind = written->operation, .place = written->column.place, .type = type};
    if (written->operation == AST_SET_ELEMENT || written->operation == AST_DELETE_ELEMENT) {
        operation->type = type->parts[type->part_count - 1];
        TRY(resolve_element_key(resolver, column, written, &operation->key));
    } else if (written->operation == AST_SET_FIELD) {
        TRY(lookup_field(type, &written->part.name, &operation->field, resolver->fault));
        operation->type = type->parts[operation->field];
    } else if (written->operation == AST_SUBTRACT && type->kind == KIND_MAP) {
        TRY(type_make_collection(resolver->arena, KIND_SET, type->parts[0], NULL, false,
                                 &operation->type, &resolver->fault->error));
    }
    return resolve_optional(resolver, &written->value, operation->type, column->name,
                            &operation->value);
}

/* Changes to parts of one column may be combined, but not with a new value for all of it. */
static enum status check_combination(const struct assignment *assignments, size_t count,
                                     enum ast_write_kind kind, struct fault *fault)
{
    for (size_t i = 1; i < count && kind != AST_DELETE; i++) {
        const struct ast_assignment *written = assignments[i].written;
        bool clashes = written->operation == AST_SET_COLUMN ||
                       assignments[0].written->operation == AST_SET_COLUMN;
        for (size_t earlier = 0; earlier < i && written->operation == AST_SET_FIELD && !clashes;
             earlier++) {
            const struct ast_assignment *other = assignments[earlier].written;
            clashes = other->operation == AST_SET_FIELD &&
                      strcmp(other->part.name.text, written->part.name.text) == 0;
        }
        if (clashes) {
            return FAIL_AT(fault, written->column.place, STATUS_INVALID, "column %s is given twice",
                           written->column.text);
        }
    }
    return STATUS_OK;
}

/* For the assignments of one column outside the key. */
static enum status resolve_cell(struct resolver *resolver, struct write *write,
                                const struct assignment *assignments, size_t count)
{
    const struct column *column = &write->schema->columns[assignments->position];
    for (size_t i = 0; i < count; i++) {
        const char *reason = objection(assignments[i].written->operation, column->type);
        if (reason != NULL) {
            return FAIL_AT(resolver->fault, assignments[i].written->column.place, STATUS_INVALID,
                           "column %s is of type %s, so %s", column->name, type_name(column->type),
                           reason);
        }
    }
    struct cell_list *cells =
        column->kind == COLUMN_STATIC ? &write->static_cells : &write->row_cells;
    struct written_cell *cell = &cells->items[cells->count++];
    *cell = (struct written_cell){.column_id = column->id, .column = column};
    if (!column_is_multi_cell(column) && assignments->written->operation <= AST_DELETE_COLUMN) {
        return resolve_optional(resolver, &assignments->written->value, column->type, column->name,
                                &cell->value);
    }
    cell->operations = resolver_allocate(resolver, count, sizeof *cell->operations);
    if (cell->operations == NULL) {
        return STATUS_NO_MEMORY;
    }
    cell->operation_count = count;
    for (size_t i = 0; i < count; i++) {
        TRY(resolve_operation(resolver, column, assignments[i].written, &cell->operations[i]));
        cells->reads |= operation_reads(&cell->operations[i], column->type);
    }
    return STATUS_OK;
}

static enum status resolve_column(struct resolver *resolver, struct write *write,
                                  enum ast_write_kind kind, const struct assignment *assignments,
                                  size_t count)
{
    TRY(check_combination(assignments, count, kind, resolver->fault));
    if (assignments->position >= schema_key_count(write->schema)) {
        return resolve_cell(resolver, write, assignments, count);
    }
    const struct ast_assignment *written = assignments->written;
    if (kind != AST_INSERT) {
        return FAIL_AT(resolver->fault, written->column.place, STATUS_INVALID,
                       "column %s is part of the primary key and cannot be changed",
                       written->column.text);
    }
    return write_resolve_key_value(resolver, write, assignments->position, &written->value);
}

enum status write_resolve_assignments(struct resolver *resolver, struct write *write,
                                      enum ast_write_kind kind, struct ast_assignments assignments)
{
    size_t count = assignments.count;
    struct assignment *sorted = resolver_allocate(resolver, count, sizeof *sorted);
    write->row_cells.items = resolver_allocate(resolver, count, sizeof(struct written_cell));
    write->static_cells.items = resolver_allocate(resolver, MIN(count, write->schema->static_count),
                                                  sizeof(struct written_cell));
    if (sorted == NULL || write->row_cells.items == NULL || write->static_cells.items == NULL) {
        return STATUS_NO_MEMORY;
    }
    for (size_t i = 0; i < count; i++) {
        sorted[i].written = &assignments.items[i];
        TRY(lookup_column(write->schema, &sorted[i].written->column, &sorted[i].position,
                          resolver->fault));
    }
    /* By position, which is also the order of column ids. */
    qsort(sorted, count, sizeof *sorted, compare_assignments);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && sorted[end].position == sorted[first].position) {
            end++;
        }
        TRY(resolve_column(resolver, write, kind, sorted + first, end - first));
    }
    return STATUS_OK;
}
