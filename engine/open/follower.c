/*
 * A read-only handle takes no lock and tells the writer nothing. It reads the manifest, opens the
 * files that are new to it, and inserts the logs' new batches into memtables of its own. An open
 * file outlives its name, so the writer may delete what it likes. If a file goes before it could be
 * opened, the manifest has changed, and the handle goes on from the new one.
 *
 * The manifest and the logs cannot be read at one instant, and a batch may need a table that the
 * manifest did not have a moment ago. So a refresh goes in this order:
 *
 *  1. Read the manifest, and find the last batch in its logs. That is the horizon.
 *  2. Read the manifest again. It now has every schema change that came before the horizon. It may
 *     have later ones too, so the horizon moves up to the last sequence number that it records.
 *  3. Insert the batches up to the horizon, which readers do not see yet.
 *  4. Publish the version and the sequence number together.
 *
 * What a failed refresh has done stays unseen, and the next one goes on from there.
 */
#include "engine/open/follower.h"

#include "engine/open/recovery.h"
#include "wal/wal_reader.h"

enum {
    /* Each try keeps the files that it could open, so only a lasting storm of changes uses all. */
    TRIES_MAX = 1000
};

/* All of it is under edit_lock. */
struct follower {
    struct manifest manifest;
    uint64_t identity;
    bool is_adopted;       /* The draft, or else the current version, is that of the manifest. */
    struct version *draft; /* NULL if there is nothing to publish but batches. */
    int64_t inserted_sequence;
};

static const struct version *latest_version(const struct engine *engine)
{
    return engine->follower->draft != NULL ? engine->follower->draft : engine->current;
}

static enum status open_log(const struct loader *loader, uint64_t number, struct error *error)
{
    struct engine *engine = loader->engine;
    struct log_file *log = stored_file_create(engine->env, engine->directory, FILE_LOG, number);
    if (log == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    log->file.keep = true;
    enum status status = wal_reader_open(engine->env, log->file.path, number,
                                         (struct wal_read_options){0}, &log->reader, error);
    if (status == STATUS_STALE && loader->is_settled) {
        status = FAIL_CORRUPT(error, log->file.path, "it is missing");
    } else if (status == STATUS_OK) {
        status = shared_list_add(&loader->draft->logs, log, error);
    }
    shared_release(log);
    return status;
}

/* Logs leave the list in any order, but new ones always come last. */
static enum status load_logs(const struct loader *loader, const struct manifest *manifest,
                             struct error *error)
{
    struct shared_list *logs = &loader->draft->logs;
    size_t at = 0;
    while (at < shared_list_count(logs)) {
        const struct log_file *log = shared_list_at(logs, at);
        if (at < manifest->log_count && manifest->logs[at] == log->file.number) {
            at++;
        } else {
            shared_list_remove(logs, log);
        }
    }
    for (; at < manifest->log_count; at++) {
        TRY(open_log(loader, manifest->logs[at], error));
    }
    return STATUS_OK;
}

static bool lists_generation(const uint64_t *generations, size_t count, uint64_t generation)
{
    for (size_t at = 0; at < count; at++) {
        if (generations[at] == generation) {
            return true;
        }
    }
    return false;
}

/* Leaves the table with one memtable for each of the rising generations. */
static enum status fit_memtables(const struct loader *loader, struct table *table,
                                 const uint64_t *generations, size_t count, struct error *error)
{
    bool fits = shared_list_count(&table->memtables) == count;
    for (size_t at = 0; fits && at < count; at++) {
        fits = table_memtable(table, generations[at]) != NULL;
    }
    if (fits) {
        return STATUS_OK;
    }
    TRY(version_edit_table(loader->draft, table->id, &table, error));
    for (size_t at = shared_list_count(&table->memtables); at-- > 0;) {
        const struct memory_table *memory = shared_list_at(&table->memtables, at);
        if (!lists_generation(generations, count, memory->generation)) {
            shared_list_remove(&table->memtables, memory);
        }
    }
    for (size_t at = 0; at < count; at++) {
        if (table_memtable(table, generations[at]) == NULL) {
            TRY(table_add_memtable(table, generations[at], error));
        }
    }
    return STATUS_OK;
}

static enum status adopt(struct engine *engine, bool is_settled, struct error *error)
{
    struct follower *follower = engine->follower;
    const struct manifest *manifest = &follower->manifest;
    if (follower->identity != 0 && follower->identity != manifest->identity) {
        return FAIL(error, STATUS_STALE, "%s now holds another database; open it again",
                    engine->directory);
    }
    follower->identity = manifest->identity;
    if (follower->draft == NULL) {
        TRY(engine->current != NULL ? version_copy(engine->current, &follower->draft, error)
                                    : version_create(engine->env, &follower->draft, error));
    }
    struct loader loader = {.engine = engine, .draft = follower->draft, .is_settled = is_settled};
    TRY(load_logs(&loader, manifest, error));
    TRY(load_version(&loader, manifest, error));

