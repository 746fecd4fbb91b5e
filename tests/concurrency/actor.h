/* Threads that repeat one job each on a shared database, and stop at the first broken promise. */
#ifndef LIMPET_TESTS_CONCURRENCY_ACTOR_H
#define LIMPET_TESTS_CONCURRENCY_ACTOR_H

#include <limpet.h>
#include <pthread.h>
#include <stdatomic.h>

#include "tests/support/test.h"

enum {
    ACTOR_STATEMENTS_MAX = 32
};

/* What the actors of a test share. */
struct stage {
    /* Real files and the real allocator: the simulated ones lock, which hides races. */
    char directory[TEST_PATH_BYTES];
    limpet_database *database;
    limpet_database *follower; /* A read-only handle on the same directory. May be NULL. */
    uint64_t random;
    limpet_statement *exposed; /* One actor runs it and another cancels it. */
    atomic_uint timeout_count;
    atomic_uint cancel_count;
    atomic_size_t busy_count;
    atomic_bool failed;
};

struct actor;

struct role {
    void (*play)(struct actor *actor);
    unsigned rounds; /* At least so many. It goes on, at leisure, until all others are done. */
};

struct actor {
    struct stage *stage;
    limpet_database *database; /* The one that it prepares statements for. */
    struct role role;
    unsigned number; /* Among the actors with the same job. */
    unsigned round;
    uint64_t random;
    limpet_error error; /* Of the latest call. */
    char failure[2 * sizeof(limpet_error)];

    /* Released for the actor when it ends. */
    limpet_batch *batch;
    const char *texts[ACTOR_STATEMENTS_MAX];
    limpet_statement *statements[ACTOR_STATEMENTS_MAX];
    pthread_t thread;
};

/* Runs a thread for each role, and then fails the test if one has failed. */
void stage_play(struct stage *stage, const struct role *roles, size_t count);

/* In place of cmocka's assertions, which only the test's own thread may use. */
#define expect(actor, condition)                                                                   \
    ((condition) ? (void)0 : actor_fail((actor), #condition, __FILE__, __LINE__))
_Noreturn void actor_fail(struct actor *actor, const char *what, const char *file, int line);

/* Prepares `cql`, which must be a constant, once for all rounds. */
limpet_statement *actor_prepare(struct actor *actor, const char *cql);
void actor_execute(struct actor *actor, const char *cql);
/* False after the last row. */
bool actor_step(struct actor *actor, limpet_statement *statement);
/* The first value of the only row. */
int64_t actor_number(struct actor *actor, limpet_statement *statement);
void actor_add(struct actor *actor, limpet_statement *statement);
void actor_commit(struct actor *actor);

#endif
