/*
 * Arithmetic on varints and decimals. Numbers are immutable and live in a calculator's arena. After
 * its first failure a calculator yields only zeros, so a formula needs one check, at its end.
 */
#ifndef LIMPET_ENGINE_EXPRESSION_DECIMAL_H
#define LIMPET_ENGINE_EXPRESSION_DECIMAL_H

#include "model/type.h"

/* The limbs, divided by ten to the power of the scale. A zeroed one is 0. */
struct decimal {
    const uint32_t *limbs; /* Nine digits each, the lowest first. The highest is not 0. */
    size_t count;
    int64_t scale;
    bool negative;
};

struct calculator {
    struct arena *arena;
    enum status status; /* STATUS_NO_MEMORY, or STATUS_LIMIT for a number that grew too long. */
};

enum rounding {
    ROUND_DOWN, /* Towards zero. */
    ROUND_HALF_UP,
    ROUND_HALF_EVEN,
};

struct decimal decimal_load(struct calculator *calculator, const struct type *type,
                            struct slice value);
struct decimal decimal_of(struct calculator *calculator, int64_t unscaled, int64_t scale);
/* Appends a decimal, or its whole part as a varint; or reports the calculator's failure. */
MUST_CHECK enum status decimal_store(struct calculator *calculator, const struct type *type,
                                     struct decimal number, struct buffer *out,
                                     struct error *error);

/* The number of digits in the limbs; 1 for zero. */
int64_t decimal_precision(struct decimal number);

/* The number of digits before the point; not above 0 for a number below one. */
static inline int64_t decimal_magnitude(struct decimal number)
{
    return decimal_precision(number) - number.scale;
}

static inline struct decimal decimal_negate(struct decimal number)
{
    number.negative = !number.negative && number.count != 0;
    return number;
}

/* Exact, unless the result has more than `digits` digits. */
struct decimal decimal_add(struct calculator *calculator, struct decimal a, struct decimal b,
                           int64_t digits);
struct decimal decimal_multiply(struct calculator *calculator, struct decimal a, struct decimal b,
                                int64_t digits);
/* The quotient with that scale. `b` is not zero. */
struct decimal decimal_divide(struct calculator *calculator, struct decimal a, struct decimal b,
                              int64_t scale, enum rounding rounding);
struct decimal decimal_rescale(struct calculator *calculator, struct decimal number, int64_t scale,
                               enum rounding rounding);
/* Keeps at most so many digits, rounding half up. */
struct decimal decimal_round(struct calculator *calculator, struct decimal number, int64_t digits);
struct decimal decimal_strip_zeros(struct calculator *calculator, struct decimal number);

/* decimal_math.c. Results have `digits` digits. A logarithm needs a number above zero. */
struct decimal decimal_exp(struct calculator *calculator, struct decimal x, int64_t digits);
struct decimal decimal_log(struct calculator *calculator, struct decimal x, int64_t digits);
struct decimal decimal_log10(struct calculator *calculator, struct decimal x, int64_t digits);

#endif
