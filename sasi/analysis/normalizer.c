/*
 * Text is decomposed, so that each accent is a character of its own. Then case is mapped and
 * accents are dropped, a character at a time, and the rest is composed again. ASCII needs only its
 * case mapped.
 */
#include "sasi/analysis/normalizer.h"

#include <unictype.h>

#include "sasi/analysis/characters.h"

enum {
    /* No character decomposes or folds into more code points. */
    EXPANSION_MAX = 18,
    /* How far a combining mark moves back, so that an absurd run of them takes linear time. */
    REORDER_DISTANCE_MAX = 64,
    LATIN_END = 0x250,
    ACCENT_FIRST = 0x300,
    ACCENT_LAST = 0x36F,
    CYRILLIC_FIRST = 0x400,
    CYRILLIC_LAST = 0x52F,
    HEBREW_FIRST = 0x590,
    ARABIC_LAST = 0x6FF,
    FINAL_SIGMA = 0x3C2,
    SIGMA = 0x3C3,
    HANGUL_O_YAE = 0x11A7,
    NO_BREAK_SPACE = 0xA0,
    NARROW_NO_BREAK_SPACE = 0x202F,
    ZERO_WIDTH_SPACE = 0x200B,
    DOTLESS_I = 0x131,
    DOT_ABOVE = 0x307,
    DROPPED = -1,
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

/* Arabic letters that writers and keyboards use for one another. */
static const int32_t arabic_variants[][2] = {
    {0x629, 0x647}, {0x649, 0x64A}, {0x671, 0x627}, {0x6A9, 0x643}, {0x6CC, 0x64A},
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

/* Adds a character to code points that are in NFD, or for prose NFKD, and keeps them so. */
static void append_decomposed(const struct normalization *rules, struct buffer *points,
                              int32_t point)
{
    int32_t parts[EXPANSION_MAX];
    size_t count =
        expand(point, UTF8PROC_DECOMPOSE | (rules->for_prose ? UTF8PROC_COMPAT : 0), parts);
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

/* Stress marks and the dots of ё are accents. The marks of й, ї, ў, ѓ and ќ make other letters. */
static bool is_cyrillic_accent(int32_t letter, int32_t mark)
{
    enum {
        GRAVE = 0x300,
        ACUTE = 0x301,
        DIAERESIS = 0x308,
        GHE = 0x433,
        IE = 0x435,
        KA = 0x43A,
    };
    return mark == DIAERESIS ? letter == IE
                             : (mark == GRAVE || mark == ACUTE) && letter != GHE && letter != KA;
}

/* Whether readers do without `mark` on `letter`. In most scripts they cannot. */
static bool is_accent(const struct normalization *rules, int32_t letter, int32_t mark)
{
    if (mark >= ACCENT_FIRST && mark <= ACCENT_LAST) {
        if (!rules->for_prose) {
            return letter < LATIN_END;
        }
        return letter < CYRILLIC_FIRST || letter > CYRILLIC_LAST ||
               is_cyrillic_accent(letter, mark);
    }
    /* Hebrew and Arabic are mostly written without their vowel points. */
    return rules->for_prose && mark >= HEBREW_FIRST && mark <= ARABIC_LAST &&
           (mark == TATWEEL || utf8proc_category(mark) == UTF8PROC_CATEGORY_MN);
}

static void append_without_accent(const struct normalization *rules, struct buffer *points,
                                  int32_t point)
{
    size_t count = BUFFER_COUNT(points, int32_t);
    if (count != 0 && is_accent(rules, BUFFER_ITEMS(points, int32_t)[count - 1], point)) {
        return;
    }
    for (size_t i = 0; point >= ASCII_COUNT && i < COUNT_OF(special_letters); i++) {
        if (special_letters[i].point == point) {
            for (const char *plain = special_letters[i].plain; *plain != '\0'; plain++) {
                append_decomposed(rules, points, *plain);
            }
            return;
        }
    }
    for (size_t i = 0; rules->for_prose && i < COUNT_OF(arabic_variants); i++) {
        point = point == arabic_variants[i][0] ? arabic_variants[i][1] : point;
    }
    append_decomposed(rules, points, point);
}

/* The character that a person would type for `point`, or DROPPED. */
static int32_t plain_character(const struct normalization *rules, int32_t point)
{
    if (point < ASCII_COUNT || !rules->plain_punctuation) {
        return point;
    }
    if (character_is_apostrophe(point)) {
        return '\'';
    }
    if (point == NO_BREAK_SPACE || point == NARROW_NO_BREAK_SPACE) {
        return ' ';
    }
    if (character_is_invisible(point)) {
        /* Unicode's rules, which the Standard analyzer follows, end a word at this one. */
        bool parts_words = point == ZERO_WIDTH_SPACE && !rules->strip_accents && !rules->for_prose;
        return parts_words ? point : DROPPED;
    }
    int digit = rules->for_prose ? uc_decimal_value((ucs4_t)point) : -1;
    return digit >= 0 ? '0' + digit : point;
}

static void map_points(const struct normalization *rules, const struct buffer *from,
                       struct buffer *to)
{
    const int32_t *points = BUFFER_ITEMS(from, int32_t);
    size_t point_count = BUFFER_COUNT(from, int32_t);
    for (size_t i = 0; i < point_count; i++) {
        int32_t point = points[i];
        if (rules->dotless_i && point == 'I') {
            int32_t next = i + 1 < point_count ? points[i + 1] : 0;
            point = combining_class(next) != 0 ? 'i' : DOTLESS_I;
            i += next == DOT_ABOVE;
        }
        int32_t parts[EXPANSION_MAX];
        size_t count = map_case(rules->letter_case, point, parts);
        for (size_t part = 0; part < count; part++) {
            if (rules->strip_accents) {
                append_without_accent(rules, to, parts[part]);
            } else {
                append_decomposed(rules, to, parts[part]);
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
        int32_t point = plain_character(rules, utf8_next(text, &offset));
        if (point != DROPPED) {
            append_decomposed(rules, &normalizer->decomposed, point);
        }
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
    if (LIKELY(octet_is_ascii(seen) && !rules->dotless_i)) {
        out->size += text.size;
    } else {
        normalizer_append_unicode(normalizer, rules, text, out);
    }
}
