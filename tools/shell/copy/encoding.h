/* Tells the encoding of a file from its bytes, and converts between encodings. */
#ifndef LIMPET_TOOLS_SHELL_COPY_ENCODING_H
#define LIMPET_TOOLS_SHELL_COPY_ENCODING_H

#include <iconv.h>

#include "tools/common/text.h"

#define UTF8_BYTE_ORDER_MARK "\xef\xbb\xbf"

/* The Unicode encoding that a byte-order mark or a pattern of zero bytes shows, or NULL. */
const char *encoding_from_start(const char *bytes, size_t size);

/* Whether the bytes are not UTF-8, and read as Western European text in Windows-1252. */
bool encoding_looks_western(const char *bytes, size_t size);

/* Gives NULL for UTF-8, which needs no converter. */
limpet_code encoding_open(const char *name, bool is_export, iconv_t *converter,
                          limpet_error *error);
void encoding_close(iconv_t converter);

/* Appends what it can convert and removes that from `in`. Returns 0, EILSEQ or EINVAL. */
int encoding_convert(iconv_t converter, char **in, size_t *in_size, struct text *out);

#endif
