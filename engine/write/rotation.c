#include "engine/write/rotation.h"

#include "engine/core/edit.h"
#include "wal/wal_writer.h"

/* Takes over `file`, and makes it the log of the draft's generation. */
static enum status add_log(struct edit *edit, struct stored_file *file, struct error *error)
{
    struct engine *engine = edit->engine;
    struct log_file *log = CONTAINER_OF(file, struct log_file, file);
    enum wal_durability durability = engine->options.periodic_sync ? WAL_PERIODIC : WAL_SYNCED;
    edit->draft->generation = file->number;
    enum status status = wal_writer_create_for(engine->env, file->path, file->number, durability,
                                               &log->writer, error);
    if (status == STATUS_OK) {
        status = shared_list_add(&edit->draft->logs, log, error);
    }
    shared_release(log);
    return state_stop_if_in_doubt(engine, status, error);
}

/* Without a log they are empty. */
static enum status drop_active_memtables(struct version *draft, struct error *error)
{
    for (size_t at = 0; at < table_set_count(&draft->tables); at++) {
        struct table *table;
        TRY(version_edit_table(draft, table_set_at(&draft->tables, at)->id, &table, error));
        shared_list_remove(&table->memtables, table_memtable(table, draft->generation));
    }
    return STATUS_OK;
}

static enum status start_log(struct edit *edit, struct error *error)
{
    if (version_active_log(edit->draft) != NULL) {
        return STATUS_OK;
    }
    struct engine *engine = edit->engine;
    struct stored_file *file;
    enum status status =
        manifest_writer_claim(&engine->manifest, FILE_LOG, edit->draft->generation, &file, error);
    TRY(state_stop_if_in_doubt(engine, status, error));
    if (file == NULL) {
        /* Another file has the generation's name, so a new generation takes its place. */
        TRY(drop_active_memtables(edit->draft, error));
        TRY(state_create_file(engine, FILE_LOG, &file, error));
    }
    TRY(add_log(edit, file, error));
    return edit_commit(edit, error);
}

enum status rotation_start_log(struct engine *engine, struct error *error)
{
    struct edit edit;
    enum status status = edit_begin(engine, &edit, error);
    if (status == STATUS_OK) {
        status = start_log(&edit, error);
    }
    edit_end(&edit);
    return status;
}

/* In periodic mode no writer waits for the disk: the next sync covers the old log too. */
static enum status seal(struct edit *edit, struct log_file *log, struct error *error)
{
    if (edit->engine->options.periodic_sync) {
        edit_exclude_writers(edit);
        TRY(state_check_running(edit->engine, error));
        return wal_writer_seal_unsynced(log->writer, error);
    }
    TRY(edit_hold_writes(edit, error));
    return wal_writer_seal(log->writer, error);
}

/* The manifest lists the next log while it is still empty, so writers wait for the seal alone. */
static enum status switch_generation(struct edit *edit, struct log_file *log, struct error *error)
{
    TRY(edit_store(edit, error));
    enum status status = seal(edit, log, error);
    if (status != STATUS_OK) {
        state_stop(edit->engine, error);
        return status;
    }
    edit_publish(edit);
    return STATUS_OK;
}

static enum status freeze(struct edit *edit, uint64_t generation, bool with_next_log,
                          struct error *error)
{
    struct log_file *log = version_active_log(edit->draft);
    if (log == NULL || log->file.number != generation ||
        version_frozen_count(edit->draft) >= FROZEN_GENERATIONS_MAX) {
        return STATUS_OK;
    }
    if (with_next_log) {
        struct stored_file *file;
        TRY(state_create_file(edit->engine, FILE_LOG, &file, error));
        TRY(add_log(edit, file, error));
    } else {
        edit->draft->generation = state_new_number(edit->engine);
    }
    return switch_generation(edit, log, error);
}

enum status rotation_freeze(struct engine *engine, uint64_t generation, bool with_next_log,
                            struct error *error)
{
    struct edit edit;
    enum status status = edit_begin(engine, &edit, error);
    if (status == STATUS_OK) {
        status = freeze(&edit, generation, with_next_log, error);
    }
    edit_end(&edit);
    return status;
}
