/* The highest scores so far, up to some number of them. */
#ifndef LIMPET_SASI_RANK_BEST_SCORES_H
#define LIMPET_SASI_RANK_BEST_SCORES_H

#include "base/buffer.h"

struct best_scores {
    uint64_t wanted;    /* At least 1. */
    struct buffer heap; /* Of int64_t, the least on top. */
};

/* The least of them once there are as many as are wanted, and -1 until then. */
static inline int64_t best_scores_least(const struct best_scores *best)
{
    bool is_full = BUFFER_COUNT(&best->heap, int64_t) == best->wanted;
    return is_full ? BUFFER_ITEMS(&best->heap, int64_t)[0] : -1;
}

MUST_CHECK enum status best_scores_add(struct best_scores *best, int64_t score,
                                       struct error *error);

#endif
