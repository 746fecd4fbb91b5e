/* What the primary key does for a search: the spans that it leaves, and the conditions it settles.
 */
#ifndef LIMPET_ENGINE_READ_KEY_CONDITIONS_H
#define LIMPET_ENGINE_READ_KEY_CONDITIONS_H

#include "engine/read/restrictions.h"
#include "sasi/plan/key_search.h"

/* The spans of some restrictions: one for each partition and range, or else one of tokens. */
size_t restrictions_span_count(const struct restrictions *restrictions);
struct span restrictions_span_at(const struct restrictions *restrictions, size_t at);

/* As in key_spans, for those spans, given the predicate from which they were derived. */
size_t restrictions_enforced_columns(const struct restrictions *restrictions,
                                     const struct schema *schema,
                                     const struct predicate *predicate);

/* Whether an OR has a condition on the key that the restrictions of the whole cannot express. */
bool predicate_has_key_alternative(const struct predicate *predicate, const struct schema *schema);

/* Serves a planner as its key_search. */
struct key_conditions {
    struct key_search search;
    const struct schema *schema;
    struct restrictions restrictions;
};

void key_conditions_init(struct key_conditions *keys, const struct env *env,
                         const struct schema *schema);
void key_conditions_release(struct key_conditions *keys);

#endif
