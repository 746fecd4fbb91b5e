/*
 * The inside of an analyzer, for this folder. A form is what analysis makes of a value, piece or
 * word, before it is cut to a term or split into grams. Matchers compare forms, so they do not
 * depend on the index's mode.
 */
#ifndef LIMPET_SASI_ANALYSIS_ANALYZER_FORMS_H
#define LIMPET_SASI_ANALYSIS_ANALYZER_FORMS_H

#include "sasi/analysis/analyzer.h"
#include "sasi/analysis/word_filter.h"

struct analyzer {
    const struct env *env;
    struct index_config config;
    struct normalizer normalizer;
    struct word_filter filter;
    bool words_are_ascii; /* Known to be so, of the last result of analyzer_words. */
    struct buffer composed;
    struct buffer breaks;
    struct buffer words; /* Slices. */
    struct buffer form;
    struct buffer list;      /* Slices: forms or terms. */
    struct buffer list_text; /* Their bytes. */
    struct buffer grams;
};

enum stop_words {
    STOP_WORDS_DROP,
    STOP_WORDS_KEEP,
};

/* The form of one word, or of a whole value if it is not tokenized. Null for a dropped word. */
MUST_CHECK static inline enum status analyzer_form(struct analyzer *analyzer, struct slice text,
                                                   enum stop_words stop_words, struct slice *form,
                                                   struct error *error)
{
    const struct index_config *config = &analyzer->config;
    if (config->stemmer != NULL || config->stop_words != NULL) {
        struct filtered_word word;
        TRY(word_filter_apply(&analyzer->filter, text, &word, error));
        *form = word.is_stop_word && stop_words == STOP_WORDS_DROP ? SLICE_NULL : word.stem;
        return STATUS_OK;
    }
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

/* What a condition compares forms with. */
struct analyzed_operands {
    struct slice *forms; /* Sorted and distinct. None for null operands. */
    size_t count;
    /* Whether a value's form may go on before, and after, one of these. */
    bool any_start;
    bool any_end;
};

/* The forms of all operands together, copied to `arena`. */
MUST_CHECK enum status analyzer_operands(struct analyzer *analyzer,
                                         const struct predicate *condition, struct arena *arena,
                                         struct analyzed_operands *operands, struct error *error);

/* All forms of a value, borrowed like terms. */
MUST_CHECK enum status analyzer_forms(struct analyzer *analyzer, struct slice value,
                                      enum stop_words stop_words, struct slice_list *forms,
                                      struct error *error);

/* Orders slices, for qsort and bsearch. */
int form_compare(const void *a, const void *b);

#endif
