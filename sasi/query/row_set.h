/*
 * A set of the rows of one window, as a bitmap with a summary of the words in use. Operations
 * follow the summary, so a sparse set costs its members and a dense one a 64th of its rows.
 */
#ifndef LIMPET_SASI_QUERY_ROW_SET_H
#define LIMPET_SASI_QUERY_ROW_SET_H

#include "base/bitmap.h"
#include "base/buffer.h"

enum {
    ROW_BLOCK_WORDS = 64, /* One summary word describes a block. */
    ROW_BLOCK_BITS = ROW_BLOCK_WORDS * WORD_BITS,
    ROW_CHUNK = 128, /* How many rows callers of row_set_read take at a time. */
};

/* The rows [low, high) of one lane, and the blocks that they take in every set of the window. */
struct segment {
    uint32_t low;
    uint32_t high;
    size_t first_block;
    size_t end_block;
    size_t
        origin; /* The bit that row 0 would have. It wraps around, and back when a row is added. */
};

struct row_set {
    uint64_t *words;
    uint64_t *summary; /* A word whose bit is clear is zero. The converse need not hold. */
    size_t block_count;
    size_t block_capacity;
};

struct segment segment_make(uint32_t low, uint32_t high, size_t first_block);

static inline bool segment_is_empty(const struct segment *segment)
{
    return segment->low == segment->high;
}

static inline bool segment_holds(const struct segment *segment, uint32_t row)
{
    return row - segment->low < segment->high - segment->low;
}

/* The row of the segment's first bit, chosen so that its words are words of the lane's bitmaps. */
static inline uint32_t segment_base(const struct segment *segment)
{
    return segment->low / WORD_BITS * WORD_BITS;
}

static inline size_t segment_bit(const struct segment *segment, uint32_t row)
{
    return segment->origin + row;
}

/* A zeroed set is empty and has no capacity. Growing empties it. */
MUST_CHECK enum status row_set_reserve(struct row_set *set, const struct env *env,
                                       size_t block_capacity, struct error *error);
void row_set_release(struct row_set *set, const struct env *env);
/* Empties the set for a window of so many blocks. */
void row_set_reset(struct row_set *set, size_t block_count);

static inline void row_set_add(struct row_set *set, size_t bit)
{
    set->words[bit / WORD_BITS] |= (uint64_t)1 << (bit % WORD_BITS);
    set->summary[bit / ROW_BLOCK_BITS] |= (uint64_t)1 << (bit / WORD_BITS % ROW_BLOCK_WORDS);
}

/* The same, faster, in a segment that is exposed. */
static inline void row_set_add_exposed(struct row_set *set, size_t bit)
{
    set->words[bit / WORD_BITS] |= (uint64_t)1 << (bit % WORD_BITS);
}

static inline void row_set_remove(struct row_set *set, size_t bit)
{
    set->words[bit / WORD_BITS] &= ~((uint64_t)1 << (bit % WORD_BITS));
}

static inline bool row_set_has(const struct row_set *set, size_t bit)
{
    return (set->words[bit / WORD_BITS] >> (bit % WORD_BITS) & 1) != 0;
}

/* Rising or not, the rows lie in the segment. */
void row_set_add_rows(struct row_set *set, const struct segment *segment, const uint32_t *rows,
                      size_t count);
/* Adds the part of [low, high) that lies in the segment. */
void row_set_add_range(struct row_set *set, const struct segment *segment, uint32_t low,
                       uint32_t high);
/* Returns the segment's words for the caller to set bits in. */
uint64_t *row_set_expose(struct row_set *set, const struct segment *segment);

/* Adds the bitmap's rows in the segment; if there is a mask, only those that are in it. */
void row_set_add_bitmap(struct row_set *set, const struct segment *segment, const uint8_t *bitmap,
                        const struct row_set *mask);
void row_set_remove_bitmap(struct row_set *set, const struct segment *segment,
                           const uint8_t *bitmap);

void row_set_unite(struct row_set *set, const struct row_set *other);
void row_set_intersect(struct row_set *set, const struct row_set *other);
void row_set_subtract(struct row_set *set, const struct row_set *other);

/* Makes the summary exact, which pays before several passes over a set that may have thinned. */
void row_set_tighten(struct row_set *set);
bool row_set_is_empty(const struct row_set *set);
uint64_t row_set_count(const struct row_set *set);

/* Copies out up to `capacity` rows from `*from` on and moves `*from` past them. */
size_t row_set_read(const struct row_set *set, const struct segment *segment, uint32_t *from,
                    uint32_t *rows, size_t capacity);

/* Goes over the words of a set that are in use in one segment. Their bits may change meanwhile. */
struct word_walk {
    size_t word;   /* Into the set's words. */
    uint32_t base; /* The row of its first bit. */

    /* The rest is private. */
    const uint64_t *summary;
    struct segment segment;
    size_t next_block;
    uint64_t unvisited;
};

static inline struct word_walk word_walk_make(const struct row_set *set,
                                              const struct segment *segment)
{
    return (struct word_walk){
        .summary = set->summary, .segment = *segment, .next_block = segment->first_block};
}

static inline bool word_walk_next(struct word_walk *walk)
{
    while (walk->unvisited == 0) {
        if (walk->next_block == walk->segment.end_block) {
            return false;
        }
        walk->unvisited = walk->summary[walk->next_block++];
    }
    walk->word =
        (walk->next_block - 1) * ROW_BLOCK_WORDS + (size_t)__builtin_ctzll(walk->unvisited);
    walk->base = (uint32_t)(walk->word * WORD_BITS - walk->segment.origin);
    walk->unvisited &= walk->unvisited - 1;
    return true;
}

#endif
