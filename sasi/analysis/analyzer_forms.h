/*
 * The inside of an analyzer, for this folder. A form is what analysis makes of a value, piece or
 * word, before it is cut to a term or split into grams. Matchers compare forms, so they do not
 * depend on the index's mode.
 */
#ifndef LIMPET_SASI_ANALYSIS_ANALYZER_FORMS_H
#define LIMPET_SASI_ANALYSIS_ANALYZER_FORMS_H

#include "sasi/analysis/analyzer.h"
#include "sasi/analysis/characters.h"
#include "sasi/analysis/word_filter.h"

struct analyzer {
    const struct env *env;
    struct index_config config;
    struct normalizer normalizer;
    struct word_filter filter;
    bool words_are_ascii; /* Known to be so, of the last result of analyzer_words. */
    struct buffer joined;
    struct buffer composed;
    struct buffer breaks;
    struct buffer words; /* Slices. */
    struct buffer form;
    struct slice word_terms[WORD_FORMS_MAX];
    bool filters_words;      /* A word takes more than normalising. */
    struct buffer list;      /* Slices: forms or terms. */
    struct buffer list_text; /* Their bytes. */
    struct buffer grams;
};

/* The form of a whole value, or of a word that only needs normalising. */
MUST_CHECK static inline enum status analyzer_form(struct analyzer *analyzer, struct slice text,
                                                   struct slice *form, struct error *error)
{
    const struct index_config *config = &analyzer->config;
    buffer_clear(&analyzer->form);
    if (!normalization_is_none(&config->normalization)) {
        normalizer_append(&analyzer->normalizer, &config->normalization, text, &analyzer->form);
    } else if (!type_is_text(config->type)) {
        type_append_ordered(config->type, text, &analyzer->form);
    } else {
        *form = text;
        return STATUS_OK;
    }
    *form = buffer_slice(&analyzer->form);
    return buffer_check(&analyzer->form, error);
}

/* The forms of any word. They last until the next word. */
MUST_CHECK static inline enum status analyzer_word_forms(struct analyzer *analyzer,
                                                         struct slice text,
                                                         struct filtered_word *word,
                                                         struct error *error)
{
    if (analyzer->filters_words) {
        return word_filter_apply(&analyzer->filter, text, word, error);
    }
    word->form_count = word->whole_count = 1;
    word->written = SLICE_NULL;
    word->stop_word = STOP_WORD_NO;
    return analyzer_form(analyzer, text, &word->forms[0], error);
}

/*
 * Whether every form of a word starts with the word's first letter, if that is ASCII. Then most
 * words of a value are ruled out by their initial_bit, without being analysed.
 */
bool analyzer_keeps_initials(const struct analyzer *analyzer);

/* The two cases of a letter share a bit. */
static inline uint64_t initial_bit(struct slice word)
{
    return UINT64_C(1) << (word.data[0] | ASCII_CASE_BIT) % 64;
}

/* The form of an entry of a map, which is made of its key and the form of its value. */
MUST_CHECK enum status analyzer_entry_form(struct analyzer *analyzer, struct slice key,
                                           struct slice value, struct slice *form,
                                           struct error *error);

/*
 * Restates a condition as one on what the index analyses, so that CONTAINS is `=` on an element.
 * Returns false if the index has no bearing on the condition.
 */
bool analyzer_restate(const struct analyzer *analyzer, const struct predicate *condition,
                      struct predicate *restated);

struct operand_form {
    struct slice form;
    size_t word; /* The number of the word, piece or whole operand that has it. */
};

/* What a condition compares forms with. */
struct analyzed_operands {
    struct operand_form *forms; /* Sorted. A form repeats only if several words share it. */
    size_t count;               /* 0 for null operands. */
    size_t word_count;
    /* Whether a value's form may go on before, and after, one of these. */
    bool any_start;
    bool any_end;
};

/* The forms of all operands together, copied to `arena`. */
MUST_CHECK enum status analyzer_operands(struct analyzer *analyzer,
                                         const struct predicate *condition, struct arena *arena,
                                         struct analyzed_operands *operands, struct error *error);

/* Orders slices, for qsort and bsearch. */
int form_compare(const void *a, const void *b);

#endif
