#include "session.h"

#include <stdio.h>
#include <time.h>

enum {
    LOG_BYTES_MAX = 256 * 1024,
    CANCEL_INTERVAL_NS = 10 * 1000 * 1000,
    SECOND_NS = 1000 * 1000 * 1000,
};

/* The forks between the first process and this one. A child has one thread while it counts. */
static unsigned fork_count;

static void count_fork(void)
{
    fork_count++;
}

bool session_setup(void)
{
    return pthread_atfork(NULL, NULL, count_fork) == 0;
}

/* A child has none of the database's threads, and perhaps locks that they held. It leaves all. */
static bool is_inherited(const struct session *session)
{
    return session->fork_count != fork_count;
}

limpet_code fail(limpet_error *error, limpet_code code, const char *message)
{
    if (error != NULL) {
        error->code = code;
        error->line = 0;
        error->column = 0;
        snprintf(error->message, sizeof error->message, "%s", message);
    }
    return code;
}

limpet_code fail_no_memory(limpet_error *error)
{
    return fail(error, LIMPET_NO_MEMORY, "out of memory");
}

/* The log ------------------------------------------------------------------------------------ */

/* Limpet logs from any thread and under its own locks, so the lines wait here for Python. */
static void keep_line(void *context, limpet_log_level level, const char *message)
{
    struct session *session = context;
    pthread_mutex_lock(&session->lock);
    struct packet *log = &session->log;
    size_t size = log->size;
    /* Routine lines leave room for warnings. */
    if (size < (level == LIMPET_LOG_INFO ? LOG_BYTES_MAX / 8 : LOG_BYTES_MAX)) {
        char level_byte = (char)level;
        packet_add(log, ITEM_BYTES, &level_byte, 1);
        packet_add_string(log, message);
        log->size = log->failed ? size : log->size;
        log->failed = false;
    }
    pthread_mutex_unlock(&session->lock);
}

struct packet session_take_log(struct session *session)
{
    struct packet log = {0};
    if (!is_inherited(session)) {
        pthread_mutex_lock(&session->lock);
        log = session->log;
        session->log = (struct packet){0};
        pthread_mutex_unlock(&session->lock);
    }
    return log;
}

/* Users -------------------------------------------------------------------------------------- */

static limpet_code enter(struct session *session, size_t transfers, limpet_error *error)
{
    if (is_inherited(session)) {
        return fail(error, LIMPET_MISUSE,
                    "the connection belongs to the parent process; connect again after a fork");
    }
    pthread_mutex_lock(&session->lock);
    bool is_open = !session->is_closed;
    if (is_open) {
        session->users++;
        session->transfers += transfers;
    }
    pthread_mutex_unlock(&session->lock);
    return is_open ? LIMPET_OK : fail(error, LIMPET_MISUSE, "the connection is closed");
}

static void leave(struct session *session, size_t transfers)
{
    /* Python code in a transfer may have forked. */
    if (is_inherited(session)) {
        return;
    }
    pthread_mutex_lock(&session->lock);
    session->transfers -= transfers;
    if (--session->users == 0 && session->is_closed) {
        pthread_cond_broadcast(&session->idle);
    }
    pthread_mutex_unlock(&session->lock);
}

limpet_code session_enter(struct session *session, limpet_error *error)
{
    return enter(session, 0, error);
}

void session_leave(struct session *session)
{
    leave(session, 0);
}

limpet_code session_enter_transfer(struct session *session, limpet_error *error)
{
    return enter(session, 1, error);
}

void session_leave_transfer(struct session *session)
{
    leave(session, 1);
}

void session_begin_change(struct session *session)
{
    session->running_changes++;
}

void session_end_change(struct session *session)
{
    session->schema_version++;
    session->running_changes--;
}

/* Under the lock. */
static void cancel_all(struct session *session)
{
    for (struct handle *handle = session->handles; handle != NULL; handle = handle->next) {
        limpet_cancel(handle->statement);
    }
}

void session_cancel(struct session *session)
{
    if (session_enter(session, NULL) == LIMPET_OK) {
        pthread_mutex_lock(&session->lock);
        cancel_all(session);
        pthread_mutex_unlock(&session->lock);
        session_leave(session);
    }
}

/* Handles ------------------------------------------------------------------------------------ */

struct handle *handle_create(struct session *session, limpet_statement *statement)
{
    struct handle *handle = malloc(sizeof *handle);
    if (handle == NULL) {
        return NULL;
    }
    *handle =
        (struct handle){session, statement, .batch_lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP};
    pthread_mutex_lock(&session->lock);
    session->references++;
    handle->next = session->handles;
    if (handle->next != NULL) {
        handle->next->previous = handle;
    }
    session->handles = handle;
    pthread_mutex_unlock(&session->lock);
    return handle;
}

