#include "api/transfer/string_buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/transfer/support.h"

enum {
    CAPACITY_MIN = 64
};

void string_release(struct string *string)
{
    free(string->data);
    *string = (struct string){0};
}

char *string_grow(struct string *string, size_t extra_bytes)
{
    size_t capacity = string->size + string->size / 2 + extra_bytes + CAPACITY_MIN;
    char *data = realloc(string->data, capacity);
    if (data == NULL) {
        string->failed = true;
        return NULL;
    }
    string->data = data;
    string->capacity = capacity;
    return data + string->size;
}

void string_printf(struct string *string, const char *format, ...)
{
    /* The second round has room for the size that the first has found. */
    for (size_t room = CAPACITY_MIN; string_reserve(string, room) != NULL;) {
        va_list arguments;
        va_start(arguments, format);
        int size = vsnprintf(string->data + string->size, room + 1, format, arguments);
        va_end(arguments);
        if (size < 0 || (size_t)size <= room) {
            string->failed |= size < 0;
            string->size += size > 0 ? (size_t)size : 0;
            return;
        }
        room = (size_t)size;
    }
}

void string_append_quoted(struct string *string, const char *bytes, size_t size, char quote)
{
    string_append_byte(string, quote);
    for (size_t at = 0; at < size; at++) {
        if (bytes[at] == quote) {
            string_append_byte(string, quote);
        }
        string_append_byte(string, bytes[at]);
    }
    string_append_byte(string, quote);
}

void string_remove_start(struct string *string, size_t size)
{
    if (size > 0) {
        string->size -= size;
        memmove(string->data, string->data + size, string->size);
    }
}

const char *string_text(struct string *string)
{
    char *end = string_reserve(string, 0);
    if (end == NULL) {
        return "";
    }
    *end = '\0';
    return string->data;
}

limpet_code string_check(const struct string *string, limpet_error *error)
{
    return string->failed ? FAIL_MEMORY(error) : LIMPET_OK;
}
