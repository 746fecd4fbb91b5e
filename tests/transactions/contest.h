/*
 * Threads that contend with conditional writes, counters and plain writes. Each checks, as it goes,
 * that what it sees fits some single order of all writes that agrees with real time.
 */
#ifndef LIMPET_TESTS_TRANSACTIONS_CONTEST_H
#define LIMPET_TESTS_TRANSACTIONS_CONTEST_H

#include <limpet.h>
#include <stdatomic.h>
#include <stdbool.h>

enum {
    CONTEST_THREADS = 8,
    CONTEST_JOBS = 1 << 16,
};

/* Writes that have been begun and that have returned. What is stored must lie between the two. */
struct tally {
    atomic_int_fast64_t begun;
    atomic_int_fast64_t returned;
};

/* Starts zeroed. It may lie in shared memory, to outlive a process that is killed. */
struct contest {
    struct tally hits;
    struct tally transfers;
    atomic_int_fast64_t level;       /* The latest that a plain write has raised it to. */
    atomic_int_fast64_t next_job;    /* The lowest that is not known to be claimed. */
    atomic_int owners[CONTEST_JOBS]; /* Who was told that it has the job; 0 for nobody. */
    atomic_int_fast64_t refusals;    /* Of conditional writes. */
    atomic_bool wronged;
    char wrong[256]; /* The first thing that cannot be. */
};

limpet_code contest_create_tables(limpet_database *database, limpet_error *error);

/* Returns after so many rounds in each thread, or when writes fail, with the first such failure. */
limpet_code contest_run(struct contest *contest, limpet_database *database, uint64_t seed,
                        unsigned rounds);

/* Holds a database at rest against all that was acknowledged, and settles what was in doubt. */
void contest_audit(struct contest *contest, limpet_database *database);

#endif
