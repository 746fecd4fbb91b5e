#include "sasi/analysis/normalizer.h"

#include "sasi/analysis/characters.h"

enum {
    /* No character decomposes or folds into more code points. */
    EXPANSION_MAX = 16,
    /* How far a combining mark moves back, so that an absurd run of them takes linear time. */
    REORDER_DISTANCE_MAX = 64,
    LATIN_END = 0x250,
    ACCENT_FIRST = 0x300,
    ACCENT_LAST = 0x36F,
    FINAL_SIGMA = 0x3C2,
    SIGMA = 0x3C3,
    HANGUL_O_YAE = 0x11A7,
    CURLY_APOSTROPHE = 0x2019,
};

/* The Latin letters that have no decomposition to strip an accent from. */
static const struct {
    int32_t point;
    char plain[3];
} special_letters[] = {
    {0xC6, "AE"},  {0xD0, "D"},   {0xD8, "O"},   {0xDE, "TH"},  {0xDF, "ss"}, {0xE6, "ae"},
    {0xF0, "d"},   {0xF8, "o"},   {0xFE, "th"},  {0x110, "D"},  {0x111, "d"}, {0x126, "H"},
    {0x127, "h"},  {0x131, "i"},  {0x132, "IJ"}, {0x133, "ij"}, {0x141, "L"}, {0x142, "l"},
    {0x152, "OE"}, {0x153, "oe"}, {0x166, "T"},  {0x167, "t"},
};

struct normalizer normalizer_make(const struct env *env)
{
    return (struct normalizer){buffer_make(env), buffer_make(env)};
}

void normalizer_release(struct normalizer *normalizer)
{
    buffer_release(&normalizer->decomposed);
    buffer_release(&normalizer->mapped);
}

static size_t expand(int32_t point, utf8proc_option_t options, int32_t to[EXPANSION_MAX])
{
    int boundary = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char(point, to, EXPANSION_MAX, options, &boundary);
    assert(count > 0 && count <= EXPANSION_MAX);
    return (size_t)count;
}

static int combining_class(int32_t point)
{
    return point < ACCENT_FIRST ? 0 : utf8proc_get_property(point)->combining_class;
}

/* Adds a character to code points that are in NFD, and keeps them so. */
static void append_decomposed(struct buffer *points, int32_t point)
{
    int32_t parts[EXPANSION_MAX];
    size_t count = expand(point, UTF8PROC_DECOMPOSE, parts);
    for (size_t i = 0; i < count && buffer_extend(points, sizeof point) != NULL; i++) {
        int32_t *items = BUFFER_ITEMS(points, int32_t);
        size_t at = BUFFER_COUNT(points, int32_t) - 1;
        size_t limit = at - MIN(at, (size_t)REORDER_DISTANCE_MAX);
        int rank = combining_class(parts[i]);
        for (; rank != 0 && at > limit && combining_class(items[at - 1]) > rank; at--) {
            items[at] = items[at - 1];
        }
        items[at] = parts[i];
    }
}

/* Ignores the neighbours, so that a part of a text maps to a part of the mapped text. */
static size_t map_case(enum letter_case letter_case, int32_t point, int32_t to[EXPANSION_MAX])
{
    if (letter_case == CASE_KEEP) {
        to[0] = point;
        return 1;
    }
    if (letter_case == CASE_LOWER) {
        to[0] = point == FINAL_SIGMA ? SIGMA : utf8proc_tolower(point);
        return 1;
    }
    size_t count = expand(point, UTF8PROC_CASEFOLD, to);
    for (size_t i = 0; letter_case == CASE_UPPER && i < count; i++) {
        to[i] = utf8proc_toupper(to[i]);
    }
    return count;
}

