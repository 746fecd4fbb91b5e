#include "engine/work/compactor.h"

#include <inttypes.h>

#include "engine/work/compaction_picker.h"
#include "engine/work/install.h"
#include "engine/work/tombstone_guard.h"
#include "sstable/sstable.h"

/* `guard` is NULL for a job that purges nothing. */
static enum status write_and_install(struct rewrite *rewrite, struct compaction_job *job,
                                     const struct tombstone_guard *guard, struct error *error)
{
    TRY(rewrite_write(rewrite, job, error));
    picker_postpone_purge(rewrite);
    rewrite->may_install = rewrite->result.purged ? tombstone_guard_holds : NULL;
    rewrite->install_context = guard;
    return install_rewrites(rewrite->engine, rewrite, 1, NULL, error);
}

/* If a late write may lie under a tombstone that was purged, the work is redone without purging. */
static enum status run_guarded(struct rewrite *rewrite, struct compaction_job *job,
                               struct error *error)
{
    struct tombstone_guard guard;
    enum status status = tombstone_guard_begin(&guard, rewrite, &job->guard, error);
    if (status == STATUS_OK) {
        status = write_and_install(rewrite, job, &guard, error);
    }
    tombstone_guard_end(&guard);
    if (status == STATUS_OK && rewrite->refused) {
        job->guard = (struct compaction_guard){0};
        status = write_and_install(rewrite, job, NULL, error);
    }
    return status;
}

static enum status merge_inputs(struct rewrite *rewrite, const struct control *control,
                                struct error *error)
{
    const struct env *env = rewrite->engine->env;
    size_t count = shared_list_count(&rewrite->data_files);
    struct sstable_cursor *cursors = env_allocate_zeroed(env, count, sizeof *cursors);
    if (cursors == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct compaction_job job = {.sstables = cursors, .sstable_count = count, .control = control};
    for (size_t at = 0; at < count; at++) {
        const struct data_file *data = shared_list_at(&rewrite->data_files, at);
        sstable_cursor_init(&cursors[at], env);
        sstable_cursor_attach(&cursors[at], data->sstable);
        job.row_estimate += data->sstable->properties.row_count;
    }
    enum status status = run_guarded(rewrite, &job, error);
    for (size_t at = 0; at < count; at++) {
        sstable_cursor_release(&cursors[at]);
    }
    env_release(env, cursors);
    return status;
}

/* A failure in the background has no caller to go to. */
static void report_failure(const struct rewrite *rewrite, const struct error *error)
{
    struct engine *engine = rewrite->engine;
    const struct schema *schema = rewrite->definition->schema;
    if (error->status == STATUS_CORRUPT) {
        /* Damaged rows would fail every later compaction, and SSTables would pile up unnoticed. */
        state_stop(engine, error);
    } else if (error->status != STATUS_CANCELLED && !engine->stopped) {
        state_log(engine, LOG_LEVEL_WARNING, "put off compacting %zu SSTables of %s.%s: %s",
                  shared_list_count(&rewrite->data_files), schema->keyspace, schema->name,
                  error->message);
    }
}

static enum status run_claimed(struct rewrite *rewrite, const struct control *control,
                               struct error *error)
{
    enum status status = merge_inputs(rewrite, control, error);
    if (status == STATUS_OK) {
        rewrite_account(rewrite, "compacted", &rewrite->metrics->metrics.compactions);
    } else if (rewrite->is_background) {
        report_failure(rewrite, error);
    }
    picker_conclude(rewrite, status);
    return status;
}

enum status compactor_run_due(struct engine *engine, bool *compacted, struct error *error)
{
    struct rewrite rewrite;
    TRY(picker_claim_due(engine, &rewrite, compacted, error));
    if (!*compacted) {
        return STATUS_OK;
    }
    if (rewrite.left_out_count != 0) {
        const struct schema *schema = rewrite.definition->schema;
        size_t count = shared_list_count(&rewrite.data_files);
        state_log(engine, LOG_LEVEL_WARNING,
                  "compacting only %zu of %zu SSTables of %s.%s: %" PRIu64 " bytes are free", count,
                  count + rewrite.left_out_count, schema->keyspace, schema->name,
                  rewrite.free_bytes);
    }
    rewrite.is_background = true;
    bool is_short = picker_is_short(engine, &rewrite.data_files);
    (void)run_claimed(&rewrite, is_short ? NULL : &engine->closing, error);
    return STATUS_OK;
}

static enum status compact_table(struct engine *engine, uint64_t table_id,
                                 const struct control *control, struct error *error)
{
    struct rewrite rewrite;
    bool claimed;
    TRY(picker_claim_table(engine, table_id, control, &rewrite, &claimed, error));
    /* Old symbols may hold fragments of deleted values, which COMPACT is asked to remove. */
    rewrite.retrains = true;
    return claimed ? run_claimed(&rewrite, control, error) : STATUS_OK;
}

/* Returns 0 after the last table. Pins no version, whose files would outlast their compaction. */
static uint64_t next_table_id(struct engine *engine, uint64_t after_id)
{
    struct version *version = state_pin(engine);
    size_t at = table_set_place(&version->tables, after_id + 1);
    uint64_t id =
        at < table_set_count(&version->tables) ? table_set_at(&version->tables, at)->id : 0;
    shared_release(version);
    return id;
}

enum status engine_compact(struct engine *engine, uint64_t table_id, const struct control *control,
                           struct error *error)
{
    TRY(engine_flush_under(engine, control, error));
    if (table_id != 0) {
        return compact_table(engine, table_id, control, error);
    }
    for (uint64_t id = next_table_id(engine, 0); id != 0; id = next_table_id(engine, id)) {
        TRY(compact_table(engine, id, control, error));
    }
    return STATUS_OK;
}
