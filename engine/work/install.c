#include "engine/work/install.h"

#include "engine/core/edit.h"
#include "engine/upkeep/catch_up.h"
#include "engine/work/index_job.h"

struct installation {
    struct engine *engine;
    struct rewrite *rewrites;
    size_t count;
    const struct log_file *log;
    uint64_t schema_epoch; /* For which the outputs have all their index files. */
    bool is_done;
    enum status status;
    struct error *error;
};

static bool holds_all(const struct shared_list *list, const struct shared_list *items)
{
    FOR_EACH (void, item, items) {
        if (!shared_list_holds(list, item)) {
            return false;
        }
    }
    return true;
}

/* Returns NULL if DROP or TRUNCATE has taken the inputs. */
static const struct table *find_table(const struct version *version, const struct rewrite *rewrite)
{
    const struct table *table = version_table(version, rewrite->definition->schema->id);
    bool intact = table != NULL && holds_all(&table->memtables, &rewrite->memtables) &&
                  holds_all(&table->data_files, &rewrite->data_files);
    return intact ? table : NULL;
}

static enum status add_new_indexes(const struct version *version, struct rewrite *rewrite,
                                   struct error *error)
{
    const struct table *table = find_table(version, rewrite);
    if (table == NULL || rewrite->output == NULL) {
        return STATUS_OK;
    }
    if (rewrite->oldest_copied_number < table->trusted_number) {
        shared_list_release(&rewrite->index_files);
        rewrite->oldest_copied_number = UINT64_MAX;
    }
    for (size_t at = 0; at < table_schema(table)->index_count; at++) {
        const struct index_config *config = &table->definition->configs[at];
        if (!index_file_find(&rewrite->index_files, rewrite->output->file.number,
                             config->index_id)) {
            TRY(index_job_run(rewrite->engine, rewrite->output, table_schema(table), config,
                              &(struct progress){.control = rewrite->control},
                              &rewrite->index_files, error));
        }
    }
    return STATUS_OK;
}

static enum status swap_files(struct table *table, const struct rewrite *rewrite,
                              struct error *error)
{
    FOR_EACH (void, memory, &rewrite->memtables) {
        shared_list_remove(&table->memtables, memory);
    }
    FOR_EACH (void, data, &rewrite->data_files) {
        shared_list_remove(&table->data_files, data);
    }
    if (rewrite->output != NULL) {
        TRY(shared_list_add(&table->data_files, rewrite->output, error));
    }
    return shared_list_add_all(&table->index_files, &rewrite->index_files, error);
}

/*
 * Makes the visibility map that the table's searches will need after the swap, while they go on
 * with the old files. Without one the next search waits, so a failure here fails nothing.
 */
static void prepare_map(const struct version *version, struct rewrite *rewrite)
{
    const struct table *table = find_table(version, rewrite);
    if (table == NULL || !table->maps->is_kept_up || rewrite->next_map != NULL) {
        return;
    }
    struct table *next;
    struct error ignored;
    if (table_copy(table, &next, &ignored) == STATUS_OK &&
        swap_files(next, rewrite, &ignored) == STATUS_OK &&
        table_seal(next, &ignored) == STATUS_OK) {
        rewrite->next_map = catch_up_prepare(rewrite->engine, next);
    }
    shared_release(next);
}

static enum status apply(struct version *draft, const struct rewrite *rewrite, struct error *error)
{
    if (find_table(draft, rewrite) == NULL) {
        return STATUS_OK;
    }
    struct table *table;
    TRY(version_edit_table(draft, rewrite->definition->schema->id, &table, error));
    version_maps_prepare(&table->version_maps, rewrite->next_map);
    return swap_files(table, rewrite, error);
}

static enum status apply_all(struct edit *edit, struct rewrite *rewrites, size_t count,
                             const struct log_file *log, struct error *error)
{
    edit->frees_space = true;
    for (size_t at = 0; at < count; at++) {
        struct rewrite *rewrite = &rewrites[at];
        edit->frees_space &= rewrite->output == NULL;
        rewrite->refused = false;
        if (rewrite->may_install != NULL) {
            assert(count == 1);
            TRY(edit_hold_writes(edit, error));
            rewrite->refused = !rewrite->may_install(rewrite->install_context);
        }
        if (rewrite->refused) {
            return STATUS_OK;
        }
        TRY(apply(edit->draft, rewrite, error));
    }
    shared_list_remove(&edit->draft->logs, log);
    return edit_commit(edit, error);
}

static void try_installing(void *context)
{
    struct installation *self = context;
    struct edit edit;
    self->status = edit_begin(self->engine, &edit, self->error);
    if (self->status == STATUS_OK && edit.draft->schema_epoch == self->schema_epoch) {
        self->status = apply_all(&edit, self->rewrites, self->count, self->log, self->error);
        self->is_done = true;
    }
    edit_end(&edit);
}

enum status install_rewrites(struct engine *engine, struct rewrite *rewrites, size_t count,
                             const struct log_file *log, struct error *error)
{
    struct installation self = {engine, rewrites, count, log, .error = error};
    /* Indexes are built outside the edit, so go round again if the schema changes meanwhile. */
    while (self.status == STATUS_OK && !self.is_done) {
        struct version *version = state_pin(engine);
        self.schema_epoch = version->schema_epoch;
        for (size_t at = 0; at < count && self.status == STATUS_OK; at++) {
            self.status = add_new_indexes(version, &rewrites[at], error);
            if (self.status == STATUS_OK) {
                prepare_map(version, &rewrites[at]);
            }
        }
        shared_release(version);
        if (self.status == STATUS_OK) {
            thread_pool_call(engine->edit_pool, try_installing, &self);
        }
    }
    return self.status;
}