/* Marks stay on the letters of other scripts, where they are not accents. */
static void append_without_accent(struct buffer *points, int32_t point)
{
    size_t count = BUFFER_COUNT(points, int32_t);
    if (point >= ACCENT_FIRST && point <= ACCENT_LAST && count != 0 &&
        BUFFER_ITEMS(points, int32_t)[count - 1] < LATIN_END) {
        return;
    }
    for (size_t i = 0; point >= ASCII_COUNT && i < COUNT_OF(special_letters); i++) {
        if (special_letters[i].point == point) {
            for (const char *plain = special_letters[i].plain; *plain != '\0'; plain++) {
                append_decomposed(points, *plain);
            }
            return;
        }
    }
    append_decomposed(points, point);
}

static void map_points(const struct normalization *rules, const struct buffer *from,
                       struct buffer *to)
{
    for (size_t i = 0; i < BUFFER_COUNT(from, int32_t); i++) {
        int32_t point = BUFFER_ITEMS(from, int32_t)[i];
        if (rules->plain_apostrophes && point == CURLY_APOSTROPHE) {
            point = '\'';
        }
        int32_t parts[EXPANSION_MAX];
        size_t count = map_case(rules->letter_case, point, parts);
        for (size_t part = 0; part < count; part++) {
            if (rules->strip_accents) {
                append_without_accent(to, parts[part]);
            } else {
                append_decomposed(to, parts[part]);
            }
        }
    }
}

static void append_composed_run(int32_t *items, size_t size, struct buffer *out)
{
    utf8proc_ssize_t count =
        utf8proc_normalize_utf32(items, (utf8proc_ssize_t)size, UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    uint8_t *to = buffer_reserve(out, (size_t)count * CHARACTER_BYTES_MAX);
    for (utf8proc_ssize_t i = 0; to != NULL && i < count; i++) {
        out->size += (size_t)utf8proc_encode_char(items[i], out->data + out->size);
    }
}

/* utf8proc 2.8 lets a syllable swallow HANGUL_O_YAE, which composes with nothing. */
static void append_composed(struct buffer *points, struct buffer *out)
{
    int32_t *items = BUFFER_ITEMS(points, int32_t);
    size_t count = BUFFER_COUNT(points, int32_t);
    for (size_t start = 0, end = 1; end <= count; end++) {
        if (end == count || items[end] == HANGUL_O_YAE) {
            append_composed_run(items + start, end - start, out);
            start = end;
        }
    }
}

void normalizer_append_unicode(struct normalizer *normalizer, const struct normalization *rules,
                               struct slice text, struct buffer *out)
{
    buffer_clear(&normalizer->decomposed);
    buffer_clear(&normalizer->mapped);
    for (size_t offset = 0; offset < text.size;) {
        append_decomposed(&normalizer->decomposed, utf8_next(text, &offset));
    }
    map_points(rules, &normalizer->decomposed, &normalizer->mapped);
    if (normalizer->decomposed.failed || normalizer->mapped.failed) {
        out->failed = true;
        return;
    }
    append_composed(&normalizer->mapped, out);
}

void normalizer_append(struct normalizer *normalizer, const struct normalization *rules,
                       struct slice text, struct buffer *out)
{
    uint8_t *to = buffer_reserve(out, text.size + OCTET_BYTES);
    if (to == NULL) {
        return;
    }
    uint8_t first = rules->letter_case == CASE_UPPER ? 'a' : 'A';
    uint8_t last = (uint8_t)(first + ('z' - 'a'));
    uint64_t case_bits = rules->letter_case == CASE_KEEP ? 0 : OCTET_OF(ASCII_CASE_BIT);
    uint64_t seen = 0;
    for (size_t offset = 0; offset < text.size; offset += OCTET_BYTES) {
        uint64_t octet = octet_load(text, offset);
        seen |= octet;
        store_le64(to + offset, octet ^ (octet_flag_range(octet, first, last) >> 2 & case_bits));
    }
    if (LIKELY(octet_is_ascii(seen))) {
        out->size += text.size;
    } else {
        normalizer_append_unicode(normalizer, rules, text, out);
    }
}
