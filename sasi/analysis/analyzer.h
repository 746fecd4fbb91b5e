/*
 * Turns values into the terms of one index, and conditions into tests of values and of terms.
 * For one thread at a time. It stops allocating once it has seen its longest value.
 */
#ifndef LIMPET_SASI_ANALYSIS_ANALYZER_H
#define LIMPET_SASI_ANALYSIS_ANALYZER_H

#include "model/predicate.h"
#include "sasi/analysis/gram.h"
#include "sasi/analysis/index_config.h"
#include "sasi/analysis/term.h"

struct analyzer;

/* One small allocation; the stemmer and the caches come on first use. Copies `config`. */
MUST_CHECK enum status analyzer_create(const struct env *env, const struct index_config *config,
                                       struct analyzer **analyzer, struct error *error);
/* Accepts NULL. */
void analyzer_destroy(struct analyzer *analyzer);

const struct index_config *analyzer_config(const struct analyzer *analyzer);

/*
 * Results borrow from the value, which is never null, and from the analyzer until its next use.
 * They are in the order of the text and may repeat. Only a tokenized value can have none.
 */
struct slice_list {
    const struct slice *items;
    size_t count;
};

struct gram_list {
    const uint64_t *items;
    size_t count;
};

/* The terms to index, in any mode. None is longer than TERM_BYTES_MAX. */
MUST_CHECK enum status analyzer_terms(struct analyzer *analyzer, struct slice value,
                                      struct slice_list *terms, struct error *error);
/* The same terms of a CONTAINS index, packed, which is much faster. */
MUST_CHECK enum status analyzer_grams(struct analyzer *analyzer, struct slice value,
                                      struct gram_list *grams, struct error *error);

/*
 * analyzer_terms in two steps, for a tokenizing index that is not CONTAINS, so that a builder can
 * remember what each word becomes. A term depends on nothing but its word's bytes, and is null for
 * a stop word. analyzer_word_term leaves the words valid, and its own earlier result invalid.
 */
MUST_CHECK enum status analyzer_words(struct analyzer *analyzer, struct slice value,
                                      struct slice_list *words, struct error *error);
MUST_CHECK enum status analyzer_word_term(struct analyzer *analyzer, struct slice word,
                                          struct slice *term, struct error *error);

/*
 * Makes the test of a condition on the index's column, or yields NULL where the plain rules are
 * the right ones. The matcher lives in `arena`, and uses the analyzer whenever it runs. Several
 * matchers may share an analyzer. Null operands match nothing.
 */
MUST_CHECK enum status analyzer_matcher(struct analyzer *analyzer,
                                        const struct predicate *condition, struct arena *arena,
                                        struct matcher **matcher, struct error *error);

/* Makes the search for a condition. The query points only into `arena`, and is three levels deep at
 * most. */
MUST_CHECK enum status analyzer_term_query(struct analyzer *analyzer,
                                           const struct predicate *condition, struct arena *arena,
                                           struct term_query *query, struct error *error);

#endif
