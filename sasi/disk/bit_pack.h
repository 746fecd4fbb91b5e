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
    /* So many bytes after a block may be read or overwritten. */
    BIT_PACK_SLACK_BYTES = 48,
    BIT_PACK_BYTES_MAX = 1 + (1 + POSTINGS_BLOCK_ROWS) * sizeof(uint32_t) + BIT_PACK_SLACK_BYTES,
};

/* The size of a block of `count` rows. Reads its first five bytes. */
size_t bit_pack_size(const uint8_t *block, size_t count);

/* Packs 1 to POSTINGS_BLOCK_ROWS rows and returns the block's size. */
size_t bit_pack(const uint32_t *rows, size_t count, uint32_t base, uint8_t *block);

/*
 * These need a first byte of at most BIT_PACK_LEAST_WIDTH_MAX. They return the last row plus one as
 * it is without overflow, so one comparison proves that all rows rise and are in range.
 */
uint64_t bit_unpack(const uint8_t *block, size_t count, uint32_t base,
                    uint32_t rows[POSTINGS_BLOCK_ROWS]);
uint64_t bit_unpack_portable(const uint8_t *block, size_t count, uint32_t base,
                             uint32_t rows[POSTINGS_BLOCK_ROWS]);

#endif
