/* What the Standard analyzer does to each word: normalise it, spot a stop word, stem it. */
#ifndef LIMPET_SASI_ANALYSIS_WORD_FILTER_H
#define LIMPET_SASI_ANALYSIS_WORD_FILTER_H

#include "sasi/analysis/normalizer.h"

struct cached_word;
struct sb_stemmer;

struct word_filter {
    const struct env *env;
    const struct index_config *config;
    struct normalizer *normalizer;
    struct sb_stemmer *stemmer;
    struct buffer stop_words; /* Normalised like the words, with a space on either side of each. */
    struct buffer normal;
    struct buffer lower;
    struct buffer result;
    struct cached_word *cache; /* Direct-mapped. It grows, up to a cap, while it keeps missing. */
    size_t cache_slots;
    size_t cache_misses;
};

struct filtered_word {
    struct slice stem; /* Never empty. Borrowed until the next word. */
    bool is_stop_word;
};

/* Borrows `config` and `normalizer`. */
struct word_filter word_filter_make(const struct env *env, const struct index_config *config,
                                    struct normalizer *normalizer);
void word_filter_release(struct word_filter *filter);

/* `word` is not empty. */
MUST_CHECK enum status word_filter_apply(struct word_filter *filter, struct slice word,
                                         struct filtered_word *filtered, struct error *error);

#endif
