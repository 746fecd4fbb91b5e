#include "tools/shell/copy/csv_writer.h"

#include <string.h>

#include "tools/shell/copy/encoding.h"

static bool starts_with(const char *text, size_t size, const char *prefix)
{
    return size >= strlen(prefix) && memcmp(text, prefix, strlen(prefix)) == 0;
}

static bool needs_quotes(const struct csv_dialect *dialect, const char *text, size_t size)
{
    bool looks_null =
        size == 0 || (size == dialect->null_size && memcmp(text, dialect->null_text, size) == 0);
    if (looks_null || csv_field_trim((struct csv_field){text, size, false}).size != size ||
        starts_with(text, size, UTF8_BYTE_ORDER_MARK) || starts_with(text, size, "sep=")) {
        return true;
    }
    bool is_special = false;
    for (size_t at = 0; at < size; at++) {
        is_special |= ((unsigned char)text[at] < ' ') | (text[at] == dialect->delimiter) |
                      (text[at] == dialect->quote) | (text[at] == dialect->escape);
    }
    return is_special;
}

void csv_append(struct text *out, const struct csv_dialect *dialect, const char *text, size_t size,
                bool is_quoted)
{
    if (text == NULL) {
        text_append(out, dialect->null_text, dialect->null_size);
    } else if (!is_quoted && !needs_quotes(dialect, text, size)) {
        text_append(out, text, size);
    } else if (dialect->escape == 0) {
        text_append_quoted(out, text, size, dialect->quote);
    } else {
        text_append_byte(out, dialect->quote);
        for (size_t at = 0; at < size; at++) {
            if (text[at] == dialect->quote || text[at] == dialect->escape) {
                text_append_byte(out, dialect->escape);
            }
            text_append_byte(out, text[at]);
        }
        text_append_byte(out, dialect->quote);
    }
}
