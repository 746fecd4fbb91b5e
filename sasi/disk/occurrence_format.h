/*
 * How often and where a term occurs in each of its rows. This follows the term's postings in the
 * file of an index that ranks, and is cut into blocks at the same rows as a packed list is.
 * See docs/formats/index.md.
 */
#ifndef LIMPET_SASI_DISK_OCCURRENCE_FORMAT_H
#define LIMPET_SASI_DISK_OCCURRENCE_FORMAT_H

#include "sasi/disk/bit_pack.h"

/* The places in a block's entry of the table. A term with one block has no table. */
enum {
    ENTRY_LAST_ROW_AT = 0,
    ENTRY_FREQUENCIES_AT = 4,
    ENTRY_POSITIONS_AT = 8,
    ENTRY_BOUND_AT = 12,
    ENTRY_BYTES = 13,

    POSITION_CHUNK = POSTINGS_BLOCK_ROWS, /* So many positions are packed together. */
    BOUND_STEPS = UINT8_MAX,              /* A bound of n stands for a saturation of n / this. */
};

#define BM25_K1 1.2
#define BM25_B 0.75

/* What bm25_saturation needs to know about the lengths of all rows. */
static inline double bm25_length_factor(uint64_t row_count, uint64_t word_count)
{
    return word_count != 0 ? BM25_K1 * BM25_B * (double)row_count / (double)word_count : 0;
}

/* The share of a word's weight that a row earns, from 0 up to but not including 1. */
static inline double bm25_saturation(uint32_t frequency, uint32_t length, double length_factor)
{
    double by_length = length_factor * length;
    return frequency / (frequency + BM25_K1 * (1 - BM25_B) + by_length);
}

#endif
