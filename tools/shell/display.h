/* Text as a terminal should get it: nothing that moves the cursor, and a known width. */
#ifndef LIMPET_TOOLS_SHELL_DISPLAY_H
#define LIMPET_TOOLS_SHELL_DISPLAY_H

#include <stdio.h>

#include "tools/common/text.h"

static inline bool is_continuation_byte(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Appends the bytes with controls and invalid UTF-8 escaped. Returns the columns they take. */
size_t display_append(struct text *out, const char *bytes, size_t size);

/* The size of the longest start of such text that takes at most `limit` columns, and its `width`.
 */
size_t display_prefix(const char *bytes, size_t size, size_t limit, size_t *width);

/* Prints text likewise, but keeps line ends and tabs. Returns whether nothing was escaped. */
bool display_lines(FILE *out, const char *text);

/* Prints "label: message" on a line of standard error. */
void display_message(const char *label, const char *message);

#endif
