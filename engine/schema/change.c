#include "engine/schema/change.h"

#include <time.h>

enum {
    TURN_POLL_NS = 1000000
};

/* Each change also removes an index whose creation failed, if that could not be done then. */
REQUIRES(schema_lock)
static enum status run_step(struct edit *edit, schema_step *step, void *context,
                            struct error *error)
{
    struct abandoned_index *abandoned = &edit->engine->abandoned;
    TRY(edit_hold_writes(edit, error));
    if (abandoned->index_id != 0) {
        TRY(change_drop_index(edit->draft, abandoned->table_id, abandoned->index_id, error));
    }
    TRY(step(edit, context, error));
    edit->draft->schema_epoch++;
    TRY(edit_commit(edit, error));
    abandoned->index_id = 0;
    return STATUS_OK;
}

NO_LOCK_ANALYSIS bool change_await_turn(struct engine *engine, const struct control *control,
                                        struct error *error)
{
    if (control == NULL) {
        lock_schema(engine);
        return true;
    }
    while (pthread_mutex_trylock(&engine->schema_lock) != 0) {
        if (control_check(control, error) != STATUS_OK) {
            return false;
        }
        (void)nanosleep(&(struct timespec){.tv_nsec = TURN_POLL_NS}, NULL);
    }
    return true;
}

enum status engine_await_schema(struct engine *engine, const struct control *control,
                                struct error *error)
{
    if (!change_await_turn(engine, control, error)) {
        return error->status;
    }
    unlock_schema(engine);
    return STATUS_OK;
}

enum status change_run_locked(struct engine *engine, schema_step *step, void *context,
                              struct error *error)
{
    struct edit edit;
    enum status status = edit_begin(engine, &edit, error);
    if (status == STATUS_OK) {
        status = run_step(&edit, step, context, error);
    }
    edit_end(&edit);
    return status;
}

enum status change_run(struct engine *engine, schema_step *step, void *context, struct error *error)
{
    lock_schema(engine);
    enum status status = change_run_locked(engine, step, context, error);
    unlock_schema(engine);
    return status;
}

enum status change_find_keyspace(const struct version *version, const char *keyspace,
                                 struct error *error)
{
    if (version_keyspace(version, keyspace) == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "keyspace %s does not exist", keyspace);
    }
    return STATUS_OK;
}

enum status change_find_table(const struct version *version, const char *keyspace, const char *name,
                              struct table **table, struct error *error)
{
    TRY(change_find_keyspace(version, keyspace, error));
    *table = version_table_named(version, keyspace, name);
    if (*table == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "table %s.%s does not exist", keyspace, name);
    }
    return STATUS_OK;
}

enum status change_edit_schema(struct version *draft, uint64_t table_id, schema_editor *editor,
                               void *context, struct error *error)
{
    struct table *table;
    struct schema *schema;
    TRY(version_edit_table(draft, table_id, &table, error));
    TRY(schema_copy(table_schema(table), &schema, error));
    enum status status = editor(context, schema, error);
    if (status == STATUS_OK) {
        status = table_options_validate(&schema->options, error);
    }
    if (status == STATUS_OK) {
        status = table_define(table, schema, error);
    }
    schema_release(schema);
    return status;
}

static enum status remove_index(void *context, struct schema *schema, struct error *error)
{
    (void)error;
    schema_drop_index(schema, *(const uint64_t *)context);
    return STATUS_OK;
}

enum status change_drop_index(struct version *draft, uint64_t table_id, uint64_t index_id,
                              struct error *error)
{
    return change_edit_schema(draft, table_id, remove_index, &index_id, error);
}
