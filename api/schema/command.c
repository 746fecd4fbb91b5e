#include "api/schema/command.h"

#include "api/plan/lookup.h"
#include "api/schema/table_definition.h"
#include "api/schema/type_definition.h"

struct command {
    struct engine *engine;
    const struct ast *ast;
    const struct control *control;
    uint64_t table_id; /* 0 if the statement names no table. */
    enum index_part index_target;
    struct type_scope scope; /* Of the keyspace, if the statement names one. */
    struct fault *fault;
};

static bool is_about_type(enum ast_kind kind)
{
    return kind == AST_CREATE_TYPE || kind == AST_ALTER_TYPE || kind == AST_DROP_TYPE;
}

static enum status find_index_target(struct command *command, const struct schema *schema)
{
    const struct ast_index *index = &command->ast->index;
    size_t position = 0;
    TRY(lookup_column(schema, &index->column, &position, command->fault));
    bool is_collection = type_is_collection(schema->columns[position].type);
    if (index->has_target && !is_collection) {
        return FAIL_AT(command->fault, index->column.place, STATUS_INVALID,
                       "column %s is not a collection, so its name stands alone",
                       index->column.text);
    }
    command->index_target =
        is_collection && !index->has_target ? INDEX_TARGET_VALUES : index->target;
    return STATUS_OK;
}

/* The bytes are copied, so that no version stays pinned while the command waits. */
static enum status copy_user_types(struct command *command, const struct view *view)
{
    struct type_scope *scope = &command->scope;
    struct slice stored = view_keyspace_types(view, scope->keyspace);
    scope->user_types = slice_make(arena_copy(scope->arena, stored), stored.size);
    return scope->user_types.data != NULL ? STATUS_OK : FAIL_NO_MEMORY(&command->fault->error);
}

/* The engine checks the names again under its lock. This check adds places and suggestions. */
static enum status find_target(struct command *command, const struct view *view)
{
    const struct ast *ast = command->ast;
    size_t table_at = 0;
    if (ast->kind == AST_CREATE_KEYSPACE || ast->target.keyspace.text == NULL) {
        return STATUS_OK;
    }
    if (ast->kind == AST_CREATE_TABLE || ast->kind == AST_ALTER_TABLE) {
        TRY(copy_user_types(command, view));
    }
    if (ast->kind == AST_CREATE_TABLE || is_about_type(ast->kind) ||
        ast->target.name.text == NULL) {
        return lookup_keyspace(view, &ast->target.keyspace, command->fault);
    }
    if (ast->kind == AST_DROP_INDEX || ast->kind == AST_REBUILD_INDEX) {
        return lookup_index(view, &ast->target, &table_at, command->fault);
    }
    TRY(lookup_table(view, &ast->target, &table_at, command->fault));
    const struct schema *schema = lookup_schema_at(view, table_at);
    command->table_id = schema->id;
    return ast->kind == AST_CREATE_INDEX ? find_index_target(command, schema) : STATUS_OK;
}

static enum status create_table(struct command *command)
{
    const struct ast_path *path = &command->ast->target;
    struct error *error = &command->fault->error;
    struct schema *schema = NULL;
    TRY(schema_create(engine_options(command->engine)->env, path->keyspace.text, path->name.text,
                      &schema, error));
    enum status status =
        table_definition_create(schema, &command->ast->table, &command->scope, command->fault);
    if (status == STATUS_OK) {
        status = engine_create_table(command->engine, schema, error);
    }
    schema_release(schema);
    return status;
}

static enum status edit_table(void *context, struct schema *schema, struct error *error)
{
    struct command *command = context;
    struct fault fault = {.place = NOWHERE};
    enum status status =
        table_definition_alter(schema, &command->ast->table, &command->scope, &fault);
    if (status != STATUS_OK) {
        *error = fault.error;
        command->fault->place = fault.place;
    }
    return status;
}

/* The first option that the engine's refusal names, or else all of them. */
static struct text_place blame_index_option(const struct ast_index *index,
                                            const struct error *error)
{
    const struct ast_option *blamed = NULL;
    const char *earliest = NULL;
    for (size_t i = 0; i < index->options.entries.count; i++) {
        const struct ast_option *option = &index->options.entries.items[i];
        const char *mention = strstr(error->message, option->name.text);
        if (mention != NULL && (earliest == NULL || mention < earliest)) {
            earliest = mention;
            blamed = option;
        }
    }
    if (blamed != NULL) {
        return blamed->name.place;
    }
    return index->options.entries.count != 0 ? index->options.value.place : index->column.place;
}

