/* Splits text. Each function appends to `words`, an array of slices that borrow from the text. */
#ifndef LIMPET_SASI_ANALYSIS_TOKENIZER_H
#define LIMPET_SASI_ANALYSIS_TOKENIZER_H

#include "base/buffer.h"

/* The non-empty pieces between delimiters. */
void tokenize_delimited(struct slice text, struct slice delimiter, struct buffer *words);

/* The UAX #29 segments that hold a letter or a number. `scratch` is cleared first. */
void tokenize_unicode(struct slice text, struct buffer *scratch, struct buffer *words);

/* The same for ASCII, many times faster. Appends nothing and returns false for other text. */
MUST_CHECK bool tokenize_ascii(struct slice text, struct buffer *words);

#endif
