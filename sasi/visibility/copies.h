/* Finds the copies of a key in all runs of a map that is being made, and the deletions over it. */
#ifndef LIMPET_SASI_VISIBILITY_COPIES_H
#define LIMPET_SASI_VISIBILITY_COPIES_H

#include "sasi/visibility/visibility.h"

/* What one run knows about the current key. */
struct copy {
    struct visible_run *run;
    struct run_cursor cursor;
    uint32_t row;        /* The first at or after the key. */
    struct row decoded;  /* If the run holds the key. It borrows from the cursor. */
    uint8_t *unsettled;  /* The rows that wait to be settled. NULL if none ever did. */
    bool has_adopted;    /* Whether the other rows of a new run have their marks already. */
    struct buffer links; /* Of struct link_change, yet to be made. */
};

struct copies {
    struct visibility *map;
    const struct visibility_goal *goal;
    struct copy *by_run;
    struct key key;
    struct copy **holders; /* Those that hold the key, largest run first. */
    size_t holder_count;
    struct deletion outer; /* The latest partition or range deletion over the key. */

    /* The rest is private. */
    bool has_key;
    struct buffer key_storage;
    bool knows_partition;
    struct deletion partition_deletion;
    struct memtable_cursor memtable;
};

/* Release it even if this fails. */
MUST_CHECK enum status copies_init(struct copies *copies, struct visibility *map,
                                   const struct visibility_goal *goal, struct error *error);
void copies_release(struct copies *copies);

/* Loads all that is known about the key of a row. Rising keys are found fastest. */
MUST_CHECK enum status copies_load(struct copies *copies, struct copy *from, uint32_t row,
                                   struct error *error);
/* Loads the row as if there were no other run, and no partition or range deletion. */
MUST_CHECK enum status copies_load_alone(struct copies *copies, struct copy *from, uint32_t row,
                                         const struct record **record, struct error *error);

#endif
