/*
 * Every table and every type holds its own copy of the types that it uses. So ALTER TYPE rewrites
 * all of them, in one change of the catalog, and nothing else ever follows a reference.
 */
#include "api/schema/type_definition.h"

#include "api/plan/lookup.h"
#include "api/schema/type_lookup.h"
#include "model/user_types.h"

struct type_change {
    const struct ast *ast;
    const struct view *view;
    struct type_scope scope;
    const struct type *before; /* NULL for CREATE. */
    const struct type *after;  /* NULL for DROP. */
    struct buffer stored;      /* The keyspace's types afterwards. */
    struct fault *fault;
};

/* The fields of a type, with room for more. */
struct fields {
    const char **names;
    const struct type **types;
    size_t count;
};

static size_t find_field(const struct fields *fields, const char *name)
{
    size_t index = 0;
    while (index < fields->count && strcmp(fields->names[index], name) != 0) {
        index++;
    }
    return index;
}

static enum status add_field(struct type_change *change, const struct ast_column *declared,
                             struct fields *fields)
{
    const char *name = change->ast->target.name.text;
    struct fault *fault = change->fault;
    const struct type *type;
    TRY(lookup_type(&change->scope, &declared->type, &type, fault));
    if (type->kind == KIND_USER && !type->frozen) {
        return FAIL_AT(fault, declared->type.place, STATUS_INVALID,
                       "a type inside another must be frozen: frozen<%s>", type_name(type));
    }
    if (user_type_is_in(type, name)) {
        return FAIL_AT(fault, declared->type.place, STATUS_INVALID, "type %s cannot hold itself",
                       name);
    }
    if (find_field(fields, declared->name.text) < fields->count) {
        return change->ast->table.column_optional
                   ? STATUS_OK
                   : FAIL_AT(fault, declared->name.place, STATUS_INVALID,
                             "type %s already has a field %s", name, declared->name.text);
    }
    fields->names[fields->count] = declared->name.text;
    fields->types[fields->count++] = type;
    return STATUS_OK;
}

static enum status rename_field(struct type_change *change, const struct ast_renaming *renaming,
                                struct fields *fields)
{
    size_t index = 0;
    while (index < fields->count &&
           strcmp(change->before->field_names[index], renaming->from.text) != 0) {
        index++;
    }
    if (index < fields->count) {
        fields->names[index] = renaming->to.text;
    } else if (!change->ast->table.column_optional) {
        return FAIL_AT(change->fault, renaming->from.place, STATUS_NOT_FOUND,
                       "type %s has no field %s", change->before->user_name, renaming->from.text);
    }
    return STATUS_OK;
}

/* Makes `after` from the fields of `before`, if any, and those of the statement. */
static enum status define(struct type_change *change)
{
    const struct ast_table *written = &change->ast->table;
    struct arena *arena = change->scope.arena;
    size_t kept = change->before != NULL ? change->before->part_count : 0;
    struct fields fields = {
        arena_allocate_zeroed(arena, kept + written->added.count, sizeof(const char *)),
        arena_allocate_zeroed(arena, kept + written->added.count, sizeof(const struct type *)),
        kept,
    };
    if (fields.names == NULL || fields.types == NULL) {
        return FAIL_NO_MEMORY(&change->fault->error);
    }
    for (size_t i = 0; i < kept; i++) {
        fields.names[i] = change->before->field_names[i];
        fields.types[i] = change->before->parts[i];
    }
    for (size_t i = 0; kept != 0 && i < written->renamed.count; i++) {
        TRY(rename_field(change, &written->renamed.items[i], &fields));
    }
    for (size_t i = 0; i < written->added.count; i++) {
        TRY(add_field(change, &written->added.items[i], &fields));
    }
    struct type shape = {
        .kind = KIND_USER,
        .parts = fields.types,
        .part_count = fields.count,
        .user_name = change->ast->target.name.text,
        .field_names = fields.names,
    };
    return type_make(arena, &shape, &change->after, &change->fault->error);
}

static enum status check_column(const struct type_change *change, const struct schema *schema,
                                const struct column *column)
{
    const char *name = change->before->user_name;
    struct error *error = &change->fault->error;
    if (change->after == NULL) {
        return FAIL(error, STATUS_INVALID, "type %s is still used by table %s", name, schema->name);
    }
    if (change->after->part_count == change->before->part_count) {
        return STATUS_OK;
    }
    if (column->kind == COLUMN_PARTITION) {
        return FAIL(error, STATUS_INVALID,
                    "type %s is in the partition key of table %s, whose tokens a new field would "
                    "change",
                    name, schema->name);
    }
    bool needs_order =
        column->kind == COLUMN_CLUSTERING || schema_index_on(schema, column->id) != NULL;
    if (needs_order && type_contains(change->after, KIND_DURATION)) {
        return FAIL(error, STATUS_INVALID,
                    "durations have no order, which column %s of table %s needs", column->name,
                    schema->name);
    }
    return STATUS_OK;
}