static enum status create_index(struct command *command)
{
    const struct env *env = engine_options(command->engine)->env;
    const struct ast_index *index = &command->ast->index;
    struct ast_options entries = index->options.entries;
    struct fault *fault = command->fault;
    struct option *options = env_allocate_zeroed(env, entries.count, sizeof *options);
    if (options == NULL) {
        return FAIL_NO_MEMORY(&fault->error);
    }
    for (size_t i = 0; i < entries.count; i++) {
        options[i] = (struct option){entries.items[i].name.text, entries.items[i].value.text};
    }
    struct index_request request = {
        .keyspace = command->ast->target.keyspace.text,
        .table = command->ast->target.name.text,
        .column = index->column.text,
        .name = index->name.text,
        .options = options,
        .option_count = entries.count,
        .target = command->index_target,
    };
    enum status status =
        engine_create_index(command->engine, &request, command->control, &fault->error);
    env_release(env, options);
    if (status == STATUS_INVALID) {
        fault->place = blame_index_option(index, &fault->error);
    } else if (status == STATUS_EXISTS) {
        fault->place = index->name.text != NULL ? index->name.place : index->column.place;
    }
    return status;
}

static enum status perform(struct command *command)
{
    struct engine *engine = command->engine;
    const char *keyspace = command->ast->target.keyspace.text;
    const char *name = command->ast->target.name.text;
    struct error *error = &command->fault->error;
    switch (command->ast->kind) {
    case AST_CREATE_KEYSPACE:
        return engine_create_keyspace(engine, keyspace, error);
    case AST_DROP_KEYSPACE:
        return engine_drop_keyspace(engine, keyspace, error);
    case AST_CREATE_TABLE:
        return create_table(command);
    case AST_ALTER_TABLE:
        return engine_alter_table(engine, keyspace, name, edit_table, command, error);
    case AST_DROP_TABLE:
        return engine_drop_table(engine, keyspace, name, error);
    case AST_CREATE_TYPE:
    case AST_ALTER_TYPE:
    case AST_DROP_TYPE:
        return type_definition_run(engine, command->ast, command->fault);
    case AST_TRUNCATE:
        return engine_truncate(engine, keyspace, name, error);
    case AST_CREATE_INDEX:
        return create_index(command);
    case AST_DROP_INDEX:
        return engine_drop_index(engine, keyspace, name, error);
    case AST_REBUILD_INDEX:
        return engine_rebuild_index(engine, keyspace, name, command->control, error);
    case AST_FLUSH:
        return engine_flush_under(engine, command->control, error);
    case AST_COMPACT:
        return engine_compact(engine, command->table_id, command->control, error);
    case AST_VERIFY:
        return engine_verify(engine, command->control, error);
    default:
        return STATUS_OK;
    }
}

/* Whether IF EXISTS or IF NOT EXISTS makes nothing of this outcome. */
static bool is_forgiven(const struct ast *ast, enum status status)
{
    bool creates = ast->kind == AST_CREATE_KEYSPACE || ast->kind == AST_CREATE_TABLE ||
                   ast->kind == AST_CREATE_INDEX || ast->kind == AST_CREATE_TYPE;
    return ast->optional && status == (creates ? STATUS_EXISTS : STATUS_NOT_FOUND);
}

/* Whether the statement is at fault, and not the environment. */
static bool is_refusal(enum status status)
{
    return status >= STATUS_SYNTAX && status <= STATUS_LIMIT;
}

static enum status find_and_perform(struct command *command)
{
    const struct ast *ast = command->ast;
    struct fault *fault = command->fault;
    struct view view;
    view_acquire(command->engine, &view);
    enum status status = find_target(command, &view);
    view_release(&view);
    if (status != STATUS_OK) {
        return is_forgiven(ast, status) ? STATUS_OK : status;
    }
    status = perform(command);
    /* A failure that ALTER has placed is about a column or field, which IF EXISTS does not cover.
     */
    bool placed = fault->place.line != 0;
    bool alters = ast->kind == AST_ALTER_TABLE || ast->kind == AST_ALTER_TYPE;
    if (is_forgiven(ast, status) && !(alters && placed)) {
        return STATUS_OK;
    }
    if (is_refusal(status) && !placed) {
        const struct ast_path *target = &ast->target;
        fault->place = target->name.text != NULL ? target->name.place : target->keyspace.place;
    }
    return status;
}

static bool changes_schema(enum ast_kind kind)
{
    return kind >= AST_CREATE_KEYSPACE && kind <= AST_REBUILD_INDEX;
}

enum status command_run(limpet_database *database, const struct ast *ast,
                        const struct control *control, struct fault *fault)
{
    if (changes_schema(ast->kind)) {
        TRY(engine_await_schema(database->engine, control, &fault->error));
    }
    struct arena arena = arena_make(database->env);
    struct command command = {
        .engine = database->engine,
        .ast = ast,
        .control = control,
        .scope = {.keyspace = ast->target.keyspace.text, .arena = &arena},
        .fault = fault,
    };
    bool depends_on_types = is_about_type(ast->kind) || ast->kind == AST_CREATE_TABLE ||
                            ast->kind == AST_ALTER_TABLE || ast->kind == AST_DROP_KEYSPACE;
    if (depends_on_types) {
        pthread_mutex_lock(&database->definition_lock);
    }
    enum status status = find_and_perform(&command);
    if (depends_on_types) {
        pthread_mutex_unlock(&database->definition_lock);
    }
    arena_release(&arena);
    return status;
}
