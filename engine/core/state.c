#include "engine/core/state.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    CANCEL_POLL_MS = 2
};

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
    engine->env_with_slabs.map_count = &engine->map_count;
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
    return engine->options.read_only ? engine->scratch_directory : engine->directory;
}

struct thread_pool *engine_search_pool(const struct engine *engine)
{
    return engine->search_pool;
}

uint64_t engine_schema_epoch(const struct engine *engine)
{
    return engine->schema_epoch;
}

int64_t engine_last_sequence(const struct engine *engine)
{
    return engine->last_sequence;
}

struct version *state_pin(struct engine *engine)
{
    pthread_mutex_t *lock = &engine->version_locks[stripe_of_this_core()].mutex;
    pthread_mutex_lock(lock);
    struct version *version = shared_retain(engine->current);
    pthread_mutex_unlock(lock);
    return version;
}

struct version *state_replace_moment(struct engine *engine, struct version *version,
                                     int64_t sequence)
{
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        pthread_mutex_lock(&engine->version_locks[stripe].mutex);
    }
    struct version *replaced = engine->current;
    engine->current = version;
    state_make_visible(engine, sequence);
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

struct version *state_replace_version(struct engine *engine, struct version *version)
{
    return state_replace_moment(engine, version, 0);
}

enum status state_create_file(struct engine *engine, enum file_kind kind, struct stored_file **file,
                              struct error *error)
{
    *file = NULL;
    while (*file == NULL) {
        enum status status =
            manifest_writer_claim(&engine->manifest, kind, state_new_number(engine), file, error);
        TRY(state_stop_if_in_doubt(engine, status, error));
    }
    return STATUS_OK;
}

void state_make_visible(struct engine *engine, int64_t sequence)
{
    int_fast64_t seen = atomic_load_explicit(&engine->visible_sequence, memory_order_relaxed);
    while (seen < sequence &&
           !atomic_compare_exchange_weak(&engine->visible_sequence, &seen, sequence)) {
    }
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
    lock_work(engine);
    bool first = !engine->stopped;
    if (first) {
        engine->stop_cause = *cause;
        engine->stopped = true;
    }
    unlock_work(engine);
    if (first) {
        state_log(engine, LOG_LEVEL_ERROR, "writes are stopped: %s", cause->message);
        state_announce_change(engine);
    }
}

enum status state_stop_if_in_doubt(struct engine *engine, enum status status,
                                   const struct error *error)
{
    if (status != STATUS_OK && error->in_doubt) {
        state_stop(engine, error);
    }
    return status;
}

enum status state_check_running(struct engine *engine, struct error *error)
{
    if (UNLIKELY(engine->options.read_only)) {
        return FAIL(error, STATUS_READ_ONLY, "cannot write: %s was opened with read_only",
                    engine->directory);
    }
    if (LIKELY(!engine->stopped)) {
        return STATUS_OK;
    }
    return FAIL(error, STATUS_STOPPED, "writes are stopped until the database is reopened: %s",
                engine->stop_cause.message);
}

uint64_t state_request_flush(struct engine *engine)
{
    lock_work(engine);
    uint64_t ticket = engine->flushes.started;
    bool is_pausing = ticket != 0 && engine->flushes.last_failed == ticket;
    engine->flushes.requested = true;
    unlock_work(engine);
    if (is_pausing) {
        state_announce_change(engine);
    }
    return ticket;
}

enum status state_check_flush(struct engine *engine, uint64_t ticket, struct error *error)
{
    lock_work(engine);
    bool failed = engine->flushes.last_failed > ticket;
    if (failed) {
        *error = engine->flushes.failure;
    }
    unlock_work(engine);
    TRY(state_check_running(engine, error));
    return failed ? error->status : STATUS_OK;
}

uint64_t state_change_count(struct engine *engine)
{
    lock_work(engine);
    uint64_t count = engine->change_count;
    unlock_work(engine);
    return count;
}

void state_await_change(struct engine *engine, uint64_t seen_count, uint64_t timeout_ns)
{
    struct timespec deadline = condition_deadline(timeout_ns);
    lock_work(engine);
    while (engine->change_count == seen_count &&
           condition_wait_until(&engine->changed, &engine->work_lock, deadline)) {
    }
    unlock_work(engine);
}

enum status state_await_change_under(struct engine *engine, uint64_t seen_count,
                                     const struct control *control, struct error *error)
{
    TRY(control_check(control, error));
    state_await_change(engine, seen_count,
                       control != NULL ? CANCEL_POLL_MS * NANOSECONDS_PER_MILLISECOND
                                       : NANOSECONDS_PER_SECOND);
    return STATUS_OK;
}

void state_announce_change(struct engine *engine)
{
    lock_work(engine);
    engine->change_count++;
    condition_broadcast(&engine->changed);
    unlock_work(engine);
}
