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

struct cell_overlap {
    uint8_t *stale;  /* The rows whose cell loses to another lane's. */
    uint8_t *donors; /* The guests with a cell that does not. They are linked. */
};

/* Immutable once built. Bitmaps are NULL while empty. */
struct lane_overlap {
    uint8_t *guests;
    /* Homes whose row may be dead, or whose winners depend on the time or on a tie. */
    uint8_t *unsettled;
    /* The home and the guests that matter to the merged row are linked in a ring. */
    uint8_t *linked;
    uint32_t *links_before;     /* By word of `linked`. */
    struct buffer homes;        /* By link, as addresses. */
    struct buffer nexts;        /* Likewise. */
    struct cell_overlap *cells; /* By index. Empty for key and static columns. */
};

struct overlap {
    struct arena arena;
    struct lane_overlap *lanes; /* NULL if it is not known. */
    size_t lane_count;
    /* An address is a uint32_t with a lane's number above so many bits of a row. */
    unsigned row_bits;
};

/* Merges the lanes' tokens and reads the shared rows. Stays unknown if it outgrows the budget. */
MUST_CHECK enum status overlap_build(struct overlap *overlap, const struct env *env,
                                     const struct schema *schema, struct lane **lanes,
                                     size_t lane_count, size_t budget_bytes,
                                     const struct control *control, struct error *error);
/* Leaves it unknown. Accepts a zeroed one. */
void overlap_release(struct overlap *overlap);

/* The number of a linked row among those of its lane. */
static inline uint32_t overlap_link(const struct lane_overlap *lane, uint32_t row)
{
    uint64_t linked = load_le64(lane->linked + row / WORD_BITS * sizeof(uint64_t));
    uint64_t earlier = linked & (((uint64_t)1 << (row % WORD_BITS)) - 1);
    return lane->links_before[row / WORD_BITS] + count_bits(earlier);
}

static inline struct lane_row overlap_resolve(const struct overlap *overlap, uint32_t address)
{
    return (struct lane_row){address >> overlap->row_bits,
                             address & ((UINT32_C(1) << overlap->row_bits) - 1)};
}

/* The row after a linked one in its ring. */
static inline struct lane_row overlap_next(const struct overlap *overlap, struct lane_row from)
{
    const struct lane_overlap *lane = &overlap->lanes[from.lane];
    return overlap_resolve(overlap,
                           BUFFER_ITEMS(&lane->nexts, uint32_t)[overlap_link(lane, from.row)]);
}

#endif
