/* One life of the victim process, and the record of it that outlives it. */
#ifndef LIMPET_TOOLS_TORTURE_ROUND_H
#define LIMPET_TOOLS_TORTURE_ROUND_H

#include <stdatomic.h>

#include "tools/torture/history.h"

enum phase {
    PHASE_STARTING,
    PHASE_OPENING,
    PHASE_WRITING,
    PHASE_CLOSING,
    PHASE_CLOSED,
    PHASE_COUNT,
};

/* In memory that the victim shares with its parent. */
struct ledger {
    _Atomic enum phase phase;
    atomic_uint_fast64_t round_batches;
    /* By writer: the last batch that was handed to the library, and the last that it must keep. */
    atomic_uint_fast64_t attempted[WRITERS_MAX];
    atomic_uint_fast64_t acknowledged[WRITERS_MAX];
    /* How long opening and closing last took, so that kills can be spread over them. */
    _Atomic double durations_s[PHASE_COUNT];
};

struct round {
    const char *directory;
    struct ledger *ledger;
    uint64_t seed; /* Of the history. */
    unsigned writer_count;

    const char *io;
    const char *durability;
    const char *direct_io;
    const char *memtable_memory;
    const char *sync_interval_ms;
    bool has_chores; /* Another thread flushes, compacts and builds indexes. */
    uint64_t chore_seed;
    uint64_t batch_count; /* After so many the victim is killed, or else closes. */
    enum phase kill_phase;
};

/* Reports a broken promise or a failed call, and ends the process. */
_Noreturn void torture_fail(const char *format, ...) PRINTF_LIKE(1, 2);

/* These end the process if the library fails. */
limpet_database *round_open(const struct round *round);
void must_close(limpet_database *database);
void must_execute(limpet_database *database, const char *cql);
limpet_statement *must_prepare(limpet_database *database, const char *format, ...)
    PRINTF_LIKE(2, 3);
/* False after the last row. */
bool must_step(limpet_statement *statement);

/* How many of the writer's batches have survived. Fails unless the ledger allows that number. */
uint64_t round_recover_writer(const struct round *round, limpet_database *database,
                              unsigned writer);

#endif
