#include "api/plan/write_plan.h"

#include <stdlib.h>

/* Keys --------------------------------------------------------------------------------------- */

static enum status resolve_key_part(struct resolver *resolver, struct write *write, size_t position,
                                    struct text_place place, struct ast_values values)
{
    const struct column *column = &write->schema->columns[position];
    struct key_part *part = &write->parts[position];
    if (part->given) {
        return FAIL_AT(resolver->fault, place, STATUS_INVALID, "column %s is given twice",
                       column->name);
    }
    *part = (struct key_part){.given = true, .place = place, .count = values.count};
    return resolve_values(resolver, values, column->type, column->name, &part->values);
}

static bool is_equality(enum predicate_kind kind)
{
    return kind == PREDICATE_EQUAL || kind == PREDICATE_IN;
}

static bool is_range(enum predicate_kind kind)
{
    return kind >= PREDICATE_LESS && kind <= PREDICATE_GREATER_EQUAL;
}

static enum status resolve_restriction(struct resolver *resolver, struct write *write,
                                       const struct ast_condition *condition)
{
    struct fault *fault = resolver->fault;
    if (!is_equality(condition->kind) && !is_range(condition->kind)) {
        return FAIL_AT(fault, condition->place, STATUS_INVALID,
                       "a write names its rows with =, IN or a range, joined by AND");
    }
    size_t position = SIZE_MAX;
    if (condition->subject.function == AST_COLUMN) {
        TRY(lookup_column(write->schema, &condition->subject.name, &position, fault));
    }
    if (position >= schema_key_count(write->schema)) {
        return FAIL_AT(fault, condition->place, STATUS_INVALID,
                       "a write names its rows by the primary key, and %s is no part of it",
                       condition->subject.name.text);
    }
    if (is_equality(condition->kind)) {
        return resolve_key_part(resolver, write, position, condition->place, condition->operands);
    }
    if (write->shape == WRITE_CELLS || position < write->schema->partition_count) {
        return FAIL_AT(fault, condition->place, STATUS_INVALID,
                       "a range is allowed only on a clustering column, in a DELETE of whole rows");
    }
    write->shape = WRITE_RANGE_DELETION;
    return STATUS_OK;
}

static enum status fail_missing_key(const struct write *write, struct fault *fault)
{
    return FAIL_AT(fault, write->place, STATUS_INVALID, "key column %s needs a value",
                   write->schema->columns[write->part_count].name);
}

/* Finds how many leading key columns are given, and how many keys they make. */
static enum status count_keys(struct write *write, struct fault *fault)
{
    const struct schema *schema = write->schema;
    write->key_count = 1;
    write->keys_per_partition = 1;
    for (size_t i = 0; i < schema_key_count(schema); i++) {
        const struct key_part *part = &write->parts[i];
        if (!part->given) {
            continue;
        }
        if (i != write->part_count) {
            return fail_missing_key(write, fault);
        }
        write->part_count++;
        write->key_count *= part->count;
        write->keys_per_partition *= i < schema->partition_count ? 1 : part->count;
        if (write->key_count > LIMIT_IN_VALUES) {
            return FAIL_AT(fault, part->place, STATUS_LIMIT,
                           "the IN lists multiply to too many keys: the limit is %d",
                           LIMIT_IN_VALUES);
        }
    }
    return write->part_count < schema->partition_count ? fail_missing_key(write, fault) : STATUS_OK;
}

static enum status resolve_range_end(struct resolver *resolver, struct write *write,
                                     const struct ast_condition *condition)
{
    const struct column *column = schema_column_named(write->schema, condition->subject.name.text);
    size_t position = (size_t)(column - write->schema->columns);
    if (position > write->part_count) {
        return fail_missing_key(write, resolver->fault);
    }
    enum predicate_kind kind = condition->kind;
    bool is_upper = kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL;
    struct range_end *end = &write->range[is_upper != column->descending];
    if (position < write->part_count || end->given) {
        return FAIL_AT(resolver->fault, condition->place, STATUS_INVALID,
                       "column %s is given twice", column->name);
    }
    end->given = true;
    end->inclusive = kind == PREDICATE_LESS_EQUAL || kind == PREDICATE_GREATER_EQUAL;
    write->parts[position].place = condition->place;
    return resolve_value(resolver, &condition->operands.items[0], column->type, column->name,
                         &end->value);
}

static enum status resolve_where(struct resolver *resolver, struct write *write,
                                 const struct ast_condition *where)
{
    const struct ast_condition *conditions = where;
    size_t count = 1;
    if (where->kind == PREDICATE_AND) {
        conditions = where->children.items;
        count = where->children.count;
    }
    write->place = where->place;
    for (size_t i = 0; i < count; i++) {
        TRY(resolve_restriction(resolver, write, &conditions[i]));
    }
    TRY(count_keys(write, resolver->fault));
    for (size_t i = 0; i < count; i++) {
        if (is_range(conditions[i].kind)) {
            TRY(resolve_range_end(resolver, write, &conditions[i]));
        }
    }
    return STATUS_OK;
}

/* Cells -------------------------------------------------------------------------------------- */

struct assignment {
    size_t position;
    const struct ast_name *name;
    struct ast_value *value;
};

static int compare_assignments(const void *a, const void *b)
{
    const struct assignment *first = a;
    const struct assignment *second = b;
    return first->position != second->position ? COMPARE(first->position, second->position)
                                               : COMPARE(first->name, second->name);
}

