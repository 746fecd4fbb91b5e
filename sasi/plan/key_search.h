/* The primary key, seen by the planner as one more index: it turns conditions into spans of keys.
 */
#ifndef LIMPET_SASI_PLAN_KEY_SEARCH_H
#define LIMPET_SASI_PLAN_KEY_SEARCH_H

#include "model/predicate.h"
#include "model/span.h"

/* What the key makes of some conditions that are joined by AND. */
struct key_spans {
    bool narrows;             /* If not, there are no spans, and any row may match. */
    const struct span *spans; /* In key order and disjoint. */
    size_t count;
    /* Every row in the spans meets all those conditions that are on so many first key columns. */
    size_t enforced_columns;
};

struct key_search {
    /* The spans lie in `arena`. */
    enum status (*narrow)(struct key_search *self, const struct predicate *conjunction,
                          struct arena *arena, struct key_spans *spans, struct error *error);
};

#endif
