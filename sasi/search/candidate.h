/* What a search yields: places where a matching row may be. The caller fetches and checks them. */
#ifndef LIMPET_SASI_SEARCH_CANDIDATE_H
#define LIMPET_SASI_SEARCH_CANDIDATE_H

#include "sasi/run/run.h"

enum {
    SEARCH_BATCH_CANDIDATES = 128
};

/*
 * In a table with clustering columns it may also be a bound, to be skipped, or a head, which stands
 * for the row that a partition without live rows shows. The flags hold unless the tail has touched
 * the row.
 */
struct candidate {
    const struct run *run; /* NULL for a key of the tail. */
    union {
        uint32_t row;
        const struct key *key;
    };
    bool is_whole; /* The record is all that counts of the row, apart from static cells. */
    bool is_exact; /* The row is live and matches the predicate. */
};

/* Borrowed until the next call on the search. */
struct candidate_batch {
    const struct candidate *candidates;
    size_t count; /* 0 at the end. */
};

#endif
