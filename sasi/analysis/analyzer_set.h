/* The analyzers of one table's indexes, each made on first use. For one thread at a time. */
#ifndef LIMPET_SASI_ANALYSIS_ANALYZER_SET_H
#define LIMPET_SASI_ANALYSIS_ANALYZER_SET_H

#include "sasi/analysis/analyzer.h"
#include "sasi/source.h"

/* It serves one schema for all its life. */
struct analyzer_set {
    const struct env *env;
    struct analyzer **analyzers; /* Parallel to the schema's indexes. */
    size_t count;
};

static inline struct analyzer_set analyzer_set_make(const struct env *env)
{
    return (struct analyzer_set){.env = env};
}

void analyzer_set_release(struct analyzer_set *set);

MUST_CHECK enum status analyzer_set_get(struct analyzer_set *set, const struct sources *sources,
                                        size_t index, struct analyzer **analyzer,
                                        struct error *error);

/* The ready index that gives a condition its meaning and may serve it, or NULL. */
const struct index_definition *condition_index(const struct schema *schema,
                                               const struct predicate *condition);

#endif
