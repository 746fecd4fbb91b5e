/* VERIFY: reads every file of the current version afresh. */
#include "engine/admin/live_logs.h"
#include "sasi/build/index_check.h"
#include "sstable/sstable.h"

struct verification {
    struct engine *engine;
    const struct control *control;
    uint64_t done_files;
    uint64_t total_files;
};

static enum status next_file(struct verification *verification, struct error *error)
{
    control_progress(verification->control, verification->done_files++, verification->total_files);
    return control_check(verification->control, error);
}

static enum status verify_index(struct verification *verification, const struct table *table,
                                const struct index_file *file, struct error *error)
{
    const struct env *env = verification->engine->env;
    struct sstable_cursor rows;
    sstable_cursor_init(&rows, env);
    sstable_cursor_attach(&rows, table_data_file(table, file->data_number)->sstable);
    enum status status =
        index_check(env, table_schema(table), table_index_config(table, file->index_id),
                    file->reader, &rows.cursor, verification->control, error);
    sstable_cursor_release(&rows);
    return status;
}

/* A map outlives its file's name, and faults if the file is cut, so look at the name first. */
static enum status verify_size(const struct stored_file *file, uint64_t expected_bytes,
                               struct error *error)
{
    uint64_t bytes = 0;
    struct file opened;
    TRY(file_open_required(file->shared.env, file->path, &opened, error));
    enum status status = file_size(&opened, &bytes, error);
    file_close(&opened);
    if (status == STATUS_OK && bytes != expected_bytes) {
        return FAIL_CORRUPT(error, file->path, "it has the wrong size");
    }
    return status;
}

static enum status verify_table(struct verification *verification, const struct table *table,
                                struct error *error)
{
    FOR_EACH (struct data_file, data, &table->data_files) {
        TRY(next_file(verification, error));
        TRY(verify_size(&data->file, data->sstable->properties.file_bytes, error));
        TRY(sstable_verify_controlled(data->sstable, verification->control, error));
    }
    FOR_EACH (struct index_file, file, &table->index_files) {
        TRY(next_file(verification, error));
        TRY(verify_size(&file->file, file->file_bytes, error));
        TRY(verify_index(verification, table, file, error));
    }
    return STATUS_OK;
}

static enum status verify_manifest(struct engine *engine, struct error *error)
{
    if (!engine->options.read_only) {
        return manifest_writer_verify(&engine->manifest, error);
    }
    struct manifest manifest = {0};
    bool changed;
    struct path path = file_path(engine->directory, FILE_MANIFEST, 0);
    enum status status = manifest_catch_up(engine->env, path.text, &manifest, &changed, error);
    manifest_release(&manifest);
    return status;
}

static enum status verify_all(struct verification *verification, const struct live_logs *logs,
                              struct error *error)
{
    TRY(verify_manifest(verification->engine, error));
    FOR_EACH (struct log_file, log, &logs->version->logs) {
        TRY(live_logs_copy(logs, log, NULL, verification->control, error));
    }
    FOR_EACH (struct table, table, &logs->version->tables) {
        verification->total_files +=
            shared_list_count(&table->data_files) + shared_list_count(&table->index_files);
    }
    FOR_EACH (struct table, table, &logs->version->tables) {
        TRY(verify_table(verification, table, error));
    }
    return next_file(verification, error);
}

enum status engine_verify(struct engine *engine, const struct control *control, struct error *error)
{
    struct verification verification = {.engine = engine, .control = control};
    struct live_logs logs = live_logs_pin(engine);
    enum status status = verify_all(&verification, &logs, error);
    shared_release(logs.version);
    return status;
}
