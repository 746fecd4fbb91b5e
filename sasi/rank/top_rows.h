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
    const struct bm25_summand *summands;
    size_t summand_count;
    /*
     * How far the sum of the summands may lie from the score by which the caller sorts. It is 0 for
     * a plain bm25(). Rows that close to the cut are kept, and left to the caller to tell apart.
     */
    int64_t tolerance;
    uint64_t wanted; /* At least 1. */
    /* Rows above this score were on earlier pages. Those at it stay, but are not counted. */
    int64_t ceiling;
    bool keeps_ties; /* False if, of rows that tie, the first in a run are the ones wanted. */
    const struct control *control; /* May be NULL. */
};

struct top_rows;

MUST_CHECK enum status top_rows_create(const struct env *env, struct top_rows **top,
                                       struct error *error);
/* Accepts NULL. */
void top_rows_destroy(struct top_rows *top);

/* Forgets the last search. Borrows what the request points to. */
void top_rows_start(struct top_rows *top, const struct top_rows_request *request);

/* Some rows of one run. The ranges of a run rise from call to call. */
struct rows_to_rank {
    const struct index_reader *const *readers; /* One for each summand. */
    uint32_t low;                              /* A multiple of 64. */
    uint32_t high;
    uint64_t *words; /* Row r is bit (r - low). The bits from `high` on are clear. */
    /* Whether some may yet fail another condition. Such rows cannot raise the floor. */
    bool needs_check;
};

/* Clears the bits of the rows that cannot be among the best. After a failure, start again. */
MUST_CHECK enum status top_rows_filter(struct top_rows *top, const struct rows_to_rank *rows,
                                       struct error *error);

/* Takes the score of a row that has turned out to be a result, whether it was filtered or not. */
MUST_CHECK enum status top_rows_note_result(struct top_rows *top, int64_t score,
                                            struct error *error);

/* How often a word has been scored in a row since the start. */
uint64_t top_rows_scored_count(const struct top_rows *top);

#endif
