/* Opening and closing. */
#include <stdlib.h>

#include "engine/open/follower.h"
#include "engine/open/recovery.h"
#include "engine/upkeep/keeper.h"
#include "engine/work/backfill.h"
#include "engine/work/flush.h"
#include "engine/work/workers.h"

enum {
    FLUSH_NS_PER_KIB_GUESS = 10000
};

/* What a handle that writes knows while it opens. */
struct opening {
    struct engine *engine;
    struct survey survey;
    struct shared_list leftovers;
    bool needs_checkpoint;
};

static void destroy(struct engine *engine)
{
    workers_stop(engine);
    keeper_destroy(engine);
    thread_pool_destroy(engine->edit_pool);
    thread_pool_destroy(engine->search_pool);
    thread_pool_destroy(engine->index_pool);
    follower_stop(engine);
    manifest_writer_release(&engine->manifest);
    shared_release(state_replace_version(engine, NULL));
    file_unlock(&engine->lock);
    state_release(engine);
    env_release(engine->env, engine->scratch_directory);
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
    return options->background_gives_way && !options->read_only
               ? thread_pool_create(engine->env, "limpet-edit", 1, &engine->edit_pool, error)
               : STATUS_OK;
}

static enum status create_database(struct engine *engine, struct error *error)
{
    struct version *version;
    TRY(version_create(engine->env, &version, error));
    enum status status = version_put_keyspace(version, DEFAULT_KEYSPACE, SLICE_EMPTY, error);
    if (status == STATUS_OK) {
        status = manifest_create(&engine->home, version, 1, 0, error);
    }
    shared_release(version);
    engine->created = true;
    return status;
}

static enum status add_marker(const struct engine *engine, struct error *error)
{
    struct file marker;
    struct path path = file_path(engine->directory, FILE_MARKER, 0);
    enum status status = file_open(engine->env, path.text, FILE_CREATE, &marker, error);
    file_close(&marker);
    return status == STATUS_EXISTS || status == STATUS_FULL ? STATUS_OK : status;
}

static void report_damage(const struct engine *engine, const struct manifest *manifest)
{
    if (manifest->checkpoint_damaged) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "one of the two copies in %s/MANIFEST is damaged; nothing is lost",
                  engine->directory);
    }
    if (manifest->journal_lost) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "%s/MANIFEST.journal is missing or cut; any changes that it held there are lost",
                  engine->directory);
    } else if (manifest->journal_damaged) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "one copy of an edit in %s/MANIFEST.journal is damaged; nothing is lost",
                  engine->directory);
    }
}

/* No other thread exists yet, so the first version is built in place. */
static enum status build_version(struct opening *opening, const struct manifest *manifest,
                                 struct error *error)
{
    struct engine *engine = opening->engine;
    report_damage(engine, manifest);
    engine->manifest.next_number = manifest->counters.next_number;
    engine->last_sequence = manifest->counters.last_sequence;
    TRY(version_create(engine->env, &engine->current, error));
    struct version *version = engine->current;
    struct loader loader = {engine, version, &opening->leftovers, true};
    TRY(load_version(&loader, manifest, error));
    TRY(replay_logs(&loader, manifest, error));
    version->generation = state_new_number(engine);
    engine->schema_epoch = version->schema_epoch;
    engine->visible_sequence = engine->last_sequence;
    opening->needs_checkpoint = manifest->format_version == 1 || manifest->checkpoint_damaged ||
                                manifest->journal_lost ||
                                shared_list_count(&opening->leftovers) > 0;
    TRY(version_add_memtables(version, error));
    return version_seal(version, error);
}

