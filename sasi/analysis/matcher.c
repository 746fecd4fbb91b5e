/* The meaning of each operator on an analysed column. */
#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/prose_conditions.h"

struct form_matcher {
    struct matcher base;
    struct analyzer *analyzer;
    enum predicate_kind kind;
    struct analyzed_operands operands;
    /* For words. */
    uint64_t initials; /* The initial_bit of every ASCII word that can match. */
    uint64_t value_number;
    uint64_t
        *found_in; /* For each word of the operand, the number of the last value that had it. */
};

static struct form_matcher *matcher_of(struct matcher *self)
{
    return CONTAINER_OF(self, struct form_matcher, base);
}

/* The number of the first of the operands' forms that equals `form`, or else their count. */
static inline size_t find_operand(const struct analyzed_operands *operands, struct slice form)
{
    size_t low = 0;
    for (size_t high = operands->count - 1; low < high;) {
        size_t middle = low + (high - low) / 2;
        bool is_before = slice_compare(operands->forms[middle].form, form) < 0;
        low = is_before ? middle + 1 : low;
        high = is_before ? high : middle;
    }
    return slice_equal(operands->forms[low].form, form) ? low : operands->count;
}

static inline bool is_like_an_operand(const struct analyzed_operands *operands, struct slice form)
{
    for (size_t i = 0; i < operands->count; i++) {
        struct like_pattern pattern = {operands->forms[i].form, operands->any_start,
                                       operands->any_end};
        if (like_pattern_matches(&pattern, form)) {
            return true;
        }
    }
    return false;
}

static enum status match_nothing(struct matcher *self, struct slice value, bool *matches,
                                 struct error *error)
{
    (void)self;
    (void)value;
    (void)error;
    *matches = false;
    return STATUS_OK;
}

static inline bool satisfies(const struct form_matcher *matcher, struct slice form)
{
    const struct analyzed_operands *operands = &matcher->operands;
    switch (matcher->kind) {
    case PREDICATE_LIKE:
        return is_like_an_operand(operands, form);
    case PREDICATE_NOT_EQUAL:
        return !slice_equal(form, operands->forms[0].form);
    case PREDICATE_LESS:
        return slice_compare(form, operands->forms[0].form) < 0;
    case PREDICATE_LESS_EQUAL:
        return slice_compare(form, operands->forms[0].form) <= 0;
    case PREDICATE_GREATER:
        return slice_compare(form, operands->forms[0].form) > 0;
    case PREDICATE_GREATER_EQUAL:
        return slice_compare(form, operands->forms[0].form) >= 0;
    default:
        return find_operand(operands, form) != operands->count;
    }
}

static enum status match_whole_value(struct matcher *self, struct slice value, bool *matches,
                                     struct error *error)
{
    struct form_matcher *matcher = matcher_of(self);
    struct slice form = SLICE_NULL;
    TRY(analyzer_form(matcher->analyzer, value, &form, error));
    *matches = satisfies(matcher, form);
    return STATUS_OK;
}

static uint64_t possible_initials(const struct form_matcher *matcher)
{
    if (matcher->operands.any_start || !analyzer_keeps_initials(matcher->analyzer)) {
        return UINT64_MAX;
    }
    uint64_t initials = 0;
    for (size_t i = 0; i < matcher->operands.count; i++) {
        struct slice form = matcher->operands.forms[i].form;
        initials |= form.size != 0 ? initial_bit(form) : UINT64_MAX;
    }
    return initials;
}

/* Counts the operand's words that `form` is the first of the value's words to satisfy. */
static inline size_t count_news(struct form_matcher *matcher, struct slice form)
{
    if (matcher->kind == PREDICATE_LIKE) {
        return is_like_an_operand(&matcher->operands, form);
    }
    const struct analyzed_operands *operands = &matcher->operands;
    size_t count = 0;
    for (size_t i = find_operand(operands, form);
         i < operands->count && slice_equal(operands->forms[i].form, form); i++) {
        uint64_t *found_in = &matcher->found_in[operands->forms[i].word];
        count += *found_in != matcher->value_number;
        *found_in = matcher->value_number;
    }
    return count;
}

static enum status match_words(struct matcher *self, struct slice value, bool *matches,
                               struct error *error)
{
    struct form_matcher *matcher = matcher_of(self);
    struct analyzer *analyzer = matcher->analyzer;
    struct slice_list words;
    TRY(analyzer_words(analyzer, value, &words, error));
    uint64_t initials = analyzer->words_are_ascii ? matcher->initials : UINT64_MAX;
    size_t missing = matcher->kind == PREDICATE_LIKE ? 1 : matcher->operands.word_count;
    matcher->value_number++;
    for (size_t i = 0; i < words.count && missing != 0; i++) {
        if ((initials & initial_bit(words.items[i])) == 0) {
            continue;
        }
        struct filtered_word word;
        TRY(analyzer_word_forms(analyzer, words.items[i], &word, error));
        size_t form_count = word.stop_word != STOP_WORD_YES ? word.form_count : 0;
        for (size_t form = 0; form < form_count && missing != 0; form++) {
            missing -= count_news(matcher, word.forms[form]);
        }
    }
    *matches = missing == 0;
    return STATUS_OK;
}

enum status analyzer_matcher(struct analyzer *analyzer, const struct predicate *original,
                             struct arena *arena, struct matcher **matcher, struct error *error)
{
    struct predicate restated;
    const struct predicate *condition = &restated;
    *matcher = NULL;
    if (!analyzer_restate(analyzer, original, &restated)) {
        return STATUS_OK;
    }
    bool tokenizes = index_config_tokenizes(&analyzer->config);
    enum search_syntax syntax;
    bool searches_words = prose_syntax_of(condition->kind, &syntax);
    if (searches_words && index_config_ranks(&analyzer->config)) {
        return prose_matcher(analyzer, syntax, condition->operands[0], arena, matcher, error);
    }
    if (analyzer->config.analyzer == ANALYZER_NONE || (tokenizes && !searches_words)) {
        return STATUS_OK;
    }
    struct form_matcher *made = arena_allocate(arena, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct form_matcher){.analyzer = analyzer, .kind = condition->kind};
    TRY(analyzer_operands(analyzer, condition, arena, &made->operands, error));
    if (made->operands.count == 0) {
        made->base.matches = match_nothing;
    } else if (!tokenizes) {
        made->base.matches = match_whole_value;
    } else {
        made->base.matches = match_words;
        made->initials = possible_initials(made);
        made->found_in = arena_allocate_zeroed(arena, made->operands.word_count, sizeof(uint64_t));
        if (made->found_in == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    *matcher = &made->base;
    return STATUS_OK;
}
