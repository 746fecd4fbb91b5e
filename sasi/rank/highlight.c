#include "sasi/rank/highlight.h"

#include "sasi/analysis/tokenizer.h"

/* A word of the value that a word of the search meets. */
struct hit {
    uint32_t position;
    uint32_t word;
};

struct stretch {
    size_t first;
    size_t end;
};

/* Notes the words of the longest phrase that ends here. Hits stay in order and do not repeat. */
static void note_phrase(struct word_listener *listener, size_t position,
                        const struct word_set *words)
{
    struct highlighter *highlighter = CONTAINER_OF(listener, struct highlighter, listener);
    const struct text_search *search = &highlighter->finder.search;
    size_t longest = 0;
    size_t last_word = 0;
    for (size_t word = 0, length = 0; word < search->word_count; word++) {
        length = search->words[word].link == LINK_PHRASE ? length + 1 : 1;
        if (length > longest && word_set_has(words, word) && !search->words[word].is_excluded &&
            text_search_link_after(search, word) != LINK_PHRASE) {
            longest = length;
            last_word = word;
        }
    }
    struct buffer *hits = &highlighter->hits;
    while (hits->size != 0 &&
           BUFFER_ITEMS(hits, struct hit)[BUFFER_COUNT(hits, struct hit) - 1].position + longest >
               position) {
        hits->size -= sizeof(struct hit);
    }
    for (size_t back = longest; back-- > 0;) {
        struct hit hit = {(uint32_t)(position - back), (uint32_t)(last_word - back)};
        buffer_append(hits, &hit, sizeof hit);
    }
}

enum status highlighter_init(struct highlighter *highlighter, struct analyzer *analyzer,
                             struct slice text, struct arena *arena, struct error *error)
{
    highlighter->listener.found = note_phrase;
    highlighter->hits = highlighter->html = buffer_make(arena->env);
    return word_finder_init(&highlighter->finder, analyzer, SEARCH_BOX, text, arena, error);
}

void highlighter_release(struct highlighter *highlighter)
{
    buffer_release(&highlighter->hits);
    buffer_release(&highlighter->html);
}

/* The earliest stretch with the most different words and then the most hits, which it centres. */
static struct stretch best_stretch(const struct hit *hits, size_t hit_count, size_t word_count,
                                   size_t limit)
{
    if (limit == 0 || limit >= word_count) {
        return (struct stretch){0, word_count};
    }
    uint32_t counts[SEARCH_WORDS_MAX] = {0};
    uint64_t different = 0;
    uint64_t best_merit = 0;
    struct stretch best = {0, 0};
    for (size_t first = 0, last = 0; last < hit_count; last++) {
        different += counts[hits[last].word]++ == 0;
        while (hits[last].position - hits[first].position >= limit) {
            different -= --counts[hits[first++].word] == 0;
        }
        uint64_t merit = different << 32 | (last - first + 1);
        if (merit > best_merit) {
            best_merit = merit;
            best = (struct stretch){hits[first].position, hits[last].position + 1};
        }
    }
    size_t margin = (limit - (best.end - best.first)) / 2;
    size_t first = MIN(best.first - MIN(best.first, margin), word_count - limit);
    return (struct stretch){first, first + limit};
}

/* Safe between tags and inside a quoted attribute. */
static void append_escaped(struct buffer *html, const uint8_t *from, const uint8_t *end)
{
    static const char *const escapes[UINT8_MAX + 1] = {
        ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&#39;",
    };
    for (const uint8_t *at = from; at < end; at++) {
        if (escapes[*at] != NULL) {
            buffer_append(html, from, (size_t)(at - from));
            buffer_append_slice(html, slice_from_string(escapes[*at]));
            from = at + 1;
        }
    }
    buffer_append(html, from, (size_t)(end - from));
}

/* In a script without spaces a word also holds the next one's character, which is left out. */
static const uint8_t *end_of_word(struct slice word)
{
    struct slice character = prose_unspaced_character(word);
    return word.data + (character.data != NULL ? character.size : word.size);
}

enum status highlighter_apply(struct highlighter *highlighter, struct slice value,
                              uint32_t word_limit, struct slice *html, struct error *error)
{
    struct buffer *out = &highlighter->html;
    buffer_clear(out);
    buffer_clear(&highlighter->hits);
    TRY(word_finder_scan(&highlighter->finder, value, &highlighter->listener, error));
    TRY(buffer_check(&highlighter->hits, error));
    const struct slice *words = highlighter->finder.words.items;
    size_t word_count = highlighter->finder.words.count;
    const struct hit *hits = BUFFER_ITEMS(&highlighter->hits, struct hit);
    size_t hit_count = BUFFER_COUNT(&highlighter->hits, struct hit);

    struct stretch shown = best_stretch(hits, hit_count, word_count, word_limit);
    const uint8_t *at = shown.first != 0 ? words[shown.first].data : value.data;
    const uint8_t *end =
        shown.end != word_count ? end_of_word(words[shown.end - 1]) : value.data + value.size;
    bool is_bold = false;
    for (size_t i = 0; i < hit_count && hits[i].position < shown.end; i++) {
        struct slice word = words[hits[i].position];
        if (hits[i].position < shown.first) {
            continue;
        }
        /* Words that touch share one element. */
        if (!is_bold || word.data != at) {
            buffer_append_slice(out, slice_from_string(is_bold ? "</b>" : ""));
            append_escaped(out, at, word.data);
            buffer_append_slice(out, slice_from_string("<b>"));
        }
        is_bold = true;
        at = end_of_word(word);
        append_escaped(out, word.data, at);
    }
    buffer_append_slice(out, slice_from_string(is_bold ? "</b>" : ""));
    append_escaped(out, at, end);
    *html = buffer_slice(out);
    return buffer_check(out, error);
}
