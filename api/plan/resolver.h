/* What queries and writes share while their names and values are fitted to a schema. */
#ifndef LIMPET_API_PLAN_RESOLVER_H
#define LIMPET_API_PLAN_RESOLVER_H

#include "api/plan/computation.h"
#include "api/plan/lookup.h"
#include "api/plan/parameters.h"

struct resolver {
    const struct view *view;
    const struct schema *schema; /* Of the table at hand. */
    struct arena *arena;         /* The plan's. */
    struct parameters *parameters;
    struct computation **computations_end;
    struct buffer *scratch;
    struct fault *fault;
};

/* A bigint or an int that steers a statement, such as its LIMIT. */
struct setting {
    bool given;
    struct text_place place;
    struct slice value;
};

/* Zeroed memory in the plan. Returns NULL, with the fault filled, when there is none. */
MUST_CHECK void *resolver_allocate(struct resolver *resolver, size_t count, size_t size_bytes);

/*
 * Arranges for `target`, which lies in the plan, to hold the value whenever a run starts.
 * `receiver` names what takes the value, for messages.
 */
MUST_CHECK enum status resolve_value(struct resolver *resolver, const struct ast_value *value,
                                     const struct type *type, const char *receiver,
                                     struct slice *target);
/* Likewise for a new array. */
MUST_CHECK enum status resolve_values(struct resolver *resolver, struct ast_values values,
                                      const struct type *type, const char *receiver,
                                      struct slice **targets);
/* Accepts an absent value. */
MUST_CHECK enum status resolve_setting(struct resolver *resolver, const struct ast_value *value,
                                       const struct type *type, const char *receiver,
                                       struct setting *setting);

#endif
