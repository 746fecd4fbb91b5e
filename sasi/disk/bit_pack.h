/*
 * Blocks of rising row numbers, as gaps. A gap is the number of rows left out before a row, counted
 * from `base` for the first. A block is a byte with its least width; two bits for each group of
 * eight gaps, which add to that width; and the groups, each packed lowest bit first.
 */
#ifndef LIMPET_SASI_DISK_BIT_PACK_H
#define LIMPET_SASI_DISK_BIT_PACK_H

#include "sasi/disk/postings.h"

enum {
    BIT_PACK_GROUP_ROWS = 8,
    BIT_PACK_EXTRA_WIDTH_MAX = 3,
    BIT_PACK_LEAST_WIDTH_MAX = 32 - BIT_PACK_EXTRA_WIDTH_MAX,
    BIT_PACK_HEADER_BYTES_MAX = 5,
    /* So many bytes after a block may be read or overwritten. */
    BIT_PACK_SLACK_BYTES = 48,
    BIT_PACK_BYTES_MAX = 1 + (1 + POSTINGS_BLOCK_ROWS) * sizeof(uint32_t) + BIT_PACK_SLACK_BYTES,
};

/* The size of a block of `count` rows. Reads its first five bytes. */
size_t bit_pack_size(const uint8_t *block, size_t count);

/* Packs 1 to POSTINGS_BLOCK_ROWS rows and returns the block's size. */
size_t bit_pack(const uint32_t *rows, size_t count, uint32_t base, uint8_t *block);
/* Packs any numbers, as if they were the gaps. */
size_t bit_pack_gaps(const uint32_t *gaps, size_t count, uint8_t *block);

/* One gap of a block whose first byte is at most BIT_PACK_LEAST_WIDTH_MAX. */
uint32_t bit_pack_gap(const uint8_t *block, size_t count, size_t number);

/*
 * These need a first byte of at most BIT_PACK_LEAST_WIDTH_MAX. They return the last row plus one as
 * it is without overflow, so one comparison proves that all rows rise and are in range.
 */
uint64_t bit_unpack(const uint8_t *block, size_t count, uint32_t base,
                    uint32_t rows[POSTINGS_BLOCK_ROWS]);
uint64_t bit_unpack_portable(const uint8_t *block, size_t count, uint32_t base,
                             uint32_t rows[POSTINGS_BLOCK_ROWS]);

#endif
