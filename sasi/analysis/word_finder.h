/*
 * Finds the words and phrases of a search in a value, in one pass and without an index.
 *
 * It is the shift-and algorithm, with a bit for each word of the search. After a word of the value,
 * a bit is set if the value ends with the bit's phrase up to and including the bit's word. So the
 * next word of the value shifts the bits by one, sets those that start a phrase, and keeps those
 * whose word it meets.
 */
#ifndef LIMPET_SASI_ANALYSIS_WORD_FINDER_H
#define LIMPET_SASI_ANALYSIS_WORD_FINDER_H

#include "base/bitmap.h"
#include "sasi/analysis/text_search.h"

enum {
    WORD_SET_PARTS = SEARCH_WORDS_MAX / WORD_BITS
};

/* Some of the words of a search, by their numbers. */
struct word_set {
    uint64_t parts[WORD_SET_PARTS];
};

static inline bool word_set_has(const struct word_set *set, size_t word)
{
    return (set->parts[word / WORD_BITS] >> (word % WORD_BITS) & 1) != 0;
}

struct sought_term {
    struct slice term;
    struct word_set words; /* Those that have it. */
    uint32_t frequency;    /* In the last value. */
};

struct word_finder {
    struct analyzer *analyzer;
    struct text_search search;
    /* Of the last value. */
    struct slice_list words; /* Borrowed from the analyzer. */
    struct word_set found;   /* The words up to which a phrase was found. */
    /* The rest is private. */
    struct sought_term *terms; /* Sorted and distinct. */
    size_t term_count;
    size_t patterns[SEARCH_PREFIXES_MAX];
    size_t pattern_count;
    struct word_set phrase_starts;
    uint64_t initials;
};

/* Is told the words up to which a phrase ends at `position` of the value. The set is not empty. */
struct word_listener {
    void (*found)(struct word_listener *self, size_t position, const struct word_set *words);
};

/* Parses the search. The finder lives in `arena`, and uses the analyzer whenever it scans. */
MUST_CHECK enum status word_finder_init(struct word_finder *finder, struct analyzer *analyzer,
                                        enum search_syntax syntax, struct slice text,
                                        struct arena *arena, struct error *error);

/* `listener` may be NULL. */
MUST_CHECK enum status word_finder_scan(struct word_finder *finder, struct slice value,
                                        struct word_listener *listener, struct error *error);

/* Whether the last value satisfies the search. */
bool word_finder_matched(const struct word_finder *finder);

/* Returns NULL unless a word of the search has the term. */
struct sought_term *word_finder_term(const struct word_finder *finder, struct slice term);

#endif
