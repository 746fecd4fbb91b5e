#include "engine/state.h"

#include <stdarg.h>
#include <stdio.h>

/* For a lock that is held for less time than a sleep takes. musl's mutexes always spin first. */
#ifdef PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
#define SPINNING_MUTEX_INITIALIZER PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP
#else
#define SPINNING_MUTEX_INITIALIZER PTHREAD_MUTEX_INITIALIZER
#endif

void state_init(struct engine *engine, const struct env *env)
{
    engine->slabs.lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    engine->env_with_slabs = *env;
    engine->env_with_slabs.slabs = &engine->slabs;
    engine->env = &engine->env_with_slabs;
    engine->write_lock = (pthread_mutex_t)SPINNING_MUTEX_INITIALIZER;
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        engine->version_locks[stripe].mutex = (pthread_mutex_t)SPINNING_MUTEX_INITIALIZER;
    }
    engine->schema_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    engine->edit_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    engine->work_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    condition_init(&engine->changed);
}

void state_release(struct engine *engine)
{
    slab_release_spares(engine->env);
    pthread_mutex_destroy(&engine->slabs.lock);
    condition_release(&engine->changed);
    pthread_mutex_destroy(&engine->work_lock);
    pthread_mutex_destroy(&engine->edit_lock);
    pthread_mutex_destroy(&engine->schema_lock);
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        pthread_mutex_destroy(&engine->version_locks[stripe].mutex);
    }
    pthread_mutex_destroy(&engine->write_lock);
}

const struct engine_options *engine_options(const struct engine *engine)
{
    return &engine->options;
}

const char *engine_directory(const struct engine *engine)
{
    return engine->directory;
}

struct thread_pool *engine_search_pool(const struct engine *engine)
{
    return engine->search_pool;
}

uint64_t engine_schema_epoch(const struct engine *engine)
{
    return engine->schema_epoch;
}

struct version *state_pin(struct engine *engine)
{
    pthread_mutex_t *lock = &engine->version_locks[stripe_of_this_core()].mutex;
    pthread_mutex_lock(lock);
    struct version *version = shared_retain(engine->current);
    pthread_mutex_unlock(lock);
    return version;
}

struct version *state_replace_version(struct engine *engine, struct version *version)
{
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        pthread_mutex_lock(&engine->version_locks[stripe].mutex);
    }
    struct version *replaced = engine->current;
    engine->current = version;
    if (version != NULL) {
        engine->schema_epoch = version->schema_epoch;
    }
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        pthread_mutex_unlock(&engine->version_locks[stripe].mutex);
    }
    if (replaced != NULL) {
        version_retire(replaced);
    }
    return replaced;
}

void state_log(const struct engine *engine, enum log_level level, const char *format, ...)
{
    if (engine->options.log == NULL) {
        return;
    }
    char message[2 * ERROR_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    engine->options.log(engine->options.log_context, level, message);
}

void state_stop(struct engine *engine, const struct error *cause)
{
    pthread_mutex_lock(&engine->work_lock);
    bool first = !engine->stopped;
    if (first) {
        engine->stop_cause = *cause;
        engine->stopped = true;
    }
    pthread_mutex_unlock(&engine->work_lock);
    if (first) {
        state_log(engine, LOG_LEVEL_ERROR, "writes are stopped: %s", cause->message);
        state_announce_change(engine);
    }
}

enum status state_stop_on_io(struct engine *engine, enum status status, const struct error *error)
{
    if (status == STATUS_IO || status == STATUS_FULL) {
        state_stop(engine, error);
    }
    return status;
}

enum status state_check_running(struct engine *engine, struct error *error)
{
    if (LIKELY(!engine->stopped)) {
        return STATUS_OK;
    }
    /* The cause is written once, before the flag. */
    return FAIL(error, STATUS_STOPPED, "writes are stopped until the database is reopened: %s",
                engine->stop_cause.message);
}

uint64_t state_change_count(struct engine *engine)
{
    pthread_mutex_lock(&engine->work_lock);
    uint64_t count = engine->change_count;
    pthread_mutex_unlock(&engine->work_lock);
    return count;
}

void state_await_change(struct engine *engine, uint64_t seen_count, uint64_t timeout_ns)
{
    struct timespec deadline = condition_deadline(timeout_ns);
    pthread_mutex_lock(&engine->work_lock);
    while (engine->change_count == seen_count &&
           condition_wait_until(&engine->changed, &engine->work_lock, deadline)) {
    }
    pthread_mutex_unlock(&engine->work_lock);
}

void state_announce_change(struct engine *engine)
{
    pthread_mutex_lock(&engine->work_lock);
    engine->change_count++;
    condition_broadcast(&engine->changed);
    pthread_mutex_unlock(&engine->work_lock);
}
