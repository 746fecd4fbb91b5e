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
    struct evaluation *evaluation; /* For what can be computed at once. */
    _Atomic uint64_t *uuid_ticks;  /* The database's. */
    struct buffer *scratch;
    struct fault *fault;
    bool allows_unset; /* Whether a marker that is a whole value may be left unset. */
    bool drifts;       /* Set by each value that changes by itself, as now() does. */
};

/* A bigint or an int that steers a statement, such as its LIMIT. */
struct setting {
    bool given;
    struct text_place place;
    struct slice value;
};

/* An unset marker counts as if its clause had been left out. */
static inline bool setting_applies(const struct setting *setting)
{
    return setting->given && !slice_is_unset(setting->value);
}

/* Zeroed memory in the plan. Returns NULL, with the fault filled, when there is none. */
MUST_CHECK void *resolver_allocate(struct resolver *resolver, size_t count, size_t size_bytes);
/* Copies the scratch buffer to the plan, with a zero byte after it. */
MUST_CHECK enum status resolver_keep_scratch(struct resolver *resolver, struct slice *copy);

/*
 * Arranges for `target`, which lies in the plan, to hold the value whenever a run starts.
 * `receiver` names what takes the value, for messages.
 */
MUST_CHECK enum status resolve_value(struct resolver *resolver, const struct ast_value *value,
                                     const struct type *type, const char *receiver,
                                     struct slice *target);
/* Likewise for a term that is compiled already. */
MUST_CHECK enum status resolve_expression(struct resolver *resolver,
                                          const struct expression *expression,
                                          struct text_place place, struct slice *target);
/* Likewise for a new array. */
MUST_CHECK enum status resolve_values(struct resolver *resolver, struct ast_values values,
                                      const struct type *type, const char *receiver,
                                      struct slice **targets);
/* Likewise for the operands of a condition. After `IN ?` each run sets both anew. */
MUST_CHECK enum status resolve_list(struct resolver *resolver,
                                    const struct ast_condition *condition, const struct type *type,
                                    const char *receiver, struct slice **targets, size_t *count);
/* Likewise for operands that are tuples of that type. The targets are their fields, never null. */
MUST_CHECK enum status resolve_tuples(struct resolver *resolver,
                                      const struct ast_condition *condition,
                                      const struct type *type, const char *receiver,
                                      struct slice **targets, size_t *count);
/* Accepts an absent value, and an unset one. */
MUST_CHECK enum status resolve_setting(struct resolver *resolver, const struct ast_value *value,
                                       const struct type *type, const char *receiver,
                                       struct setting *setting);

/*
 * Turns INSERT JSON into a plain INSERT of every column of the table at hand. The values are for
 * resolve_value. One that the object leaves out is null, or with `omits_unset` unset.
 */
MUST_CHECK enum status resolve_json_row(struct resolver *resolver, const struct ast_value *json,
                                        bool omits_unset, struct ast_names *columns,
                                        struct ast_values *values);

#endif
