#include "api/plan/write_clauses.h"

static bool tests_regular_column(const struct write *write)
{
    bool found = false;
    for (size_t i = 0; i < write->condition_count; i++) {
        const struct write_condition *condition = &write->conditions[i].condition;
        found |= condition_has_column(condition) && !condition->is_static;
    }
    return found;
}

/* Decides from the key columns that are given which records the statement writes. */
static enum status settle_shape(struct write *write, enum ast_write_kind kind, struct fault *fault)
{
    const struct schema *schema = write->schema;
    bool names_row = write->part_count == schema_key_count(schema);
    bool names_partition = write->part_count == schema->partition_count;
    if (write->shape != WRITE_CELLS) {
        if (!names_row && write->condition_count != 0) {
            return FAIL_AT(fault, write->place, STATUS_INVALID,
                           "a conditional DELETE is about one row, so key column %s needs a value",
                           schema->columns[write->part_count].name);
        }
        if (!names_row && !names_partition) {
            write->shape = WRITE_RANGE_DELETION;
        }
        return STATUS_OK;
    }
    bool only_static = write->row_cells.count == 0 && write->static_cells.count != 0 &&
                       !tests_regular_column(write);
    if (only_static && names_partition) {
        return STATUS_OK;
    }
    if (only_static && kind != AST_INSERT) {
        return FAIL_AT(fault, write->parts[schema->partition_count].place, STATUS_INVALID,
                       "only static columns are written, so WHERE takes the partition key alone");
    }
    write->marks_row = kind == AST_INSERT;
    return names_row ? STATUS_OK : write_fail_missing_key(write, fault);
}

/* INSERT JSON is an INSERT of every column, whose values are the members of the object. */
static enum status resolve_json(struct resolver *resolver, const struct ast_write *written,
                                struct ast_assignments *assignments)
{
    struct ast_names columns;
    struct ast_values values;
    TRY(resolve_json_row(resolver, &written->json, written->default_unset, &columns, &values));
    assignments->items = resolver_allocate(resolver, columns.count, sizeof *assignments->items);
    if (assignments->items == NULL) {
        return STATUS_NO_MEMORY;
    }
    assignments->count = columns.count;
    for (size_t i = 0; i < columns.count; i++) {
        assignments->items[i] =
            (struct ast_assignment){.column = columns.items[i], .value = values.items[i]};
    }
    return STATUS_OK;
}

static enum status resolve_write(struct resolver *resolver, const struct ast_write *written,
                                 struct write *write)
{
    size_t table_at = 0;
    TRY(lookup_table(resolver->view, &written->table, &table_at, resolver->fault));
    const struct schema *schema = lookup_schema_at(resolver->view, table_at);
    schema_retain(schema);
    write->schema = schema;
    resolver->schema = schema;
    write->place = written->table.name.place;
    if (written->kind == AST_INSERT && schema_has_counters(schema)) {
        return FAIL_AT(resolver->fault, write->place, STATUS_INVALID,
                       "table %s has counters, so it takes UPDATE and not INSERT", schema->name);
    }
    struct ast_assignments assignments = written->assignments;
    if (written->json.kind != AST_ABSENT) {
        TRY(resolve_json(resolver, written, &assignments));
    }
    write->shape = assignments.count == 0 ? WRITE_DELETION : WRITE_CELLS;
    write->parts = resolver_allocate(resolver, schema_key_count(schema), sizeof *write->parts);
    if (write->parts == NULL) {
        return STATUS_NO_MEMORY;
    }
    TRY(write_resolve_assignments(resolver, write, written->kind, assignments));
    TRY(written->kind == AST_INSERT ? write_count_parts(write, resolver->fault)
                                    : write_resolve_where(resolver, write, &written->where));
    TRY(write_resolve_if(resolver, write, written));
    TRY(settle_shape(write, written->kind, resolver->fault));
    TRY(resolve_setting(resolver, &written->ttl, TYPE_INT, "TTL", &write->ttl));
    return resolve_setting(resolver, &written->timestamp, TYPE_BIGINT, "TIMESTAMP",
                           &write->timestamp);
}

/* Returns why the write cannot be part of the batch, or stand by itself; or NULL. */
static const char *objection(const struct batch_rules *rules, const struct write *write)
{
    bool has_timestamp = rules->has_timestamp || write->timestamp.given;
    if ((rules->has_timestamp && rules->is_conditional) ||
        (has_timestamp && write->condition_count != 0)) {
        return "a conditional write cannot have a TIMESTAMP, nor can its batch";
    }
    if (rules->has_counters && (has_timestamp || write->ttl.given)) {
        return "a write to counters cannot have a TIMESTAMP or a TTL";
    }
    if (rules->has_counters && rules->batch == AST_LOGGED_BATCH) {
        return "a write to counters needs BEGIN COUNTER BATCH";
    }
    if (rules->has_others && (rules->has_counters || rules->batch == AST_COUNTER_BATCH)) {
        return "a batch for counters cannot write to other tables";
    }
    return NULL;
}

enum status batch_rules_admit(struct batch_rules *rules, const struct write *write,
                              struct fault *fault)
{
    rules->has_counters |= schema_has_counters(write->schema);
    rules->has_others |= !schema_has_counters(write->schema);
    rules->writes_statics |= write->static_cells.count != 0;
    rules->writes_rows |=
        write->part_count == schema_key_count(write->schema) || write->shape != WRITE_CELLS;
    const char *reason = objection(rules, write);
    return reason == NULL ? STATUS_OK : FAIL_AT(fault, write->place, STATUS_INVALID, "%s", reason);
}

enum status write_plan_resolve(struct write_plan *plan, const struct ast_writes *writes,
                               struct resolver *resolver)
{
    TRY(resolve_setting(resolver, &writes->timestamp, TYPE_BIGINT, "TIMESTAMP", &plan->timestamp));
    plan->rules = (struct batch_rules){
        .batch = writes->batch,
        .is_conditional = writes->is_conditional,
        .has_timestamp = plan->timestamp.given,
    };
    plan->writes = resolver_allocate(resolver, writes->count, sizeof *plan->writes);
    if (plan->writes == NULL) {
        return STATUS_NO_MEMORY;
    }
    plan->write_count = writes->count;
    for (size_t i = 0; i < writes->count; i++) {
        if (writes->items[i].kind != AST_WRITES_AS_TEXT) {
            TRY(resolve_write(resolver, &writes->items[i], &plan->writes[i]));
            TRY(batch_rules_admit(&plan->rules, &plan->writes[i], resolver->fault));
        }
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
