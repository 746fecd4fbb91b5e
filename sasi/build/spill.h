/*
 * Segments that have left memory. They lie one after another in a spool, each a series of
 *   term size (1 byte), term, row count (4), and blocks of
 *   row count less one, with a flag for occurrences (1), first row (4), the rows packed from it,
 *   and for occurrences the lengths, the frequencies and the positions, packed as gaps.
 * A later segment has later rows, so stitching merges terms but only concatenates rows.
 */
#ifndef LIMPET_SASI_BUILD_SPILL_H
#define LIMPET_SASI_BUILD_SPILL_H

#include "base/buffer.h"
#include "base/spool.h"
#include "sasi/disk/term_sink.h"

struct spill {
    struct term_sink sink; /* Takes the terms of the next segment. */
    const struct env *env;
    const char *directory;
    struct spool *spool;
    struct buffer ends;      /* The uint64_t offset of each segment's end. */
    struct buffer positions; /* Those of one batch, while stitching. */
};

/* Borrows `directory`. */
struct spill spill_make(const struct env *env, const char *directory);
void spill_release(struct spill *spill);

MUST_CHECK enum status spill_end_segment(struct spill *spill, struct error *error);

static inline size_t spill_segment_count(const struct spill *spill)
{
    return BUFFER_COUNT(&spill->ends, uint64_t);
}

/* Hands over the terms of all segments, in several passes if they are too many for the budget. */
MUST_CHECK enum status spill_stitch(struct spill *spill, size_t budget_bytes,
                                    struct term_sink *sink, struct error *error);

#endif
