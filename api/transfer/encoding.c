#include "api/transfer/encoding.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <utf8proc.h>

#include "api/transfer/support.h"

enum {
    /* Western words have few accented letters in a row; in other scripts all letters are high. */
    WESTERN_RUN_MAX = 3,
    ZERO_SAMPLE_BYTES = 4096,
    CHARACTER_BYTES_MAX = 32,
};

bool is_valid_utf8(struct field field)
{
    return field.size == 0 || utf8proc_decompose((const utf8proc_uint8_t *)field.text,
                                                 (utf8proc_ssize_t)field.size, NULL, 0, 0) >= 0;
}

const char *encoding_from_start(const char *bytes, size_t size)
{
    static const struct {
        const char *mark;
        size_t size;
        const char *name;
    } marks[] = {
        {UTF8_BYTE_ORDER_MARK, 3, "UTF-8"}, {"\xff\xfe\0\0", 4, "UTF-32LE"},
        {"\0\0\xfe\xff", 4, "UTF-32BE"},    {"\xff\xfe", 2, "UTF-16LE"},
        {"\xfe\xff", 2, "UTF-16BE"},
    };
    for (size_t at = 0; at < COUNT_OF(marks); at++) {
        if (size >= marks[at].size && memcmp(bytes, marks[at].mark, marks[at].size) == 0) {
            return marks[at].name;
        }
    }
    size = size < ZERO_SAMPLE_BYTES ? size : ZERO_SAMPLE_BYTES;
    size_t zeros[2] = {0};
    for (size_t at = 0; at < size; at++) {
        zeros[at % 2] += bytes[at] == '\0';
    }
    /* Delimiters and line ends give UTF-16 many zeros on one side, and none come alone. */
    bool is_little = zeros[1] > zeros[0];
    bool is_wide = size % 2 == 0 && zeros[is_little] > 1 + size / 16 + 4 * zeros[!is_little];
    return !is_wide ? NULL : (is_little ? "UTF-16LE" : "UTF-16BE");
}

bool encoding_looks_western(const char *bytes, size_t size)
{
    static const char unassigned[] = "\x81\x8d\x8f\x90\x9d";
    /* Symbols here, but letters in the Central European and Mac code pages. */
    static const char rare_in_words[] = "\x83\x86\x87\x88\x9f\xa3\xa5\xaf\xb3\xb9\xbc\xbe";
    size_t valid = 0;
    size_t invalid = 0;
    for (size_t at = 0, run = 0; at < size; at++) {
        if (isascii(bytes[at])) {
            run = 0;
            continue;
        }
        bool before_letter =
            at + 1 < size && (!isascii(bytes[at + 1]) || isalpha((unsigned char)bytes[at + 1]));
        if (++run > WESTERN_RUN_MAX || strchr(unassigned, bytes[at]) != NULL ||
            (before_letter && strchr(rare_in_words, bytes[at]) != NULL)) {
            return false;
        }
        utf8proc_int32_t character;
        utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)bytes + at,
                                                   (utf8proc_ssize_t)(size - at), &character);
        valid += length > 0;
        invalid += length <= 0;
        at += length > 0 ? (size_t)length - 1 : 0;
    }
    /* Western text is hardly ever valid UTF-8 by chance. */
    return invalid > 100 * valid;
}

limpet_code encoding_open(const char *name, bool is_export, iconv_t *converter, limpet_error *error)
{
    static const char *const spellings[][2] = {
        {"utf8", NULL},
        {"utf-8", NULL},
        {"utf-8-sig", NULL},
        {"latin-1", "LATIN1"},
        {"utf-16-le", "UTF-16LE"},
        {"utf-16-be", "UTF-16BE"},
        {"macroman", "MACINTOSH"},
    };
    for (size_t at = 0; name != NULL && at < COUNT_OF(spellings); at++) {
        name = field_spells(field_of(name), spellings[at][0]) ? spellings[at][1] : name;
    }
    *converter = NULL;
    if (name == NULL) {
        return LIMPET_OK;
    }
    iconv_t opened = is_export ? iconv_open(name, "UTF-8") : iconv_open("UTF-8", name);
    if (opened == (iconv_t)-1) {
        return FAIL(error, LIMPET_INVALID,
                    "unknown ENCODING '%s'; `iconv --list` prints the choices", name);
    }
    *converter = opened;
    return LIMPET_OK;
}

void encoding_close(iconv_t converter)
{
    if (converter != NULL) {
        iconv_close(converter);
    }
}

int encoding_convert(iconv_t converter, char **in, size_t *in_size, struct string *out)
{
    int cause;
    do {
        size_t room = 2 * *in_size + CHARACTER_BYTES_MAX;
        char *to = string_reserve(out, room);
        if (to == NULL) {
            return ENOMEM;
        }
        cause = iconv(converter, in, in_size, &to, &room) == (size_t)-1 ? errno : 0;
        out->size = (size_t)(to - out->data);
    } while (cause == E2BIG);
    return cause;
}

void encoding_finish(iconv_t converter, struct string *out)
{
    /* For iconv, no input means the end of the text. */
    (void)encoding_convert(converter, NULL, &(size_t){0}, out);
}
