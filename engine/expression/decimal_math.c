/*
 * exp and log of decimals. exp halves its argument until Taylor's series converges quickly, and
 * squares the sum as often. log improves an estimate by Halley's method, which triples the number
 * of right digits in each turn. Both work with more digits than they return.
 */
#include <math.h>

#include "engine/expression/decimal.h"

enum {
    GUARD_DIGITS = 24,
    /* The exponent of any larger power would not fit in 32 bits. */
    EXP_MAGNITUDE_MAX = 10,
    SERIES_MAGNITUDE_MAX = -2,
    ESTIMATE_DIGITS = 6,
};

static struct decimal quotient(struct calculator *calculator, struct decimal a, struct decimal b,
                               int64_t digits)
{
    int64_t scale = digits - (decimal_magnitude(a) - decimal_magnitude(b));
    return b.count != 0 ? decimal_divide(calculator, a, b, scale, ROUND_HALF_UP) : b;
}

struct decimal decimal_exp(struct calculator *calculator, struct decimal x, int64_t digits)
{
    int64_t working = digits + GUARD_DIGITS;
    struct decimal sum = decimal_of(calculator, 1, 0);
    if (x.count != 0 && decimal_magnitude(x) > EXP_MAGNITUDE_MAX) {
        calculator->status = STATUS_LIMIT;
        return sum;
    }
    size_t halvings = 0;
    for (; x.count != 0 && decimal_magnitude(x) > SERIES_MAGNITUDE_MAX; halvings++) {
        x = decimal_multiply(calculator, x, decimal_of(calculator, 5, 1), working);
    }
    struct decimal term = decimal_round(calculator, x, working);
    for (int64_t n = 2; term.count != 0 && decimal_magnitude(term) > -working; n++) {
        sum = decimal_add(calculator, sum, term, working);
        term = quotient(calculator, decimal_multiply(calculator, term, x, working),
                        decimal_of(calculator, n, 0), working);
    }
    for (size_t i = 0; i < halvings; i++) {
        sum = decimal_multiply(calculator, sum, sum, working);
    }
    return decimal_round(calculator, sum, digits);
}

static struct decimal estimate_log(struct calculator *calculator, struct decimal x)
{
    struct decimal head = decimal_round(calculator, x, ESTIMATE_DIGITS + 2);
    double estimate = head.count != 0 ? log(head.limbs[0]) - (double)head.scale * M_LN10 : 0;
    return decimal_of(calculator, llround(estimate * pow(10, ESTIMATE_DIGITS)), ESTIMATE_DIGITS);
}

struct decimal decimal_log(struct calculator *calculator, struct decimal x, int64_t digits)
{
    /* Near 1 the logarithm is tiny, and as many digits as it should have cancel out. */
    int64_t working = 2 * digits + GUARD_DIGITS;
    struct decimal two = decimal_of(calculator, 2, 0);
    struct decimal y = estimate_log(calculator, x);
    for (int64_t right_digits = ESTIMATE_DIGITS - 1; right_digits < working; right_digits *= 3) {
        struct decimal power = decimal_exp(calculator, y, working);
        struct decimal ratio =
            quotient(calculator, decimal_add(calculator, x, decimal_negate(power), working),
                     decimal_add(calculator, x, power, working), working);
        y = decimal_add(calculator, y, decimal_multiply(calculator, ratio, two, working), working);
    }
    return decimal_round(calculator, y, digits);
}

struct decimal decimal_log10(struct calculator *calculator, struct decimal x, int64_t digits)
{
    int64_t working = digits + GUARD_DIGITS;
    struct decimal of_ten = decimal_log(calculator, decimal_of(calculator, 10, 0), working);
    struct decimal of_x = decimal_log(calculator, x, working);
    return decimal_round(calculator, quotient(calculator, of_x, of_ten, working), digits);
}
