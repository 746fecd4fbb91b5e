#include "engine/work/rewrite.h"

#include <inttypes.h>

#include "engine/work/index_job.h"
#include "sstable/sstable.h"

void rewrite_init(struct rewrite *rewrite, struct engine *engine, const struct table *table)
{
    *rewrite = (struct rewrite){
        .engine = engine,
        .definition = shared_retain(table->definition),
        .metrics = shared_retain(table->metrics),
        .memtables = shared_list_make(engine->env),
        .data_files = shared_list_make(engine->env),
        .index_files = shared_list_make(engine->env),
        .io = engine->options.io,
        .start_ns = env_monotonic_ns(engine->env),
    };
}

void rewrite_release(struct rewrite *rewrite)
{
    shared_release(rewrite->next_map);
    shared_list_release(&rewrite->index_files);
    shared_release(rewrite->output);
    shared_list_release(&rewrite->data_files);
    shared_list_release(&rewrite->memtables);
    shared_release(rewrite->metrics);
    shared_release(rewrite->definition);
}

/* What an output can take over from other files, held while it is written. */
struct reusable {
    struct data_file *precedent;    /* Whose symbols it may keep. NULL if there is none. */
    struct shared_list index_files; /* Of its inputs. */
};

/* A compaction follows its largest input. A flush follows the newest rows, which are most alike. */
static struct data_file *choose_precedent(const struct table *table,
                                          const struct shared_list *inputs)
{
    bool compacts = shared_list_count(inputs) != 0;
    struct data_file *best = NULL;
    int64_t best_rank = INT64_MIN;
    FOR_EACH (struct data_file, data, compacts ? inputs : &table->data_files) {
        const struct sstable_properties *properties = &data->sstable->properties;
        int64_t rank = compacts ? (int64_t)properties->file_bytes : properties->max_timestamp;
        if (properties->compression == COMPRESSION_SYMBOLS && rank >= best_rank) {
            best = data;
            best_rank = rank;
        }
    }
    return best;
}

static enum status hold_index_files(struct rewrite *rewrite, const struct table *table,
                                    struct shared_list *files, struct error *error)
{
    FOR_EACH (struct index_file, file, &table->index_files) {
        if (file->file.number >= table->trusted_number &&
            shared_list_holds(&rewrite->data_files, table_data_file(table, file->data_number))) {
            rewrite->oldest_copied_number = MIN(rewrite->oldest_copied_number, file->file.number);
            TRY(shared_list_add(files, file, error));
        }
    }
    return STATUS_OK;
}

static enum status find_reusable(struct rewrite *rewrite, const struct compaction_job *job,
                                 struct reusable *reusable, struct error *error)
{
    struct version *version = state_pin(rewrite->engine);
    const struct table *table = version_table(version, job->schema->id);
    enum status status = STATUS_OK;
    rewrite->oldest_copied_number = UINT64_MAX;
    if (table != NULL && !rewrite->retrains) {
        reusable->precedent = shared_retain(choose_precedent(table, &rewrite->data_files));
    }
    if (table != NULL && job->sstable_count != 0) {
        status = hold_index_files(rewrite, table, &reusable->index_files, error);
    }
    shared_release(version);
    return status;
}

static enum status finish_output(struct rewrite *rewrite, struct sstable_writer *writer,
                                 struct data_file *data, struct index_job *indexes,
                                 struct error *error)
{
    struct sstable_properties properties;
    TRY(sstable_writer_finish(writer, &properties, error));
    TRY(sstable_open(rewrite->engine->env, data->file.path, data->file.number,
                     properties.file_bytes, &data->sstable, error));
    TRY(index_job_collect(indexes, &rewrite->index_files, error));
    rewrite->output = shared_retain(data);
    return STATUS_OK;
}

