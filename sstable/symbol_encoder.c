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

static inline uint16_t literal_match(uint64_t word)
{
    return 1 << SYMBOL_CODE_BITS | (uint8_t)word;
}

void symbol_encoder_reset(struct symbol_encoder *encoder)
{
    symbol_table_reset(&encoder->table);
    memset(encoder->slots, 0, sizeof encoder->slots);
    for (size_t pair = 0; pair < COUNT_OF(encoder->pairs); pair++) {
        encoder->pairs[pair] = literal_match(pair);
    }
}

void symbol_encoder_add(struct symbol_encoder *encoder, uint64_t word, size_t size)
{
    assert(size >= 2 && size <= SYMBOL_BYTES_MAX);
    struct symbol_table *table = &encoder->table;
    uint16_t *slot = size == 2 ? &encoder->pairs[(uint16_t)word]
                               : &encoder->slots[slot_of(word, PREFIX_BYTES[size])];
    if (*slot >> SYMBOL_CODE_BITS < 2 && table->count < SYMBOL_CODES) {
        *slot = (uint16_t)(size << SYMBOL_CODE_BITS | table->count);
        table->words[table->count] = word & SIZE_MASKS[size];
        table->sizes[table->count] = (uint8_t)size;
        table->count++;
    }
}

/* The greater of `best` and the match in the slot of a prefix, if `word` starts with its symbol. */
static inline uint32_t probe(const struct symbol_encoder *encoder, uint64_t word,
                             unsigned prefix_bytes, uint32_t best)
{
    uint32_t match = encoder->slots[slot_of(word, prefix_bytes)];
    uint64_t symbol = encoder->table.words[match & SYMBOL_CODE_MASK];
    match &= 0 - (uint32_t)((word & SIZE_MASKS[match >> SYMBOL_CODE_BITS]) == symbol);
    return MAX(best, match);
}

/* A part of the text, which padding follows. */
struct half {
    const uint8_t *at;
    const uint8_t *end;
    uint16_t *codes;
};

static inline struct half half_make(struct slice text, uint8_t *copy, uint16_t *codes)
{
    memcpy(copy, text.data, text.size);
    store_le64(copy + text.size, UINT64_MAX);
    return (struct half){copy, copy + text.size, codes};
}

/* Takes the longest symbol. Text has no byte like the padding, so hardly any reaches into that. */
__attribute__((always_inline)) static inline void take_symbol(const struct symbol_encoder *encoder,
                                                              struct half *half)
{
    uint64_t word = load_le64(half->at);
    uint32_t match = encoder->pairs[(uint16_t)word];
    match = probe(encoder, word, 6, probe(encoder, word, 4, probe(encoder, word, 3, match)));
    const uint8_t *next = half->at + (match >> SYMBOL_CODE_BITS);
    if (UNLIKELY(next > half->end)) {
        match = literal_match(word);
        next = half->at + 1;
        __asm__ volatile(""); /* Keeps this a branch, off the path from one match to the next. */
    }
    *half->codes++ = match & SYMBOL_CODE_MASK;
    half->at = next;
}

size_t symbol_encoder_parse(const struct symbol_encoder *encoder, struct slice piece,
                            uint16_t *codes)
{
    assert(piece.size != 0 && piece.size <= SYMBOL_PIECE_BYTES);
    /* Each match waits for the one before it, so the two halves are parsed side by side. */
    uint8_t copies[2][SYMBOL_PIECE_BYTES / 2 + SYMBOL_BYTES_MAX];
    uint16_t back_codes[SYMBOL_PIECE_BYTES / 2];
    size_t size = piece.size / 2;
    struct half front = half_make(slice_make(piece.data, size), copies[0], codes);
    struct half back =
        half_make(slice_make(piece.data + size, piece.size - size), copies[1], back_codes);
    while (front.at != front.end && back.at != back.end) {
        take_symbol(encoder, &front);
        take_symbol(encoder, &back);
    }
    while (front.at != front.end) {
        take_symbol(encoder, &front);
    }
    while (back.at != back.end) {
        take_symbol(encoder, &back);
    }
    size_t back_count = (size_t)(back.codes - back_codes);
    memcpy(front.codes, back_codes, back_count * sizeof *codes);
    return (size_t)(front.codes - codes) + back_count;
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
