/*
 * Carries the hits on one column between runs. `a = 1` may be stored in one run and `b = 2` of the
 * same row in another, so without this an intersection inside each run would lose the row.
 */
#ifndef LIMPET_SASI_SEARCH_CARRY_H
#define LIMPET_SASI_SEARCH_CARRY_H

#include "sasi/search/run_set.h"

/*
 * In a reconciled map: moves the hits of contributors along their links to their primaries. Only
 * those in `among`, unless that is NULL.
 */
void carry_to_primaries(const struct run_set *runs, const struct row_set *among,
                        struct row_set *hits);

/* In any other: looks for the key of each mixable hit in all runs, and adds its copies. */
MUST_CHECK enum status carry_to_copies(struct run_set *runs, struct row_set *hits,
                                       struct row_set *spare, const struct control *control,
                                       struct error *error);

/* The last partition in which a static column had a hit. It may go on in the next window. */
struct static_hit {
    bool exists;
    int64_t token;
};

/* Adds to `rows` all those that share their token with a hit on a head, or with `last`. */
MUST_CHECK enum status carry_to_partitions(struct run_set *runs, const struct row_set *hits,
                                           struct static_hit *last, struct row_set *rows,
                                           struct error *error);

#endif
