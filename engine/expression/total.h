/* A running sum of numbers of one type, which loses as little as the type allows. */
#ifndef LIMPET_ENGINE_EXPRESSION_TOTAL_H
#define LIMPET_ENGINE_EXPRESSION_TOTAL_H

#include <math.h>

#include "engine/expression/expression.h"

/* No sum of bigints overflows it. The alignment is an arena's. */
__extension__ typedef __int128 wide_integer __attribute__((aligned(8)));

/* A copy of a value, in room that the next copy uses again. Starts zeroed, which is null. */
struct kept_value {
    struct slice value;
    uint8_t *room;
    size_t room_bytes;
};

/* `value` may be null. New room comes from `arena`. */
MUST_CHECK enum status kept_value_set(struct kept_value *kept, struct slice value,
                                      struct arena *arena, struct error *error);

/* Starts zeroed. */
struct total {
    union {
        struct kept_value big_number;
        wide_integer integer;
        struct {
            double sum;
            double lost; /* To rounding. */
        } real;
    };
};

/* Neumaier's summation, so that many small terms are not lost beside a large one. */
static inline void total_add_real(struct total *total, double term)
{
    double before = total->real.sum;
    double after = before + term;
    total->real.lost +=
        fabs(before) >= fabs(term) ? (before - after) + term : (term - after) + before;
    total->real.sum = after;
}

/* `value` is not null. The total grows in `arena`, and `workspace` is reset. */
MUST_CHECK enum status total_add(struct total *total, const struct type *type, struct slice value,
                                 struct arena *arena, struct evaluation *workspace,
                                 struct error *error);

/*
 * Appends the total divided by `divisor`. Integers are cut towards zero, and refused if `type`
 * cannot hold them. A decimal keeps the scale of the sum, and rounds halves to even.
 */
MUST_CHECK enum status total_append(const struct total *total, const struct type *type,
                                    uint64_t divisor, struct evaluation *workspace,
                                    struct buffer *out, struct error *error);

#endif
