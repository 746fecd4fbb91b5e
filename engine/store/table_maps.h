/* Where a table keeps its visibility maps, and what its searches have asked of them. */
#ifndef LIMPET_ENGINE_STORE_TABLE_MAPS_H
#define LIMPET_ENGINE_STORE_TABLE_MAPS_H

#include <pthread.h>

#include "base/lock_analysis.h"
#include "base/shared.h"
#include "sasi/source.h"

struct visibility;

/* No other lock is taken while it is held. */
extern const struct lock_name maps_lock;

/* The maps of a table in one version. */
struct version_maps {
    struct visibility *current GUARDED_BY(maps_lock); /* It fits the version. May be NULL. */
    /* Made for this version by the flush or compaction that led to it. May be NULL. */
    struct visibility *prepared GUARDED_BY(maps_lock);
};

/* One object for all versions of a table. */
struct table_maps {
    struct shared shared;
    uint64_t table_id;
    pthread_mutex_t lock;
    struct visibility *latest GUARDED_BY(maps_lock); /* Of any version. May be NULL. */
    struct visibility *merged GUARDED_BY(maps_lock); /* With fewer runs, to go on from. */

    /* Searches set these without a lock. */
    _Atomic(index_set) indexes;
    atomic_bool wants_reconciling;
    atomic_bool was_searched; /* Since the keeper last looked. */
    atomic_bool is_kept_up;   /* Written under the keeper's lock. */
    atomic_bool has_map;
    /* The time that searches have lost to a map that is not reconciled, and to many sealed runs. */
    atomic_uint_fast64_t unreconciled_ns;
    atomic_uint_fast64_t scattered_ns;
    /* And to dead rows and stale postings, since the table was last compacted as a whole. */
    atomic_uint_fast64_t dead_ns;

    /* While this is set, writers count their entries, and wait if the keeper lags too far. */
    atomic_bool throttles;
    atomic_uint lag_entries;
    atomic_uint chasers; /* Maps that are being made aside, and have yet to overtake the writes. */

    /* The keeper's lock guards these four. */
    bool is_listed;
    bool is_due;
    bool is_busy;
    struct table_maps *next;
    /* These belong to the thread that has set `is_busy`. */
    int64_t searched_ns;
    int64_t written_ns;
    uint64_t unsearched_entries; /* Sealed since the last search. */

    atomic_bool wants_one_run;
    atomic_size_t held_bytes;           /* Its part of the engine's `visibility_bytes`. */
    atomic_uint_fast64_t oversize_rows; /* If not 0, reconciling so many took too much memory. */
};

/* Returns NULL without memory. Release it with shared_release. */
MUST_CHECK struct table_maps *table_maps_create(const struct env *env, uint64_t table_id);

ACQUIRES(maps_lock) NO_LOCK_ANALYSIS static inline void lock_maps(struct table_maps *maps)
{
    pthread_mutex_lock(&maps->lock);
}

RELEASES(maps_lock) NO_LOCK_ANALYSIS static inline void unlock_maps(struct table_maps *maps)
{
    pthread_mutex_unlock(&maps->lock);
}

/* For a draft. Retains `map`, which may be NULL. */
void version_maps_prepare(struct version_maps *maps, struct visibility *map);
/* For a version that nothing refers to any more. */
void version_maps_release(struct version_maps *maps);

#endif
