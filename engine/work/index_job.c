#include "engine/work/index_job.h"

#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

enum {
    ROWS_PER_CHECK = 64
};

static enum status add_target(struct index_job *job, const struct index_config *config,
                              struct error *error)
{
    struct engine *engine = job->engine;
    struct stored_file *created;
    TRY(state_create_file(engine, FILE_INDEX, &created, error));
    struct index_file *file = CONTAINER_OF(created, struct index_file, file);
    file->data_number = job->data->file.number;
    file->index_id = config->index_id;
    struct index_target target = {
        .config = config, .path = file->file.path, .identity = file->file.number};
    buffer_append(&job->targets, &target, sizeof target);
    enum status status = shared_list_add(&job->files, file, error);
    shared_release(file);
    return status == STATUS_OK ? buffer_check(&job->targets, error) : status;
}

/* Sets `reader` to NULL unless the file is whole. So a compaction heals a damaged index. */
static enum status vet_input_file(struct engine *engine, const struct index_file *file,
                                  const struct index_config *config, const struct control *control,
                                  const struct index_reader **reader, struct error *error)
{
    *reader = NULL;
    if (file == NULL || file->reader->properties.fingerprint != config->fingerprint) {
        return STATUS_OK;
    }
    enum status status = block_file_verify_controlled(&file->reader->file, control, error);
    if (status == STATUS_NO_MEMORY || status == STATUS_CANCELLED || status == STATUS_TIMEOUT) {
        return status;
    }
    if (status == STATUS_OK) {
        *reader = file->reader;
    } else {
        state_log(engine, LOG_LEVEL_WARNING, "%s; indexing its rows afresh", error->message);
    }
    return STATUS_OK;
}

static enum status offer_input_files(struct index_job *job, const struct index_order *order,
                                     struct error *error)
{
    size_t count = order->config_count * shared_list_count(order->inputs);
    const struct index_reader **reader = buffer_extend(&job->input_files, count * sizeof *reader);
    TRY(buffer_check(&job->input_files, error));
    for (size_t at = 0; at < order->config_count && count != 0; at++) {
        const struct index_config *config = &order->configs[at];
        BUFFER_ITEMS(&job->targets, struct index_target)[at].input_files = reader;
        FOR_EACH (struct data_file, input, order->inputs) {
            const struct index_file *file =
                index_file_find(order->input_index_files, input->file.number, config->index_id);
            TRY(control_check(order->control, error));
            TRY(vet_input_file(job->engine, file, config, order->control, reader++, error));
        }
    }
    return STATUS_OK;
}

static uint32_t count_input_rows(const struct index_order *order)
{
    uint64_t row_count = 0;
    FOR_EACH (struct data_file, input, order->inputs) {
        row_count += input->sstable->properties.row_count;
    }
    return (uint32_t)MIN(row_count, SSTABLE_ROWS_MAX);
}

enum status index_job_begin(struct index_job *job, struct engine *engine,
                            const struct index_order *order, struct error *error)
{
    *job = (struct index_job){
        .engine = engine,
        .data = order->data,
        .files = shared_list_make(engine->env),
        .targets = buffer_make(engine->env),
        .input_files = buffer_make(engine->env),
    };
    if (order->config_count == 0) {
        return STATUS_OK;
    }
    for (size_t at = 0; at < order->config_count; at++) {
        TRY(add_target(job, &order->configs[at], error));
    }
    TRY(offer_input_files(job, order, error));
    struct index_build_options options = {
        .pool = engine->index_pool,
        .io = order->io,
        .scratch_directory = engine->directory,
        /* One flush and every compaction may be building at once. */
        .memory_bytes = engine->options.index_bytes / (1 + engine->options.compaction_threads),
        .memory_budget = &engine->index_memory,
        .input_count = shared_list_count(order->inputs),
        .row_estimate = count_input_rows(order),
        .control = order->control,
    };
    return index_observer_create(engine->env, order->schema,
                                 BUFFER_ITEMS(&job->targets, struct index_target),
                                 order->config_count, &options, &job->observer, error);
}

enum status index_job_collect(struct index_job *job, struct shared_list *files, struct error *error)
{
    const struct index_target *target = BUFFER_ITEMS(&job->targets, struct index_target);
    FOR_EACH (struct index_file, file, &job->files) {
        file->file_bytes = (target++)->file_bytes;
        TRY(index_reader_open(job->engine->env, file->file.path, file->file.number,
                              file->file_bytes, job->data->sstable->properties.row_count,
                              &file->reader, error));
    }
    return shared_list_add_all(files, &job->files, error);
}

void index_job_end(struct index_job *job)
{
    index_observer_destroy(job->observer);
    buffer_release(&job->input_files);
    buffer_release(&job->targets);
    shared_list_release(&job->files);
}

static enum status observe_rows(struct sstable_observer *observer, struct sstable_cursor *rows,
                                struct progress *progress, struct error *error)
{
    TRY(observer->begin(observer, rows->sstable->properties.row_count, error));
    TRY(cursor_seek(&rows->cursor, NULL, error));
    while (rows->cursor.valid) {
        if (progress->done_rows++ % ROWS_PER_CHECK == 0) {
            TRY(control_check(progress->control, error));
            control_progress(progress->control, progress->done_rows,
                             MAX(progress->total_rows, progress->done_rows));
        }
        TRY(observer->row(observer, rows->row_number, &rows->cursor.record, NULL, error));
        TRY(cursor_next(&rows->cursor, error));
    }
    return observer->finish(observer, error);
}

enum status index_job_run(struct engine *engine, const struct data_file *data,
                          const struct schema *schema, const struct index_config *config,
                          struct progress *progress, struct shared_list *files, struct error *error)
{
    struct shared_list none = shared_list_make(engine->env);
    struct index_order order = {
        data, schema, config, 1, &none, &none, progress->control, engine->options.io};
    struct index_job job;
    struct sstable_cursor rows;
    sstable_cursor_init(&rows, engine->env);
    sstable_cursor_attach(&rows, data->sstable);
    enum status status = index_job_begin(&job, engine, &order, error);
    if (status == STATUS_OK) {
        status = observe_rows(job.observer, &rows, progress, error);
    }
    if (status == STATUS_OK) {
        status = index_job_collect(&job, files, error);
    }
    index_job_end(&job);
    sstable_cursor_release(&rows);
    return state_stop_if_in_doubt(engine, status, error);
}
