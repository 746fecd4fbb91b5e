/* Merges the rows that a window has found in each run, and the tail's keys, into key order. */
#ifndef LIMPET_SASI_SEARCH_MERGE_H
#define LIMPET_SASI_SEARCH_MERGE_H

#include "sasi/search/candidate.h"
#include "sasi/search/window.h"

struct merge_source;

/* The fields are private. */
struct candidate_merge {
    const struct window *window;
    bool knows_copies;
    bool is_ordered;
    bool is_exact;
    struct buffer storage;
    struct merge_source **sources; /* Those with rows left. */
    size_t source_count;
    const struct key *tail_keys; /* Those that are left, in rising order. */
    size_t tail_key_count;
    size_t count;
    struct candidate candidates[SEARCH_BATCH_CANDIDATES];
};

void candidate_merge_init(struct candidate_merge *merge, const struct env *env);
void candidate_merge_release(struct candidate_merge *merge);

/*
 * Begins a span, with the tail's keys in it. `is_exact` is the plan's. Each key is yielded once.
 * Without `needs_order`, the runs are read one after another where that is still true.
 */
void candidate_merge_start(struct candidate_merge *merge, const struct window *window,
                           const struct visibility *map, const struct key *tail_keys,
                           size_t tail_key_count, bool is_exact, bool needs_order);

/* Takes the result of a window. */
MUST_CHECK enum status candidate_merge_load(struct candidate_merge *merge, struct run_set *runs,
                                            struct error *error);

/* Yields up to `wanted` candidates, and none once the window has no more. */
MUST_CHECK enum status candidate_merge_next(struct candidate_merge *merge, size_t wanted,
                                            struct candidate_batch *batch, struct error *error);

/* After the last window: yields the tail's keys that follow all rows of the runs. */
void candidate_merge_drain_tail(struct candidate_merge *merge, struct candidate_batch *batch);

#endif
