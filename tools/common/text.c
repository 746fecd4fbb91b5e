#include "tools/common/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void text_release(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}

char *text_reserve(struct text *text, size_t extra_bytes)
{
    if (text->data == NULL || extra_bytes >= text->capacity - text->size) {
        text->capacity += text->size + extra_bytes + 1;
        text->data = tool_resize(text->data, text->capacity, 1);
    }
    return text->data + text->size;
}

void text_append(struct text *text, const char *bytes, size_t size)
{
    if (size > 0) {
        memcpy(text_reserve(text, size), bytes, size);
        text->size += size;
    }
}

void text_append_string(struct text *text, const char *string)
{
    text_append(text, string, strlen(string));
}

void text_append_byte(struct text *text, char byte)
{
    *text_reserve(text, 1) = byte;
    text->size++;
}

void text_printf(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (size > 0) {
        va_start(arguments, format);
        (void)vsnprintf(text_reserve(text, (size_t)size), (size_t)size + 1, format, arguments);
        va_end(arguments);
        text->size += (size_t)size;
    }
}

void text_append_quoted(struct text *text, const char *bytes, size_t size, char quote)
{
    text_append_byte(text, quote);
    for (size_t at = 0; at < size; at++) {
        if (bytes[at] == quote) {
            text_append_byte(text, quote);
        }
        text_append_byte(text, bytes[at]);
    }
    text_append_byte(text, quote);
}

void text_remove_start(struct text *text, size_t size)
{
    if (size > 0) {
        text->size -= size;
        memmove(text->data, text->data + size, text->size);
    }
}

const char *text_string(struct text *text)
{
    *text_reserve(text, 0) = '\0';
    return text->data;
}
