#include "api/database.h"

#include <stdio.h>

/* Opening and closing ------------------------------------------------------------------------ */

static void forward_log(void *context, enum log_level level, const char *message)
{
    const struct logger *logger = context;
    logger->log(logger->context, (limpet_log_level)level, message);
}

static void free_database(limpet_database *database)
{
    pthread_mutex_destroy(&database->keyspace_lock);
    pthread_mutex_destroy(&database->definition_lock);
    env_release(database->env, database);
}

limpet_code limpet_open(const char *directory, const limpet_options *options,
                        limpet_database **database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    *database = NULL;
    REQUIRE_ARGUMENT(directory, error);
    struct engine_options settings = options != NULL ? options->engine : engine_options_default();
    limpet_database *opened = env_allocate(settings.env, sizeof *opened);
    if (opened == NULL) {
        return outcome_no_memory(error);
    }
    *opened = (limpet_database){.env = settings.env,
                                .definition_lock = PTHREAD_MUTEX_INITIALIZER,
                                .keyspace_lock = PTHREAD_MUTEX_INITIALIZER,
                                .keyspace = DEFAULT_KEYSPACE};
    if (options != NULL && options->logger.log != NULL) {
        opened->logger = options->logger;
        settings.log = forward_log;
        settings.log_context = &opened->logger;
    }
    struct error cause;
    enum status status = engine_open(directory, &settings, &opened->engine, &cause);
    if (status == STATUS_OK) {
        *database = opened;
    } else {
        free_database(opened);
    }
    return outcome_of(status, &cause, error);
}

limpet_code limpet_close(limpet_database *database, limpet_error *error)
{
    if (database == NULL) {
        return LIMPET_OK;
    }
    struct error cause;
    size_t open_handles = atomic_load(&database->open_handles);
    if (open_handles != 0) {
        error_format(&cause, STATUS_MISUSE,
                     "cannot close while statements, batches or snapshots are open (%zu of them)",
                     open_handles);
        return outcome_of(STATUS_MISUSE, &cause, error);
    }
    enum status status = engine_close(database->engine, &cause);
    free_database(database);
    return outcome_of(status, &cause, error);
}

void *database_open_handle(limpet_database *database, size_t size_bytes)
{
    void *handle = env_allocate_zeroed(database->env, 1, size_bytes);
    if (handle != NULL) {
        atomic_fetch_add(&database->open_handles, 1);
    }
    return handle;
}

void database_close_handle(limpet_database *database, void *handle)
{
    env_release(database->env, handle);
    atomic_fetch_sub(&database->open_handles, 1);
}

/* The keyspace in use ------------------------------------------------------------------------ */

void database_copy_keyspace(limpet_database *database, char keyspace[LIMIT_NAME_BYTES + 1])
{
    pthread_mutex_lock(&database->keyspace_lock);
    memcpy(keyspace, database->keyspace, sizeof database->keyspace);
    pthread_mutex_unlock(&database->keyspace_lock);
}

void database_use_keyspace(limpet_database *database, const char *keyspace)
{
    pthread_mutex_lock(&database->keyspace_lock);
    snprintf(database->keyspace, sizeof database->keyspace, "%s", keyspace);
    pthread_mutex_unlock(&database->keyspace_lock);
}

void database_leave_keyspace(limpet_database *database, const char *dropped)
{
    pthread_mutex_lock(&database->keyspace_lock);
    if (strcmp(database->keyspace, dropped) == 0) {
        memcpy(database->keyspace, DEFAULT_KEYSPACE, sizeof DEFAULT_KEYSPACE);
    }
    pthread_mutex_unlock(&database->keyspace_lock);
}

/* Maintenance -------------------------------------------------------------------------------- */

limpet_code limpet_refresh(limpet_database *database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    struct error cause;
    return outcome_of(engine_refresh(database->engine, &cause), &cause, error);
}

limpet_code limpet_sync(limpet_database *database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    struct error cause;
    return outcome_of(engine_sync(database->engine, &cause), &cause, error);
}

limpet_code limpet_flush(limpet_database *database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    struct error cause;
    return outcome_of(engine_flush(database->engine, &cause), &cause, error);
}

limpet_code limpet_compact(limpet_database *database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    struct error cause;
    return outcome_of(engine_compact(database->engine, 0, NULL, &cause), &cause, error);
}

limpet_code limpet_settle(limpet_database *database, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    struct error cause;
    return outcome_of(engine_settle(database->engine, &cause), &cause, error);
}

limpet_code limpet_backup(limpet_database *database, const char *directory, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    REQUIRE_ARGUMENT(directory, error);
    struct error cause;
    return outcome_of(engine_backup(database->engine, directory, &cause), &cause, error);
}

/* Snapshots ---------------------------------------------------------------------------------- */

limpet_code limpet_snapshot_create(limpet_database *database, limpet_snapshot **snapshot,
                                   limpet_error *error)
{
    REQUIRE_ARGUMENT(snapshot, error);
    *snapshot = NULL;
    REQUIRE_ARGUMENT(database, error);
    *snapshot = database_open_handle(database, sizeof **snapshot);
    if (*snapshot == NULL) {
        return outcome_no_memory(error);
    }
    (*snapshot)->database = database;
    struct error cause;
    if (view_acquire_snapshot(database->engine, &(*snapshot)->view, &cause) != STATUS_OK) {
        database_close_handle(database, *snapshot);
        *snapshot = NULL;
        return outcome_no_memory(error);
    }
    return LIMPET_OK;
}

void limpet_snapshot_release(limpet_snapshot *snapshot)
{
    if (snapshot != NULL) {
        view_release(&snapshot->view);
        database_close_handle(snapshot->database, snapshot);
    }
}

/* Diagnostics -------------------------------------------------------------------------------- */

limpet_code limpet_statistics(limpet_database *database, limpet_statistic_callback *report,
                              void *context, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    REQUIRE_ARGUMENT(report, error);
    engine_statistics(database->engine, report, context);
    return LIMPET_OK;
}

limpet_code limpet_inspect(const char *path, limpet_line_callback *report, void *context,
                           limpet_error *error)
{
    REQUIRE_ARGUMENT(path, error);
    REQUIRE_ARGUMENT(report, error);
    struct report lines = {report, context};
    struct error cause;
    return outcome_of(engine_inspect(env_default(), path, &lines, &cause), &cause, error);
}
