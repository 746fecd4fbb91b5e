/* The ways to run a query. Tests force each, to show that all give the same rows. */
#ifndef LIMPET_ENGINE_READ_QUERY_PLAN_H
#define LIMPET_ENGINE_READ_QUERY_PLAN_H

enum query_plan {
    QUERY_PLAN_CHEAPEST,
    QUERY_PLAN_SCAN,       /* Uses neither key restrictions nor indexes. */
    QUERY_PLAN_BY_KEY,     /* Searches without a reconciled map, and so intersects by key. */
    QUERY_PLAN_PER_RUN,    /* Searches with one, and so intersects inside each run. */
    QUERY_PLAN_TERM_ORDER, /* Likewise, and walks an index for ORDER BY wherever that can be done.
                            */
};

#endif
