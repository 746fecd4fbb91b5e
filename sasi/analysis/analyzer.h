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
 * They are in the order of the text and may repeat. Only a tokenized value or a collection can have
 * none.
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
 * The text whose words are indexed for a value of a tokenizing index: the value itself, or the
 * elements of a collection joined so that no word spans two. It lasts until the next such call.
 */
MUST_CHECK enum status analyzer_text(struct analyzer *analyzer, struct slice value,
                                     struct slice *text, struct error *error);

/*
 * analyzer_terms of that text in two steps, for a tokenizing index that is not CONTAINS, so that a
 * builder can remember what each word becomes. A word's terms depend on nothing but its bytes, and
 * a dropped stop word has none. analyzer_word_terms leaves the words valid, and its own earlier
 * result invalid. The empty term of an index that ranks belongs to no word.
 */
MUST_CHECK enum status analyzer_words(struct analyzer *analyzer, struct slice text,
                                      struct slice_list *words, struct error *error);
MUST_CHECK enum status analyzer_word_terms(struct analyzer *analyzer, struct slice word,
                                           struct slice_list *terms, struct error *error);

/*
 * Makes the test of a condition on the index's column, or yields NULL where the plain rules are
 * the right ones. The matcher lives in `arena`, and uses the analyzer whenever it runs. Several
 * matchers may share an analyzer. Null operands match nothing.
 */
MUST_CHECK enum status analyzer_matcher(struct analyzer *analyzer,
                                        const struct predicate *condition, struct arena *arena,
                                        struct matcher **matcher, struct error *error);

/* Makes the search for a condition. It points only into `arena`, and has at most six levels. */
MUST_CHECK enum status analyzer_term_query(struct analyzer *analyzer,
                                           const struct predicate *condition, struct arena *arena,
                                           struct term_query *query, struct error *error);

#endif
