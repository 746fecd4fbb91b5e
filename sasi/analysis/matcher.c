/* The meaning of each operator on an analysed column. */
#include <stdlib.h>

#include "sasi/analysis/analyzer_forms.h"
#include "sasi/analysis/characters.h"

struct form_matcher {
    struct matcher base;
    struct analyzer *analyzer;
    enum predicate_kind kind;
    struct analyzed_operands operands;
    /* For words. */
    uint64_t initials; /* The initial_bit of every ASCII word that can match. */
    uint64_t value_number;
    uint64_t *found_in; /* For each operand, the number of the last value that had it. */
};

static struct form_matcher *matcher_of(struct matcher *self)
{
    return CONTAINER_OF(self, struct form_matcher, base);
}

/* The operand that equals `form`, or NULL. */
static inline const struct slice *find_operand(const struct analyzed_operands *operands,
                                               struct slice form)
{
    if (operands->count == 1) {
        return slice_equal(form, operands->forms[0]) ? operands->forms : NULL;
    }
    return bsearch(&form, operands->forms, operands->count, sizeof form, form_compare);
}

static inline bool is_like_an_operand(const struct analyzed_operands *operands, struct slice form)
{
    for (size_t i = 0; i < operands->count; i++) {
        struct like_pattern pattern = {operands->forms[i], operands->any_start, operands->any_end};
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
        return !slice_equal(form, operands->forms[0]);
    case PREDICATE_LESS:
        return slice_compare(form, operands->forms[0]) < 0;
    case PREDICATE_LESS_EQUAL:
        return slice_compare(form, operands->forms[0]) <= 0;
    case PREDICATE_GREATER:
        return slice_compare(form, operands->forms[0]) > 0;
    case PREDICATE_GREATER_EQUAL:
        return slice_compare(form, operands->forms[0]) >= 0;
    default:
        return find_operand(operands, form) != NULL;
    }
}

static enum status match_whole_value(struct matcher *self, struct slice value, bool *matches,
                                     struct error *error)
{
    struct form_matcher *matcher = matcher_of(self);
    struct slice form = SLICE_NULL;
    TRY(analyzer_form(matcher->analyzer, value, STOP_WORDS_KEEP, &form, error));
    *matches = satisfies(matcher, form);
    return STATUS_OK;
}

/* The two cases of a letter share a bit. */
static inline uint64_t initial_bit(struct slice word)
{
    return UINT64_C(1) << (word.data[0] | ASCII_CASE_BIT) % 64;
}

/* Most words need no analysis to be ruled out: English stemming leaves the first letter alone. */
static uint64_t possible_initials(const struct form_matcher *matcher)
{
    const char *stemmer = matcher->analyzer->config.stemmer;
    if (matcher->operands.any_start || (stemmer != NULL && strcmp(stemmer, "english") != 0)) {
        return UINT64_MAX;
    }
    uint64_t initials = 0;
    for (size_t i = 0; i < matcher->operands.count; i++) {
        initials |= initial_bit(matcher->operands.forms[i]);
    }
    return initials;
}

/* Counts the operands that `form` is the first of the value's words to satisfy. */
static inline size_t count_news(struct form_matcher *matcher, struct slice form)
{
    if (matcher->kind == PREDICATE_LIKE) {
        return is_like_an_operand(&matcher->operands, form);
    }
    const struct slice *operand = find_operand(&matcher->operands, form);
    if (operand == NULL) {
        return 0;
    }
    uint64_t *found_in = &matcher->found_in[operand - matcher->operands.forms];
    bool is_new = *found_in != matcher->value_number;
    *found_in = matcher->value_number;
    return is_new;
}

static enum status match_words(struct matcher *self, struct slice value, bool *matches,
                               struct error *error)
{
    struct form_matcher *matcher = matcher_of(self);
    struct analyzer *analyzer = matcher->analyzer;
    struct slice_list words;
    TRY(analyzer_words(analyzer, value, &words, error));
    uint64_t initials = analyzer->words_are_ascii ? matcher->initials : UINT64_MAX;
    size_t missing = matcher->kind == PREDICATE_LIKE ? 1 : matcher->operands.count;
    matcher->value_number++;
    for (size_t i = 0; i < words.count && missing != 0; i++) {
        if ((initials & initial_bit(words.items[i])) == 0) {
            continue;
        }
        struct slice form = SLICE_NULL;
        TRY(analyzer_form(analyzer, words.items[i], STOP_WORDS_DROP, &form, error));
        if (form.data != NULL) {
            missing -= count_news(matcher, form);
        }
    }
    *matches = missing == 0;
    return STATUS_OK;
}

enum status analyzer_matcher(struct analyzer *analyzer, const struct predicate *condition,
                             struct arena *arena, struct matcher **matcher, struct error *error)
{
    bool tokenizes = index_config_tokenizes(&analyzer->config);
    bool searches_words = condition->kind == PREDICATE_LIKE || condition->kind == PREDICATE_MATCH;
    *matcher = NULL;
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
        made->found_in = arena_allocate_zeroed(arena, made->operands.count, sizeof(uint64_t));
        if (made->found_in == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    *matcher = &made->base;
    return STATUS_OK;
}