static enum status write_output(struct rewrite *rewrite, struct compaction_job *job,
                                struct data_file *data, struct index_job *indexes,
                                const struct data_file *precedent, struct error *error)
{
    struct engine *engine = rewrite->engine;
    struct sstable_writer_options options = {
        .env = engine->env,
        .path = data->file.path,
        .spool_directory = engine->directory,
        .identity = data->file.number,
        .schema = job->schema,
        .io = rewrite->io,
        .row_estimate = job->row_estimate,
        .observer = indexes->observer,
        .precedent = precedent != NULL ? precedent->sstable : NULL,
        .inputs = job->sstables,
        .input_count = job->sstable_count,
    };
    TRY(sstable_writer_create(&options, &job->writer, error));
    enum status status = compaction_run(job, &rewrite->result, error);
    if (status == STATUS_OK && rewrite->result.rows_out > 0) {
        status = finish_output(rewrite, job->writer, data, indexes, error);
    }
    sstable_writer_destroy(job->writer);
    return status;
}

static enum status write_files(struct rewrite *rewrite, struct compaction_job *job,
                               const struct reusable *reusable, struct error *error)
{
    struct engine *engine = rewrite->engine;
    struct stored_file *file;
    TRY(state_create_file(engine, FILE_SSTABLE, &file, error));
    struct data_file *data = CONTAINER_OF(file, struct data_file, file);
    struct index_order order = {
        .data = data,
        .schema = job->schema,
        .configs = rewrite->definition->configs,
        .config_count = job->schema->index_count,
        .inputs = &rewrite->data_files,
        .input_index_files = &reusable->index_files,
        .control = job->control,
        .io = rewrite->io,
    };
    struct index_job indexes;
    enum status status = index_job_begin(&indexes, engine, &order, error);
    if (status == STATUS_OK) {
        status = write_output(rewrite, job, data, &indexes, reusable->precedent, error);
    }
    index_job_end(&indexes);
    shared_release(data);
    return status;
}

enum status rewrite_write(struct rewrite *rewrite, struct compaction_job *job, struct error *error)
{
    struct engine *engine = rewrite->engine;
    shared_list_release(&rewrite->index_files);
    shared_release(rewrite->output);
    rewrite->output = NULL;
    shared_release(rewrite->next_map);
    rewrite->next_map = NULL;
    rewrite->control = job->control;
    job->env = engine->env;
    job->schema = rewrite->definition->schema;
    job->now_s = env_wall_s(engine->env);

    struct reusable reusable = {.index_files = shared_list_make(engine->env)};
    enum status status = find_reusable(rewrite, job, &reusable, error);
    if (status == STATUS_OK) {
        status = write_files(rewrite, job, &reusable, error);
    }
    bool may_be_index = status == STATUS_CORRUPT && shared_list_count(&reusable.index_files) != 0;
    shared_list_release(&reusable.index_files);
    if (may_be_index) {
        /* Only damaged rows may stop a compaction. If it was those, this meets them again. */
        state_log(engine, LOG_LEVEL_WARNING, "%s; compacting again from the rows alone",
                  error->message);
        status = write_files(rewrite, job, &reusable, error);
    }
    shared_release(reusable.precedent);
    return state_stop_if_in_doubt(engine, status, error);
}

void rewrite_account(const struct rewrite *rewrite, const char *verb, struct work_metrics *work)
{
    const struct schema *schema = rewrite->definition->schema;
    int64_t elapsed_ns = env_monotonic_ns(rewrite->engine->env) - rewrite->start_ns;
    uint64_t bytes = rewrite->output != NULL ? rewrite->output->sstable->properties.file_bytes : 0;
    FOR_EACH (struct index_file, file, &rewrite->index_files) {
        bytes += file->file_bytes;
    }
    metrics_record_work(work, rewrite->result.rows_out, bytes, elapsed_ns);
    state_log(rewrite->engine, LOG_LEVEL_INFO,
              "%s %s.%s into %s: %" PRIu64 " rows, %" PRIu64 " bytes with indexes, %" PRIu64 " ms",
              verb, schema->keyspace, schema->name,
              rewrite->output != NULL ? file_name(rewrite->output->file.path) : "nothing",
              rewrite->result.rows_out, bytes, (uint64_t)elapsed_ns / NANOSECONDS_PER_MILLISECOND);
}
