/* Chooses the SSTables to compact: those of a similar size, or one that is full of tombstones. */
#ifndef LIMPET_COMPACTION_SIZE_TIERED_H
#define LIMPET_COMPACTION_SIZE_TIERED_H

#include "model/schema.h"

struct size_tiered_candidate {
    uint64_t size_bytes;
    double droppable_ratio; /* From sstable_droppable_ratio. */
    bool busy;              /* Another job has it. */
    /*
     * Not to be compacted alone. The caller sets it on the output of a compaction that had to keep
     * droppable tombstones, until other sources change, so that the work does not repeat for ever.
     */
    bool purge_blocked;
};

/*
 * Writes the indexes of the chosen candidates to `picked`, which has room for `count`, and returns
 * how many they are: 0 if there is nothing to do, 1 for a tombstone compaction. SSTables below the
 * table's min_sstable_bytes share one tier; where that option is 0, `default_min_bytes` serves.
 * Picks nothing if the table's compaction is disabled.
 */
size_t size_tiered_pick(const struct table_options *options, uint64_t default_min_bytes,
                        const struct size_tiered_candidate *candidates, size_t count,
                        size_t *picked);

#endif
