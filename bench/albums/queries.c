#include "bench/albums/queries.h"

#include <string.h>

const struct album_query album_queries[ALBUM_QUERY_COUNT] = {
    {.name = "artist", .conditions = {WHERE_ARTIST}},
    {.name = "prefix", .conditions = {WHERE_ARTIST_PREFIX}},
    {.name = "prefix_limit", .conditions = {WHERE_ARTIST_PREFIX}, .output = SELECT_SOME_ROWS},
    {.name = "contains", .conditions = {WHERE_TITLE_FRAGMENT}},
    {.name = "contains_limit", .conditions = {WHERE_TITLE_FRAGMENT}, .output = SELECT_SOME_ROWS},
    {.name = "contains_short", .conditions = {WHERE_TITLE_PAIR}},
    {.name = "word", .conditions = {WHERE_NOTES_WORD}},
    {.name = "range", .conditions = {WHERE_CREATED_NARROW}},
    {.name = "range_limit", .conditions = {WHERE_CREATED_WIDE}, .output = SELECT_SOME_ROWS},
    {.name = "and_two", .conditions = {WHERE_YEAR, WHERE_STATUS}},
    {.name = "and_three",
     .conditions = {WHERE_YEAR, WHERE_STATUS, WHERE_COUNTRY},
     .country_ranks = {2, 3}},
    {.name = "and_decade",
     .conditions = {WHERE_DECADE, WHERE_STATUS, WHERE_COUNTRY},
     .country_ranks = {6, 8}},
    {.name = "and_contains", .conditions = {WHERE_TITLE_FRAGMENT, WHERE_DECADE, WHERE_COUNTRY}},
    {.name = "or",
     .conditions = {WHERE_ARTIST_PREFIX, WHERE_YEAR, WHERE_STATUS},
     .first_or_rest = true},
    {.name = "and_latest",
     .conditions = {WHERE_STATUS, WHERE_COUNTRY},
     .country_ranks = {6, 12},
     .output = SELECT_LATEST_ROWS},
    {.name = "group",
     .conditions = {WHERE_COUNTRY},
     .country_ranks = {6, 12},
     .output = SELECT_STATUS_COUNTS},
    {.name = "and_count", .conditions = {WHERE_STATUS, WHERE_COUNTRY}, .output = SELECT_COUNT},
};

size_t album_query_width(const struct album_query *query)
{
    size_t width = 0;
    while (width < CONDITIONS_MAX && query->conditions[width] != WHERE_END) {
        width++;
    }
    return width;
}

/* For letters and spaces, which is all that albums hold, one bit makes the case. */
static bool has_at(struct phrase phrase, size_t offset, const char *text)
{
    const char lower_case = 'a' ^ 'A';
    for (; *text != '\0'; text++, offset++) {
        if (offset == phrase.size || (phrase.data[offset] | lower_case) != (*text | lower_case)) {
            return false;
        }
    }
    return true;
}

static bool equals(struct phrase phrase, const char *text)
{
    return has_at(phrase, 0, text) && strlen(text) == phrase.size;
}

static bool contains(struct phrase phrase, const char *text)
{
    for (size_t offset = 0; offset < phrase.size; offset++) {
        if (has_at(phrase, offset, text)) {
            return true;
        }
    }
    return false;
}

static bool is_one_of(const char *word, const char *end, const char *forms)
{
    for (size_t size = 0; *forms != '\0'; forms += size + 1) {
        size = (size_t)(strchr(forms, ' ') - forms);
        if (size <= (size_t)(end - word) && memcmp(word, forms, size) == 0 &&
            (word + size == end || word[size] == ' ')) {
            return true;
        }
    }
    return false;
}

/* All forms of a word share its first letter. */
static bool has_word(struct phrase phrase, const char *forms)
{
    const char *end = phrase.data + phrase.size;
    for (const char *at = phrase.data; (at = memchr(at, forms[0], (size_t)(end - at))); at++) {
        if ((at == phrase.data || at[-1] == ' ') && is_one_of(at, end, forms)) {
            return true;
        }
    }
    return false;
}

static bool holds(enum album_condition condition, const struct album_operand *operand,
                  const struct album *album)
{
    switch (condition) {
    case WHERE_ARTIST:
        return equals(album->texts[ALBUM_ARTIST], operand->text);
    case WHERE_ARTIST_PREFIX:
        return has_at(album->texts[ALBUM_ARTIST], 0, operand->text);
    case WHERE_TITLE_FRAGMENT:
    case WHERE_TITLE_PAIR:
        return contains(album->texts[ALBUM_TITLE], operand->text);
    case WHERE_NOTES_WORD:
        return has_word(album->texts[ALBUM_NOTES], operand->forms);
    case WHERE_CREATED_NARROW:
    case WHERE_CREATED_WIDE:
        return album->created_at >= operand->low && album->created_at <= operand->high;
    case WHERE_YEAR:
    case WHERE_DECADE:
        return album->year >= operand->low && album->year <= operand->high;
    case WHERE_STATUS:
        return equals(album->texts[ALBUM_STATUS], operand->text);
    case WHERE_COUNTRY:
        return equals(album->texts[ALBUM_COUNTRY], operand->text);
    default:
        return true;
    }
}

bool album_query_matches(const struct album_query *query, const struct album_operand *operands,
                         const struct album *album)
{
    bool rest = true;
    for (size_t at = 1; rest && at < CONDITIONS_MAX; at++) {
        rest = holds(query->conditions[at], &operands[at], album);
    }
    if (query->first_or_rest) {
        return rest || holds(query->conditions[0], operands, album);
    }
    return rest && holds(query->conditions[0], operands, album);
}
