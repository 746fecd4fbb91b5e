/*
 * Which keys several lanes share, and whose cells win there. Of the rows with one key, the one
 * that wins the most cells is the home, and stands for the key; the others are its guests.
 */
#ifndef LIMPET_SASI_QUERY_OVERLAP_H
#define LIMPET_SASI_QUERY_OVERLAP_H

#include "base/control.h"
#include "sasi/query/lane.h"
#include "sasi/query/row_set.h"

struct lane_row {
    uint32_t lane;
    uint32_t row;
};

/* The home and the guests that matter to the merged row form a ring. */
struct link {
    struct lane_row home;
    struct lane_row next;
};

struct cell_overlap {
    uint8_t *stale; /* The rows whose cell loses to another lane's. */
    bool donates;   /* Whether any guest has a cell that does not. */
};

/* Immutable once built. Bitmaps are NULL while empty. */
struct lane_overlap {
    uint8_t *guests;
    /* Homes whose row may be dead, or whose winners depend on the time or on a tie. */
    uint8_t *unsettled;
    uint8_t *linked;
    uint32_t *links_before;     /* By word of `linked`. */
    struct buffer links;        /* Of the linked rows, in their order. */
    struct cell_overlap *cells; /* By index. Empty for key and static columns. */
};

struct overlap {
    struct arena arena;
    struct lane_overlap *lanes; /* NULL if it is not known. */
    size_t lane_count;
};

/* Merges the lanes' tokens and reads the shared rows. Stays unknown if it outgrows the budget. */
MUST_CHECK enum status overlap_build(struct overlap *overlap, const struct env *env,
                                     const struct schema *schema, struct lane **lanes,
                                     size_t lane_count, size_t budget_bytes,
                                     const struct control *control, struct error *error);
/* Leaves it unknown. Accepts a zeroed one. */
void overlap_release(struct overlap *overlap);

/* The row is linked. */
static inline const struct link *overlap_link(const struct lane_overlap *lane, uint32_t row)
{
    size_t word = row / WORD_BITS;
    uint64_t earlier = load_le64(lane->linked + word * sizeof(uint64_t)) &
                       (((uint64_t)1 << (row % WORD_BITS)) - 1);
    return BUFFER_ITEMS(&lane->links, struct link) + lane->links_before[word] + count_bits(earlier);
}

#endif
