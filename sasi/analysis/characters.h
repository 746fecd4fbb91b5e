/* Steps through UTF-8, and through ASCII eight characters at a time. Safe on any bytes. */
#ifndef LIMPET_SASI_ANALYSIS_CHARACTERS_H
#define LIMPET_SASI_ANALYSIS_CHARACTERS_H

#include <utf8proc.h>

#include "base/encoding.h"

enum {
    ASCII_COUNT = 0x80,
    ASCII_CASE_BIT = 0x20,
    REPLACEMENT_CHARACTER = 0xFFFD,
    TATWEEL = 0x640, /* Stretches an Arabic word, and means nothing. */
    OCTET_BYTES = 8,
};

/* Returns the code point at `*offset` and moves past it. */
static inline int32_t utf8_next(struct slice text, size_t *offset)
{
    int32_t point = text.data[*offset];
    if (LIKELY(point < ASCII_COUNT)) {
        ++*offset;
        return point;
    }
    utf8proc_ssize_t size =
        utf8proc_iterate(text.data + *offset, (utf8proc_ssize_t)(text.size - *offset), &point);
    *offset += size > 0 ? (size_t)size : 1;
    return size > 0 ? point : REPLACEMENT_CHARACTER;
}

static inline bool utf8_is_continuation(uint8_t byte)
{
    return (byte & 0xC0) == 0x80;
}

static inline bool ascii_is_letter(int32_t point)
{
    return (uint32_t)((point | ASCII_CASE_BIT) - 'a') <= 'z' - 'a';
}

static inline bool ascii_is_digit(int32_t point)
{
    return point >= '0' && point <= '9';
}

/* The straight one, both curly ones, the two that count as letters, and the wide one. */
static inline bool character_is_apostrophe(int32_t point)
{
    return point == '\'' || point == 0x2018 || point == 0x2019 || point == 0x2BB ||
           point == 0x2BC || point == 0xFF07;
}

/* Soft hyphens, direction marks, joiners, variation selectors and their kin. */
static inline bool character_is_invisible(int32_t point)
{
    return utf8proc_get_property(point)->ignorable;
}

/* An octet is eight bytes of text in one integer, the first one lowest. */
#define OCTET_OF(byte) (UINT64_C(0x0101010101010101) * (byte))

/* The bytes from `offset`, which lies inside the text; zeros stand for those past its end. */
static inline uint64_t octet_load(struct slice text, size_t offset)
{
    if (LIKELY(text.size >= OCTET_BYTES)) {
        size_t start = MIN(offset, text.size - OCTET_BYTES);
        return load_le64(text.data + start) >> (8 * (offset - start));
    }
    uint64_t octet = 0;
    for (size_t i = text.size; i > offset; i--) {
        octet = octet << 8 | text.data[i - 1];
    }
    return octet;
}

static inline bool octet_is_ascii(uint64_t octet)
{
    return (octet & OCTET_OF(0x80)) == 0;
}

/* Flags, by its top bit, each byte of an ASCII octet that lies in first..last. */
static inline uint64_t octet_flag_range(uint64_t octet, uint8_t first, uint8_t last)
{
    return (octet + OCTET_OF(0x80 - first)) & ~(octet + OCTET_OF(0x7F - last)) & OCTET_OF(0x80);
}

/* Gathers the eight flags into the low byte. */
static inline uint64_t octet_gather_flags(uint64_t flags)
{
    return flags * UINT64_C(0x0002040810204081) >> 56;
}

#endif