    /* Without a log a table still has a memtable, as it does in a handle that writes. */
    static const uint64_t no_log = 0;
    const uint64_t *generations = manifest->log_count > 0 ? manifest->logs : &no_log;
    size_t count = MAX(manifest->log_count, 1);
    for (size_t at = 0; at < table_set_count(&loader.draft->tables); at++) {
        TRY(fit_memtables(&loader, table_set_at(&loader.draft->tables, at), generations, count,
                          error));
    }
    loader.draft->generation = generations[count - 1];
    follower->is_adopted = true;
    return STATUS_OK;
}

/* Sets `moved` if the manifest had changed. */
static enum status adopt_latest(struct engine *engine, bool *moved, struct error *error)
{
    struct follower *follower = engine->follower;
    struct path path = file_path(engine->directory, FILE_MANIFEST, 0);
    enum status status = STATUS_STALE;
    *moved = false;
    for (unsigned tries = 0; status == STATUS_STALE && tries < TRIES_MAX; tries++) {
        bool changed;
        TRY(manifest_catch_up(engine->env, path.text, &follower->manifest, &changed, error));
        follower->is_adopted &= !changed;
        if (follower->is_adopted) {
            return STATUS_OK;
        }
        *moved = true;
        /* The writer deletes a file only after the edit that drops it. */
        bool is_settled = tries > 0 && !changed;
        status = adopt(engine, is_settled, error);
        if (is_settled) {
            break;
        }
    }
    return status;
}

static enum status look_at_logs(const struct version *version, struct error *error)
{
    FOR_EACH (struct log_file, log, &version->logs) {
        TRY(wal_reader_follow(log->reader, error));
    }
    return STATUS_OK;
}

/* Raises `horizon` to the first sequence number of the log's last batch, and stays in place. */
static enum status find_horizon(struct wal_reader *reader, int64_t *horizon, bool *sealed,
                                struct error *error)
{
    struct wal_summary start = wal_reader_summary(reader);
    struct slice payload;
    enum status status;
    while ((status = wal_reader_next(reader, &payload, error)) == STATUS_OK && payload.data) {
        *horizon = MAX(*horizon, write_batch_read(payload).sequence + 1);
    }
    *sealed = wal_reader_summary(reader).sealed;
    wal_reader_rewind(reader, start);
    return status;
}

/* Returns with the reader before the first batch that it has not inserted. */
static enum status insert_log(struct engine *engine, struct log_file *log, int64_t horizon,
                              struct error *error)
{
    for (;;) {
        struct wal_summary before = wal_reader_summary(log->reader);
        struct slice payload;
        TRY(wal_reader_next(log->reader, &payload, error));
        if (payload.data == NULL) {
            return STATUS_OK;
        }
        bool is_due = write_batch_read(payload).sequence < horizon;
        enum status status = STATUS_OK;
        if (is_due) {
            lock_writes(engine);
            status = replay_batch(latest_version(engine), log, payload,
                                  &engine->follower->inserted_sequence, error);
            unlock_writes(engine);
        }
        if (!is_due || status != STATUS_OK) {
            wal_reader_rewind(log->reader, before);
            return status;
        }
    }
}

/* As in recovery, the first log without an end mark is the last that counts. */
static enum status insert_logs(struct engine *engine, int64_t horizon, struct error *error)
{
    FOR_EACH (struct log_file, log, &latest_version(engine)->logs) {
        TRY(insert_log(engine, log, horizon, error));
        if (!wal_reader_summary(log->reader).sealed) {
            break;
        }
    }
    return STATUS_OK;
}

/* Logs are synced in order, so a synced log proves that the one before it had its end mark. */
static enum status survey_logs(const struct version *version, int64_t *horizon, struct error *error)
{
    const struct log_file *unsealed = NULL;
    /* Newest first, so that no log is seen earlier than the ones that it speaks for. */
    for (size_t at = shared_list_count(&version->logs); at-- > 0;) {
        const struct log_file *log = shared_list_at(&version->logs, at);
        TRY(wal_reader_follow(log->reader, error));
    }
    FOR_EACH (struct log_file, log, &version->logs) {
        bool sealed = false;
        if (unsealed == NULL) {
            TRY(find_horizon(log->reader, horizon, &sealed, error));
            unsealed = sealed ? NULL : log;
        } else if (wal_reader_was_synced(log->reader)) {
            return FAIL_CORRUPT(error, unsealed->file.path,
                                "its end is missing, although a later log was synced");
        }
    }
    return STATUS_OK;
}

static enum status publish(struct engine *engine, struct version **replaced, struct error *error)
{
    struct follower *follower = engine->follower;
    if (follower->draft != NULL) {
        TRY(version_seal(follower->draft, error));
    }
    lock_writes(engine);
    engine->manifest.next_number = follower->manifest.counters.next_number;
    engine->last_sequence =
        MAX(follower->inserted_sequence, follower->manifest.counters.last_sequence);
    if (follower->draft != NULL) {
        *replaced = state_replace_moment(engine, follower->draft, follower->inserted_sequence);
        follower->draft = NULL;
    } else {
        state_make_visible(engine, follower->inserted_sequence);
    }
    unlock_writes(engine);
    return STATUS_OK;
}

static enum status refresh(struct engine *engine, struct version **replaced, struct error *error)
{
    bool moved;
    int64_t horizon = 0;
    TRY(adopt_latest(engine, &moved, error));
    TRY(survey_logs(latest_version(engine), &horizon, error));
    TRY(adopt_latest(engine, &moved, error));
    if (moved) {
        TRY(look_at_logs(latest_version(engine), error));
    }
    TRY(insert_logs(engine, MAX(horizon, engine->follower->manifest.counters.last_sequence),
                    error));
    return publish(engine, replaced, error);
}

enum status engine_refresh(struct engine *engine, struct error *error)
{
    if (engine->follower == NULL) {
        return STATUS_OK;
    }
    struct version *replaced = NULL;
    lock_edits(engine);
    int64_t sequence = engine->visible_sequence;
    enum status status = refresh(engine, &replaced, error);
    bool has_moved = replaced != NULL || sequence != engine->visible_sequence;
    unlock_edits(engine);
    shared_release(replaced);
    if (has_moved) {
        state_announce_change(engine);
    }
    return status;
}

enum status follower_start(struct engine *engine, struct error *error)
{
    engine->follower = env_allocate_zeroed(engine->env, 1, sizeof *engine->follower);
    if (engine->follower == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    engine->home.is_followed = true;
    return engine_refresh(engine, error);
}

void follower_stop(struct engine *engine)
{
    if (engine->follower != NULL) {
        shared_release(engine->follower->draft);
        manifest_release(&engine->follower->manifest);
        env_release(engine->env, engine->follower);
    }
}
