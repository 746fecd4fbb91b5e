/*
 * An open database and everything that was made from it, shared by any threads.
 *
 * Limpet wants its statements, batches and snapshots released before the database closes, and none
 * in use meanwhile. Python promises neither, and Arrow's consumers call from threads that Python
 * does not know. So each use of Limpet lies between session_enter and session_leave, and each
 * object is behind a handle on the session's list. Closing turns new users away, cancels the
 * present ones and waits for them, then empties every handle. Nothing here touches Python.
 */
#ifndef LIMPET_API_PYTHON_SESSION_H
#define LIMPET_API_PYTHON_SESSION_H

#include <limpet_arrow.h>
#include <pthread.h>
#include <stdatomic.h>

#include "packet.h"

struct session;

/* Holds one of the three objects. Its fields are good only inside the session. */
struct handle {
    struct session *session;
    limpet_statement *statement;
    struct ArrowArrayStream stream; /* Borrows the statement, if `release` is set. */
    limpet_snapshot *snapshot;
    limpet_batch *batch; /* Under batch_lock. NULL once it has ended. */
    pthread_mutex_t batch_lock;
    struct handle *previous; /* These two are under the session's lock. */
    struct handle *next;
};

struct session {
    limpet_database *database;
    unsigned fork_count; /* Of the process that opened it. */
    /* Statements that may change the schema or the keyspace: those ended, and those running. */
    _Atomic uint64_t schema_version;
    atomic_uint running_changes;

    pthread_mutex_t lock; /* Guards the rest. */
    pthread_cond_t idle;
    bool is_closed;
    size_t references; /* The connection and each handle. */
    size_t users;
    size_t transfers; /* Users that may be waiting for Python code. */
    struct handle *handles;
    struct packet log; /* A level and a message, for each line not yet taken. */
};

/* Once for the process. Returns false without memory. */
bool session_setup(void);

/* Fills `error` and returns `code`. */
limpet_code fail(limpet_error *error, limpet_code code, const char *message);
limpet_code fail_no_memory(limpet_error *error);

limpet_code session_open(const char *directory, limpet_options *options, struct session **session,
                         limpet_error *error);
/* Does nothing the second time. Refuses while an import or export runs. */
limpet_code session_close(struct session *session, limpet_error *error);
/* Drops a reference. The last one closes the database, if need be. */
void session_release(struct session *session);

/* Fails once the session is closed, and in the child of a fork. `error` may be NULL. */
limpet_code session_enter(struct session *session, limpet_error *error);
void session_leave(struct session *session);
/* The same, for a user that calls Python code or a foreign stream while inside. */
limpet_code session_enter_transfer(struct session *session, limpet_error *error);
void session_leave_transfer(struct session *session);

/* Around whatever may change the schema or the keyspace. */
void session_begin_change(struct session *session);
void session_end_change(struct session *session);

/* Whether the schema may differ from the one of `schema_version`. */
static inline bool session_may_have_changed(struct session *session, uint64_t schema_version)
{
    return session->running_changes != 0 || session->schema_version != schema_version;
}

/* Cancels the run of every statement. */
void session_cancel(struct session *session);

/* Takes the lines that Limpet has logged. The caller releases them. */
struct packet session_take_log(struct session *session);

/* Inside the session: a new handle, to which the caller gives its object. NULL without memory. */
struct handle *handle_create(struct session *session, limpet_statement *statement);
/* From anywhere, whether the session is open or not. Accepts NULL. */
void handle_destroy(struct handle *handle);

/* Inside the session. Fails for a batch that has ended, or that this thread has locked already. */
limpet_code handle_lock_batch(struct handle *handle, limpet_error *error);
void handle_unlock_batch(struct handle *handle);

#endif
