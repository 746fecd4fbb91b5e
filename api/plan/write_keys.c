/* The keys of a write: the key columns of an INSERT, or a WHERE clause. */
#include "api/plan/write_clauses.h"

static bool is_equality(enum predicate_kind kind)
{
    return kind == PREDICATE_EQUAL || kind == PREDICATE_IN;
}

static bool is_range(enum predicate_kind kind)
{
    return kind >= PREDICATE_LESS && kind <= PREDICATE_GREATER_EQUAL;
}

static enum status fail_twice(const struct write *write, size_t position, struct text_place place,
                              struct fault *fault)
{
    return FAIL_AT(fault, place, STATUS_INVALID, "column %s is given twice",
                   write->schema->columns[position].name);
}

enum status write_fail_missing_key(const struct write *write, struct fault *fault)
{
    return FAIL_AT(fault, write->place, STATUS_INVALID, "key column %s needs a value",
                   write->schema->columns[write->part_count].name);
}

static enum status find_key_column(const struct schema *schema, const struct ast_value *subject,
                                   size_t *position, struct fault *fault)
{
    if (subject->kind != AST_COLUMN) {
        return FAIL_AT(fault, subject->place, STATUS_INVALID,
                       "a write names its rows by the primary key, and %s is no part of it",
                       subject->kind == AST_CALL ? subject->name.text : "an expression");
    }
    TRY(lookup_column(schema, &subject->name, position, fault));
    if (*position >= schema_key_count(schema)) {
        return FAIL_AT(fault, subject->place, STATUS_INVALID,
                       "a write names its rows by the primary key, and %s is no part of it",
                       subject->name.text);
    }
    return STATUS_OK;
}

/* Finds the first column of the subject, and how many it has. */
static enum status find_columns(const struct schema *schema, const struct ast_value *subject,
                                size_t *position, size_t *width, struct fault *fault)
{
    if (subject->kind != AST_TUPLE) {
        *width = 1;
        return find_key_column(schema, subject, position, fault);
    }
    *width = subject->arguments.count;
    for (size_t i = 0; i < *width; i++) {
        size_t found = 0;
        TRY(find_key_column(schema, &subject->arguments.items[i], &found, fault));
        *position = i == 0 ? found : *position;
        if (found != *position + i || found < schema->partition_count) {
            return FAIL_AT(
                fault, subject->arguments.items[i].place, STATUS_INVALID,
                "a tuple takes clustering columns that follow each other, in their order");
        }
    }
    return STATUS_OK;
}

static enum status resolve_part(struct resolver *resolver, const struct ast_condition *condition,
                                size_t position, size_t width, struct key_part *part)
{
    const struct column *columns = &resolver->schema->columns[position];
    *part = (struct key_part){
        .given = true,
        .place = condition->place,
        .width = width,
        .has_choices = condition->has_list_marker || condition->operands.count != 1,
    };
    if (condition->subject.kind != AST_TUPLE) {
        return resolve_list(resolver, condition, columns->type, columns->name, &part->values,
                            &part->count);
    }
    const struct type *types[LIMIT_KEY_COLUMNS];
    for (size_t i = 0; i < width; i++) {
        types[i] = columns[i].type;
    }
    struct type shape = {.kind = KIND_TUPLE, .parts = types, .part_count = width};
    const struct type *tuple;
    TRY(type_make(resolver->arena, &shape, &tuple, &resolver->fault->error));
    return resolve_tuples(resolver, condition, tuple, columns->name, &part->values, &part->count);
}

static enum status resolve_equality(struct resolver *resolver, struct write *write,
                                    const struct ast_condition *condition)
{
    size_t position = 0;
    size_t width = 0;
    TRY(find_columns(write->schema, &condition->subject, &position, &width, resolver->fault));
    for (size_t i = position; i < position + width; i++) {
        if (write->parts[i].given) {
            return fail_twice(write, i, condition->place, resolver->fault);
        }
        write->parts[i] = (struct key_part){.given = true, .place = condition->place};
    }
    return resolve_part(resolver, condition, position, width, &write->parts[position]);
}

enum status write_resolve_key_value(struct resolver *resolver, struct write *write, size_t position,
                                    const struct ast_value *value)
{
    struct ast_condition equality = {.place = value->place,
                                     .operands = {(struct ast_value *)value, 1}};
    return resolve_part(resolver, &equality, position, 1, &write->parts[position]);
}

enum status write_count_parts(struct write *write, struct fault *fault)
{
    const struct schema *schema = write->schema;
    size_t key_count = 1;
    for (size_t i = 0; i < schema_key_count(schema); i += MAX(write->parts[i].width, 1)) {
        const struct key_part *part = &write->parts[i];
        if (!part->given) {
            continue;
        }
        if (i != write->part_count) {
            return write_fail_missing_key(write, fault);
        }
        write->part_count += part->width;
        key_count *= MAX(part->count, 1);
        if (key_count > LIMIT_IN_VALUES) {
            return FAIL_AT(fault, part->place, STATUS_LIMIT,
                           "the IN lists multiply to too many keys: the limit is %d",
                           LIMIT_IN_VALUES);
        }
    }
    return write->part_count < schema->partition_count ? write_fail_missing_key(write, fault)
                                                       : STATUS_OK;
}

static enum status check_range(struct resolver *resolver, const struct write *write,
                               const struct ast_condition *condition)
{
    size_t position = 0;
    size_t width = 0;
    TRY(find_columns(write->schema, &condition->subject, &position, &width, resolver->fault));
    if (write->shape == WRITE_CELLS || position < write->schema->partition_count) {
        return FAIL_AT(resolver->fault, condition->place, STATUS_INVALID,
                       "a range is allowed only on a clustering column, in a DELETE of whole rows");
    }
    return STATUS_OK;
}

static enum status resolve_bound(struct resolver *resolver, struct write *write,
                                 const struct ast_condition *condition)
{
    size_t position = 0;
    size_t width = 0;
    TRY(find_columns(write->schema, &condition->subject, &position, &width, resolver->fault));
    if (position > write->part_count) {
        return write_fail_missing_key(write, resolver->fault);
    }
    enum predicate_kind kind = condition->kind;
    struct range_bound *bound =
        &write->range[kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL];
    if (position < write->part_count || bound->part.given) {
        return fail_twice(write, position, condition->place, resolver->fault);
    }
    write->shape = WRITE_RANGE_DELETION;
    bound->inclusive = kind == PREDICATE_LESS_EQUAL || kind == PREDICATE_GREATER_EQUAL;
    for (size_t i = position; i < position + width; i++) {
        write->parts[i].place = condition->place;
    }
    return resolve_part(resolver, condition, position, width, &bound->part);
}

enum status write_resolve_where(struct resolver *resolver, struct write *write,
                                const struct ast_condition *where)
{
    struct ast_conditions conditions = conjuncts_of(where);
    write->place = where->place;
    for (size_t i = 0; i < conditions.count; i++) {
        const struct ast_condition *condition = &conditions.items[i];
        if (!is_equality(condition->kind) && !is_range(condition->kind)) {
            return FAIL_AT(resolver->fault, condition->place, STATUS_INVALID,
                           "a write names its rows with =, IN or a range, joined by AND");
        }
        TRY(is_range(condition->kind) ? check_range(resolver, write, condition)
                                      : resolve_equality(resolver, write, condition));
    }
    TRY(write_count_parts(write, resolver->fault));
    for (size_t i = 0; i < conditions.count; i++) {
        if (is_range(conditions.items[i].kind)) {
            TRY(resolve_bound(resolver, write, &conditions.items[i]));
        }
    }
    return STATUS_OK;
}
