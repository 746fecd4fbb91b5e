/* The parts from which this folder puts term queries together. */
#ifndef LIMPET_SASI_ANALYSIS_TERM_QUERIES_H
#define LIMPET_SASI_ANALYSIS_TERM_QUERIES_H

#include "base/arena.h"
#include "base/status.h"
#include "sasi/analysis/term.h"

static inline struct term_query term_query_unserved(void)
{
    return (struct term_query){.kind = TERM_QUERY_UNSERVED};
}

static inline struct term_query term_query_range(struct term_range range, bool exact)
{
    return (struct term_query){.kind = TERM_QUERY_RANGE, .exact = exact, .range = range};
}

MUST_CHECK static inline enum status term_queries_allocate(struct arena *arena, size_t count,
                                                           struct term_query **queries,
                                                           struct error *error)
{
    *queries = arena_allocate(arena, count * sizeof **queries);
    return *queries != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* Joins queries, none of which is TERM_QUERY_NOTHING. Joining none selects nothing. */
struct term_query term_query_join(enum term_query_kind kind, const struct term_query *children,
                                  size_t count);

/* Selects the terms that start with `prefix`, which it borrows. */
MUST_CHECK enum status term_query_prefix(struct slice prefix, struct arena *arena,
                                         struct term_query *query, struct error *error);

#endif
