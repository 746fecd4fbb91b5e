/* Creating, changing and dropping keyspaces and tables. */
#include "engine/schema/change.h"

struct request {
    const char *keyspace;
    const char *table;
    const struct schema *schema;
    struct slice types;
    schema_editor *editor;
    void *editor_context;
};

static enum status create_keyspace(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct slice name = slice_from_string(request->keyspace);
    if (name.size == 0 || name.size > LIMIT_NAME_BYTES) {
        return FAIL(error, STATUS_LIMIT, "a keyspace name has 1 to %d bytes", LIMIT_NAME_BYTES);
    }
    if (version_keyspace(edit->draft, request->keyspace) != NULL) {
        return FAIL(error, STATUS_EXISTS, "keyspace %s already exists", request->keyspace);
    }
    return version_put_keyspace(edit->draft, request->keyspace, SLICE_EMPTY, error);
}

enum status engine_create_keyspace(struct engine *engine, const char *keyspace, struct error *error)
{
    return change_run(engine, create_keyspace, &(struct request){.keyspace = keyspace}, error);
}

static enum status drop_keyspace(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct version *draft = edit->draft;
    TRY(change_find_keyspace(draft, request->keyspace, error));
    if (strcmp(request->keyspace, DEFAULT_KEYSPACE) == 0) {
        return FAIL(error, STATUS_INVALID, "the default keyspace, %s, cannot be dropped",
                    DEFAULT_KEYSPACE);
    }
    edit->frees_space = true;
    for (size_t at = table_set_count(&draft->tables); at-- > 0;) {
        const struct table *table = table_set_at(&draft->tables, at);
        if (strcmp(table_schema(table)->keyspace, request->keyspace) == 0) {
            TRY(version_remove_table(draft, table->id, error));
        }
    }
    shared_list_remove(&draft->keyspaces, version_keyspace(draft, request->keyspace));
    return STATUS_OK;
}

enum status engine_drop_keyspace(struct engine *engine, const char *keyspace, struct error *error)
{
    return change_run(engine, drop_keyspace, &(struct request){.keyspace = keyspace}, error);
}

static enum status alter_types(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct version *draft = edit->draft;
    TRY(change_find_keyspace(draft, request->keyspace, error));
    for (size_t at = 0; request->editor != NULL && at < table_set_count(&draft->tables); at++) {
        const struct table *table = table_set_at(&draft->tables, at);
        if (strcmp(table_schema(table)->keyspace, request->keyspace) == 0) {
            TRY(change_edit_schema(draft, table->id, request->editor, request->editor_context,
                                   error));
        }
    }
    return version_put_keyspace(draft, request->keyspace, request->types, error);
}

enum status engine_alter_types(struct engine *engine, const char *keyspace, struct slice types,
                               schema_editor *edit, void *context, struct error *error)
{
    struct request request = {
        .keyspace = keyspace, .types = types, .editor = edit, .editor_context = context};
    return change_run(engine, alter_types, &request, error);
}

static enum status create_table(struct edit *edit, void *context, struct error *error)
{
    const struct schema *given = ((const struct request *)context)->schema;
    TRY(change_find_keyspace(edit->draft, given->keyspace, error));
    if (version_table_named(edit->draft, given->keyspace, given->name) != NULL) {
        return FAIL(error, STATUS_EXISTS, "table %s.%s already exists", given->keyspace,
                    given->name);
    }
    TRY(table_options_validate(&given->options, error));
    struct schema *schema;
    TRY(schema_copy(given, &schema, error));
    schema->id = state_new_number(edit->engine);
    schema->token_mask = edit->engine->options.token_mask;
    enum status status = version_add_table(edit->draft, schema, error);
    schema_release(schema);
    return status;
}

enum status engine_create_table(struct engine *engine, const struct schema *schema,
                                struct error *error)
{
    return change_run(engine, create_table, &(struct request){.schema = schema}, error);
}

static enum status alter_table(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct table *table;
    TRY(change_find_table(edit->draft, request->keyspace, request->table, &table, error));
    return change_edit_schema(edit->draft, table->id, request->editor, request->editor_context,
                              error);
}

enum status engine_alter_table(struct engine *engine, const char *keyspace, const char *table,
                               schema_editor *edit, void *context, struct error *error)
{
    struct request request = {
        .keyspace = keyspace, .table = table, .editor = edit, .editor_context = context};
    return change_run(engine, alter_table, &request, error);
}

static enum status drop_table(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct table *table;
    TRY(change_find_table(edit->draft, request->keyspace, request->table, &table, error));
    edit->frees_space = true;
    return version_remove_table(edit->draft, table->id, error);
}

enum status engine_drop_table(struct engine *engine, const char *keyspace, const char *table,
                              struct error *error)
{
    struct request request = {.keyspace = keyspace, .table = table};
    return change_run(engine, drop_table, &request, error);
}

static enum status truncate_table(struct edit *edit, void *context, struct error *error)
{
    const struct request *request = context;
    struct table *table;
    TRY(change_find_table(edit->draft, request->keyspace, request->table, &table, error));
    TRY(version_edit_table(edit->draft, table->id, &table, error));
    edit->frees_space = true;
    table->truncated_sequence = edit->engine->last_sequence;
    shared_list_release(&table->memtables);
    shared_list_release(&table->data_files);
    return STATUS_OK;
}

enum status engine_truncate(struct engine *engine, const char *keyspace, const char *table,
                            struct error *error)
{
    struct request request = {.keyspace = keyspace, .table = table};
    return change_run(engine, truncate_table, &request, error);
}
