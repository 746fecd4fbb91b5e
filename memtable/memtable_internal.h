/* What the writing and the reading side of a memtable share. */
#ifndef LIMPET_MEMTABLE_MEMTABLE_INTERNAL_H
#define LIMPET_MEMTABLE_MEMTABLE_INTERNAL_H

#include "memtable/partition_map.h"

enum {
    /* Each segment of the list of entries is twice as long as the one before, so none ever moves.
     */
    LIST_FIRST_SEGMENT_BITS = 5,
    LIST_SEGMENTS = 32 - LIST_FIRST_SEGMENT_BITS,
};

/*
 * Staging links a mutation at once. It stays hidden because no reader looks above
 * `committed_sequence` or `count`, which a commit then raises.
 */
struct memtable {
    struct partition_map partitions;
    uint32_t *entries[LIST_SEGMENTS]; /* Handles of entries. Readers may use those below `count`. */

    /* Stored by the writer at a commit. */
    _Atomic(int64_t) committed_sequence;
    atomic_size_t count;
    _Atomic(int64_t) min_timestamp;
    _Atomic(int64_t) max_timestamp;

    /* The writer's: the same four with the staged mutations included. */
    int64_t staged_sequence;
    size_t staged_count;
    int64_t staged_min_timestamp;
    int64_t staged_max_timestamp;
    struct memtable_scratch *scratch; /* NULL until the first write, so idle tables stay small. */
};

#endif
