/* Copies one version to another directory. Its manifest comes last, so half a copy never opens. */
#include "base/file.h"
#include "engine/admin/live_logs.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

static enum status prepare_target(const struct directory *target, struct error *error)
{
    const struct env *env = &target->env;
    const char *directory = target->path;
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
                              const struct directory *target, struct error *error)
{
    FOR_EACH (struct stored_file, file, files) {
        struct path path = file_path(target->path, kind, file->number);
        TRY(file_copy(file->shared.env, file->path, &target->env, path.text, error));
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
                            const struct directory *target, struct error *error)
{
    struct path path = file_path(target->path, FILE_LOG, log->file.number);
    struct wal_writer *copy;
    TRY(wal_writer_create(&target->env, path.text, log->file.number, &copy, error));
    enum status status = live_logs_copy(logs, log, copy, NULL, error);
    if (status == STATUS_OK) {
        status = wal_writer_seal(copy, error);
    }
    wal_writer_destroy(copy);
    return status;
}

static enum status copy_version(struct engine *engine, const struct live_logs *logs,
                                struct directory *target, struct error *error)
{
    FOR_EACH (struct log_file, log, &logs->version->logs) {
        TRY(copy_log(logs, log, target, error));
    }
    FOR_EACH (struct table, table, &logs->version->tables) {
        TRY(copy_files(&table->data_files, FILE_SSTABLE, target, error));
        TRY(copy_files(&table->index_files, FILE_INDEX, target, error));
        TRY(check_files(table, error));
    }
    return manifest_create(target, logs->version, engine->manifest.next_number, logs->last_sequence,
                           error);
}

enum status engine_backup(struct engine *engine, const char *directory, struct error *error)
{
    /* The path means what it means now, even if it reads like the database's own. */
    const struct env *env = engine->options.env;
    struct directory target;
    TRY(file_path_check_directory(directory, error));
    TRY(directory_create(env, directory, error));
    TRY(directory_open(env, directory, &target, error));
    enum status status = prepare_target(&target, error);
    if (status == STATUS_OK) {
        struct live_logs logs = live_logs_pin(engine);
        status = copy_version(engine, &logs, &target, error);
        shared_release(logs.version);
    }
    directory_close(&target);
    return status;
}
