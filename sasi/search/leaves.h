/*
 * Reads the leaves of a plan in each run. A leaf's postings are opened in a run when a window first
 * needs them, and from then on only move forwards.
 */
#ifndef LIMPET_SASI_SEARCH_LEAVES_H
#define LIMPET_SASI_SEARCH_LEAVES_H

#include "base/thread_pool.h"
#include "sasi/plan/plan.h"
#include "sasi/search/run_set.h"

struct leaf_options {
    const struct sources *sources;
    const struct control *control;
    struct thread_pool *pool; /* If set, several runs may be read side by side. */
    bool always_parallel;
    size_t budget_bytes;
};

struct leaves {
    uint64_t parallel_reads; /* How often a leaf was read on the pool. */

    /* The rest is private. */
    struct leaf_options options;
    const struct run_set *runs;
    size_t node_count;
    struct buffer states; /* For each node and run. */
    struct buffer spaces; /* By run; any further ones are idle. */
    struct buffer tasks;
};

void leaves_init(struct leaves *leaves, const struct env *env);
void leaves_release(struct leaves *leaves);

/* Borrows the runs and what the options point to. */
MUST_CHECK enum status leaves_start(struct leaves *leaves, const struct search_plan *plan,
                                    const struct run_set *runs, const struct leaf_options *options,
                                    struct error *error);
/* Closes all postings, so that the next window may lie before the last. */
void leaves_rewind(struct leaves *leaves);

/* Adds the window's rows of QUERY_TERMS or QUERY_KEYS, or at least those in a mask. */
MUST_CHECK enum status leaves_fill(struct leaves *leaves, const struct query_node *leaf,
                                   const struct row_set *mask, struct row_set *set,
                                   struct error *error);
/* Keeps the rows of `set` that have the phrase of a QUERY_PHRASE. */
MUST_CHECK enum status leaves_filter_phrase(struct leaves *leaves, const struct query_node *phrase,
                                            struct row_set *set, struct error *error);

/* False once a leaf has proposed all rows of the run, for want of an index or of memory. */
bool leaves_are_exact(const struct leaves *leaves, const struct search_run *run);

/* Since the start. */
uint64_t leaves_postings_read(const struct leaves *leaves);

#endif
