/* How the operands of a condition are analysed. Matchers and term queries share these rules. */
#include <stdlib.h>

#include "sasi/analysis/analyzer_forms.h"

int form_compare(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

bool analyzer_restate(const struct analyzer *analyzer, const struct predicate *condition,
                      struct predicate *restated)
{
    enum predicate_kind kind = condition->kind;
    *restated = *condition;
    if (kind == PREDICATE_CONTAINS || kind == PREDICATE_CONTAINS_KEY || kind == PREDICATE_ENTRY) {
        restated->kind = PREDICATE_EQUAL;
        restated->operands += kind == PREDICATE_ENTRY;
        restated->operand_count = 1;
    }
    bool needs_ranking = kind == PREDICATE_TEXT_MATCH || kind == PREDICATE_ANY_WORD;
    return index_part_for(condition) == analyzer->config.part &&
           (needs_ranking ? index_config_ranks(&analyzer->config)
                          : predicate_is_comparison(restated));
}

/* In place of the number of a word that has one form, until the repeats of such words are gone. */
#define SOLE_FORM SIZE_MAX

/* Gathers the forms of the operands. */
struct collector {
    struct analyzer *analyzer;
    struct arena *arena;
    struct analyzed_operands *operands;
    size_t capacity;
    bool is_pattern;
    bool keeps_stop_words;
};

/* Adds the forms as those of one more word. */
static enum status add_word(struct collector *collector, const struct slice *forms, size_t count,
                            struct error *error)
{
    struct analyzed_operands *operands = collector->operands;
    if (operands->count + count > collector->capacity) {
        collector->capacity = collector->capacity * 2 + count;
        struct operand_form *larger =
            arena_allocate(collector->arena, collector->capacity * sizeof *larger);
        if (larger == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        for (size_t i = 0; i < operands->count; i++) {
            larger[i] = operands->forms[i];
        }
        operands->forms = larger;
    }
    for (size_t i = 0; i < count; i++) {
        const void *copy = arena_copy(collector->arena, forms[i]);
        if (copy == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        operands->forms[operands->count++] = (struct operand_form){
            slice_make(copy, forms[i].size), count == 1 ? SOLE_FORM : operands->word_count};
    }
    operands->word_count += count != 1;
    return STATUS_OK;
}

/* Adds the words of a text that are no more like stop words than `most`. */
static enum status add_words(struct collector *collector, struct slice_list words,
                             enum stop_word_kind most, struct error *error)
{
    for (size_t i = 0; i < words.count; i++) {
        struct filtered_word word;
        TRY(analyzer_word_forms(collector->analyzer, words.items[i], &word, error));
        if (word.stop_word <= most) {
            /* Without its elision, the pattern l'a% would find every word in a. */
            size_t count = collector->is_pattern ? word.whole_count : word.form_count;
            TRY(add_word(collector, word.forms, count, error));
        }
    }
    return STATUS_OK;
}

static enum status add_text(struct collector *collector, struct slice text, struct error *error)
{
    struct analyzer *analyzer = collector->analyzer;
    if (!index_config_tokenizes(&analyzer->config)) {
        struct slice form = SLICE_NULL;
        TRY(analyzer_form(analyzer, text, &form, error));
        return add_word(collector, &form, 1, error);
    }
    struct slice_list words;
    TRY(analyzer_words(analyzer, text, &words, error));
    if (collector->is_pattern) {
        return add_words(collector, words,
                         collector->keeps_stop_words ? STOP_WORD_YES : STOP_WORD_PERHAPS, error);
    }
    /* What may be a stop word that lacks its accents is required only if nothing else is. */
    size_t count = collector->operands->count;
    TRY(add_words(collector, words, STOP_WORD_NO, error));
    return collector->operands->count == count
               ? add_words(collector, words, STOP_WORD_PERHAPS, error)
               : STATUS_OK;
}

static int compare_operand_forms(const void *left, const void *right)
{
    const struct operand_form *a = left;
    const struct operand_form *b = right;
    int order = slice_compare(a->form, b->form);
    return order != 0 ? order : COMPARE(a->word, b->word);
}

/* Sorts the forms, drops repeated words of one form, and gives the others their numbers. */
static void sort_forms(struct analyzed_operands *operands)
{
    struct operand_form *forms = operands->forms;
    if (operands->count > 1) {
        qsort(forms, operands->count, sizeof *forms, compare_operand_forms);
    }
    size_t kept = 0;
    for (size_t i = 0; i < operands->count; i++) {
        if (kept == 0 || compare_operand_forms(&forms[i], &forms[kept - 1]) != 0) {
            forms[kept++] = forms[i];
        }
    }
    operands->count = kept;
    for (size_t i = 0; i < kept; i++) {
        forms[i].word = forms[i].word == SOLE_FORM ? operands->word_count++ : forms[i].word;
    }
}

enum status analyzer_operands(struct analyzer *analyzer, const struct predicate *condition,
                              struct arena *arena, struct analyzed_operands *operands,
                              struct error *error)
{
    *operands = (struct analyzed_operands){0};
    struct collector collector = {.analyzer = analyzer,
                                  .arena = arena,
                                  .operands = operands,
                                  .is_pattern = condition->kind == PREDICATE_LIKE};
    for (size_t i = 0; i < condition->operand_count; i++) {
        struct slice text = condition->operands[i];
        if (text.data == NULL) {
            continue;
        }
        if (collector.is_pattern) {
            struct like_pattern pattern = like_pattern_parse(text);
            bool has_wildcard = pattern.any_start || pattern.any_end;
            text = pattern.text;
            collector.keeps_stop_words = has_wildcard;
            operands->any_start = pattern.any_start;
            operands->any_end =
                has_wildcard ? pattern.any_end : analyzer->config.analyzer == ANALYZER_STANDARD;
        }
        TRY(add_text(&collector, text, error));
    }
    sort_forms(operands);
    return STATUS_OK;
}
