/*
 * For count(DISTINCT). The values go into a group table of their own, keyed by group, selector and
 * value, which bounds their memory. Draining it hands each to its group once.
 */
#ifndef LIMPET_ENGINE_SELECT_DISTINCT_VALUES_H
#define LIMPET_ENGINE_SELECT_DISTINCT_VALUES_H

#include "engine/select/group_table.h"

struct distinct_values {
    const struct projection *projection;
    bool needed;               /* Whether the projection has such a count. */
    struct projection nothing; /* The table keeps only its keys. */
    struct group_table table;
    struct buffer key;
};

/* Receives inputs for aggregate_add that stand for one distinct value, and are otherwise null. */
typedef enum status distinct_visitor(void *context, struct slice group_key,
                                     const struct slice *inputs, struct error *error);

/* `values` must not move afterwards. */
void distinct_values_init(struct distinct_values *values, const struct env *env,
                          const struct projection *projection);
void distinct_values_release(struct distinct_values *values);

/* Forgets all values, and begins to gather others. */
void distinct_values_start(struct distinct_values *values, const struct workspace *workspace);
void distinct_values_finish(struct distinct_values *values);

/* Takes a row's values out of `inputs`, and leaves nulls in their place. */
MUST_CHECK enum status distinct_values_take(struct distinct_values *values, struct slice group_key,
                                            struct slice *inputs, struct error *error);

/* Visits each value, and finishes. Overwrites `inputs`. */
MUST_CHECK enum status distinct_values_drain(struct distinct_values *values, struct slice *inputs,
                                             distinct_visitor *visit, void *context,
                                             struct error *error);

#endif
