/*
 * The symbols codec: a text becomes a string of 12-bit codes, each for up to 8 bytes of a table
 * that is fixed for the SSTable. Any text is decoded by itself, with one load and one store per
 * code.
 */
#ifndef LIMPET_SSTABLE_SYMBOL_TABLE_H
#define LIMPET_SSTABLE_SYMBOL_TABLE_H

#include "base/buffer.h"

enum {
    SYMBOL_CODE_BITS = 12,
    SYMBOL_CODES = 1 << SYMBOL_CODE_BITS,
    SYMBOL_CODE_MASK = SYMBOL_CODES - 1,
    SYMBOL_LITERALS = 256, /* The first codes stand for single bytes, so any input has codes. */
    SYMBOL_BYTES_MAX = 8,
    SYMBOL_PAIR_BYTES = 2 * SYMBOL_CODE_BITS / 8,
};

/* 36 KiB, to stay in the first-level cache. Codes from `count` on stand for nothing. */
struct symbol_table {
    uint64_t words[SYMBOL_CODES]; /* A symbol's first byte is the lowest; unused bytes are zero. */
    uint8_t sizes[SYMBOL_CODES];
    size_t count;
};

/* Leaves only the literals. */
void symbol_table_reset(struct symbol_table *table);

/* False if either is NULL. */
bool symbol_table_equal(const struct symbol_table *a, const struct symbol_table *b);

void symbol_table_store(const struct symbol_table *table, struct buffer *out);
/* Returns false if `stored` is malformed. */
MUST_CHECK bool symbol_table_load(struct symbol_table *table, struct slice stored);

/* Appends what `packed` stands for. Any bytes decode. Reads one byte past the end of `packed`. */
void symbol_table_unpack(const struct symbol_table *table, struct slice packed, struct buffer *out);

#define SYMBOL_UNPACKED_BYTES_MAX(packed_bytes)                                                    \
    (((packed_bytes) / SYMBOL_PAIR_BYTES * 2 + 1) * SYMBOL_BYTES_MAX)
/* The same into memory of that size. Returns the number of bytes. */
size_t symbol_table_unpack_to(const struct symbol_table *table, struct slice packed, uint8_t *to);

#endif
