/* The running values of one group: an accumulator for each selector of a projection. */
#ifndef LIMPET_ENGINE_SELECT_AGGREGATE_H
#define LIMPET_ENGINE_SELECT_AGGREGATE_H

#include "engine/expression/total.h"
#include "engine/select/selector.h"

/* Starts zeroed. */
struct accumulator {
    uint64_t count;
    union {
        struct kept_value kept;
        struct total total;
    };
};

/*
 * Adds rows that are all alike, given as what projection_evaluate yields. A sum or an average takes
 * one row at a time, and count(DISTINCT) must be given each value once. Values to keep are copied
 * to `arena`.
 */
MUST_CHECK enum status aggregate_add(struct projection *projection,
                                     struct accumulator *accumulators, const struct slice *inputs,
                                     uint64_t rows, struct arena *arena, struct error *error);

/*
 * Sets the results of the selectors from `first` up to `end`; the hidden ones must come first. They
 * borrow from the accumulators and from the projection's evaluation.
 */
MUST_CHECK enum status aggregate_results(struct projection *projection,
                                         const struct accumulator *accumulators,
                                         struct slice *results, size_t first, size_t end,
                                         struct error *error);

#endif
