#include "engine/work/index_job.h"

#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

enum {
    ROWS_PER_CHECK = 4096
};

static enum status add_target(struct index_job *job, const struct index_config *config,
                              struct error *error)
{
    struct engine *engine = job->engine;
    struct index_file *file =
        stored_file_create(engine->env, engine->directory, FILE_INDEX, state_new_number(engine));
    if (file == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    file->data_number = job->data->file.number;
    file->index_id = config->index_id;
    struct index_target target = {
        .config = config, .path = file->file.path, .identity = file->file.number};
    buffer_append(&job->targets, &target, sizeof target);
    enum status status = shared_list_add(&job->files, file, error);
    shared_release(file);
    return status == STATUS_OK ? buffer_check(&job->targets, error) : status;
}

enum status index_job_begin(struct index_job *job, struct engine *engine,
                            const struct data_file *data, const struct schema *schema,
                            const struct index_config *configs, size_t config_count,
                            struct error *error)
{
    *job = (struct index_job){
        .engine = engine,
        .data = data,
        .files = shared_list_make(engine->env),
        .targets = buffer_make(engine->env),
    };
    if (config_count == 0) {
        return STATUS_OK;
    }
    for (size_t at = 0; at < config_count; at++) {
        TRY(add_target(job, &configs[at], error));
    }
    struct index_build_options options = {
        .pool = engine->index_pool,
        .io = engine->options.io,
        .scratch_directory = engine->directory,
        /* One flush and every compaction may be building at once. */
        .memory_bytes = engine->options.index_bytes / (1 + engine->options.compaction_threads),
    };
    return index_observer_create(engine->env, schema,
                                 BUFFER_ITEMS(&job->targets, struct index_target), config_count,
                                 &options, &job->observer, error);
}

enum status index_job_collect(struct index_job *job, struct shared_list *files, struct error *error)
{
    const struct index_target *target = BUFFER_ITEMS(&job->targets, struct index_target);
    FOR_EACH (struct index_file, file, &job->files) {
        file->file_bytes = (target++)->file_bytes;
        TRY(index_reader_open(job->engine->env, file->file.path, file->file.number,
                              file->file_bytes, job->data->sstable->facts.row_count, &file->reader,
                              error));
    }
    return shared_list_add_all(files, &job->files, error);
}

void index_job_end(struct index_job *job)
{
    index_observer_destroy(job->observer);
    buffer_release(&job->targets);
    shared_list_release(&job->files);
}

static enum status observe_rows(struct sstable_observer *observer, struct sstable_cursor *rows,
                                struct progress *progress, struct error *error)
{
    TRY(observer->begin(observer, rows->sstable->facts.row_count, error));
    TRY(cursor_seek(&rows->cursor, NULL, error));
    while (rows->cursor.valid) {
        if (progress->done_rows++ % ROWS_PER_CHECK == 0) {
            TRY(control_check(progress->control, error));
            control_progress(progress->control, progress->done_rows,
                             MAX(progress->total_rows, progress->done_rows));
        }
        TRY(observer->row(observer, rows->row_number, &rows->cursor.record, error));
        TRY(cursor_next(&rows->cursor, error));
    }
    return observer->finish(observer, error);
}

enum status index_job_run(struct engine *engine, const struct data_file *data,
                          const struct schema *schema, const struct index_config *config,
                          struct progress *progress, struct shared_list *files, struct error *error)
{
    struct index_job job;
    struct sstable_cursor rows;
    sstable_cursor_init(&rows, engine->env);
    sstable_cursor_attach(&rows, data->sstable);
    enum status status = index_job_begin(&job, engine, data, schema, config, 1, error);
    if (status == STATUS_OK) {
        status = observe_rows(job.observer, &rows, progress, error);
    }
    if (status == STATUS_OK) {
        status = index_job_collect(&job, files, error);
    }
    index_job_end(&job);
    sstable_cursor_release(&rows);
    return state_stop_on_io(engine, status, error);
}
