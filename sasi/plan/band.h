/*
 * ORDER BY an indexed column reads the column's values in bands, from the wanted end. A band is a
 * range of values with about as many rows as are wanted next. Each is searched like any other
 * condition, so stale postings, dead rows and fresh rows need no care here: they only make a band
 * hold fewer or more rows than was meant.
 */
#ifndef LIMPET_SASI_PLAN_BAND_H
#define LIMPET_SASI_PLAN_BAND_H

#include "sasi/analysis/term.h"
#include "sasi/visibility/visibility.h"

struct band_request {
    const struct sources *sources;
    const struct visibility *map;
    size_t index; /* Its terms are values. */
    bool descending;
    struct term_range rest; /* The terms that are left. */
    uint64_t postings;      /* How many of them the band is to hold. */
};

struct band_end {
    /* The value before which the band ends, which lies in the arena; null if it takes the rest. */
    struct slice value;
    uint64_t postings_before; /* In all runs. */
    uint64_t postings_at;     /* Of that value. */
};

MUST_CHECK enum status band_find_end(const struct band_request *request, struct arena *arena,
                                     struct band_end *end, struct error *error);

/* The postings of a range of terms, in all runs. */
MUST_CHECK enum status band_count_postings(const struct band_request *request,
                                           const struct term_range *range, uint64_t *postings,
                                           struct error *error);

#endif
