/* Gives the conditions of a predicate their matchers for one run. */
#ifndef LIMPET_ENGINE_READ_MATCHERS_H
#define LIMPET_ENGINE_READ_MATCHERS_H

#include "sasi/analysis/analyzer_set.h"

struct matchers {
    struct arena arena;            /* Holds the matchers of one run. */
    struct analyzer_set analyzers; /* The query's searches use them too. */
};

void matchers_init(struct matchers *matchers, const struct env *env);
void matchers_release(struct matchers *matchers);

/* Replaces all matchers: a condition has one afterwards only if an analyzer changes its meaning. */
MUST_CHECK enum status matchers_bind_analyzers(struct matchers *matchers,
                                               const struct sources *sources,
                                               struct predicate *predicate, struct error *error);
/* Then speeds up the long IN lists among the other conditions. */
MUST_CHECK enum status matchers_bind_lists(struct matchers *matchers, struct predicate *predicate,
                                           struct error *error);

#endif
