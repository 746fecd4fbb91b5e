/* The partition and range deletions in one run. They hide rows of every run, by their keys. */
#ifndef LIMPET_SASI_VISIBILITY_WIDE_DELETIONS_H
#define LIMPET_SASI_VISIBILITY_WIDE_DELETIONS_H

#include "model/span.h"
#include "sasi/run/run.h"

enum wide_deletion_kind {
    WIDE_DELETION_PARTITION, /* `first` is the row of the head. */
    WIDE_DELETION_BOUNDS,    /* `first` and `last` are the rows of two bounds in an SSTable. */
    WIDE_DELETION_ENTRY,     /* `first` is an entry of a sealed run's memtable. */
};

struct wide_deletion {
    int64_t timestamp;
    enum wide_deletion_kind kind;
    uint32_t first;
    uint32_t last;
};

/* Release it with shared_release. */
struct wide_deletions {
    struct shared shared;
    int64_t max_timestamp;
    struct buffer list; /* Of struct wide_deletion. */
};

/* Creates `*deletions` for the first. */
MUST_CHECK enum status wide_deletions_add(struct wide_deletions **deletions, const struct env *env,
                                          struct wide_deletion deletion, struct error *error);

/* Sets the keys that a deletion of the cursor's run hides. They borrow from the two buffers. */
MUST_CHECK enum status wide_deletion_span(const struct wide_deletion *deletion,
                                          struct run_cursor *cursor, struct buffer storage[2],
                                          struct span *span, struct error *error);

#endif
