/*
 * Finds the rows of one run that reach a score, without scoring the others: block-max
 * MaxScore, a batch of rows at a time.
 *
 * The index file bounds what each word can score in a batch. Take the words with the lowest bounds,
 * as many as together stay below the floor: a row that has only those is out. So only the other,
 * "essential" words propose rows. The rest are then looked up in those rows, strongest first, and
 * a row is dropped as soon as all the words still to come could not lift it to the floor.
 *
 * As the floor rises, the common words become inessential, and most of their blocks are never read.
 */
#ifndef LIMPET_SASI_RANK_MAX_SCORE_H
#define LIMPET_SASI_RANK_MAX_SCORE_H

#include "sasi/rank/bm25.h"

enum {
    SCORED_BATCH_ROWS = 4096
};

/* The result for one batch, and working memory that scorers may share. It starts zeroed. */
struct batch_scores {
    size_t count;
    uint32_t rows[SCORED_BATCH_ROWS]; /* Rising. */
    int64_t scores[SCORED_BATCH_ROWS];
    uint64_t scored_count; /* How often a word was scored in a row, over all batchs. */
    /* The rest is private. Between calls it is zero. */
    uint64_t proposed[SCORED_BATCH_ROWS / WORD_BITS];
    int64_t sums[SCORED_BATCH_ROWS];
    uint32_t frequencies[SCORED_BATCH_ROWS];
};

struct row_batch {
    uint32_t low; /* A multiple of 64. */
    uint32_t high;
    const uint64_t *allowed; /* Bit (row - low) for each row that may be returned. */
    int64_t floor;           /* With 0, rows that have none of the words are returned too. */
};

struct max_score;

/* It lives in `arena`, and borrows the run's index files, of which there is one for each summand.
 */
MUST_CHECK enum status max_score_create(const struct bm25_summand *summands,
                                        const struct index_reader *const *readers, size_t count,
                                        struct arena *arena, struct max_score **scorer,
                                        struct error *error);

/* Each batch lies after the one before it. After a failure `found` must be zeroed again. */
MUST_CHECK enum status max_score_batch(struct max_score *scorer, const struct row_batch *batch,
                                       struct batch_scores *found, struct error *error);

#endif
