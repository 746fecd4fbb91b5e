/* The insides of the options, database and snapshot handles. */
#ifndef LIMPET_API_DATABASE_H
#define LIMPET_API_DATABASE_H

#include <pthread.h>

#include "api/outcome.h"
#include "engine/engine.h"

struct logger {
    limpet_log_callback *log; /* May be NULL. */
    void *context;
};

struct limpet_options {
    struct engine_options engine;
    struct logger logger;
};

struct limpet_database {
    const struct env *env;
    struct engine *engine;
    struct logger logger;
    atomic_size_t open_handles;    /* Statements, batches and snapshots. */
    _Atomic uint64_t uuid_ticks;   /* The time in the latest UUID that now() gave. */
    _Atomic int64_t list_position; /* The latest that an append or prepend was given. */
    /* Held by a statement from looking up a user-defined type until it has changed the schema. */
    pthread_mutex_t definition_lock;
    pthread_mutex_t keyspace_lock;
    char keyspace[LIMIT_NAME_BYTES + 1]; /* Chosen by USE. Under keyspace_lock. */
};

struct limpet_snapshot {
    limpet_database *database;
    struct view view;
};

/* NULL without memory. */
limpet_options *options_create(const struct env *env);

/* Zeroed memory for a handle, which keeps the database from closing. NULL without memory. */
MUST_CHECK void *database_open_handle(limpet_database *database, size_t size_bytes);
void database_close_handle(limpet_database *database, void *handle);

void database_copy_keyspace(limpet_database *database, char keyspace[LIMIT_NAME_BYTES + 1]);
void database_use_keyspace(limpet_database *database, const char *keyspace);
/* Returns to the default keyspace if `dropped` is the one in use. */
void database_leave_keyspace(limpet_database *database, const char *dropped);

#endif
