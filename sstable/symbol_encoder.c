#include "sstable/symbol_encoder.h"

#define SLOT_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

/* By symbol size: how many of its bytes choose its slot, and the bits that it occupies. */
static const uint8_t PREFIX_BYTES[SYMBOL_BYTES_MAX + 1] = {0, 0, 2, 3, 4, 4, 6, 6, 6};
static const uint64_t SIZE_MASKS[SYMBOL_BYTES_MAX + 1] = {
    0,
    0xff,
    0xffff,
    0xffffff,
    0xffffffff,
    0xffffffffff,
    0xffffffffffff,
    0xffffffffffffff,
    0xffffffffffffffff,
};

/* Shifting the multiplier keeps the bytes after the prefix out of the product. */
static inline size_t slot_of(uint64_t word, unsigned prefix_bytes)
{
    return (size_t)(word * (SLOT_MULTIPLIER << (64 - 8 * prefix_bytes)) >> (64 - SYMBOL_SLOT_BITS));
}

void symbol_encoder_reset(struct symbol_encoder *encoder)
{
    symbol_table_reset(&encoder->table);
    memset(encoder->slots, 0, sizeof encoder->slots);
}

void symbol_encoder_add(struct symbol_encoder *encoder, uint64_t word, size_t size)
{
    assert(size >= 2 && size <= SYMBOL_BYTES_MAX);
    struct symbol_table *table = &encoder->table;
    uint16_t *slot = &encoder->slots[slot_of(word, PREFIX_BYTES[size])];
    if (*slot == 0 && table->count < SYMBOL_CODES) {
        *slot = (uint16_t)(size << SYMBOL_CODE_BITS | table->count);
        table->words[table->count] = word & SIZE_MASKS[size];
        table->sizes[table->count] = (uint8_t)size;
        table->count++;
    }
}

/* The match in the slot of a prefix if `word` starts with its symbol and it is within `limit`. */
static inline uint32_t probe(const struct symbol_encoder *encoder, uint64_t word,
                             unsigned prefix_bytes, uint32_t limit)
{
    uint32_t match = encoder->slots[slot_of(word, prefix_bytes)];
    uint64_t symbol = encoder->table.words[match & SYMBOL_CODE_MASK];
    uint32_t fits = ((word & SIZE_MASKS[match >> SYMBOL_CODE_BITS]) == symbol) & (match <= limit);
    return match & (0 - fits);
}

static inline uint32_t greater(uint32_t a, uint32_t b)
{
    return MAX(a, b);
}

struct lane {
    const uint8_t *at; /* A whole word is readable from here. */
    size_t left_bytes;
    size_t code_count;
};

/* Takes the longest symbol that fits. A lane that has ended stays as it is. */
__attribute__((always_inline)) static inline uint16_t
take_symbol(const struct symbol_encoder *encoder, struct lane *lane)
{
    uint64_t word = load_le64(lane->at);
    uint32_t limit = (uint32_t)lane->left_bytes << SYMBOL_CODE_BITS | SYMBOL_CODE_MASK;
    uint32_t literal = 1 << SYMBOL_CODE_BITS | (uint8_t)word;
    uint32_t small = greater(probe(encoder, word, 2, limit), probe(encoder, word, 3, limit));
    uint32_t large = greater(probe(encoder, word, 4, limit), probe(encoder, word, 6, limit));
    uint32_t match = greater(greater(literal, small), large);
    size_t size = MIN(match >> SYMBOL_CODE_BITS, lane->left_bytes);
    lane->code_count += lane->left_bytes != 0;
    lane->at += size;
    lane->left_bytes -= size;
    return match & SYMBOL_CODE_MASK;
}

size_t symbol_encoder_parse(const struct symbol_encoder *encoder, struct slice piece,
                            uint16_t *codes)
{
    assert(piece.size != 0 && piece.size <= SYMBOL_PIECE_BYTES);
    uint8_t padded[SYMBOL_PIECE_BYTES + SYMBOL_BYTES_MAX];
    memcpy(padded, piece.data, piece.size);
    memset(padded + piece.size, 0, SYMBOL_BYTES_MAX);

    /* Each match waits for the one before it, so the two halves are parsed side by side. */
    size_t half = piece.size / 2;
    struct lane front = {padded, half, 0};
    struct lane back = {padded + half, piece.size - half, 0};
    uint16_t back_codes[SYMBOL_PIECE_BYTES / 2];
    for (size_t step = 0; (front.left_bytes | back.left_bytes) != 0; step++) {
        codes[step] = take_symbol(encoder, &front);
        back_codes[step] = take_symbol(encoder, &back);
    }
    memcpy(codes + front.code_count, back_codes, back.code_count * sizeof *codes);
    return front.code_count + back.code_count;
}

bool symbol_encoder_pack(const struct symbol_encoder *encoder, struct slice text,
                         struct buffer *out)
{
    size_t start = out->size;
    uint16_t codes[SYMBOL_PIECE_BYTES + 1];
    size_t count = 0; /* An odd code waits for the next piece. */
    for (size_t at = 0; at < text.size;) {
        struct slice piece =
            slice_make(text.data + at, MIN(text.size - at, (size_t)SYMBOL_PIECE_BYTES));
        at += piece.size;
        count += symbol_encoder_parse(encoder, piece, codes + count);
        size_t size = count / 2 * SYMBOL_PAIR_BYTES;
        uint8_t *to = buffer_reserve(out, size + sizeof(uint32_t));
        /* Giving up at the first loss keeps a large, random value as fast as a copy. */
        if (to == NULL || out->size - start + size + count % 2 * sizeof(uint16_t) >= at) {
            out->size = start;
            return false;
        }
        for (size_t i = 0; i + 1 < count; i += 2, to += SYMBOL_PAIR_BYTES) {
            store_le32(to, codes[i] | (uint32_t)codes[i + 1] << SYMBOL_CODE_BITS);
        }
        out->size += size;
        if (count % 2 != 0) {
            codes[0] = codes[count - 1];
            store_le16(to, codes[0]);
        }
        count %= 2;
    }
    out->size += count * sizeof(uint16_t);
    return text.size != 0;
}
