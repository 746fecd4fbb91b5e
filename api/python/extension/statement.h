/*
 * Prepared statements, and the cache of idle ones. A statement is taken out of the cache for as
 * long as it is in use, so it has one owner, and the same text can run any number of times at once.
 * All of this needs the interpreter lock.
 */
#ifndef LIMPET_API_PYTHON_STATEMENT_H
#define LIMPET_API_PYTHON_STATEMENT_H

#include "session.h"
#include "shape.h"

enum {
    CACHE_SETS = 32,
    CACHE_WAYS = 8
};

struct statement {
    PyObject *cql;
    Py_hash_t hash;
    struct handle *handle;
    struct shape *shape;
    limpet_kind kind;
    uint64_t schema_version; /* The session's, from before it was prepared. */
    bool needs_reset;        /* It is between rows, or has a snapshot or a page. */
};

/* The hash of a text chooses its set. Each set has the most recently used first. */
struct statement_cache {
    struct statement *sets[CACHE_SETS][CACHE_WAYS];
};

/* Finds an idle statement for `cql`, or prepares one. */
struct statement *statement_take(struct statement_cache *cache, struct session *session,
                                 PyObject *cql);
/* Ends its run and makes it idle. Like the next, it accepts NULL and runs no Python code. */
void statement_give_back(struct statement_cache *cache, struct statement *statement);
void statement_destroy(struct statement *statement);

void statement_cache_clear(struct statement_cache *cache);

#endif
