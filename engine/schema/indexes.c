/*
 * The life cycle of an index. It joins the schema as not ready, so that new SSTables get its files
 * and queries ignore it. Then the older SSTables are indexed, and it becomes ready. Opening drops
 * an index that is not.
 */
#include <stdio.h>

#include "engine/schema/change.h"
#include "engine/work/backfill.h"

struct index_change {
    const struct index_request *request;
    struct index_definition index;
    uint64_t trusted_number; /* For a rebuild. */
    uint64_t table_id;
    char default_name[LIMIT_NAME_BYTES + 1];
};

/* Sets the ids of the index that the request names. */
static enum status locate(const struct version *version, struct index_change *change,
                          struct error *error)
{
    const struct index_request *request = change->request;
    TRY(change_find_keyspace(version, request->keyspace, error));
    const struct table *table = version_table_with_index(version, request->keyspace, request->name);
    if (table == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "index %s.%s does not exist", request->keyspace,
                    request->name);
    }
    change->table_id = table->id;
    change->index.id = schema_index_named(table_schema(table), request->name)->id;
    return STATUS_OK;
}

/* The length of the longest start of `name` that is whole characters and leaves room for a pair. */
static int shortened(const char *name)
{
    enum {
        PART_BYTES_MAX = 112
    };
    size_t size = strnlen(name, PART_BYTES_MAX);
    while (size > 0 && ((unsigned char)name[size] & 0xc0) == 0x80) {
        size--;
    }
    return (int)size;
}

/* As in Cassandra: <table>_<column>_idx, then _1, _2 and so on while that is taken. */
static const char *default_name(const struct version *version, struct index_change *change)
{
    const struct index_request *request = change->request;
    char *name = change->default_name;
    int size =
        snprintf(name, sizeof change->default_name, "%.*s_%.*s_idx", shortened(request->table),
                 request->table, shortened(request->column), request->column);
    for (unsigned number = 1; version_table_with_index(version, request->keyspace, name) != NULL;
         number++) {
        (void)snprintf(name + size, sizeof change->default_name - (size_t)size, "_%u", number);
    }
    return name;
}

static enum status add_index(void *context, struct schema *schema, struct error *error)
{
    return schema_add_index(schema, &((struct index_change *)context)->index, error);
}

static enum status announce(struct edit *edit, void *context, struct error *error)
{
    struct index_change *change = context;
    const struct index_request *request = change->request;
    struct table *table;
    TRY(change_find_table(edit->draft, request->keyspace, request->table, &table, error));
    const struct column *column = schema_column_named(table_schema(table), request->column);
    if (column == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "table %s has no column %s", request->table,
                    request->column);
    }
    if (request->name != NULL &&
        version_table_with_index(edit->draft, request->keyspace, request->name) != NULL) {
        return FAIL(error, STATUS_EXISTS, "index %s already exists", request->name);
    }
    change->table_id = table->id;
    change->index = (struct index_definition){
        .name = request->name != NULL ? request->name : default_name(edit->draft, change),
        .id = state_new_number(edit->engine),
        .column_id = column->id,
        .target = request->target,
        .options = request->options,
        .option_count = request->option_count,
        /* A flush in progress adds the index before it installs its SSTable. */
        .ready = shared_list_count(&table->data_files) == 0,
    };
    return change_edit_schema(edit->draft, table->id, add_index, change, error);
}

static enum status mark_ready(void *context, struct schema *schema, struct error *error)
{
    (void)error;
    for (size_t at = 0; at < schema->index_count; at++) {
        schema->indexes[at].ready |= schema->indexes[at].id == *(const uint64_t *)context;
    }
    return STATUS_OK;
}

static enum status activate(struct edit *edit, void *context, struct error *error)
{
    struct index_change *change = context;
    return change_edit_schema(edit->draft, change->table_id, mark_ready, &change->index.id, error);
}

static enum status withdraw(struct edit *edit, void *context, struct error *error)
{
    struct index_change *change = context;
    edit->frees_space = true;
    return change_drop_index(edit->draft, change->table_id, change->index.id, error);
}

REQUIRES(schema_lock)
static enum status create_index(struct engine *engine, struct index_change *change,
                                const struct control *control, struct error *error)
{
    TRY(change_run_locked(engine, announce, change, error));
    if (change->index.ready) {
        return STATUS_OK;
    }
    enum status status =
        backfill_index(engine, change->table_id, change->index.id, 0, control, error);
    if (status == STATUS_OK) {
        status = change_run_locked(engine, activate, change, error);
    }
    struct error cause;
    if (status != STATUS_OK && change_run_locked(engine, withdraw, change, &cause) != STATUS_OK) {
        engine->abandoned = (struct abandoned_index){change->table_id, change->index.id};
    }
    return status;
}

enum status engine_create_index(struct engine *engine, const struct index_request *request,
                                const struct control *control, struct error *error)
{
    struct index_change change = {.request = request};
    if (!change_await_turn(engine, control, error)) {
        return error->status;
    }
    enum status status = create_index(engine, &change, control, error);
    unlock_schema(engine);
    return status;
}

static enum status drop_index(struct edit *edit, void *context, struct error *error)
{
    TRY(locate(edit->draft, context, error));
    return withdraw(edit, context, error);
}

enum status engine_drop_index(struct engine *engine, const char *keyspace, const char *name,
                              struct error *error)
{
    struct index_request request = {.keyspace = keyspace, .name = name};
    return change_run(engine, drop_index, &(struct index_change){.request = &request}, error);
}

/* Postings that are wrong must not come back through a compaction that copies them. */
static enum status distrust_files(struct edit *edit, void *context, struct error *error)
{
    struct index_change *change = context;
    struct table *table;
    TRY(locate(edit->draft, change, error));
    TRY(version_edit_table(edit->draft, change->table_id, &table, error));
    change->trusted_number = edit->engine->manifest.next_number;
    table->trusted_number = change->trusted_number;
    return STATUS_OK;
}

enum status engine_rebuild_index(struct engine *engine, const char *keyspace, const char *name,
                                 const struct control *control, struct error *error)
{
    struct index_request request = {.keyspace = keyspace, .name = name};
    struct index_change change = {.request = &request};
    if (!change_await_turn(engine, control, error)) {
        return error->status;
    }
    enum status status = change_run_locked(engine, distrust_files, &change, error);
    if (status == STATUS_OK) {
        status = backfill_index(engine, change.table_id, change.index.id, change.trusted_number,
                                control, error);
    }
    unlock_schema(engine);
    return status;
}
