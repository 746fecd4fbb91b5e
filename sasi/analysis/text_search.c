#include "sasi/analysis/text_search.h"

#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/characters.h"
#include "sasi/analysis/tokenizer.h"

struct parser {
    struct analyzer *analyzer;
    enum search_syntax syntax;
    struct like_pattern pattern; /* The wildcards of a LIKE. */
    struct arena *arena;
    struct text_search *search;
    size_t capacity;
    size_t prefix_count;
    bool is_full;
};

/* A stretch of the text between spaces, or between quotes. */
struct item {
    struct slice text;
    enum word_link link; /* Of its first word. */
    bool is_quoted;
    bool is_excluded;
};

static enum status copy_slice(struct arena *arena, struct slice from, struct slice *to,
                              struct error *error)
{
    *to = slice_make(arena_copy(arena, from), from.size);
    return to->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* Analyses `text` into `word`, whose links are set, and adds it unless a limit has been reached. */
static enum status add_word(struct parser *parser, struct slice text, bool is_pattern,
                            struct search_word word, struct error *error)
{
    struct text_search *search = parser->search;
    parser->prefix_count += is_pattern;
    parser->is_full |=
        search->word_count == parser->capacity || parser->prefix_count > SEARCH_PREFIXES_MAX;
    if (parser->is_full) {
        return STATUS_OK;
    }
    struct filtered_word filtered;
    TRY(analyzer_word_forms(parser->analyzer, text, &filtered, error));
    word.repeats = 1;
    word.is_stop_word = filtered.stop_word == STOP_WORD_YES;
    if (is_pattern) {
        word.pattern = parser->pattern;
        TRY(copy_slice(parser->arena, filtered.written, &word.pattern.text, error));
        TRY(copy_slice(parser->arena, filtered.forms[0], &word.pattern_stem, error));
    } else {
        /* A pair of characters is sought as a pair, and not by its first character. */
        size_t first = prose_unspaced_character(text).data != NULL ? filtered.form_count - 1 : 0;
        for (size_t i = first; i < filtered.form_count; i++) {
            TRY(copy_slice(parser->arena, filtered.forms[i], &word.terms[word.term_count++],
                           error));
        }
    }
    search->words[search->word_count++] = word;
    return STATUS_OK;
}

static const uint8_t *end_of(struct slice text)
{
    return text.data + text.size;
}

/* The character between two words, or 0 unless there is exactly one. */
static int32_t character_between(struct slice before, struct slice after)
{
    if (after.data <= end_of(before)) {
        return 0;
    }
    struct slice gap = slice_make(end_of(before), (size_t)(after.data - end_of(before)));
    size_t size = 0;
    int32_t point = utf8_next(gap, &size);
    return size == gap.size ? point : 0;
}

/* Whether a reader takes two words for one, as in o'clock, 3.14 and a run without spaces. */
static bool belong_together(struct slice before, struct slice after)
{
    int32_t between = character_between(before, after);
    return after.data <= end_of(before) || character_is_apostrophe(between) ||
           ((between == '.' || between == ',') && ascii_is_digit(end_of(before)[-1]) &&
            ascii_is_digit(after.data[0]));
}

static bool apostrophe_follows(struct slice_list words, size_t at)
{
    return at + 1 < words.count &&
           character_is_apostrophe(character_between(words.items[at], words.items[at + 1]));
}

/* Whether a word is only grammar: the l of l'avion, the s of dog's, or the de of İzmir'de. */
static bool is_particle(const struct language *language, struct slice_list words, size_t at)
{
    if (at == 0 || !apostrophe_follows(words, at - 1)) {
        return apostrophe_follows(words, at) &&
               language_list_has(language->elisions, words.items[at]);
    }
    /* After a single letter comes a name, as in O'Hara. */
    return !apostrophe_follows(words, at) &&
           (language_list_has(language->endings, words.items[at]) ||
            (words.items[at - 1].size > 1 &&
             language_list_has(language->endings, slice_from_string("*"))));
}

static bool is_pattern(const struct parser *parser, const struct item *item, struct slice word)
{
    if (prose_unspaced_character(word).data != NULL) {
        return false;
    }
    return parser->syntax == SEARCH_PATTERN ||
           (parser->syntax == SEARCH_BOX && !item->is_quoted && end_of(word) < end_of(item->text) &&
            *end_of(word) == '*');
}

static enum status add_item(struct parser *parser, const struct item *item, struct error *error)
{
    const struct language *language = &analyzer_config(parser->analyzer)->language;
    bool takes_any = parser->syntax == SEARCH_ANY_WORD || parser->syntax == SEARCH_PATTERN;
    struct slice_list words;
    TRY(analyzer_words(parser->analyzer, item->text, &words, error));
    struct slice previous = SLICE_NULL;
    bool previous_is_pattern = false;
    for (size_t i = 0; i < words.count && !parser->is_full; i++) {
        if (!item->is_quoted && is_particle(language, words, i)) {
            continue;
        }
        struct slice text = words.items[i];
        bool pattern = is_pattern(parser, item, text);
        struct search_word word = {.link = item->link, .is_excluded = item->is_excluded};
        if (previous.data != NULL) {
            bool in_phrase = item->is_quoted ||
                             (belong_together(previous, text) && !pattern && !previous_is_pattern);
            word.link = in_phrase ? LINK_PHRASE : takes_any ? LINK_OR : LINK_AND;
            word.is_implied = text.data < end_of(previous) && end_of(text) == end_of(previous);
        }
        TRY(add_word(parser, text, pattern, word, error));
        previous = text;
        previous_is_pattern = pattern;
    }
    return STATUS_OK;
}

static bool is_space(int32_t point)
{
    utf8proc_category_t category = utf8proc_category(point);
    return category == UTF8PROC_CATEGORY_CC ||
           (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP);
}

/* Telephones and word processors replace the straight quote with that of the language. */
static bool is_quote(int32_t point)
{
    return point == '"' || point == 0xAB || point == 0xBB || (point >= 0x201C && point <= 0x201F) ||
           point == 0xFF02;
}

/* Takes the next item off `rest`. A quote that is never closed runs to the end. */
static struct item take_item(struct slice *rest)
{
    struct item item = {.link = LINK_CLAUSE};
    size_t start = 0;
    size_t next = 0;
    int32_t point = utf8_next(*rest, &next);
    /* Two dashes are those of an option, as in --force, and exclude nothing. */
    if (point == '-' && next < rest->size && rest->data[next] != '-') {
        item.is_excluded = true;
        start = next;
        point = utf8_next(*rest, &next);
    }
    item.is_quoted = is_quote(point);
    start = item.is_quoted ? next : start;
    size_t end = start;
    for (next = start; end < rest->size; end = next) {
        point = utf8_next(*rest, &next);
        if (is_quote(point) || (is_space(point) && !item.is_quoted)) {
            next = is_quote(point) && !item.is_quoted ? end : next;
            break;
        }
    }
    item.text = slice_make(rest->data + start, end - start);
    *rest = slice_make(rest->data + next, rest->size - next);
    return item;
}

/* An `or` that lacks a side, or has an exclusion for one, is passed over. */
static enum status parse_search_box(struct parser *parser, struct slice text, struct error *error)
{
    struct text_search *search = parser->search;
    struct item last_or = {0};
    bool after_or = false;
    bool includes = false;
    while (text.size != 0 && !parser->is_full) {
        struct item item = take_item(&text);
        if (!item.is_quoted && !item.is_excluded && ascii_equal_ignoring_case(item.text, "or")) {
            last_or = item;
            after_or = true;
            continue;
        }
        size_t count = search->word_count;
        if (after_or && count != 0 && !item.is_excluded && !search->words[count - 1].is_excluded) {
            item.link = LINK_OR;
        }
        TRY(add_item(parser, &item, error));
        after_or &= search->word_count == count;
        includes |= search->word_count != count && !item.is_excluded;
    }
    if (search->word_count == 0 && after_or) {
        return add_item(parser, &last_or, error); /* Alone, it can only be the word. */
    }
    search->word_count = includes ? search->word_count : 0;
    return STATUS_OK;
}

static bool are_alike(const struct search_word *a, const struct search_word *b)
{
    bool alike = a->term_count == b->term_count;
    for (size_t i = 0; alike && i < a->term_count; i++) {
        alike = slice_equal(a->terms[i], b->terms[i]);
    }
    return alike;
}

static void keep_words_that_count(struct text_search *search)
{
    bool only_stop_words = true;
    for (size_t i = 0; i < search->word_count; i++) {
        only_stop_words &= search->words[i].is_stop_word;
    }
    size_t kept = 0;
    for (size_t i = 0; i < search->word_count; i++) {
        struct search_word word = search->words[i];
        if (word.is_implied || (word.is_stop_word && !only_stop_words)) {
            continue;
        }
        size_t same = 0;
        while (same < kept && !are_alike(&search->words[same], &word)) {
            same++;
        }
        if (same < kept) {
            search->words[same].repeats++;
        } else {
            word.link = kept == 0 ? LINK_CLAUSE : LINK_OR;
            search->words[kept++] = word;
        }
    }
    search->word_count = kept;
}

enum status text_search_parse(struct analyzer *analyzer, enum search_syntax syntax,
                              struct slice text, struct arena *arena, struct text_search *search,
                              struct error *error)
{
    struct parser parser = {
        .analyzer = analyzer,
        .syntax = syntax,
        .pattern = {.any_end = true},
        .arena = arena,
        .search = search,
        .capacity = MIN(text.size, (size_t)SEARCH_WORDS_MAX),
    };
    *search = (struct text_search){0};
    if (text.size == 0) {
        return STATUS_OK;
    }
    search->words = arena_allocate(arena, parser.capacity * sizeof *search->words);
    if (search->words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (syntax == SEARCH_PATTERN) {
        parser.pattern = like_pattern_parse(text);
        parser.pattern.any_end |= !parser.pattern.any_start;
        text = parser.pattern.text;
    }
    text.size = MIN(text.size, (size_t)SEARCH_BYTES_MAX);
    if (syntax == SEARCH_BOX) {
        return parse_search_box(&parser, text, error);
    }
    TRY(add_item(&parser, &(struct item){.text = text, .link = LINK_CLAUSE}, error));
    if (syntax == SEARCH_ANY_WORD) {
        keep_words_that_count(search);
    }
    return STATUS_OK;
}
