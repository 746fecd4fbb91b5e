/* A growable string. A zeroed one is empty. */
#ifndef LIMPET_TOOLS_COMMON_TEXT_H
#define LIMPET_TOOLS_COMMON_TEXT_H

#include "tools/common/tool.h"

struct text {
    char *data;
    size_t size;
    size_t capacity;
};

void text_release(struct text *text);

/* Makes room for so many more bytes, and a zero byte, and returns where they go. */
char *text_reserve(struct text *text, size_t extra_bytes);

void text_append(struct text *text, const char *bytes, size_t size);
void text_append_string(struct text *text, const char *string);
void text_append_byte(struct text *text, char byte);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
/* Appends the bytes between two `quote` characters, doubling any among them, as CQL and CSV do. */
void text_append_quoted(struct text *text, const char *bytes, size_t size, char quote);

void text_remove_start(struct text *text, size_t size);

/* The contents with a zero byte after them. Never NULL. */
const char *text_string(struct text *text);

#endif
