#include "engine/work/backfill.h"

#include "engine/core/edit.h"
#include "engine/work/index_job.h"
#include "sstable/sstable.h"

struct backfill {
    struct engine *engine;
    uint64_t index_id;
    uint64_t lowest_number;
    struct progress progress;
};

/* Finds an SSTable that lacks its file, and counts the rows of all that do. */
static struct data_file *find_lacking(struct backfill *backfill, const struct table *table)
{
    struct data_file *lacking = NULL;
    backfill->progress.total_rows = backfill->progress.done_rows;
    FOR_EACH (struct data_file, data, &table->data_files) {
        const struct index_file *file =
            index_file_find(&table->index_files, data->file.number, backfill->index_id);
        if (file == NULL || file->file.number < backfill->lowest_number) {
            backfill->progress.total_rows += data->sstable->properties.row_count;
            lacking = data;
        }
    }
    return lacking;
}

/* If a compaction has replaced the SSTable meanwhile, sealing lets go of the file again. */
static enum status attach(struct edit *edit, uint64_t table_id, struct index_file *file,
                          struct error *error)
{
    struct table *table;
    TRY(version_edit_table(edit->draft, table_id, &table, error));
    TRY(table_put_index_file(table, file, error));
    return edit_commit(edit, error);
}

static enum status index_sstable(struct backfill *backfill, const struct definition *definition,
                                 const struct index_config *config, const struct data_file *data,
                                 struct error *error)
{
    struct engine *engine = backfill->engine;
    struct shared_list files = shared_list_make(engine->env);
    enum status status =
        index_job_run(engine, data, definition->schema, config, &backfill->progress, &files, error);
    if (status == STATUS_OK) {
        struct edit edit;
        status = edit_begin(engine, &edit, error);
        if (status == STATUS_OK) {
            status = attach(&edit, definition->schema->id, shared_list_at(&files, 0), error);
        }
        edit_end(&edit);
    }
    shared_list_release(&files);
    return status;
}

enum status backfill_index(struct engine *engine, uint64_t table_id, uint64_t index_id,
                           uint64_t lowest_number, const struct control *control,
                           struct error *error)
{
    struct backfill backfill = {engine, index_id, lowest_number, {.control = control}};
    for (bool done = false; !done;) {
        TRY(state_check_running(engine, error));
        struct version *version = state_pin(engine);
        const struct table *table = version_table(version, table_id);
        struct definition *definition = shared_retain(table->definition);
        const struct index_config *config = table_index_config(table, index_id);
        struct data_file *data = shared_retain(find_lacking(&backfill, table));
        shared_release(version);
        done = data == NULL;
        enum status status =
            done ? STATUS_OK : index_sstable(&backfill, definition, config, data, error);
        shared_release(data);
        shared_release(definition);
        TRY(status);
    }
    control_progress(control, backfill.progress.done_rows, backfill.progress.done_rows);
    return STATUS_OK;
}
