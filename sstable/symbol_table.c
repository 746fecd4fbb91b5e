#include "sstable/symbol_table.h"

enum {
    /* Room is made for so many pairs of codes at a time, as if all symbols were the longest. */
    CHUNK_PAIRS = 1024
};

void symbol_table_reset(struct symbol_table *table)
{
    memset(table, 0, sizeof *table);
    for (; table->count < SYMBOL_LITERALS; table->count++) {
        table->words[table->count] = table->count;
        table->sizes[table->count] = 1;
    }
}

bool symbol_table_equal(const struct symbol_table *a, const struct symbol_table *b)
{
    return a != NULL && b != NULL && memcmp(a->words, b->words, sizeof a->words) == 0 &&
           memcmp(a->sizes, b->sizes, sizeof a->sizes) == 0;
}

void symbol_table_store(const struct symbol_table *table, struct buffer *out)
{
    for (size_t code = SYMBOL_LITERALS; code < table->count; code++) {
        uint8_t bytes[SYMBOL_BYTES_MAX];
        store_le64(bytes, table->words[code]);
        buffer_append_sized(out, slice_make(bytes, table->sizes[code]));
    }
}

bool symbol_table_load(struct symbol_table *table, struct slice stored)
{
    symbol_table_reset(table);
    struct decoder decoder = decoder_make(stored);
    while (decoder_remaining(&decoder) != 0) {
        struct slice symbol = decode_sized(&decoder);
        if (symbol.size == 0 || symbol.size > SYMBOL_BYTES_MAX || table->count == SYMBOL_CODES) {
            return false;
        }
        uint8_t bytes[SYMBOL_BYTES_MAX] = {0};
        memcpy(bytes, symbol.data, symbol.size);
        table->words[table->count] = load_le64(bytes);
        table->sizes[table->count] = (uint8_t)symbol.size;
        table->count++;
    }
    return true;
}

/* Stores all 8 bytes; the next symbol overwrites the excess. */
static inline uint8_t *put_symbol(const struct symbol_table *table, size_t bits, uint8_t *to)
{
    size_t code = bits & SYMBOL_CODE_MASK;
    size_t size = table->sizes[code];
    store_le64(to, table->words[code]);
    return to + size;
}

size_t symbol_table_unpack_to(const struct symbol_table *table, struct slice packed, uint8_t *to)
{
    const uint8_t *start = to;
    const uint8_t *at = packed.data;
    for (const uint8_t *end = at + packed.size - packed.size % SYMBOL_PAIR_BYTES; at != end;
         at += SYMBOL_PAIR_BYTES) {
        to = put_symbol(table, load_le16(at), to);
        to = put_symbol(table, load_le16(at + 1) >> (SYMBOL_CODE_BITS - 8), to);
    }
    if (packed.size % SYMBOL_PAIR_BYTES != 0) {
        to = put_symbol(table, load_le16(at), to);
    }
    return (size_t)(to - start);
}

void symbol_table_unpack(const struct symbol_table *table, struct slice packed, struct buffer *out)
{
    do {
        size_t size = MIN(packed.size, (size_t)CHUNK_PAIRS * SYMBOL_PAIR_BYTES);
        uint8_t *to = buffer_reserve(out, SYMBOL_UNPACKED_BYTES_MAX(size));
        if (to == NULL) {
            return;
        }
        out->size += symbol_table_unpack_to(table, slice_make(packed.data, size), to);
        packed = slice_make(packed.data + size, packed.size - size);
    } while (packed.size != 0);
}
