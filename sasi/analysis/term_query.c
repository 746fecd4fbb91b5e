/* Translates conditions into searches for terms, and knows when the translation is exact. */
#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/characters.h"

enum {
    /* More grams of a pattern, or more words of a whole value, would hardly narrow a search. */
    CLUES_MAX = 32
};

static const struct term_query unserved = {.kind = TERM_QUERY_UNSERVED};

static struct term_query query_range(struct term_range range, bool exact)
{
    return (struct term_query){.kind = TERM_QUERY_RANGE, .exact = exact, .range = range};
}

/* Joins queries, none of which is TERM_QUERY_NOTHING. Joining none selects nothing. */
static struct term_query join(enum term_query_kind kind, const struct term_query *children,
                              size_t count)
{
    if (count <= 1) {
        return count == 1 ? children[0]
                          : (struct term_query){.kind = TERM_QUERY_NOTHING, .exact = true};
    }
    bool exact = true;
    for (size_t i = 0; i < count; i++) {
        if (children[i].kind == TERM_QUERY_UNSERVED) {
            return unserved;
        }
        exact = exact && children[i].exact;
    }
    return (struct term_query){
        .kind = kind, .exact = exact, .children = children, .child_count = count};
}

static enum status allocate_queries(struct arena *arena, size_t count, struct term_query **queries,
                                    struct error *error)
{
    *queries = arena_allocate(arena, count * sizeof **queries);
    return *queries != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status query_prefix(struct slice prefix, struct arena *arena, struct term_query *query,
                                struct error *error)
{
    struct term_range range = {.low = term_cut(prefix), .low_inclusive = true};
    struct slice stem = range.low;
    while (stem.size != 0 && stem.data[stem.size - 1] == UINT8_MAX) {
        stem.size--;
    }
    if (stem.size != 0) {
        uint8_t *successor = arena_copy(arena, stem);
        if (successor == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        successor[stem.size - 1]++;
        range.high = slice_make(successor, stem.size);
    }
    *query = query_range(range, prefix.size <= TERM_BYTES_MAX);
    return STATUS_OK;
}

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
    TRY(allocate_queries(arena, MIN(gram_count, (size_t)CLUES_MAX), &children, error));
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
            children[count++] = query_range(term_range_point(gram), false);
        }
        offset = skip_symbols(framed, offset, step);
    }
    *query = join(TERM_QUERY_AND, children, count);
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
        return query_prefix(framed, arena, query, error);
    }
    if (symbol_count > GRAM_SYMBOLS) {
        return query_all_grams(framed, symbol_count, arena, query, error);
    }
    *query = query_range(term_range_point(framed), true);
    return STATUS_OK;
}

/* Selects the values that have a form like the pattern. */
static enum status query_pattern(enum index_mode mode, const struct like_pattern *pattern,
                                 struct arena *arena, struct term_query *query, struct error *error)
{
    struct slice text = pattern->text;
    if (text.size == 0 && pattern->any_start) {
        return query_prefix(text, arena, query, error);
    }
    if (mode == INDEX_CONTAINS) {
        return query_grams(pattern, arena, query, error);
    }
    if (pattern->any_start) {
        *query = unserved;
        return STATUS_OK;
    }
    if (pattern->any_end) {
        return query_prefix(text, arena, query, error);
    }
    *query = query_range(term_range_point(term_cut(text)), text.size < TERM_BYTES_MAX);
    return STATUS_OK;
}

/* Selects the values that have any (OR) or all (AND) of the operands. */
static enum status query_operands(enum index_mode mode, enum term_query_kind kind,
                                  const struct analyzed_operands *operands, struct arena *arena,
                                  struct term_query *query, struct error *error)
{
    struct term_query *children;
    TRY(allocate_queries(arena, operands->count, &children, error));
    for (size_t i = 0; i < operands->count; i++) {
        struct like_pattern pattern = {operands->forms[i], operands->any_start, operands->any_end};
        TRY(query_pattern(mode, &pattern, arena, &children[i], error));
    }
    *query = join(kind, children, operands->count);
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
    return query_range(range, exact);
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
    TRY(allocate_queries(arena, 2, &sides, error));
    sides[0] = query_side(bound, true, false);
    sides[1] = query_side(bound, false, false);
    *query = join(TERM_QUERY_OR, sides, 2);
    return STATUS_OK;
}

/* `=` and IN on a tokenized column: a value that equals an operand has all of its words. */
static enum status query_whole_values(struct analyzer *analyzer, const struct predicate *condition,
                                      struct arena *arena, struct term_query *query,
                                      struct error *error)
{
    struct term_query *children;
    TRY(allocate_queries(arena, condition->operand_count, &children, error));
    size_t count = 0;
    for (size_t i = 0; i < condition->operand_count; i++) {
        if (condition->operands[i].data == NULL) {
            continue;
        }
        struct predicate single = {
            .kind = PREDICATE_EQUAL, .operands = &condition->operands[i], .operand_count = 1};
        struct analyzed_operands words;
        TRY(analyzer_operands(analyzer, &single, arena, &words, error));
        if (words.count == 0) {
            *query = unserved;
            return STATUS_OK;
        }
        words.count = MIN(words.count, (size_t)CLUES_MAX);
        TRY(query_operands(analyzer->config.mode, TERM_QUERY_AND, &words, arena, &children[count],
                           error));
        children[count++].exact = false;
    }
    *query = join(TERM_QUERY_OR, children, count);
    return STATUS_OK;
}

enum status analyzer_term_query(struct analyzer *analyzer, const struct predicate *condition,
                                struct arena *arena, struct term_query *query, struct error *error)
{
    const struct index_config *config = &analyzer->config;
    enum predicate_kind kind = condition->kind;
    bool is_equality = kind == PREDICATE_EQUAL || kind == PREDICATE_IN;
    if (is_equality && index_config_tokenizes(config)) {
        return query_whole_values(analyzer, condition, arena, query, error);
    }
    bool is_comparison = !is_equality && kind != PREDICATE_LIKE && kind != PREDICATE_MATCH;
    if ((is_comparison && !index_config_has_single_terms(config)) ||
        (kind == PREDICATE_LIKE && !type_is_text(config->type))) {
        *query = unserved;
        return STATUS_OK;
    }
    struct analyzed_operands operands;
    TRY(analyzer_operands(analyzer, condition, arena, &operands, error));
    if (is_comparison && operands.count != 0) {
        return query_comparison(kind, operands.forms[0], arena, query, error);
    }
    return query_operands(config->mode, kind == PREDICATE_MATCH ? TERM_QUERY_AND : TERM_QUERY_OR,
                          &operands, arena, query, error);
}
