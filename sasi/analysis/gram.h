/*
 * The terms of a CONTAINS index. A text is framed by one start mark and two end marks, and each
 * run of three symbols is a gram: "ab" yields ^ab, ab$ and b$$; the empty text yields ^$$.
 *
 * As a term, a gram is UTF-8 with the bytes 0xFE and 0xFF for the marks. Packed, it is three
 * 21-bit symbols, the first one highest. Both forms sort alike.
 */
#ifndef LIMPET_SASI_ANALYSIS_GRAM_H
#define LIMPET_SASI_ANALYSIS_GRAM_H

#include "base/buffer.h"

enum {
    GRAM_SYMBOLS = 3,
    GRAM_SYMBOL_BITS = 21,
    GRAM_BYTES_MAX = 12,
    GRAM_START = 0x110000, /* The marks follow the last code point. */
    GRAM_END = 0x110001,
    GRAM_START_BYTE = 0xFE,
    GRAM_END_BYTE = 0xFF,
};

/* Appends the packed grams of `text`, as uint64_t, in the order of the text. */
void gram_append_all(struct slice text, struct buffer *out);

/* Writes the term of a packed gram and returns its size. */
size_t gram_to_term(uint64_t gram, uint8_t term[GRAM_BYTES_MAX]);

#endif
