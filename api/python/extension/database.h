/* The type Database, on which limpet.Connection builds. */
#ifndef LIMPET_API_PYTHON_DATABASE_H
#define LIMPET_API_PYTHON_DATABASE_H

#include "statement.h"

struct database {
    PyObject base;
    struct session *session;
    struct statement_cache cache;
    Py_ssize_t scope_count; /* The `with` blocks of batches and snapshots, on all threads. */
};

/* The batch that takes a call's writes and the snapshot that it reads. Each may be NULL. */
struct scopes {
    struct handle *batch;
    struct handle *snapshot;
    PyObject *owner; /* Keeps both alive. */
};

extern PyType_Spec database_spec;

/* Asks the connection for the scopes of the calling code. `chosen` overrides one, or is NULL. */
bool database_find_scopes(struct database *database, PyObject *chosen, struct scopes *scopes);
void scopes_release(struct scopes *scopes);

/* Raises if the connection is closed. */
bool database_check_open(struct database *database);

#endif