/*
 * Called under the lock for a handle on the list, which it takes off. It gives the lock up while
 * Limpet works, because Limpet may log. By then the handle's owner may have freed the handle.
 */
static void empty_handle(struct session *session, struct handle *handle)
{
    *(handle->previous != NULL ? &handle->previous->next : &session->handles) = handle->next;
    if (handle->next != NULL) {
        handle->next->previous = handle->previous;
    }
    handle->previous = handle; /* The mark of a handle that is not on the list. */
    struct ArrowArrayStream stream = handle->stream;
    limpet_statement *statement = handle->statement;
    limpet_snapshot *snapshot = handle->snapshot;
    limpet_batch *batch = handle->batch;
    session->users++;
    pthread_mutex_unlock(&session->lock);
    if (stream.release != NULL) {
        stream.release(&stream);
    }
    limpet_finalize(statement);
    limpet_snapshot_release(snapshot);
    limpet_batch_destroy(batch);
    session_leave(session);
    pthread_mutex_lock(&session->lock);
}

void handle_destroy(struct handle *handle)
{
    if (handle == NULL || is_inherited(handle->session)) {
        return;
    }
    struct session *session = handle->session;
    pthread_mutex_lock(&session->lock);
    if (handle->previous != handle) {
        empty_handle(session, handle);
    }
    pthread_mutex_unlock(&session->lock);
    pthread_mutex_destroy(&handle->batch_lock);
    free(handle);
    session_release(session);
}

limpet_code handle_lock_batch(struct handle *handle, limpet_error *error)
{
    if (pthread_mutex_lock(&handle->batch_lock) != 0) {
        return fail(error, LIMPET_MISUSE, "the batch is busy with an insert on this thread");
    }
    if (handle->batch == NULL) {
        handle_unlock_batch(handle);
        return fail(error, LIMPET_MISUSE, "the batch has ended");
    }
    return LIMPET_OK;
}

void handle_unlock_batch(struct handle *handle)
{
    pthread_mutex_unlock(&handle->batch_lock);
}

/* Opening and closing ------------------------------------------------------------------------ */

limpet_code session_open(const char *directory, limpet_options *options, struct session **session,
                         limpet_error *error)
{
    struct session *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return fail_no_memory(error);
    }
    *opened = (struct session){.fork_count = fork_count,
                               .lock = PTHREAD_MUTEX_INITIALIZER,
                               .idle = PTHREAD_COND_INITIALIZER,
                               .references = 1};
    limpet_options_set_log(options, keep_line, opened);
    limpet_code code = limpet_open(directory, options, &opened->database, error);
    if (code == LIMPET_OK) {
        *session = opened;
    } else {
        session_release(opened);
    }
    return code;
}

/* Under the lock. A run that starts just after a cancellation misses it, so it is repeated. */
static void wait_for_users(struct session *session)
{
    while (session->users != 0) {
        cancel_all(session);
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += CANCEL_INTERVAL_NS;
        until.tv_sec += until.tv_nsec / SECOND_NS;
        until.tv_nsec %= SECOND_NS;
        pthread_cond_timedwait(&session->idle, &session->lock, &until);
    }
}

limpet_code session_close(struct session *session, limpet_error *error)
{
    if (is_inherited(session)) {
        return LIMPET_OK;
    }
    pthread_mutex_lock(&session->lock);
    if (session->transfers != 0) {
        pthread_mutex_unlock(&session->lock);
        return fail(error, LIMPET_MISUSE, "cannot close while an import or an export is running");
    }
    session->is_closed = true;
    wait_for_users(session);
    while (session->handles != NULL) {
        empty_handle(session, session->handles);
    }
    wait_for_users(session); /* Those that are emptying a handle of their own. */
    limpet_database *database = session->database;
    session->database = NULL;
    session->users++; /* So that a second caller returns only when the directory is free. */
    pthread_mutex_unlock(&session->lock);
    limpet_code code = limpet_close(database, error);
    session_leave(session);
    return code;
}

void session_release(struct session *session)
{
    if (is_inherited(session)) {
        return;
    }
    pthread_mutex_lock(&session->lock);
    bool is_last = --session->references == 0;
    pthread_mutex_unlock(&session->lock);
    if (is_last) {
        /* Nobody is left to hear of a failure, and the log holds what a flush could not write. */
        limpet_close(session->database, NULL);
        packet_release(&session->log);
        pthread_cond_destroy(&session->idle);
        pthread_mutex_destroy(&session->lock);
        free(session);
    }
}
