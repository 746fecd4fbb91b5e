/* The IF clause of a write. */
#include "api/plan/write_clauses.h"

static enum status resolve_column(struct resolver *resolver, const struct ast_value *subject,
                                  const struct column **column)
{
    struct fault *fault = resolver->fault;
    bool is_part = subject->kind == AST_ELEMENT || subject->kind == AST_FIELD;
    const struct ast_value *name = is_part ? &subject->arguments.items[0] : subject;
    if (name->kind != AST_COLUMN) {
        return FAIL_AT(fault, subject->place, STATUS_SYNTAX,
                       "IF tests a column, an element or a field, and no other expression");
    }
    size_t position = 0;
    TRY(lookup_column(resolver->schema, &name->name, &position, fault));
    *column = &resolver->schema->columns[position];
    if (position < schema_key_count(resolver->schema)) {
        return FAIL_AT(fault, name->place, STATUS_INVALID,
                       "column %s is part of the primary key, so it belongs in WHERE, not in IF",
                       name->name.text);
    }
    return STATUS_OK;
}

static enum status resolve_subject(struct resolver *resolver, const struct ast_value *subject,
                                   const struct column *column, struct write_condition *condition)
{
    const struct type *type = column->type;
    condition->subject = SUBJECT_COLUMN;
    condition->column_id = column->id;
    condition->is_static = column->kind == COLUMN_STATIC;
    if (subject->kind == AST_FIELD) {
        condition->subject = SUBJECT_FIELD;
        return lookup_field(type, &subject->name, &condition->field, resolver->fault);
    }
    if (subject->kind != AST_ELEMENT) {
        return STATUS_OK;
    }
    if (type->kind != KIND_LIST && type->kind != KIND_MAP) {
        return FAIL_AT(resolver->fault, subject->place, STATUS_INVALID,
                       "column %s is of type %s; only a list or a map has elements to test",
                       column->name, type_name(type));
    }
    condition->subject = SUBJECT_ELEMENT;
    return resolve_value(resolver, &subject->arguments.items[1],
                         type->kind == KIND_LIST ? TYPE_INT : type->parts[0], column->name,
                         &condition->key);
}

/* Changes `type` from that of the subject to that of the operands. */
static enum status find_operand_type(struct resolver *resolver, const struct ast_condition *written,
                                     const struct type **type)
{
    const struct type *subject = *type;
    bool orders = written->kind >= PREDICATE_LESS && written->kind <= PREDICATE_GREATER_EQUAL;
    if (orders && type_contains(subject, KIND_DURATION)) {
        return FAIL_AT(resolver->fault, written->place, STATUS_INVALID,
                       "durations have no order, so they can be tested only for equality");
    }
    if (written->kind == PREDICATE_CONTAINS || written->kind == PREDICATE_CONTAINS_KEY) {
        bool of_keys = written->kind == PREDICATE_CONTAINS_KEY;
        if (of_keys ? subject->kind != KIND_MAP : !type_is_collection(subject)) {
            return FAIL_AT(resolver->fault, written->place, STATUS_INVALID, "%s, not type %s",
                           of_keys ? "CONTAINS KEY needs a map" : "CONTAINS needs a collection",
                           type_name(subject));
        }
        if (written->subject.kind != AST_COLUMN) {
            return FAIL_AT(resolver->fault, written->place, STATUS_SYNTAX,
                           "CONTAINS tests a whole column, not a part of one");
        }
        *type = subject->parts[of_keys ? 0 : subject->part_count - 1];
    }
    return STATUS_OK;
}

static enum status resolve_condition(struct resolver *resolver, const struct ast_condition *written,
                                     struct write_condition *condition)
{
    enum predicate_kind kind = written->kind;
    if ((kind < PREDICATE_EQUAL || kind > PREDICATE_IN) && kind != PREDICATE_CONTAINS &&
        kind != PREDICATE_CONTAINS_KEY) {
        return FAIL_AT(
            resolver->fault, written->place, STATUS_SYNTAX,
            "IF takes =, !=, <, <=, >, >=, IN, CONTAINS and CONTAINS KEY, joined by AND");
    }
    const struct column *column = NULL;
    TRY(resolve_column(resolver, &written->subject, &column));
    TRY(resolve_subject(resolver, &written->subject, column, condition));
    const struct type *type = condition_subject_type(condition, column->type);
    TRY(find_operand_type(resolver, written, &type));
    condition->kind = kind;
    return resolve_list(resolver, written, type, column->name, &condition->operands,
                        &condition->operand_count);
}

static enum status check_one_key(const struct write *write, struct fault *fault)
{
    for (size_t i = 0; i < write->part_count; i++) {
        const struct key_part *part = &write->parts[i];
        if (part->has_choices) {
            return FAIL_AT(fault, part->place, STATUS_INVALID,
                           "a conditional write is about one row, so it cannot use IN on its key");
        }
    }
    return STATUS_OK;
}

enum status write_resolve_if(struct resolver *resolver, struct write *write,
                             const struct ast_write *written)
{
    const struct schema *schema = write->schema;
    if (written->test == AST_ALWAYS) {
        return STATUS_OK;
    }
    if (schema_has_counters(schema)) {
        return FAIL_AT(resolver->fault, written->conditions.place, STATUS_INVALID,
                       "table %s has counters, so its writes cannot be conditional", schema->name);
    }
    TRY(check_one_key(write, resolver->fault));
    bool tests_columns = written->test == AST_IF_CONDITIONS;
    struct ast_conditions conditions = conjuncts_of(&written->conditions);
    write->condition_count = tests_columns ? conditions.count : 1;
    write->conditions =
        resolver_allocate(resolver, write->condition_count, sizeof *write->conditions);
    if (write->conditions == NULL) {
        return STATUS_NO_MEMORY;
    }
    if (!tests_columns) {
        write->conditions->place = written->conditions.place;
        write->conditions->condition = (struct write_condition){
            .subject = written->test == AST_IF_EXISTS ? SUBJECT_ROW : SUBJECT_NO_ROW,
            .is_static = write->part_count < schema_key_count(schema),
        };
        return STATUS_OK;
    }
    for (size_t i = 0; i < conditions.count; i++) {
        write->conditions[i].place = conditions.items[i].place;
        TRY(resolve_condition(resolver, &conditions.items[i], &write->conditions[i].condition));
    }
    return STATUS_OK;
}