static enum status check_tables(const struct type_change *change)
{
    for (size_t at = 0; at < view_table_count(change->view); at++) {
        const struct schema *schema = lookup_schema_at(change->view, at);
        bool in_keyspace = strcmp(schema->keyspace, change->scope.keyspace) == 0;
        for (size_t i = 0; in_keyspace && i < schema->column_count; i++) {
            if (user_type_is_in(schema->columns[i].type, change->before->user_name)) {
                TRY(check_column(change, schema, &schema->columns[i]));
            }
        }
    }
    return STATUS_OK;
}

/* Appends the types that exist, as they are afterwards. */
static enum status rewrite_types(struct type_change *change)
{
    struct error *error = &change->fault->error;
    struct user_type_reader reader = user_type_reader_make(change->scope.user_types);
    while (user_type_reader_next(&reader)) {
        const struct type *type;
        TRY(user_type_reader_decode(&reader, change->scope.arena, &type, error));
        if (change->after != NULL) {
            TRY(user_type_replace(change->scope.arena, type, change->after, &type, error));
        } else if (strcmp(reader.name, change->before->user_name) == 0) {
            continue;
        } else if (user_type_is_in(type, change->before->user_name)) {
            return FAIL(error, STATUS_INVALID, "type %s is still used by type %s",
                        change->before->user_name, reader.name);
        }
        user_type_append(type, &change->stored);
    }
    return STATUS_OK;
}

static enum status edit_table(void *context, struct schema *schema, struct error *error)
{
    const struct type_change *change = context;
    for (size_t i = 0; i < schema->column_count; i++) {
        const struct type *type;
        TRY(user_type_replace(change->scope.arena, schema->columns[i].type, change->after, &type,
                              error));
        TRY(schema_set_column_type(schema, i, type, error));
    }
    return STATUS_OK;
}

/* Sets `before`. `settled` tells that IF [NOT] EXISTS leaves nothing to do. */
static enum status find_type(struct type_change *change, bool *settled)
{
    const struct ast *ast = change->ast;
    enum status status =
        lookup_user_type(&change->scope, &ast->target.name, &change->before, change->fault);
    if (status != STATUS_OK && status != STATUS_NOT_FOUND) {
        return status;
    }
    bool as_expected = (status == STATUS_OK) != (ast->kind == AST_CREATE_TYPE);
    *settled = !as_expected;
    if (as_expected || ast->optional) {
        change->fault->place = NOWHERE;
        return STATUS_OK;
    }
    return status != STATUS_OK ? status
                               : FAIL(&change->fault->error, STATUS_EXISTS,
                                      "type %s already exists", ast->target.name.text);
}

static enum status prepare(struct type_change *change, bool *settled)
{
    TRY(find_type(change, settled));
    if (*settled) {
        return STATUS_OK;
    }
    if (change->ast->kind != AST_DROP_TYPE) {
        TRY(define(change));
    }
    if (change->before != NULL) {
        TRY(check_tables(change));
        TRY(rewrite_types(change));
    } else {
        buffer_append_slice(&change->stored, change->scope.user_types);
        user_type_append(change->after, &change->stored);
    }
    return buffer_check(&change->stored, &change->fault->error);
}

enum status type_definition_run(struct engine *engine, const struct ast *ast, struct fault *fault)
{
    const char *keyspace = ast->target.keyspace.text;
    struct arena arena = arena_make(engine_options(engine)->env);
    struct view view;
    view_acquire(engine, &view);
    struct type_change change = {
        .ast = ast,
        .view = &view,
        .scope = {keyspace, view_keyspace_types(&view, keyspace), &arena},
        .stored = buffer_make(arena.env),
        .fault = fault,
    };
    bool settled = false;
    enum status status = prepare(&change, &settled);
    view_release(&view);
    if (status == STATUS_OK && !settled) {
        status = engine_alter_types(engine, keyspace, buffer_slice(&change.stored),
                                    ast->kind == AST_ALTER_TYPE ? edit_table : NULL, &change,
                                    &fault->error);
    }
    buffer_release(&change.stored);
    arena_release(&arena);
    return status;
}
