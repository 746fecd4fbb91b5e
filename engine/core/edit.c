#include "engine/core/edit.h"

#include "engine/core/durability.h"

enum status edit_begin(struct engine *engine, struct edit *edit, struct error *error)
{
    *edit = (struct edit){.engine = engine};
    lock_edits(engine);
    TRY(state_check_running(engine, error));
    return version_copy(engine->current, &edit->draft, error);
}

NO_LOCK_ANALYSIS void edit_exclude_writers(struct edit *edit)
{
    if (!edit->holds_writes) {
        lock_writes(edit->engine);
        edit->holds_writes = true;
    }
}

enum status edit_hold_writes(struct edit *edit, struct error *error)
{
    struct engine *engine = edit->engine;
    /* The first sync does the bulk of the work while writers still run. */
    TRY(durability_sync_logs(engine, error));
    edit_exclude_writers(edit);
    TRY(state_check_running(engine, error));
    TRY(durability_sync_logs(engine, error));
    state_make_visible(engine, engine->last_sequence);
    return STATUS_OK;
}

enum status edit_store(struct edit *edit, struct error *error)
{
    struct engine *engine = edit->engine;
    TRY(version_add_memtables(edit->draft, error));
    TRY(version_seal(edit->draft, error));
    enum status status = manifest_writer_store(&engine->manifest, edit->draft,
                                               engine->last_sequence, edit->frees_space, error);
    /* While the outcome is in doubt, the files of both versions must survive. */
    if (status == STATUS_OK || error->in_doubt) {
        version_keep_files(edit->draft, edit->draft, true);
    }
    return state_stop_if_in_doubt(engine, status, error);
}

void edit_publish(struct edit *edit)
{
    struct engine *engine = edit->engine;
    version_keep_files(engine->current, edit->draft, false);
    version_keep_files(edit->draft, edit->draft, true);
    edit_exclude_writers(edit);
    edit->replaced = state_replace_version(engine, shared_retain(edit->draft));
}

enum status edit_commit(struct edit *edit, struct error *error)
{
    TRY(edit_store(edit, error));
    edit_publish(edit);
    return STATUS_OK;
}

static bool has_rows(const struct table *table)
{
    return table != NULL && shared_list_count(&table->data_files) > 0;
}

/* A woken worker looks at every table, which the creation of thousands of them cannot afford. */
static bool concerns_workers(const struct version *replaced, const struct version *version)
{
    bool concerns =
        replaced->generation != version->generation ||
        !slice_equal(buffer_slice(&replaced->logs.items), buffer_slice(&version->logs.items));
    for (size_t at = 0; at < version_edited_count(version) && !concerns; at++) {
        uint64_t id = version_edited_id(version, at);
        concerns = has_rows(version_table(replaced, id)) || has_rows(version_table(version, id));
    }
    return concerns;
}

NO_LOCK_ANALYSIS void edit_end(struct edit *edit)
{
    struct engine *engine = edit->engine;
    if (edit->holds_writes) {
        unlock_writes(engine);
    }
    unlock_edits(engine);
    if (edit->replaced != NULL && concerns_workers(edit->replaced, edit->draft)) {
        state_announce_change(engine);
    }
    /* Outside the locks, because the last release frees memtables and deletes files. */
    shared_release(edit->replaced);
    shared_release(edit->draft);
}
