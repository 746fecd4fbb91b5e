/* Opening and closing. */
#include "base/file.h"
#include "engine/open/recovery.h"
#include "engine/work/backfill.h"
#include "engine/work/flush.h"
#include "engine/work/workers.h"

enum {
    FLUSH_NS_PER_KIB_GUESS = 10000
};

static void destroy(struct engine *engine)
{
    workers_stop(engine);
    thread_pool_destroy(engine->search_pool);
    thread_pool_destroy(engine->index_pool);
    shared_release(state_replace_version(engine, NULL));
    file_unlock(&engine->lock);
    state_release(engine);
    directory_close(&engine->home);
    env_release(engine->options.env, engine);
}

static enum status start_pools(struct engine *engine, struct error *error)
{
    const struct engine_options *options = &engine->options;
    engine->io_backend = io_backend_in_effect(engine->env, options->io.backend);
    if (options->io.backend == IO_BACKEND_URING && engine->io_backend != IO_BACKEND_URING) {
        state_log(engine, LOG_LEVEL_WARNING, "io_uring is not available; using pwrite");
    }
    if (options->search_threads > 0) {
        TRY(thread_pool_create(engine->env, "limpet-search", (unsigned)options->search_threads,
                               &engine->search_pool, error));
    }
    TRY(thread_pool_create(engine->env, "limpet-index", (unsigned)options->index_threads,
                           &engine->index_pool, error));
    if (options->background_gives_way) {
        thread_pool_give_way(engine->index_pool);
    }
    return STATUS_OK;
}

/* No other thread exists yet, so the first version is built in place. */
static enum status build_version(struct engine *engine, const struct manifest *manifest,
                                 struct error *error)
{
    if (manifest->one_copy_damaged) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "one of the two copies in %s/MANIFEST is damaged; nothing is lost",
                  engine->directory);
    }
    engine->next_number = manifest->counters.next_number;
    engine->last_sequence = manifest->counters.last_sequence;
    TRY(version_create(engine->env, &engine->current, error));
    struct version *version = engine->current;
    TRY(load_version(engine, manifest, version, error));
    TRY(replay_logs(engine, manifest, version, error));
    version->generation = state_new_number(engine);
    version->schema_epoch = 1;
    engine->schema_epoch = version->schema_epoch;
    engine->visible_sequence = engine->last_sequence;
    TRY(version_add_memtables(version, engine->options.memtable_bytes, error));
    TRY(version_seal(version, error));
    return directory_sweep(engine, manifest, error);
}

static enum status recover(struct engine *engine, struct error *error)
{
    struct manifest manifest;
    struct path path = file_path(engine->directory, FILE_MANIFEST, 0);
    enum status status =
        manifest_read(engine->env, path.text, engine->options.salvage, &manifest, error);
    if (status == STATUS_OK) {
        status = build_version(engine, &manifest, error);
    }
    manifest_release(&manifest);
    return status;
}

static enum status rebuild_indexes(struct engine *engine, const struct version *version,
                                   struct error *error)
{
    FOR_EACH (struct table, table, &version->tables) {
        const struct schema *schema = table_schema(table);
        for (size_t at = 0; at < schema->index_count; at++) {
            TRY(backfill_index(engine, table->id, schema->indexes[at].id, 0, NULL, error));
        }
    }
    return STATUS_OK;
}

/*
 * Logs are flushed rather than continued. After a failed sync their tails may be readable without
 * being durable, and no later write may come to depend on those.
 */
static enum status repair(struct engine *engine, struct error *error)
{
    if (engine->options.salvage) {
        TRY(salvage_files(engine, error));
    }
    bool had_logs = version_frozen_count(engine->current) > 0;
    for (bool flushed = had_logs; flushed;) {
        TRY(flush_next(engine, &flushed, error));
    }
    if (had_logs || engine->options.salvage) {
        TRY(directory_sweep_again(engine, error));
    }
    struct version *version = state_pin(engine);
    enum status status = rebuild_indexes(engine, version, error);
    shared_release(version);
    return status;
}

static enum status start(struct engine *engine, const char *directory, struct error *error)
{
    if (engine->options.create) {
        TRY(directory_create(engine->env, directory, error));
    }
    TRY(directory_open(engine->env, directory, &engine->home, error));
    engine->env = &engine->home.env;
    engine->directory = engine->home.path;
    TRY(directory_prepare(engine, error));
    TRY(recover(engine, error));
    TRY(start_pools(engine, error));
    enum status status = repair(engine, error);
    /* On a full disk, writes have stopped but everything can still be read. */
    if (status != STATUS_OK && status != STATUS_FULL) {
        return status;
    }
    if (status == STATUS_FULL) {
        state_stop(engine, error);
    }
    return workers_start(engine, error);
}

enum status engine_open(const char *directory, const struct engine_options *options,
                        struct engine **engine, struct error *error)
{
    *engine = NULL;
    TRY(file_path_check_directory(directory, error));
    struct engine *opened = env_allocate_zeroed(options->env, 1, sizeof *opened);
    if (opened == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    state_init(opened, options->env);
    opened->closing.env = options->env;
    opened->options = *options;
    engine_options_resolve(&opened->options);
    opened->index_ledger.limit_bytes = opened->options.index_bytes;
    opened->flush_ns_per_kib = FLUSH_NS_PER_KIB_GUESS;
    enum status status = start(opened, directory, error);
    if (status != STATUS_OK) {
        destroy(opened);
        return status;
    }
    *engine = opened;
    return STATUS_OK;
}

enum status engine_close(struct engine *engine, struct error *error)
{
    engine->closing.cancelled = true;
    enum status status = engine_flush(engine, error);
    if (status == STATUS_OK) {
        status = engine_settle(engine, error);
    }
    destroy(engine);
    return status;
}
