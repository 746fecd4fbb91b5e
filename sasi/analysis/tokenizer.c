#include "sasi/analysis/tokenizer.h"

#include <uniwbrk.h>

#include "sasi/analysis/characters.h"

enum {
    /* ASCII is classified in stretches of one byte per bit of a mask. */
    STRETCH_BYTES = 64
};

static inline void append_word(struct buffer *words, struct slice word)
{
    struct slice *item = buffer_extend(words, sizeof word);
    if (item != NULL) {
        *item = word;
    }
}

void tokenize_delimited(struct slice text, struct slice delimiter, struct buffer *words)
{
    for (size_t start = 0; start < text.size;) {
        const uint8_t *piece = text.data + start;
        const uint8_t *end = memmem(piece, text.size - start, delimiter.data, delimiter.size);
        size_t size = end != NULL ? (size_t)(end - piece) : text.size - start;
        if (size != 0) {
            append_word(words, slice_make(piece, size));
        }
        start += size + delimiter.size;
    }
}

static bool has_letter_or_number(struct slice segment)
{
    for (size_t offset = 0; offset < segment.size;) {
        utf8proc_category_t category = utf8proc_category(utf8_next(segment, &offset));
        if ((category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO) ||
            (category >= UTF8PROC_CATEGORY_ND && category <= UTF8PROC_CATEGORY_NO)) {
            return true;
        }
    }
    return false;
}

void tokenize_unicode(struct slice text, struct buffer *scratch, struct buffer *words)
{
    buffer_clear(scratch);
    char *breaks = buffer_extend(scratch, text.size);
    if (breaks == NULL) {
        words->failed = true;
        return;
    }
    u8_wordbreaks(text.data, text.size, breaks);
    size_t start = 0;
    for (size_t end = 1; end <= text.size; end++) {
        if (end == text.size || breaks[end] != 0) {
            struct slice segment = slice_make(text.data + start, end - start);
            if (has_letter_or_number(segment)) {
                append_word(words, segment);
            }
            start = end;
        }
    }
}

/* Whether the punctuation at `offset` lies inside a word, as in o'clock, 3.14 and snake_case. */
static bool joins(struct slice text, size_t offset)
{
    uint8_t mark = text.data[offset];
    if (mark == '_' || offset == 0 || offset + 1 == text.size) {
        return mark == '_';
    }
    uint8_t before = text.data[offset - 1];
    uint8_t after = text.data[offset + 1];
    if (ascii_is_letter(before) && ascii_is_letter(after)) {
        return mark == '.' || mark == '\'' || mark == ':';
    }
    return ascii_is_digit(before) && ascii_is_digit(after) &&
           (mark == '.' || mark == '\'' || mark == ',' || mark == ';');
}

/* Sets a bit of `inside` for each byte of the stretch that lies in a word. False if not ASCII. */
static inline bool classify_stretch(struct slice text, size_t start, enum punctuation rule,
                                    uint64_t *inside)
{
    size_t size = MIN(text.size - start, (size_t)STRETCH_BYTES);
    uint64_t seen = 0;
    uint64_t mask = 0;
    uint64_t punctuation = 0;
    for (size_t i = 0; i < size; i += OCTET_BYTES) {
        uint64_t octet = octet_load(text, start + i);
        uint64_t flags = octet_flag_range(octet | OCTET_OF(ASCII_CASE_BIT), 'a', 'z') |
                         octet_flag_range(octet, '0', '9');
        seen |= octet;
        mask |= octet_gather_flags(flags) << i;
        punctuation |= octet_gather_flags(octet_flag_range(octet, '\'', '_') & ~flags) << i;
    }
    if (!octet_is_ascii(seen)) {
        return false;
    }
    for (; rule == PUNCTUATION_MAY_JOIN && punctuation != 0; punctuation &= punctuation - 1) {
        unsigned bit = (unsigned)__builtin_ctzll(punctuation);
        mask |= (uint64_t)joins(text, start + bit) << bit;
    }
    *inside = mask;
    return true;
}

bool tokenize_ascii(struct slice text, enum punctuation rule, struct buffer *words)
{
    size_t original_size = words->size;
    size_t word_start = 0;
    uint64_t unfinished = 0; /* 1 if a word runs on from the stretch before. */
    for (size_t start = 0; start <= text.size; start += STRETCH_BYTES) {
        uint64_t inside = 0;
        if (!classify_stretch(text, start, rule, &inside)) {
            words->size = original_size;
            return false;
        }
        uint64_t shifted = inside << 1 | unfinished;
        uint64_t starts = inside & ~shifted;
        for (uint64_t ends = shifted & ~inside; ends != 0; ends &= ends - 1) {
            if (unfinished == 0) {
                word_start = start + (size_t)__builtin_ctzll(starts);
                starts &= starts - 1;
            }
            unfinished = 0;
            size_t end = start + (size_t)__builtin_ctzll(ends);
            struct slice word = slice_make(text.data + word_start, end - word_start);
            if (LIKELY(word.data[0] != '_') || has_letter_or_number(word)) {
                append_word(words, word);
            }
        }
        if (starts != 0) {
            word_start = start + (size_t)__builtin_ctzll(starts);
            unfinished = 1;
        }
    }
    return true;
}
