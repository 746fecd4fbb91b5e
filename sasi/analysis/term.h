/* Terms, the byte strings that an index stores in slice_compare order, and searches for them. */
#ifndef LIMPET_SASI_ANALYSIS_TERM_H
#define LIMPET_SASI_ANALYSIS_TERM_H

#include "base/slice.h"

enum {
    /* Longer terms are cut to this size, so a term of this size may stand for several values. */
    TERM_BYTES_MAX = 128,
    /*
     * An index that ranks has three sorts of term. A stem, or a character or pair in a script
     * without spaces, is listed with its positions. A word as written follows this byte, and has
     * none: see prefix_clues.h. The empty term is at position 0 of each row with a word.
     */
    TERM_WRITTEN_MARK = 1,
    PROSE_TERMS_MAX = 2, /* Of the first sort, for one word. */
};

static inline struct slice term_cut(struct slice bytes)
{
    return slice_make(bytes.data, MIN(bytes.size, (size_t)TERM_BYTES_MAX));
}

static inline bool term_has_positions(struct slice term)
{
    return term.size == 0 || term.data[0] != TERM_WRITTEN_MARK;
}

/* A null bound is no bound. A prefix is the range from itself up to its successor. */
struct term_range {
    struct slice low;
    struct slice high;
    bool low_inclusive;
    bool high_inclusive;
};

static inline struct term_range term_range_point(struct slice term)
{
    return (struct term_range){term, term, true, true};
}

static inline bool term_range_is_point(const struct term_range *range)
{
    return range->low.data != NULL && range->high.data != NULL && range->low_inclusive &&
           range->high_inclusive && slice_equal(range->low, range->high);
}

/* Whether `term` lies before the range. */
static inline bool term_is_below(struct slice term, const struct term_range *range)
{
    return range->low.data != NULL &&
           slice_compare(term, range->low) < (range->low_inclusive ? 0 : 1);
}

/* Whether `term` lies after the range. */
static inline bool term_is_above(struct slice term, const struct term_range *range)
{
    return range->high.data != NULL &&
           slice_compare(range->high, term) < (range->high_inclusive ? 0 : 1);
}

static inline bool term_range_contains(const struct term_range *range, struct slice term)
{
    return !term_is_below(term, range) && !term_is_above(term, range);
}

enum term_query_kind {
    TERM_QUERY_NOTHING,  /* No value matches. Only at the root. */
    TERM_QUERY_UNSERVED, /* The index cannot narrow the search. Only at the root. */
    TERM_QUERY_RANGE,    /* Values with some term in the range. */
    TERM_QUERY_AND,
    TERM_QUERY_OR,
    TERM_QUERY_NOT,    /* Of one exact child. Only under an AND that also has other children. */
    TERM_QUERY_PHRASE, /* An AND of words, each a term or an OR of terms, at their positions. */
};

/* Selects, by their terms, at least the values that match a condition. */
struct term_query {
    enum term_query_kind kind;
    bool exact; /* It selects no other value. */
    struct term_range range;
    const struct term_query *children; /* Two or more, for AND, OR and a phrase. */
    size_t child_count;
    uint32_t position; /* Of a word in its phrase. The first is at 0, and the others rise. */
};

#endif
