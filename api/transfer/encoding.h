/* Tells the encoding of a file from its bytes, and converts between encodings. */
#ifndef LIMPET_API_TRANSFER_ENCODING_H
#define LIMPET_API_TRANSFER_ENCODING_H

#include <iconv.h>

#include "api/transfer/record.h"

#define UTF8_BYTE_ORDER_MARK "\xef\xbb\xbf"

/* The end of a sentence that starts with the bytes. */
#define NOT_IN_THE_ENCODING                                                                        \
    "is not in the encoding of the file, UTF-8 unless it is named as in ENCODING = 'windows-1250'"

bool is_valid_utf8(struct field field);

/* The Unicode encoding that a byte-order mark or a pattern of zero bytes shows, or NULL. */
const char *encoding_from_start(const char *bytes, size_t size);

/* Whether the bytes are not UTF-8, and read as Western European text in Windows-1252. */
bool encoding_looks_western(const char *bytes, size_t size);

/* Gives NULL for UTF-8, which needs no converter. */
limpet_code encoding_open(const char *name, bool is_export, iconv_t *converter,
                          limpet_error *error);
void encoding_close(iconv_t converter);

/* Appends what it can convert and removes that from `in`. Returns 0 or an errno. */
int encoding_convert(iconv_t converter, char **in, size_t *in_size, struct string *out);

/* Appends what the converter has held back, such as a letter that an accent might have followed. */
void encoding_finish(iconv_t converter, struct string *out);

#endif
