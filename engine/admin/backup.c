/* Copies one version into another directory. Its manifest comes last, so half a copy never opens.
 */
#include "base/file.h"
#include "engine/admin/live_logs.h"
#include "engine/store/manifest.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

static enum status prepare_target(const struct env *env, const char *directory, struct error *error)
{
    TRY(file_path_check_directory(directory, error));
    TRY(directory_create(env, directory, error));
    struct buffer names = buffer_make(env);
    enum status status = directory_list(env, directory, &names, error);
    if (status == STATUS_OK && directory_next(&names, NULL) != NULL) {
        status = FAIL(error, STATUS_EXISTS, "%s is not empty", directory);
    }
    buffer_release(&names);
    TRY(status);
    struct path marker = file_path(directory, FILE_MARKER, 0);
    TRY(file_write_all(env, marker.text, SLICE_EMPTY, error));
    return directory_sync(env, directory, error);
}

static enum status copy_files(const struct shared_list *files, enum file_kind kind,
                              const char *directory, struct error *error)
{
    FOR_EACH (struct stored_file, file, files) {
        struct path path = file_path(directory, kind, file->number);
        TRY(file_copy(file->shared.env, file->path, path.text, error));
    }
    return STATUS_OK;
}

/* Damage must not pass into a backup unnoticed, where it may replace the last good one. */
static enum status check_files(const struct table *table, struct error *error)
{
    FOR_EACH (struct data_file, data, &table->data_files) {
        TRY(block_file_verify(&data->sstable->file, error));
    }
    FOR_EACH (struct index_file, index, &table->index_files) {
        TRY(block_file_verify(&index->reader->file, error));
    }
    return STATUS_OK;
}

static enum status copy_log(const struct live_logs *logs, const struct log_file *log,
                            const char *directory, struct error *error)
{
    struct path path = file_path(directory, FILE_LOG, log->file.number);
    struct wal_writer *copy;
    TRY(wal_writer_create(log->file.shared.env, path.text, log->file.number, &copy, error));
    enum status status = live_logs_copy(logs, log, copy, error);
    if (status == STATUS_OK) {
        status = wal_writer_seal(copy, error);
    }
    wal_writer_destroy(copy);
    return status;
}

static enum status copy_version(struct engine *engine, const struct live_logs *logs,
                                const char *directory, struct error *error)
{
    FOR_EACH (struct log_file, log, &logs->version->logs) {
        TRY(copy_log(logs, log, directory, error));
    }
    FOR_EACH (struct table, table, &logs->version->tables) {
        TRY(copy_files(&table->data_files, FILE_SSTABLE, directory, error));
        TRY(copy_files(&table->index_files, FILE_INDEX, directory, error));
        TRY(check_files(table, error));
    }
    struct manifest_counters counters = {engine->next_number, logs->last_sequence};
    return manifest_write(directory, logs->version, counters, error);
}

enum status engine_backup(struct engine *engine, const char *directory, struct error *error)
{
    TRY(prepare_target(engine->env, directory, error));
    struct live_logs logs = live_logs_pin(engine);
    enum status status = copy_version(engine, &logs, directory, error);
    shared_release(logs.version);
    return status;
}
