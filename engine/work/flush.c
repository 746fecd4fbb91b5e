#include "engine/work/flush.h"

#include "engine/work/compaction_room.h"
#include "engine/work/install.h"
#include "engine/write/rotation.h"
#include "memtable/memtable.h"

enum {
    /* Above so many files, one sync of the whole file system is cheaper than one for each. */
    SYNCED_FILES_MAX = 32
};

static const struct memtable *memtable_of(const struct rewrite *rewrite)
{
    const struct memory_table *memory = shared_list_at(&rewrite->memtables, 0);
    return memory->source.memtable;
}

static enum status write_memtable(struct rewrite *rewrite, struct error *error)
{
    const struct memtable *memtable = memtable_of(rewrite);
    if (memtable_count(memtable) == 0) {
        return STATUS_OK;
    }
    struct memtable_cursor rows;
    memtable_cursor_init(&rows, rewrite->engine->env);
    memtable_cursor_attach(&rows, memtable, INT64_MAX);
    struct compaction_job job = {
        .other = &rows.cursor,
        /* A range deletion has two bounds. */
        .row_estimate =
            memtable_count(memtable) * (rewrite->definition->schema->clustering_count > 0 ? 2 : 1),
    };
    enum status status = rewrite_write(rewrite, &job, error);
    memtable_cursor_release(&rows);
    return status;
}

static enum status write_memtables(struct engine *engine, struct rewrite *rewrites, size_t count,
                                   const struct log_file *log, struct error *error)
{
    size_t file_count = 0;
    for (size_t at = 0; at < count; at++) {
        if (memtable_count(memtable_of(&rewrites[at])) != 0) {
            file_count += 1 + rewrites[at].definition->schema->index_count;
        }
    }
    struct io_options io = room_for_flush(engine, log->memory_bytes);
    io.sync_later = file_count > SYNCED_FILES_MAX && directory_can_sync_all(&engine->home);
    for (size_t at = 0; at < count; at++) {
        rewrites[at].io = io;
        TRY(write_memtable(&rewrites[at], error));
    }
    return io.sync_later
               ? state_stop_if_in_doubt(engine, directory_sync_all(&engine->home, error), error)
               : STATUS_OK;
}

static enum status flush_tables(struct engine *engine, struct rewrite *rewrites, size_t count,
                                const struct log_file *log, struct error *error)
{
    int64_t start_ns = env_monotonic_ns(engine->env);
    TRY(write_memtables(engine, rewrites, count, log, error));
    TRY(install_rewrites(engine, rewrites, count, log, error));
    for (size_t at = 0; at < count; at++) {
        if (rewrites[at].output != NULL) {
            rewrite_account(&rewrites[at], "flushed", &rewrites[at].metrics->metrics.flushes);
        }
    }
    if (rotation_is_due(engine, log)) {
        uint64_t elapsed_ns = (uint64_t)(env_monotonic_ns(engine->env) - start_ns);
        engine->flush_ns_per_kib = elapsed_ns / (log->memory_bytes / KIB + 1);
    }
    return STATUS_OK;
}

/* Takes over the caller's reference to `version`. */
static enum status flush_oldest(struct engine *engine, struct version *version, struct error *error)
{
    struct log_file *log = shared_retain(shared_list_at(&version->logs, 0));
    struct rewrite *rewrites =
        env_allocate_zeroed(engine->env, table_set_count(&version->tables), sizeof *rewrites);
    size_t count = 0;
    enum status status = rewrites != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
    FOR_EACH (struct table, table, &version->tables) {
        struct memory_table *memory = table_memtable(table, log->file.number);
        if (status == STATUS_OK && memory != NULL) {
            rewrite_init(&rewrites[count], engine, table);
            status = shared_list_add(&rewrites[count++].memtables, memory, error);
        }
    }
    shared_release(version);
    if (status == STATUS_OK) {
        status = flush_tables(engine, rewrites, count, log, error);
    }
    while (count > 0) {
        rewrite_release(&rewrites[--count]);
    }
    env_release(engine->env, rewrites);
    shared_release(log);
    return status;
}

enum status flush_next(struct engine *engine, bool *flushed, struct error *error)
{
    struct version *version = state_pin(engine);
    *flushed = version_frozen_count(version) > 0;
    if (!*flushed) {
        shared_release(version);
        return STATUS_OK;
    }
    engine->flushing = true;
    lock_work(engine);
    engine->flushes.started++;
    engine->flushes.requested = false;
    unlock_work(engine);
    enum status status = flush_oldest(engine, version, error);
    if (status != STATUS_OK) {
        lock_work(engine);
        engine->flushes.last_failed = engine->flushes.started;
        engine->flushes.failure = *error;
        unlock_work(engine);
    }
    engine->flushing = false;
    state_announce_change(engine);
    return status;
}

/* Whether a generation up to `generation` is still in memory, or its flush is tidying up. */
static bool is_unflushed(struct engine *engine, uint64_t generation)
{
    struct version *version = state_pin(engine);
    bool unflushed = false;
    FOR_EACH (struct log_file, log, &version->logs) {
        unflushed |= log->file.number <= generation;
    }
    bool tidying = engine->flushing && version_frozen_count(version) == 0;
    shared_release(version);
    return unflushed || tidying;
}

enum status engine_flush_under(struct engine *engine, const struct control *control,
                               struct error *error)
{
    uint64_t ticket = state_request_flush(engine);
    struct version *version = state_pin(engine);
    /* Without a log the active generation is empty, and later writes are not ours to wait for. */
    uint64_t generation = version->generation - (version_active_log(version) == NULL);
    shared_release(version);
    for (;;) {
        uint64_t seen = state_change_count(engine);
        TRY(state_check_running(engine, error));
        if (!is_unflushed(engine, generation)) {
            return STATUS_OK;
        }
        TRY(state_check_flush(engine, ticket, error));
        TRY(rotation_freeze(engine, generation, false, error));
        TRY(state_await_change_under(engine, seen, control, error));
    }
}

enum status engine_flush(struct engine *engine, struct error *error)
{
    return engine_flush_under(engine, NULL, error);
}
