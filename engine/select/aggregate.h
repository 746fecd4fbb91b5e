/* The running values of one group: an accumulator for each selector of a projection. */
#ifndef LIMPET_ENGINE_SELECT_AGGREGATE_H
#define LIMPET_ENGINE_SELECT_AGGREGATE_H

#include "engine/select/selector.h"

/* No sum of bigints overflows it. The alignment is an arena's. */
__extension__ typedef __int128 wide_integer __attribute__((aligned(8)));

/* Starts zeroed. */
struct accumulator {
    uint64_t count;
    union {
        struct {
            struct slice value;
            uint8_t *room; /* Holds the value. */
            size_t room_bytes;
        } kept;
        wide_integer integer_sum;
        struct {
            double sum;
            double lost; /* To rounding. */
        } real;
    };
};

/*
 * Adds rows that are all alike, given as what projection_evaluate yields. A sum or an average takes
 * one row at a time. Values to keep are copied to `arena`.
 */
MUST_CHECK enum status aggregate_add(const struct projection *projection,
                                     struct accumulator *accumulators, const struct slice *inputs,
                                     uint64_t rows, struct arena *arena, struct error *error);

/* The results borrow from the accumulators and from `numbers`, which is cleared first. */
MUST_CHECK enum status aggregate_results(const struct projection *projection,
                                         const struct accumulator *accumulators,
                                         struct slice *results, struct buffer *numbers,
                                         struct error *error);

#endif