/* This is also the upgrade from version 1: one rename, before any file of a newer format exists. */
static enum status renew_manifest(struct opening *opening, struct error *error)
{
    struct engine *engine = opening->engine;
    enum status status = manifest_writer_checkpoint(&engine->manifest, error);
    engine->home.has_litter |= status != STATUS_OK;
    FOR_EACH (struct stored_file, file, &opening->leftovers) {
        file->keep = status != STATUS_OK;
    }
    shared_list_release(&opening->leftovers);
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
 * The first step that changes the directory. Logs are flushed rather than continued. After a failed
 * sync their tails may be readable without being durable, and no later write may depend on those.
 */
static enum status repair(struct opening *opening, const struct manifest *manifest,
                          struct error *error)
{
    struct engine *engine = opening->engine;
    if (!opening->survey.has_marker) {
        TRY(add_marker(engine, error));
    }
    TRY(manifest_writer_resume(&engine->manifest, manifest, engine->current, error));
    TRY(sweep_directory(engine, manifest, error));
    if (opening->needs_checkpoint) {
        TRY(renew_manifest(opening, error));
    }
    if (engine->options.salvage) {
        TRY(salvage_files(engine, error));
    }
    for (bool flushed = true; flushed;) {
        TRY(flush_next(engine, &flushed, error));
    }
    struct version *version = state_pin(engine);
    enum status status = rebuild_indexes(engine, version, error);
    shared_release(version);
    return status;
}

static enum status recover_from(struct opening *opening, const struct manifest *manifest,
                                struct error *error)
{
    struct engine *engine = opening->engine;
    TRY(build_version(opening, manifest, error));
    TRY(start_pools(engine, error));
    enum status status = repair(opening, manifest, error);
    if (status != STATUS_FULL) {
        return status;
    }
    /* Everything can be read, tables can be dropped, and the flush is tried again. */
    state_log(engine, LOG_LEVEL_WARNING, "%s; opening without finishing the recovery",
              error->message);
    (void)state_stop_if_in_doubt(engine, status, error);
    return STATUS_OK;
}

static enum status recover(struct opening *opening, struct error *error)
{
    struct engine *engine = opening->engine;
    /* Another process may have created the database since the first look. */
    if (!opening->survey.has_database) {
        TRY(survey_directory(&engine->home, true, &opening->survey, error));
    }
    if (!opening->survey.has_database) {
        TRY(create_database(engine, error));
    }
    struct manifest manifest;
    struct path path = file_path(engine->directory, FILE_MANIFEST, 0);
    enum status status =
        manifest_read(engine->env, path.text, engine->options.salvage, &manifest, error);
    if (status == STATUS_OK) {
        status = recover_from(opening, &manifest, error);
    }
    manifest_release(&manifest);
    return status;
}

static enum status start_writing(struct engine *engine, const struct survey *survey,
                                 struct error *error)
{
    struct path lock_path = file_path(engine->directory, FILE_LOCK, 0);
    TRY(file_lock(engine->env, lock_path.text, &engine->lock, error));
    struct opening opening = {engine, *survey, shared_list_make(engine->env), false};
    enum status status = recover(&opening, error);
    shared_list_release(&opening.leftovers);
    if (status != STATUS_OK && !survey->has_lock_file) {
        file_discard(engine->env, lock_path.text);
    }
    return status;
}

static enum status start_reading(struct engine *engine, struct error *error)
{
    const char *temporary = secure_getenv("TMPDIR");
    engine->scratch_directory =
        env_copy_string(engine->env, temporary != NULL && *temporary != '\0' ? temporary : "/tmp");
    if (engine->scratch_directory == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(start_pools(engine, error));
    return follower_start(engine, error);
}

static enum status start(struct engine *engine, const char *directory, struct error *error)
{
    const struct engine_options *options = &engine->options;
    bool may_create = options->create && !options->read_only;
    if (options->read_only && options->salvage) {
        return FAIL(error, STATUS_INVALID,
                    "salvage changes the database, so it excludes read_only");
    }
    if (may_create) {
        TRY(directory_create(engine->env, directory, error));
    }
    TRY(directory_open(engine->env, directory, &engine->home, error));
    engine->env = &engine->home.env;
    engine->directory = engine->home.path;
    manifest_writer_init(&engine->manifest, &engine->home);
    TRY(keeper_create(engine, error));
    struct survey survey;
    TRY(survey_directory(&engine->home, may_create, &survey, error));
    engine->foreign_file_count = survey.foreign_count;
    TRY(options->read_only ? start_reading(engine, error) : start_writing(engine, &survey, error));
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
    opened->index_memory.limit_bytes = opened->options.index_bytes;
    opened->flush_ns_per_kib = FLUSH_NS_PER_KIB_GUESS;
    enum status status = start(opened, directory, error);
    if (status != STATUS_OK) {
        destroy(opened);
        return status;
    }
    *engine = opened;
    return STATUS_OK;
}

static enum status finish_writing(struct engine *engine, struct error *error)
{
    TRY(engine_flush(engine, error));
    TRY(engine_settle(engine, error));
    /* No thread may hold a replaced file any more, since nothing would sweep it up. */
    workers_stop(engine);
    keeper_destroy(engine);
    TRY(state_check_running(engine, error));
    /* The journal holds everything already, so a checkpoint that finds no room is no loss. */
    enum status status = manifest_writer_close(&engine->manifest, error);
    return status != STATUS_OK && error->in_doubt ? status : STATUS_OK;
}

enum status engine_close(struct engine *engine, struct error *error)
{
    engine->closing.cancelled = true;
    engine->searches_closing.cancelled = true;
    enum status status = engine->options.read_only ? STATUS_OK : finish_writing(engine, error);
    destroy(engine);
    return status;
}
