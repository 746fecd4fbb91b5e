/*
 * What the Standard and prose analyzers do to each word: normalise it, spot a stop word, stem it.
 *
 * No one recipe is right for every word. A stemmer needs the accents that people leave out when
 * they search, and the I of a Turkish text may be Turkish or foreign. So a word has a form for each
 * recipe, and two words match if they share a form. For most words all recipes agree.
 */
#ifndef LIMPET_SASI_ANALYSIS_WORD_FILTER_H
#define LIMPET_SASI_ANALYSIS_WORD_FILTER_H

#include "sasi/analysis/normalizer.h"

enum {
    /* Two ways to map case or to treat an elision, and two orders of folding and stemming. */
    WORD_FORMS_MAX = 4,
    /* A longer word of prose is not stemmed, and its form is this much of it and a hash. */
    PROSE_WORD_BYTES_MAX = 112,
};

struct cached_word;
struct sb_stemmer;

struct word_filter {
    const struct env *env;
    const struct index_config *config;
    struct normalizer *normalizer;
    struct sb_stemmer *stemmer;
    /* Normalised like the words, with a space on either side of each. */
    struct buffer stop_words;
    struct buffer plain_stop_words; /* The same without accents. */
    struct buffer accented;
    struct buffer plain;
    struct buffer lower;
    struct buffer stem;
    struct buffer result;      /* The texts of the last word, one after another. */
    struct cached_word *cache; /* Direct-mapped. It grows, up to a cap, while it keeps missing. */
    size_t cache_slots;
    size_t cache_misses;
};

enum stop_word_kind {
    STOP_WORD_NO,
    STOP_WORD_PERHAPS, /* It is one if its accents were left out, as "fur" for the German "für". */
    STOP_WORD_YES,
};

/* Borrowed until the next word. */
struct filtered_word {
    /* Distinct. In a script without spaces: the first character, then the pair if it is one. */
    struct slice forms[WORD_FORMS_MAX];
    size_t form_count;
    size_t whole_count;   /* The forms after so many are those of the word without its elision. */
    struct slice written; /* For prose: the word normalised, but not stemmed. */
    enum stop_word_kind stop_word;
};

/* Borrows `config` and `normalizer`. */
struct word_filter word_filter_make(const struct env *env, const struct index_config *config,
                                    struct normalizer *normalizer);
void word_filter_release(struct word_filter *filter);

/* `word` is not empty. */
MUST_CHECK enum status word_filter_apply(struct word_filter *filter, struct slice word,
                                         struct filtered_word *filtered, struct error *error);

#endif
