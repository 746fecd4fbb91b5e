/*
 * A set of the rows of one window, as a bitmap with a summary of the words in use. Operations
 * follow the summary, so a sparse set costs its members and a dense one a 64th of its rows.
 */
#ifndef LIMPET_SASI_RUN_ROW_SET_H
#define LIMPET_SASI_RUN_ROW_SET_H

#include "base/bitmap.h"
#include "base/buffer.h"

enum {
    ROW_BLOCK_WORDS = 64, /* One summary word describes a block. */
    ROW_BLOCK_BITS = ROW_BLOCK_WORDS * WORD_BITS,
    ROW_CHUNK = 128, /* How many rows callers of row_set_read take at a time. */
};

/* The rows [low, high) of one run, and the blocks that they take in every set of the window. */
struct row_range {
    uint32_t low;
    uint32_t high;
    size_t first_block;
    size_t end_block;
    /* A row's bit is this plus its number, in arithmetic that wraps around. */
    size_t origin;
};

struct row_set {
    uint64_t *words;
    uint64_t *summary; /* A word whose bit is clear is zero. The converse need not hold. */
    size_t block_count;
    size_t block_capacity;
};

struct row_range row_range_make(uint32_t low, uint32_t high, size_t first_block);

static inline bool row_range_is_empty(const struct row_range *range)
{
    return range->low == range->high;
}

static inline bool row_range_holds(const struct row_range *range, uint32_t row)
{
    return row - range->low < range->high - range->low;
}

/* The row of the range's first bit, chosen so that its words are words of the run's bitmaps. */
static inline uint32_t row_range_base(const struct row_range *range)
{
    return range->low / WORD_BITS * WORD_BITS;
}

static inline size_t row_range_bit(const struct row_range *range, uint32_t row)
{
    return range->origin + row;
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

/* Adds rows by the word, whose number is as in a word_walk. */
static inline void row_set_add_word(struct row_set *set, size_t word, uint64_t rows)
{
    set->words[word] |= rows;
    set->summary[word / ROW_BLOCK_WORDS] |= (uint64_t)(rows != 0) << (word % ROW_BLOCK_WORDS);
}

/* As row_set_add, but faster, in a range that row_set_expose has marked as in use. */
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

/* Rising or not, the rows lie in the range. */
void row_set_add_rows(struct row_set *set, const struct row_range *range, const uint32_t *rows,
                      size_t count);
/* Adds the part of [low, high) that lies in the range. */
void row_set_add_range(struct row_set *set, const struct row_range *range, uint32_t low,
                       uint32_t high);
/* The range's words, from that of row_range_base on. The caller may clear bits in them. */
static inline uint64_t *row_set_words(const struct row_set *set, const struct row_range *range)
{
    return set->words + range->first_block * ROW_BLOCK_WORDS;
}

/* Returns the range's words for the caller to set bits in. */
uint64_t *row_set_expose(struct row_set *set, const struct row_range *range);

/* Adds the bitmap's rows in the range; if there is a mask, only those that are in it. */
void row_set_add_bitmap(struct row_set *set, const struct row_range *range, const uint8_t *bitmap,
                        const struct row_set *mask);
void row_set_remove_bitmap(struct row_set *set, const struct row_range *range,
                           const uint8_t *bitmap);

void row_set_remove_range(struct row_set *set, const struct row_range *range);

void row_set_unite(struct row_set *set, const struct row_set *other);
void row_set_intersect(struct row_set *set, const struct row_set *other);
void row_set_subtract(struct row_set *set, const struct row_set *other);

/* Makes the summary exact, which pays before several passes over a set that may have thinned. */
void row_set_tighten(struct row_set *set);
bool row_set_is_empty(const struct row_set *set);
uint64_t row_set_count(const struct row_set *set);

/* Copies out up to `capacity` rows from `*from` on and moves `*from` past them. */
size_t row_set_read(const struct row_set *set, const struct row_range *range, uint32_t *from,
                    uint32_t *rows, size_t capacity);

/* The same from the end: the rows below `*below`, falling. */
size_t row_set_read_backwards(const struct row_set *set, const struct row_range *range,
                              uint32_t *below, uint32_t *rows, size_t capacity);

/* Goes over the words of a set that are in use in one range. Their bits may change meanwhile. */
struct word_walk {
    size_t word;   /* Into the set's words. */
    uint32_t base; /* The row of its first bit. */

    /* The rest is private. */
    const uint64_t *summary;
    struct row_range range;
    size_t next_block;
    uint64_t unvisited;
};

static inline struct word_walk word_walk_make(const struct row_set *set,
                                              const struct row_range *range)
{
    return (struct word_walk){
        .summary = set->summary, .range = *range, .next_block = range->first_block};
}

static inline bool word_walk_next(struct word_walk *walk)
{
    while (walk->unvisited == 0) {
        if (walk->next_block == walk->range.end_block) {
            return false;
        }
        walk->unvisited = walk->summary[walk->next_block++];
    }
    walk->word =
        (walk->next_block - 1) * ROW_BLOCK_WORDS + (size_t)__builtin_ctzll(walk->unvisited);
    walk->base = (uint32_t)(walk->word * WORD_BITS - walk->range.origin);
    walk->unvisited &= walk->unvisited - 1;
    return true;
}

#endif
