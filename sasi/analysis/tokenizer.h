/* Splits text. Each function appends to `words`, an array of slices that borrow from the text. */
#ifndef LIMPET_SASI_ANALYSIS_TOKENIZER_H
#define LIMPET_SASI_ANALYSIS_TOKENIZER_H

#include "base/buffer.h"

/* The non-empty pieces between delimiters. */
void tokenize_delimited(struct slice text, struct slice delimiter, struct buffer *words);

/* The UAX #29 segments that hold a letter or a number. `scratch` is cleared first. */
void tokenize_unicode(struct slice text, struct buffer *scratch, struct buffer *words);

/*
 * The runs of letters and digits with their marks, and each emoji. In a script without spaces a
 * word starts at every character and takes in the next one too, so such words overlap.
 */
void tokenize_prose(struct slice text, struct buffer *words);

/* For a word of tokenize_prose in a script without spaces, its first character. Otherwise null. */
struct slice prose_unspaced_character(struct slice word);

enum punctuation {
    PUNCTUATION_MAY_JOIN, /* As in tokenize_unicode. */
    PUNCTUATION_PARTS,    /* As in tokenize_prose. */
};

/* Either tokenizer for ASCII, many times faster. Appends nothing and returns false for other text.
 */
MUST_CHECK bool tokenize_ascii(struct slice text, enum punctuation rule, struct buffer *words);

#endif