/* By position, which is also the order of column ids. */
static enum status sort_assignments(struct resolver *resolver, const struct ast_write *written,
                                    struct assignment *assignments)
{
    size_t count = written->columns.count;
    for (size_t i = 0; i < count; i++) {
        assignments[i].name = &written->columns.items[i];
        assignments[i].value = &written->values.items[i];
        TRY(lookup_column(resolver->schema, assignments[i].name, &assignments[i].position,
                          resolver->fault));
    }
    qsort(assignments, count, sizeof *assignments, compare_assignments);
    for (size_t i = 1; i < count; i++) {
        if (assignments[i].position == assignments[i - 1].position) {
            return FAIL_AT(resolver->fault, assignments[i].name->place, STATUS_INVALID,
                           "column %s is given twice", assignments[i].name->text);
        }
    }
    return STATUS_OK;
}

static enum status resolve_assignment(struct resolver *resolver, struct write *write,
                                      enum ast_write_kind kind, const struct assignment *assignment)
{
    const struct column *column = &write->schema->columns[assignment->position];
    if (assignment->position >= schema_key_count(write->schema)) {
        struct cell_list *cells =
            column->kind == COLUMN_STATIC ? &write->static_cells : &write->row_cells;
        struct written_cell *cell = &cells->items[cells->count++];
        cell->column_id = column->id;
        return resolve_value(resolver, assignment->value, column->type, column->name, &cell->value);
    }
    if (kind != AST_INSERT) {
        return FAIL_AT(resolver->fault, assignment->name->place, STATUS_INVALID,
                       "column %s is part of the primary key and cannot be changed", column->name);
    }
    return resolve_key_part(resolver, write, assignment->position, assignment->value->place,
                            (struct ast_values){assignment->value, 1});
}

static enum status resolve_assignments(struct resolver *resolver, struct write *write,
                                       const struct ast_write *written)
{
    size_t count = written->columns.count;
    struct assignment *assignments = resolver_allocate(resolver, count, sizeof *assignments);
    write->row_cells.items = resolver_allocate(resolver, count, sizeof(struct written_cell));
    write->static_cells.items = resolver_allocate(resolver, MIN(count, write->schema->static_count),
                                                  sizeof(struct written_cell));
    if (assignments == NULL || write->row_cells.items == NULL ||
        write->static_cells.items == NULL) {
        return STATUS_NO_MEMORY;
    }
    TRY(sort_assignments(resolver, written, assignments));
    for (size_t i = 0; i < count; i++) {
        TRY(resolve_assignment(resolver, write, written->kind, &assignments[i]));
    }
    return STATUS_OK;
}

/* Statements --------------------------------------------------------------------------------- */

/* Decides from the key columns that are given which records the statement writes. */
static enum status settle_shape(struct write *write, enum ast_write_kind kind, struct fault *fault)
{
    const struct schema *schema = write->schema;
    bool names_row = write->part_count == schema_key_count(schema);
    bool names_partition = write->part_count == schema->partition_count;
    if (write->shape != WRITE_CELLS) {
        if (!names_row && !names_partition) {
            write->shape = WRITE_RANGE_DELETION;
        }
        return STATUS_OK;
    }
    bool only_static = write->row_cells.count == 0 && write->static_cells.count != 0;
    if (only_static && names_partition) {
        return STATUS_OK;
    }
    if (only_static && kind != AST_INSERT) {
        return FAIL_AT(fault, write->parts[schema->partition_count].place, STATUS_INVALID,
                       "only static columns are written, so WHERE takes the partition key alone");
    }
    write->marks_row = kind == AST_INSERT;
    return names_row ? STATUS_OK : fail_missing_key(write, fault);
}

static enum status resolve_write(struct resolver *resolver, const struct ast_write *written,
                                 struct write *write)
{
    size_t table_at = 0;
    TRY(lookup_table(resolver->view, &written->table, &table_at, resolver->fault));
    write->schema = lookup_schema_at(resolver->view, table_at);
    schema_retain(write->schema);
    resolver->schema = write->schema;

    write->place = written->table.name.place;
    write->shape = written->columns.count == 0 ? WRITE_DELETION : WRITE_CELLS;
    write->parts =
        resolver_allocate(resolver, schema_key_count(write->schema), sizeof *write->parts);
    if (write->parts == NULL) {
        return STATUS_NO_MEMORY;
    }
    TRY(resolve_assignments(resolver, write, written));
    TRY(written->kind == AST_INSERT ? count_keys(write, resolver->fault)
                                    : resolve_where(resolver, write, &written->where));
    TRY(settle_shape(write, written->kind, resolver->fault));
    TRY(resolve_setting(resolver, &written->ttl, TYPE_INT, "TTL", &write->ttl));
    return resolve_setting(resolver, &written->timestamp, TYPE_BIGINT, "TIMESTAMP",
                           &write->timestamp);
}

enum status write_plan_resolve(struct write_plan *plan, const struct ast_writes *writes,
                               struct resolver *resolver)
{
    TRY(resolve_setting(resolver, &writes->timestamp, TYPE_BIGINT, "TIMESTAMP", &plan->timestamp));
    plan->writes = resolver_allocate(resolver, writes->count, sizeof *plan->writes);
    if (plan->writes == NULL) {
        return STATUS_NO_MEMORY;
    }
    plan->write_count = writes->count;
    for (size_t i = 0; i < writes->count; i++) {
        TRY(resolve_write(resolver, &writes->items[i], &plan->writes[i]));
    }
    return STATUS_OK;
}

void write_plan_release(struct write_plan *plan)
{
    for (size_t i = 0; i < plan->write_count; i++) {
        schema_release(plan->writes[i].schema);
    }
    *plan = (struct write_plan){0};
}
