/*
 * A growable string. A zeroed one is empty. When memory runs out an append does nothing but set
 * `failed`, which stays set, so that it is enough to check once before the contents are used.
 */
#ifndef LIMPET_API_TRANSFER_STRING_BUFFER_H
#define LIMPET_API_TRANSFER_STRING_BUFFER_H

#include <limpet.h>
#include <stdbool.h>
#include <string.h>

struct string {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
};

void string_release(struct string *string);

char *string_grow(struct string *string, size_t extra_bytes);

/* Makes room for so many more bytes and a zero byte. Returns where they go, or NULL. */
static inline char *string_reserve(struct string *string, size_t extra_bytes)
{
    return string->data != NULL && extra_bytes < string->capacity - string->size
               ? string->data + string->size
               : string_grow(string, extra_bytes);
}

static inline void string_append(struct string *string, const char *bytes, size_t size)
{
    char *to = size > 0 ? string_reserve(string, size) : NULL;
    if (to != NULL) {
        memcpy(to, bytes, size);
        string->size += size;
    }
}

static inline void string_append_text(struct string *string, const char *text)
{
    string_append(string, text, strlen(text));
}

static inline void string_append_byte(struct string *string, char byte)
{
    string_append(string, &byte, 1);
}

void string_printf(struct string *string, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Appends the bytes between two `quote` characters, doubling any among them, as CQL and CSV do. */
void string_append_quoted(struct string *string, const char *bytes, size_t size, char quote);

void string_remove_start(struct string *string, size_t size);

/* The contents with a zero byte after them. Never NULL. */
const char *string_text(struct string *string);

/* Fails with LIMPET_NO_MEMORY if any append has failed. */
limpet_code string_check(const struct string *string, limpet_error *error);

#endif
