/* Translates conditions into searches for terms, and knows when the translation is exact. */
#include <stdlib.h>

#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/prose_conditions.h"
#include "sasi/analysis/term_queries.h"

enum {
    /* More grams of a pattern, or more words of a whole value, would hardly narrow a search. */
    CLUES_MAX = 32
};

/* The pattern's text with a mark at each end that is not a wildcard. */
static enum status frame(const struct like_pattern *pattern, struct arena *arena,
                         struct slice *framed, struct error *error)
{
    struct slice text = pattern->text;
    uint8_t *bytes = arena_allocate(arena, text.size + 2);
    if (bytes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    bytes[0] = GRAM_START_BYTE;
    memcpy(bytes + 1, text.data, text.size);
    bytes[text.size + 1] = GRAM_END_BYTE;
    *framed =
        slice_make(bytes + pattern->any_start, text.size + !pattern->any_start + !pattern->any_end);
    return STATUS_OK;
}

/* The offset that lies `count` symbols further on, or the end. */
static size_t skip_symbols(struct slice framed, size_t offset, size_t count)
{
    for (; count != 0 && offset < framed.size; count--) {
        do {
            offset++;
        } while (offset < framed.size && utf8_is_continuation(framed.data[offset]));
    }
    return offset;
}

/* Requires the distinct grams of a text of more than three symbols, spread over its length. */
static enum status query_all_grams(struct slice framed, size_t symbol_count, struct arena *arena,
                                   struct term_query *query, struct error *error)
{
    size_t gram_count = symbol_count - GRAM_SYMBOLS + 1;
    size_t step = (gram_count + CLUES_MAX - 1) / CLUES_MAX;
    struct term_query *children;
    TRY(term_queries_allocate(arena, MIN(gram_count, (size_t)CLUES_MAX), &children, error));
    size_t count = 0;
    size_t offset = 0;
    for (size_t i = 0; i < gram_count; i += step) {
        size_t end = skip_symbols(framed, offset, GRAM_SYMBOLS);
        struct slice gram = slice_make(framed.data + offset, end - offset);
        size_t same = 0;
        while (same < count && !slice_equal(children[same].range.low, gram)) {
            same++;
        }
        if (same == count) {
            children[count++] = term_query_range(term_range_point(gram), false);
        }
        offset = skip_symbols(framed, offset, step);
    }
    *query = term_query_join(TERM_QUERY_AND, children, count);
    return STATUS_OK;
}

static enum status query_grams(const struct like_pattern *pattern, struct arena *arena,
                               struct term_query *query, struct error *error)
{
    struct slice framed;
    TRY(frame(pattern, arena, &framed, error));
    size_t symbol_count = 0;
    for (size_t offset = 0; offset < framed.size; offset = skip_symbols(framed, offset, 1)) {
        symbol_count++;
    }
    if (symbol_count < GRAM_SYMBOLS) {
        return term_query_prefix(framed, arena, query, error);
    }
    if (symbol_count > GRAM_SYMBOLS) {
        return query_all_grams(framed, symbol_count, arena, query, error);
    }
    *query = term_query_range(term_range_point(framed), true);
    return STATUS_OK;
}

/* Selects the values that have a form like the pattern. */
static enum status query_pattern(enum index_mode mode, const struct like_pattern *pattern,
                                 struct arena *arena, struct term_query *query, struct error *error)
{
    struct slice text = pattern->text;
    if (text.size == 0 && pattern->any_start) {
        return term_query_prefix(text, arena, query, error);
    }
    if (mode == INDEX_CONTAINS) {
        return query_grams(pattern, arena, query, error);
    }
    if (pattern->any_start) {
        *query = term_query_unserved();
        return STATUS_OK;
    }
    if (pattern->any_end) {
        return term_query_prefix(text, arena, query, error);
    }
    *query = term_query_range(term_range_point(term_cut(text)), text.size < TERM_BYTES_MAX);
    return STATUS_OK;
}

/* Selects the values that have any of the operands' forms. */
static enum status query_any_form(enum index_mode mode, const struct analyzed_operands *operands,
                                  struct arena *arena, struct term_query *query,
                                  struct error *error)
{
    struct term_query *children;
    TRY(term_queries_allocate(arena, operands->count, &children, error));
    for (size_t i = 0; i < operands->count; i++) {
        struct like_pattern pattern = {operands->forms[i].form, operands->any_start,
                                       operands->any_end};
        TRY(query_pattern(mode, &pattern, arena, &children[i], error));
    }
    *query = term_query_join(TERM_QUERY_OR, children, operands->count);
    return STATUS_OK;
}

static int compare_words(const void *a, const void *b)
{
    return COMPARE(((const struct operand_form *)a)->word, ((const struct operand_form *)b)->word);
}

/* Selects the values that have some form of each of the first `word_count` words. */
static enum status query_all_words(const struct index_config *config,
                                   struct analyzed_operands *operands, size_t word_count,
                                   struct arena *arena, struct term_query *query,
                                   struct error *error)
{
    struct term_query *children;
    TRY(term_queries_allocate(arena, word_count, &children, error));
    if (operands->count > 1) {
        qsort(operands->forms, operands->count, sizeof *operands->forms, compare_words);
    }
    size_t next = 0;
    for (size_t number = 0; number < word_count; number++) {
        struct analyzed_operands word = {.forms = operands->forms + next};
        for (; next < operands->count && operands->forms[next].word == number; next++) {
            word.count++;
        }
        TRY(query_any_form(config->mode, &word, arena, &children[number], error));
    }
    *query = term_query_join(TERM_QUERY_AND, children, word_count);
    /* In a collection the words may come from different elements. */
    query->exact &= word_count < 2 || !index_config_has_elements(config);
    return STATUS_OK;
}

/* A cut term equal to the cut bound may stand for values on either side of the bound. */
static struct term_query query_side(struct slice bound, bool below, bool inclusive)
{
    bool exact = bound.size < TERM_BYTES_MAX;
    struct term_range range = {0};
    if (below) {
        range.high = term_cut(bound);
        range.high_inclusive = inclusive || !exact;
    } else {
        range.low = term_cut(bound);
        range.low_inclusive = inclusive || !exact;
    }
    return term_query_range(range, exact);
}

static enum status query_comparison(enum predicate_kind kind, struct slice bound,
                                    struct arena *arena, struct term_query *query,
                                    struct error *error)
{
    if (kind != PREDICATE_NOT_EQUAL) {
        *query = query_side(bound, kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL,
                            kind == PREDICATE_LESS_EQUAL || kind == PREDICATE_GREATER_EQUAL);
        return STATUS_OK;
    }
    struct term_query *sides;
    TRY(term_queries_allocate(arena, 2, &sides, error));
    sides[0] = query_side(bound, true, false);
    sides[1] = query_side(bound, false, false);
    *query = term_query_join(TERM_QUERY_OR, sides, 2);
    return STATUS_OK;
}

/* Selects the values that have the words of `value`, as one that equals it does. */
static enum status query_words_of(struct analyzer *analyzer, struct slice value,
                                  struct arena *arena, struct term_query *query,
                                  struct error *error)
{
    if (!index_config_ranks(&analyzer->config)) {
        struct predicate single = {.kind = PREDICATE_EQUAL, .operands = &value, .operand_count = 1};
        struct analyzed_operands words;
        TRY(analyzer_operands(analyzer, &single, arena, &words, error));
        return query_all_words(&analyzer->config, &words, MIN(words.word_count, (size_t)CLUES_MAX),
                               arena, query, error);
    }
    /* A search is cut at its limit, perhaps in the middle of a word, so end it at a space. */
    if (value.size > SEARCH_BYTES_MAX) {
        const uint8_t *space = memrchr(value.data, ' ', SEARCH_BYTES_MAX);
        value.size = space != NULL ? (size_t)(space - value.data) : 0;
    }
    return prose_term_query(analyzer, SEARCH_ALL_WORDS, value, arena, query, error);
}

/* `=` and IN on a tokenized column. */
static enum status query_whole_values(struct analyzer *analyzer, const struct predicate *condition,
                                      struct arena *arena, struct term_query *query,
                                      struct error *error)
{
    struct term_query *children;
    TRY(term_queries_allocate(arena, condition->operand_count, &children, error));
    size_t count = 0;
    for (size_t i = 0; i < condition->operand_count; i++) {
        if (condition->operands[i].data == NULL) {
            continue;
        }
        TRY(query_words_of(analyzer, condition->operands[i], arena, &children[count], error));
        if (children[count].kind == TERM_QUERY_NOTHING) {
            *query = term_query_unserved();
            return STATUS_OK;
        }
        children[count++].exact = false;
    }
    *query = term_query_join(TERM_QUERY_OR, children, count);
    return STATUS_OK;
}

static enum status query_entry(struct analyzer *analyzer, struct slice key, struct slice value,
                               struct arena *arena, struct term_query *query, struct error *error)
{
    if (key.data == NULL || value.data == NULL) {
        *query = term_query_join(TERM_QUERY_OR, NULL, 0);
        return STATUS_OK;
    }
    struct like_pattern whole = {0};
    TRY(analyzer_entry_form(analyzer, key, value, &whole.text, error));
    whole.text.data = arena_copy(arena, whole.text);
    return whole.text.data != NULL ? query_pattern(INDEX_PREFIX, &whole, arena, query, error)
                                   : FAIL_NO_MEMORY(error);
}

static enum status query_restated(struct analyzer *analyzer, const struct predicate *condition,
                                  struct arena *arena, struct term_query *query,
                                  struct error *error)
{
    const struct index_config *config = &analyzer->config;
    enum predicate_kind kind = condition->kind;
    enum search_syntax syntax;
    bool searches_words = prose_syntax_of(kind, &syntax);
    if (searches_words && index_config_ranks(config)) {
        return prose_term_query(analyzer, syntax, condition->operands[0], arena, query, error);
    }
    bool is_equality = kind == PREDICATE_EQUAL || kind == PREDICATE_IN;
    if (is_equality && index_config_tokenizes(config)) {
        return query_whole_values(analyzer, condition, arena, query, error);
    }
    bool is_range = !is_equality && !searches_words;
    if ((is_range && !index_config_has_single_terms(config)) ||
        (kind == PREDICATE_LIKE && !type_is_text(config->type))) {
        *query = term_query_unserved();
        return STATUS_OK;
    }
    struct analyzed_operands operands;
    TRY(analyzer_operands(analyzer, condition, arena, &operands, error));
    if (is_range && operands.count != 0) {
        return query_comparison(kind, operands.forms[0].form, arena, query, error);
    }
    return kind == PREDICATE_MATCH
               ? query_all_words(config, &operands, operands.word_count, arena, query, error)
               : query_any_form(config->mode, &operands, arena, query, error);
}

enum status analyzer_term_query(struct analyzer *analyzer, const struct predicate *condition,
                                struct arena *arena, struct term_query *query, struct error *error)
{
    struct predicate restated;
    if (!analyzer_restate(analyzer, condition, &restated)) {
        *query = term_query_unserved();
        return STATUS_OK;
    }
    if (condition->kind == PREDICATE_ENTRY) {
        return query_entry(analyzer, condition->operands[0], condition->operands[1], arena, query,
                           error);
    }
    return query_restated(analyzer, &restated, arena, query, error);
}
