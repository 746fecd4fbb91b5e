/*
 * Thins the matching rows of a table's runs down to those that may be among the best by BM25. Each
 * run is shown a range of rows at a time, in any order among the runs, and what one run has found
 * raises the floor for all.
 */
#ifndef LIMPET_SASI_RANK_TOP_ROWS_H
#define LIMPET_SASI_RANK_TOP_ROWS_H

#include "base/control.h"
#include "sasi/rank/bm25.h"

struct top_rows_request {
    const struct bm25 *bm25; /* Weighed. */
    uint64_t wanted;         /* At least 1. */
    /* Rows above this score were on earlier pages. Those at it stay, but are not counted. */
    int64_t ceiling;
    bool keeps_unscored; /* Whether a row may be returned that has none of the words. */
    bool keeps_ties;     /* False if, of rows that tie, the first in a run are the ones wanted. */
    const struct control *control; /* May be NULL. */
};

struct top_rows;

MUST_CHECK enum status top_rows_create(const struct env *env, struct top_rows **top,
                                       struct error *error);
/* Accepts NULL. */
void top_rows_destroy(struct top_rows *top);

/* Forgets the last search. Borrows what the request points to. */
void top_rows_start(struct top_rows *top, const struct top_rows_request *request);

/*
 * Clears bit (row - low) of `words` for the rows below `high` that cannot be among the best. Every
 * row whose bit is set must be a result but for its score. `low` is a multiple of 64, the bits from
 * `high` on are clear, and the ranges of one reader rise. After a failure only a start is allowed.
 */
MUST_CHECK enum status top_rows_filter(struct top_rows *top, const struct index_reader *reader,
                                       uint32_t low, uint32_t high, uint64_t *words,
                                       struct error *error);

/* How often a word has been scored in a row since the start. */
uint64_t top_rows_scored_count(const struct top_rows *top);

#endif
