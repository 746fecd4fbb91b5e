/*
 * Finds the words of prose. It works on the text as written, so that a word can be highlighted in
 * place, and classes each character by the one that it will be normalised to.
 *
 * Chinese, Japanese and Thai do not mark their words, and Korean joins particles to them. Without
 * a dictionary, the best stand-in for a word there is a pair of neighbouring characters.
 */
#include "sasi/analysis/characters.h"
#include "sasi/analysis/tokenizer.h"

enum character_class {
    CLASS_SEPARATOR,
    CLASS_LETTER,   /* Or a digit. */
    CLASS_UNSPACED, /* A letter of a script without spaces. */
    CLASS_SYMBOL,   /* A word by itself. */
    CLASS_MARK,     /* Belongs to the character before it. Invisible ones do too. */
};

enum {
    JAMO_VOWELS_FIRST = 0x1160, /* These and the finals complete a decomposed Korean syllable. */
    JAMO_FINALS_LAST = 0x11FF,
    PICTOGRAPHS_FIRST = 0x2600,
    KOREAN_LETTERS_FIRST = 0x3130, /* Jamo that stand alone. */
    KOREAN_LETTERS_LAST = 0x318F,
    DECOMPOSITION_MAX = 18,
};

static const int32_t unspaced_ranges[][2] = {
    {0x0E00, 0x0EFF},   /* Thai and Lao. */
    {0x1000, 0x109F},   /* Myanmar. */
    {0x1100, 0x11FF},   /* Hangul jamo. */
    {0x1780, 0x17FF},   /* Khmer. */
    {0x2E80, 0xA4CF},   /* Kana, Bopomofo, Han and Yi. */
    {0xAC00, 0xD7FF},   /* Hangul syllables. */
    {0xF900, 0xFAFF},   /* Han compatibility forms. */
    {0x20000, 0x3FFFF}, /* Rare Han. */
};

static bool is_unspaced(int32_t point)
{
    for (size_t i = 0; i < COUNT_OF(unspaced_ranges) && point >= unspaced_ranges[i][0]; i++) {
        if (point <= unspaced_ranges[i][1]) {
            return true;
        }
    }
    return false;
}

static enum character_class classify_plain(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    int category = property->category;
    if (property->ignorable || point == TATWEEL ||
        (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME) ||
        (point >= JAMO_VOWELS_FIRST && point <= JAMO_FINALS_LAST)) {
        return CLASS_MARK;
    }
    if (category == UTF8PROC_CATEGORY_ND) {
        return CLASS_LETTER;
    }
    if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO) {
        if (character_is_apostrophe(point)) {
            return CLASS_SEPARATOR;
        }
        return is_unspaced(point) ? CLASS_UNSPACED : CLASS_LETTER;
    }
    bool is_pictograph = category == UTF8PROC_CATEGORY_SO && point >= PICTOGRAPHS_FIRST &&
                         point != REPLACEMENT_CHARACTER;
    return is_pictograph ? CLASS_SYMBOL : CLASS_SEPARATOR;
}

static enum character_class classify(int32_t point)
{
    if (point < ASCII_COUNT) {
        return ascii_is_letter(point) || ascii_is_digit(point) ? CLASS_LETTER : CLASS_SEPARATOR;
    }
    const utf8proc_property_t *property = utf8proc_get_property(point);
    if (property->decomp_type == 0 || property->ignorable ||
        (point >= KOREAN_LETTERS_FIRST && point <= KOREAN_LETTERS_LAST)) {
        return classify_plain(point);
    }
    int32_t parts[DECOMPOSITION_MAX];
    int boundary = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char(
        point, parts, DECOMPOSITION_MAX, UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, &boundary);
    /* A sign such as ™ spells letters, but is no part of the word before it. */
    if (count > 1 && property->category == UTF8PROC_CATEGORY_SO) {
        return CLASS_SYMBOL;
    }
    return classify_plain(count > 0 ? parts[0] : point);
}

/* Moves past a character and its marks. */
static enum character_class pass_character(struct slice text, size_t *offset)
{
    enum character_class class = classify(utf8_next(text, offset));
    if (class == CLASS_SEPARATOR || class == CLASS_MARK) {
        return CLASS_SEPARATOR;
    }
    while (*offset < text.size && text.data[*offset] >= ASCII_COUNT) {
        size_t next = *offset;
        if (classify(utf8_next(text, &next)) != CLASS_MARK) {
            break;
        }
        *offset = next;
    }
    return class;
}

void tokenize_prose(struct slice text, struct buffer *words)
{
    enum character_class previous = CLASS_SEPARATOR;
    struct slice *last = NULL;
    for (size_t offset = 0; offset < text.size;) {
        size_t start = offset;
        enum character_class class = pass_character(text, &offset);
        bool continues = class == previous && (class == CLASS_LETTER || class == CLASS_UNSPACED);
        previous = class;
        if (continues) {
            last->size += offset - start;
        }
        if (class == CLASS_SEPARATOR || (continues && class == CLASS_LETTER)) {
            continue;
        }
        last = buffer_extend(words, sizeof *last);
        if (last == NULL) {
            return;
        }
        *last = slice_make(text.data + start, offset - start);
    }
}

struct slice prose_unspaced_character(struct slice word)
{
    size_t size = 0;
    if (word.data[0] < ASCII_COUNT || pass_character(word, &size) != CLASS_UNSPACED) {
        return SLICE_NULL;
    }
    return slice_make(word.data, size);
}
