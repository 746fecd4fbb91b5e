/*
 * Sets of row numbers. As bytes, which is how files hold them, row r is bit r % 8 of byte r / 8, in
 * whole 64-bit words.
 */
#ifndef LIMPET_BASE_BITMAP_H
#define LIMPET_BASE_BITMAP_H

#include "base/encoding.h"

enum {
    WORD_BITS = 64
};

/* The builtin is a library call unless the whole build assumes the instruction. */
static inline unsigned count_bits(uint64_t word)
{
    word -= (word >> 1) & 0x5555555555555555;
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333);
    word = (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
    word += word >> 8;
    word += word >> 16;
    return (unsigned)(word + (word >> 32)) & 0x7f;
}

static inline size_t bitmap_word_count(uint32_t row_count)
{
    return (size_t)(((uint64_t)row_count + WORD_BITS - 1) / WORD_BITS);
}

static inline size_t bitmap_bytes(uint32_t row_count)
{
    return bitmap_word_count(row_count) * sizeof(uint64_t);
}

static inline void bitmap_add(uint8_t *bitmap, uint32_t row)
{
    bitmap[row / 8] |= (uint8_t)(1U << (row % 8));
}

static inline void bitmap_remove(uint8_t *bitmap, uint32_t row)
{
    bitmap[row / 8] &= (uint8_t) ~(1U << (row % 8));
}

/* NULL is the empty bitmap. */
static inline bool bitmap_has(const uint8_t *bitmap, uint32_t row)
{
    return bitmap != NULL && (bitmap[row / 8] >> (row % 8) & 1) != 0;
}

/* The word that holds `row`. */
static inline uint64_t bitmap_word_of(const uint8_t *bitmap, uint32_t row)
{
    return bitmap != NULL ? load_le64(bitmap + row / WORD_BITS * sizeof(uint64_t)) : 0;
}

/* For a bitmap of words in the machine's byte order. */
static inline void bitmap_set_row(uint64_t *words, uint32_t row)
{
    words[row / WORD_BITS] |= (uint64_t)1 << (row % WORD_BITS);
}

/* The first row from `row` on that is in the bitmap, or `end`. Accepts NULL. */
static inline uint32_t bitmap_next(const uint8_t *bitmap, uint32_t row, uint32_t end)
{
    for (uint64_t at = row; bitmap != NULL && at < end; at = (at | (WORD_BITS - 1)) + 1) {
        uint64_t word = bitmap_word_of(bitmap, (uint32_t)at) >> (at % WORD_BITS);
        if (word != 0) {
            return (uint32_t)MIN(at + (uint64_t)__builtin_ctzll(word), end);
        }
    }
    return end;
}

#endif
