/*
 * Where each contributor of one run has its primary. The links lie in row order, and a bitmap with
 * running counts finds a row's. Immutable; release them with shared_release.
 */
#ifndef LIMPET_SASI_VISIBILITY_LINKS_H
#define LIMPET_SASI_VISIBILITY_LINKS_H

#include "sasi/visibility/marks.h"

struct link {
    uint32_t slot; /* Of the primary's run. */
    uint32_t row;
};

struct link_change {
    uint32_t row;
    struct link primary;
};

/* A row keeps its link for a while after it has ceased to be a contributor. */
struct links {
    struct shared shared;
    size_t memory_bytes;
    uint64_t slots;         /* Bit s % 64 is set if a link leads to slot s. */
    uint32_t slot_count;    /* No link leads to a higher slot. */
    uint64_t *rows;         /* A bitmap of the rows with a link. */
    uint32_t *counts;       /* By word of `rows`: the links in earlier words. */
    struct link *primaries; /* One for each link. */
};

/* Accepts NULL. Returns NULL if the row has no link. */
static inline const struct link *links_find(const struct links *links, uint32_t row)
{
    uint64_t bit = (uint64_t)1 << (row % WORD_BITS);
    if (links == NULL || (links->rows[row / WORD_BITS] & bit) == 0) {
        return NULL;
    }
    return links->primaries + links->counts[row / WORD_BITS] +
           count_bits(links->rows[row / WORD_BITS] & (bit - 1));
}

/* Replaces `*links`, which may be NULL, by its links of `contributors` with the changes made. */
MUST_CHECK enum status links_change(struct links **links, const struct env *env,
                                    const struct marks *contributors,
                                    const struct link_change *changes, size_t change_count,
                                    struct error *error);

#endif
