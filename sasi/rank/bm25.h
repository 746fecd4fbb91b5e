/*
 * Lucene's BM25. A row's score is the sum, over the words of the search, of
 *
 *     ln(1 + (N - n + 0.5) / (n + 0.5))  *  f / (f + k1 * (1 - b + b * length / average length))
 *     `----------- the weight ---------'    `-------------------- the saturation --------------'
 *
 * where N rows have any word, n have this one, and the row has it f times. A word with two terms
 * takes the larger n and the larger f.
 *
 * Scores are fixed-point numbers. Sums of those do not depend on their order, so a score from an
 * index is the very same as one from the row's text, however the index was walked.
 */
#ifndef LIMPET_SASI_RANK_BM25_H
#define LIMPET_SASI_RANK_BM25_H

#include "sasi/analysis/word_finder.h"
#include "sasi/disk/index_reader.h"
#include "sasi/disk/occurrence_format.h"

/* The score 1. No weight reaches 2^5, so 2^8 words stay below 2^53 and convert exactly. */
#define BM25_UNIT 0x1p40

struct bm25_word {
    const struct sought_term *terms[PROSE_TERMS_MAX];
    uint64_t row_counts[PROSE_TERMS_MAX];
    size_t term_count;
    double weight; /* In units, and times the number of times that the word was typed. */
};

struct bm25 {
    struct bm25_word *words;
    size_t word_count;
    double length_factor;
    /* The rest is private. */
    struct word_finder finder;
    uint64_t row_count;
    uint64_t length_sum;
};

/* One term of a sum such as 2 * bm25(title, ?) + bm25(body, ?). */
struct bm25_summand {
    const struct bm25 *bm25; /* Weighed. */
    double factor;           /* Above 0, and at most 1. */
};

/* It lives in `arena` and borrows the analyzer. Next count all of the table, and then weigh. */
MUST_CHECK enum status bm25_init(struct bm25 *bm25, struct analyzer *analyzer, struct slice text,
                                 struct arena *arena, struct error *error);
MUST_CHECK enum status bm25_count_index(struct bm25 *bm25, const struct index_reader *reader,
                                        struct error *error);
/* For a value that is in no index. */
MUST_CHECK enum status bm25_count_value(struct bm25 *bm25, struct slice value, struct error *error);
void bm25_weigh(struct bm25 *bm25);

/* A frequency of 0 scores 0, and any other at least 1. */
static inline int64_t bm25_word_score(double weight, double length_factor, uint32_t frequency,
                                      uint32_t length)
{
    return (int64_t)(weight * bm25_saturation(frequency, length, length_factor)) + (frequency != 0);
}

MUST_CHECK enum status bm25_score_value(struct bm25 *bm25, struct slice value, int64_t *score,
                                        struct error *error);

#endif
