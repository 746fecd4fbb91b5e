/* Tells a compaction what the memtables and SSTables outside it may hold. */
#ifndef LIMPET_ENGINE_WORK_TOMBSTONE_GUARD_H
#define LIMPET_ENGINE_WORK_TOMBSTONE_GUARD_H

#include "engine/work/rewrite.h"

struct tombstone_guard {
    const struct rewrite *rewrite;
    /* Between them, these hold every write from before the beginning that is not an input. */
    struct shared_list outside_files;
    int64_t lowest_in_memory;
    /* And these know of the writes since. */
    struct late_write_watch watch;
    int64_t first_sequence;
};

/* The caller ends the guard, also after a failure. */
MUST_CHECK enum status tombstone_guard_begin(struct tombstone_guard *guard,
                                             const struct rewrite *rewrite,
                                             struct compaction_guard *callback,
                                             struct error *error);

/*
 * Returns false if a write since the beginning is old enough to lie under an input's tombstone.
 * The caller holds write_lock. Fits a rewrite's may_install.
 */
bool tombstone_guard_holds(const void *guard);

void tombstone_guard_end(struct tombstone_guard *guard);

#endif
