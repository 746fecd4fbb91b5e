#include "sasi/analysis/prose_conditions.h"

#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/prefix_clues.h"
#include "sasi/analysis/term_queries.h"
#include "sasi/analysis/word_finder.h"

struct prose_matcher {
    struct matcher base;
    struct word_finder finder;
};

bool prose_syntax_of(enum predicate_kind kind, enum search_syntax *syntax)
{
    switch (kind) {
    case PREDICATE_TEXT_MATCH:
        *syntax = SEARCH_BOX;
        return true;
    case PREDICATE_ANY_WORD:
        *syntax = SEARCH_ANY_WORD;
        return true;
    case PREDICATE_LIKE:
        *syntax = SEARCH_PATTERN;
        return true;
    default:
        *syntax = SEARCH_ALL_WORDS;
        return kind == PREDICATE_MATCH;
    }
}

static enum status match_prose(struct matcher *self, struct slice value, bool *matches,
                               struct error *error)
{
    struct word_finder *finder = &CONTAINER_OF(self, struct prose_matcher, base)->finder;
    TRY(word_finder_scan(finder, value, NULL, error));
    *matches = word_finder_matched(finder);
    return STATUS_OK;
}

enum status prose_matcher(struct analyzer *analyzer, enum search_syntax syntax, struct slice text,
                          struct arena *arena, struct matcher **matcher, struct error *error)
{
    struct prose_matcher *made = arena_allocate(arena, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->base.matches = match_prose;
    *matcher = &made->base;
    return word_finder_init(&made->finder, analyzer, syntax, text, arena, error);
}

/* The stems and the written words that start with the prefix, and the stems that are its clues. */
static enum status query_prefix(const struct index_config *config, const struct search_word *word,
                                struct arena *arena, struct term_query *query, struct error *error)
{
    struct slice prefix = word->pattern.text;
    if (prefix.size > PROSE_WORD_BYTES_MAX) {
        TRY(term_query_prefix(slice_make(prefix.data, PROSE_WORD_BYTES_MAX), arena, query, error));
        query->exact = false;
        return STATUS_OK;
    }
    struct term_query *children;
    struct slice clues[PREFIX_CLUES_MAX];
    size_t clue_count = prefix_clues(&config->language, prefix, word->pattern_stem, clues);
    TRY(term_queries_allocate(arena, 2 + clue_count, &children, error));
    uint8_t *marked = arena_allocate(arena, 1 + prefix.size);
    if (marked == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    marked[0] = TERM_WRITTEN_MARK;
    memcpy(marked + 1, prefix.data, prefix.size);
    TRY(term_query_prefix(prefix, arena, &children[0], error));
    TRY(term_query_prefix(slice_make(marked, 1 + prefix.size), arena, &children[1], error));
    for (size_t i = 0; i < clue_count; i++) {
        children[2 + i] = term_query_range(term_range_point(clues[i]), false);
    }
    *query = term_query_join(TERM_QUERY_OR, children, 2 + clue_count);
    return STATUS_OK;
}

static enum status query_word(const struct index_config *config, const struct search_word *word,
                              struct arena *arena, struct term_query *query, struct error *error)
{
    if (word->term_count == 0) {
        *query = term_query_unserved();
        return word->pattern.any_start ? STATUS_OK
                                       : query_prefix(config, word, arena, query, error);
    }
    struct term_query *children;
    TRY(term_queries_allocate(arena, word->term_count, &children, error));
    for (size_t i = 0; i < word->term_count; i++) {
        children[i] = term_query_range(term_range_point(word->terms[i]), true);
    }
    *query = term_query_join(TERM_QUERY_OR, children, word->term_count);
    return STATUS_OK;
}

static enum status negate(struct arena *arena, struct term_query *query, struct error *error)
{
    struct term_query *child;
    TRY(term_queries_allocate(arena, 1, &child, error));
    *child = *query;
    *query = (struct term_query){
        .kind = TERM_QUERY_NOT, .exact = true, .children = child, .child_count = 1};
    return STATUS_OK;
}

/*
 * Makes the query of `count` words by splitting them at each `link`, the loosest that they have. In
 * a collection one element must satisfy the search, but the index knows only the words of them all.
 */
static enum status query_words(const struct index_config *config, const struct search_word *words,
                               size_t count, enum word_link link, struct arena *arena,
                               struct term_query *query, struct error *error)
{
    static const enum term_query_kind kinds[] = {
        [LINK_PHRASE] = TERM_QUERY_PHRASE,
        [LINK_AND] = TERM_QUERY_AND,
        [LINK_OR] = TERM_QUERY_OR,
        [LINK_CLAUSE] = TERM_QUERY_AND,
    };
    if (count == 1) {
        return query_word(config, words, arena, query, error);
    }
    struct term_query *children;
    TRY(term_queries_allocate(arena, count, &children, error));
    size_t child_count = 0;
    bool in_collection = index_config_has_elements(config);
    bool is_whole = true;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && words[end].link < link) {
            end++;
        }
        if (words[first].is_implied) {
            continue;
        }
        struct term_query *child = &children[child_count];
        TRY(query_words(config, words + first, end - first, MAX(link, LINK_AND) - 1, arena, child,
                        error));
        child->position = (uint32_t)first;
        if (link == LINK_CLAUSE && words[first].is_excluded) {
            /* To take away more than the rows that match would lose some, so the row decides. */
            if (!child->exact || in_collection) {
                is_whole = false;
                continue;
            }
            TRY(negate(arena, child, error));
        }
        child_count++;
    }
    *query = term_query_join(kinds[link], children, child_count);
    query->exact &= is_whole && (!in_collection || link == LINK_OR || child_count < 2);
    return STATUS_OK;
}

enum status prose_term_query(struct analyzer *analyzer, enum search_syntax syntax,
                             struct slice text, struct arena *arena, struct term_query *query,
                             struct error *error)
{
    struct text_search search;
    TRY(text_search_parse(analyzer, syntax, text, arena, &search, error));
    return query_words(&analyzer->config, search.words, search.word_count, LINK_CLAUSE, arena,
                       query, error);
}
