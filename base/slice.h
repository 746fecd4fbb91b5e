/* Borrowed bytes. As a column value, NULL data means null; the empty value has non-NULL data. */
#ifndef LIMPET_BASE_SLICE_H
#define LIMPET_BASE_SLICE_H

#include <string.h>

#include "base/compiler.h"

struct slice {
    const uint8_t *data;
    size_t size;
};

#define SLICE_NULL ((struct slice){NULL, 0})
#define SLICE_EMPTY ((struct slice){(const uint8_t *)"", 0})

static inline struct slice slice_make(const void *data, size_t size)
{
    return (struct slice){data, size};
}

static inline struct slice slice_from_string(const char *text)
{
    return slice_make(text, strlen(text));
}

/* Orders by unsigned bytes; a prefix comes first. */
static inline int slice_compare(struct slice a, struct slice b)
{
    size_t common = MIN(a.size, b.size);
    int order = common == 0 ? 0 : memcmp(a.data, b.data, common);
    return order != 0 ? order : COMPARE(a.size, b.size);
}

static inline bool slice_starts_with(struct slice whole, struct slice prefix)
{
    return whole.size >= prefix.size &&
           (prefix.size == 0 || memcmp(whole.data, prefix.data, prefix.size) == 0);
}

static inline bool slice_equal(struct slice a, struct slice b)
{
    return a.size == b.size && slice_starts_with(a, b);
}

static inline uint8_t ascii_lower(uint8_t byte)
{
    return byte >= 'A' && byte <= 'Z' ? (uint8_t)(byte - 'A' + 'a') : byte;
}

/* Unlike strcasecmp, the same in every locale: in Turkish, "I" is not the capital of "i". */
static inline bool ascii_equal_ignoring_case(struct slice text, const char *other)
{
    if (strlen(other) != text.size) {
        return false;
    }
    for (size_t at = 0; at < text.size; at++) {
        if (ascii_lower(text.data[at]) != ascii_lower((uint8_t)other[at])) {
            return false;
        }
    }
    return true;
}

#endif
