/* Gives the conditions of a predicate their matchers for one run. */
#ifndef LIMPET_ENGINE_READ_MATCHERS_H
#define LIMPET_ENGINE_READ_MATCHERS_H

#include "model/predicate.h"
#include "sasi/source.h"

struct analyzer;

struct matchers {
    struct arena arena;          /* Holds the matchers of one run. */
    struct analyzer **analyzers; /* Parallel to the schema's indexes; each made on first use. */
    size_t analyzer_count;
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

/* The ready index on the column of a condition, or NULL. */
const struct index_definition *condition_index(const struct schema *schema,
                                               const struct predicate *condition);

#endif
