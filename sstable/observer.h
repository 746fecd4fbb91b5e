/* How the SSTable writer, in flush and compaction alike, shows its rows to index builders. */
#ifndef LIMPET_SSTABLE_OBSERVER_H
#define LIMPET_SSTABLE_OBSERVER_H

#include "model/record.h"

/* The row of a compaction's input that has a record's key, timestamp and body. */
struct row_origin {
    size_t input;
    uint32_t row_number;
};

/* Called on the writer's thread. After a begin that succeeds, finish or abort comes last. */
struct sstable_observer {
    /* `row_estimate` is an upper bound. */
    enum status (*begin)(struct sstable_observer *self, uint64_t row_estimate, struct error *error);
    /* Before the first record of each partition. May be NULL. */
    enum status (*partition)(struct sstable_observer *self, const struct key *key,
                             struct error *error);
    /*
     * Every record, heads and bounds too, with row numbers rising from 0. It is borrowed. `origin`
     * is NULL unless the record is a copy.
     */
    enum status (*row)(struct sstable_observer *self, uint32_t row_number,
                       const struct record *record, const struct row_origin *origin,
                       struct error *error);
    /* Returns when the observer's files are synced. A failure cleans up as abort does. */
    enum status (*finish)(struct sstable_observer *self, struct error *error);
    /* Removes the observer's files. */
    void (*abort)(struct sstable_observer *self);
};

#endif
