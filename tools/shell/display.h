/* Text as a terminal should get it: nothing that moves the cursor, and a known width. */
#ifndef LIMPET_TOOLS_SHELL_DISPLAY_H
#define LIMPET_TOOLS_SHELL_DISPLAY_H

#include "tools/common/text.h"

static inline bool is_continuation_byte(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

bool is_valid_utf8(const char *bytes, size_t size);

/* Appends the bytes with controls and invalid UTF-8 escaped. Returns the columns they take. */
size_t display_append(struct text *out, const char *bytes, size_t size);

#endif
