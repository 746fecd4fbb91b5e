#include "engine/core/edit.h"

#include "engine/core/durability.h"
#include "engine/store/manifest.h"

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
    TRY(version_add_memtables(edit->draft, engine->options.memtable_bytes, error));
    TRY(version_seal(edit->draft, error));
    struct manifest_counters counters = {engine->next_number, engine->last_sequence};
    /* Until the outcome is known, the files of both manifests must survive. */
    version_keep_files(edit->draft, true);
    enum status status = manifest_write(&engine->home, edit->draft, counters, error);
    if (status != STATUS_OK) {
        state_stop(engine, error);
    }
    return status;
}

void edit_publish(struct edit *edit)
{
    struct engine *engine = edit->engine;
    version_keep_files(engine->current, false);
    version_keep_files(edit->draft, true);
    edit_exclude_writers(edit);
    edit->replaced = state_replace_version(engine, shared_retain(edit->draft));
}

enum status edit_commit(struct edit *edit, struct error *error)
{
    TRY(edit_store(edit, error));
    edit_publish(edit);
    return STATUS_OK;
}

NO_LOCK_ANALYSIS void edit_end(struct edit *edit)
{
    struct engine *engine = edit->engine;
    if (edit->holds_writes) {
        unlock_writes(engine);
    }
    unlock_edits(engine);
    if (edit->replaced != NULL) {
        state_announce_change(engine);
    }
    /* Outside the locks, because the last release frees memtables and deletes files. */
    shared_release(edit->replaced);
    shared_release(edit->draft);
}
