/*
 * Keys as packed fields. Both kinds of key bytes are values with a few fixed bytes around them (see
 * docs/formats/records.md), so they are taken apart and put together without the schema.
 */
#ifndef LIMPET_SSTABLE_PACKED_KEY_H
#define LIMPET_SSTABLE_PACKED_KEY_H

#include "model/key.h"
#include "sstable/sstable_layout.h"

enum {
    KEY_PART_SIZE_BYTES = 2, /* Before each part of a composite partition key. A zero ends it. */
    KEY_CLUSTERING_VALUE = 0x40, /* Before each clustering value. */
};

/* The bits in which a clustering value's bytes differ from its number. */
static inline uint64_t packed_key_flipped_bits(const struct packed_column *column)
{
    uint64_t sign = UINT64_C(1) << (8 * column->value_bytes - 1);
    return (column->form == NUMBER_UNSIGNED ? 0 : sign) ^ (column->descending ? UINT64_MAX : 0);
}

static inline int64_t packed_key_clustering_number(const struct packed_column *column,
                                                   const uint8_t *bytes)
{
    size_t size = column->value_bytes;
    uint64_t bits = number_load_bits(bytes, size) ^ packed_key_flipped_bits(column);
    return column->form == NUMBER_UNSIGNED ? (int64_t)(bits & UINT64_MAX >> (64 - 8 * size))
                                           : number_extend(bits, size);
}

/* Returns the byte after the value. `to` has room for 9. */
static inline uint8_t *packed_key_store_clustering(const struct packed_column *column,
                                                   int64_t number, uint8_t *to)
{
    *to++ = KEY_CLUSTERING_VALUE;
    number_store_bits(to, (uint64_t)number ^ packed_key_flipped_bits(column), column->value_bytes);
    return to + column->value_bytes;
}

#endif
