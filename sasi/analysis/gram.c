#include "sasi/analysis/gram.h"

#include "sasi/analysis/characters.h"

#define SYMBOL_MASK ((UINT64_C(1) << GRAM_SYMBOL_BITS) - 1)
#define GRAM_MASK ((UINT64_C(1) << GRAM_SYMBOLS * GRAM_SYMBOL_BITS) - 1)

static inline uint64_t slide(uint64_t gram, int32_t symbol)
{
    return (gram << GRAM_SYMBOL_BITS | (uint64_t)symbol) & GRAM_MASK;
}

void gram_append_all(struct slice text, struct buffer *out)
{
    uint64_t *grams = (uint64_t *)(void *)buffer_reserve(out, (text.size + 1) * sizeof *grams);
    if (grams == NULL) {
        return;
    }
    size_t offset = 0;
    size_t count = 0;
    uint64_t gram = slide(GRAM_START, text.size != 0 ? utf8_next(text, &offset) : GRAM_END);
    while (offset < text.size) {
        gram = slide(gram, utf8_next(text, &offset));
        grams[count++] = gram;
    }
    gram = slide(gram, GRAM_END);
    grams[count++] = gram;
    if (text.size != 0) {
        grams[count++] = slide(gram, GRAM_END);
    }
    out->size += count * sizeof *grams;
}

size_t gram_to_term(uint64_t gram, uint8_t term[GRAM_BYTES_MAX])
{
    size_t size = 0;
    for (int i = GRAM_SYMBOLS - 1; i >= 0; i--) {
        int32_t symbol = (int32_t)(gram >> (i * GRAM_SYMBOL_BITS) & SYMBOL_MASK);
        if (symbol < ASCII_COUNT) {
            term[size++] = (uint8_t)symbol;
        } else if (symbol >= GRAM_START) {
            term[size++] = symbol == GRAM_START ? GRAM_START_BYTE : GRAM_END_BYTE;
        } else {
            size += (size_t)utf8proc_encode_char(symbol, term + size);
        }
    }
    return size;
}
