/* Writes CSV fields so that csv_read gives the same values back. */
#ifndef LIMPET_TOOLS_SHELL_COPY_CSV_WRITER_H
#define LIMPET_TOOLS_SHELL_COPY_CSV_WRITER_H

#include "tools/shell/copy/csv_reader.h"

/* `text` is NULL for null. Quotes the field only if it must, or if `is_quoted`. */
void csv_append(struct text *out, const struct csv_dialect *dialect, const char *text, size_t size,
                bool is_quoted);

#endif
