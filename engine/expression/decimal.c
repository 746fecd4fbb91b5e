/*
 * Schoolbook arithmetic in base 10^9, in which changing a scale is cheap. The time of a product or
 * a quotient grows with the square of the length, which WORKING_LIMBS_MAX bounds.
 */
#include "engine/expression/decimal.h"

#include "model/big_number.h"

enum {
    LIMB_DIGITS = 9,
    BASE = 1000000000,
    WORKING_LIMBS_MAX = 4 * LIMIT_NUMBER_DIGITS / LIMB_DIGITS,
};

static const uint32_t POWERS[LIMB_DIGITS] = {1,      10,      100,      1000,     10000,
                                             100000, 1000000, 10000000, 100000000};
static const struct decimal ZERO = {0};

/* Zeroed limbs, or NULL after a failure. */
static uint32_t *allocate(struct calculator *calculator, uint64_t count)
{
    if (calculator->status == STATUS_OK && count > WORKING_LIMBS_MAX) {
        calculator->status = STATUS_LIMIT;
    }
    if (calculator->status != STATUS_OK) {
        return NULL;
    }
    uint32_t *limbs = arena_allocate_zeroed(calculator->arena, count, sizeof *limbs);
    calculator->status = limbs != NULL ? STATUS_OK : STATUS_NO_MEMORY;
    return limbs;
}

static struct decimal trimmed(const uint32_t *limbs, size_t count, int64_t scale, bool negative)
{
    while (count != 0 && limbs[count - 1] == 0) {
        count--;
    }
    return (struct decimal){limbs, count, scale, negative && count != 0};
}

static uint32_t limb_at(struct decimal number, size_t index)
{
    return index < number.count ? number.limbs[index] : 0;
}

/* The lowest digit has the index 0. */
static uint8_t digit_at(struct decimal number, size_t index)
{
    return limb_at(number, index / LIMB_DIGITS) / POWERS[index % LIMB_DIGITS] % 10;
}

int64_t decimal_precision(struct decimal number)
{
    if (number.count == 0) {
        return 1;
    }
    int64_t digits = (int64_t)(number.count - 1) * LIMB_DIGITS;
    for (uint32_t top = number.limbs[number.count - 1]; top != 0; top /= 10) {
        digits++;
    }
    return digits;
}

/* Values ------------------------------------------------------------------------------------- */

struct decimal decimal_of(struct calculator *calculator, int64_t unscaled, int64_t scale)
{
    uint64_t size = unscaled < 0 ? 0 - (uint64_t)unscaled : (uint64_t)unscaled;
    uint32_t *limbs = allocate(calculator, 3);
    if (limbs == NULL) {
        return ZERO;
    }
    limbs[0] = size % BASE;
    limbs[1] = size / BASE % BASE;
    limbs[2] = (uint32_t)(size / BASE / BASE);
    return trimmed(limbs, 3, scale, unscaled < 0);
}

struct decimal decimal_load(struct calculator *calculator, const struct type *type,
                            struct slice value)
{
    struct big_number number;
    big_number_load(type, value, &number);
    size_t count = number.digit_count / LIMB_DIGITS + 1;
    uint32_t *limbs = allocate(calculator, count);
    if (limbs == NULL) {
        return ZERO;
    }
    for (size_t i = 0; i < number.digit_count; i++) {
        uint8_t digit = number.digits[number.digit_count - 1 - i];
        limbs[i / LIMB_DIGITS] += digit * POWERS[i % LIMB_DIGITS];
    }
    return trimmed(limbs, count, number.scale, number.negative);
}

enum status decimal_store(struct calculator *calculator, const struct type *type,
                          struct decimal number, struct buffer *out, struct error *error)
{
    if (type == TYPE_VARINT) {
        number = decimal_rescale(calculator, number, 0, ROUND_DOWN);
    }
    if (calculator->status == STATUS_NO_MEMORY) {
        return FAIL_NO_MEMORY(error);
    }
    if (calculator->status != STATUS_OK || decimal_precision(number) > LIMIT_NUMBER_DIGITS ||
        number.scale < INT32_MIN || number.scale > INT32_MAX) {
        return FAIL(error, STATUS_LIMIT,
                    "the result passes the limit of %d digits, or of a 32-bit exponent",
                    LIMIT_NUMBER_DIGITS);
    }
    struct big_number stored;
    stored.negative = number.negative;
    stored.scale = number.scale;
    stored.digit_count = number.count != 0 ? (size_t)decimal_precision(number) : 0;
    for (size_t i = 0; i < stored.digit_count; i++) {
        stored.digits[i] = digit_at(number, stored.digit_count - 1 - i);
    }
    big_number_store(type, &stored, out);
    return buffer_check(out, error);
}

/* Whole numbers: these look at the limbs alone, and keep the first number's sign and scale. ---- */

static int compare_limbs(struct decimal a, struct decimal b)
{
    for (size_t i = MAX(a.count, b.count); i-- > 0;) {
        if (limb_at(a, i) != limb_at(b, i)) {
            return COMPARE(limb_at(a, i), limb_at(b, i));
        }
    }
    return 0;
}

/* `sign` is 1, or -1 if `a` is the larger. */
static struct decimal add_limbs(struct calculator *calculator, struct decimal a, struct decimal b,
                                int sign)
{
    size_t count = MAX(a.count, b.count) + 1;
    uint32_t *limbs = allocate(calculator, count);
    if (limbs == NULL) {
        return ZERO;
    }
    int64_t carry = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t sum = limb_at(a, i) + sign * (int64_t)limb_at(b, i) + carry;
        carry = sum < 0 ? -1 : sum / BASE;
        limbs[i] = (uint32_t)(sum - carry * BASE);
    }
    return trimmed(limbs, count, a.scale, a.negative);
}

/* Writes one limb more than `number` has. */
static void scale_limbs(struct decimal number, uint32_t factor, uint32_t *to)
{
    uint64_t carry = 0;
    for (size_t i = 0; i <= number.count; i++) {
        carry += (uint64_t)limb_at(number, i) * factor;
        to[i] = carry % BASE;
        carry /= BASE;
    }
}

/* The same number with a scale that is higher by `digits`. */
static struct decimal append_zeros(struct calculator *calculator, struct decimal number,
                                   int64_t digits)
{
    number.scale += digits;
    if (digits == 0 || number.count == 0) {
        return number;
    }
    size_t skipped = (size_t)digits / LIMB_DIGITS;
    uint32_t *limbs = allocate(calculator, skipped + number.count + 1);
    if (limbs == NULL) {
        return ZERO;
    }
    scale_limbs(number, POWERS[digits % LIMB_DIGITS], limbs + skipped);
    return trimmed(limbs, skipped + number.count + 1, number.scale, number.negative);
}

/*
 * Takes as many times the divisor as fit from the `count + 1` limbs of `rest`, and returns how
 * many. The divisor's top limb is at least half the base, so the guess is at most two too high.
 */
static uint32_t divide_step(uint32_t *rest, const uint32_t *divisor, size_t count)
{
    uint64_t top = (uint64_t)rest[count] * BASE + rest[count - 1];
    int64_t guess = (int64_t)MIN(top / divisor[count - 1], (uint64_t)BASE - 1);
    int64_t borrow = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t difference = rest[i] - guess * divisor[i] - borrow;
        borrow = (BASE - 1 - difference) / BASE;
        rest[i] = (uint32_t)(difference + borrow * BASE);
    }
    for (int64_t head = rest[count] - borrow; head < 0; guess--) {
        uint32_t carry = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t sum = rest[i] + divisor[i] + carry;
            carry = sum >= BASE;
            rest[i] = sum - carry * BASE;
        }
        head += carry;
    }
    rest[count] = 0;
    return (uint32_t)guess;
}

/* Long division, after Knuth's algorithm D. `b` is not zero. */
static struct decimal divide_limbs(struct calculator *calculator, struct decimal a,
                                   struct decimal b, enum rounding rounding)
{
    size_t count = MAX(a.count, b.count) + 1;
    uint32_t *rest = allocate(calculator, count);
    uint32_t *divisor = allocate(calculator, b.count + 1);
    uint32_t *quotient = allocate(calculator, count - b.count + 1);
    if (rest == NULL || divisor == NULL || quotient == NULL) {
        return ZERO;
    }
    uint32_t factor = BASE / (b.limbs[b.count - 1] + 1);
    scale_limbs(a, factor, rest);
    scale_limbs(b, factor, divisor);
    for (size_t i = count - b.count; i-- > 0;) {
        quotient[i] = divide_step(rest + i, divisor, b.count);
    }
    struct decimal remainder = trimmed(rest, b.count, 0, false);
    int half = compare_limbs(add_limbs(calculator, remainder, remainder, 1),
                             trimmed(divisor, b.count, 0, false));
    bool tie_rises = rounding == ROUND_HALF_UP || quotient[0] % 2 != 0;
    if (rounding != ROUND_DOWN && (half > 0 || (half == 0 && tie_rises))) {
        for (size_t i = 0; ++quotient[i] == BASE; i++) {
            quotient[i] = 0;
        }
    }
    return trimmed(quotient, count - b.count + 1, a.scale, a.negative);
}

/* Decimals ----------------------------------------------------------------------------------- */

struct decimal decimal_divide(struct calculator *calculator, struct decimal a, struct decimal b,
                              int64_t scale, enum rounding rounding)
{
    if (a.count == 0 || decimal_magnitude(a) - decimal_magnitude(b) + 2 < -scale) {
        return (struct decimal){.scale = scale};
    }
    int64_t shift = scale - (a.scale - b.scale);
    a = append_zeros(calculator, a, MAX(shift, 0));
    b = append_zeros(calculator, b, MAX(-shift, 0));
    if (b.count == 0) {
        return ZERO; /* The calculator has failed. */
    }
    a.negative = a.negative != b.negative;
    a.scale = scale;
    return divide_limbs(calculator, a, b, rounding);
}

struct decimal decimal_rescale(struct calculator *calculator, struct decimal number, int64_t scale,
                               enum rounding rounding)
{
    static const struct decimal one = {POWERS, 1, 0, false};
    return scale >= number.scale ? append_zeros(calculator, number, scale - number.scale)
                                 : decimal_divide(calculator, number, one, scale, rounding);
}

struct decimal decimal_round(struct calculator *calculator, struct decimal number, int64_t digits)
{
    /* Rounding 99 up makes a digit more, which a second turn removes. */
    while (decimal_precision(number) > digits) {
        int64_t scale = number.scale - (decimal_precision(number) - digits);
        number = decimal_rescale(calculator, number, scale, ROUND_HALF_UP);
    }
    return number;
}

struct decimal decimal_strip_zeros(struct calculator *calculator, struct decimal number)
{
    if (number.count == 0) {
        return ZERO;
    }
    size_t zeros = 0;
    while (digit_at(number, zeros) == 0) {
        zeros++;
    }
    return decimal_rescale(calculator, number, number.scale - (int64_t)zeros, ROUND_DOWN);
}

struct decimal decimal_add(struct calculator *calculator, struct decimal a, struct decimal b,
                           int64_t digits)
{
    /* A term far below the other's last digit cannot change the result, only make it long. */
    int64_t gap = decimal_magnitude(a) - decimal_magnitude(b);
    struct decimal larger = gap > 0 ? a : b;
    if (larger.count != 0 && MAX(gap, -gap) > MAX(digits, decimal_precision(larger)) + 2) {
        return decimal_round(calculator, larger, digits);
    }
    int64_t scale = MAX(a.scale, b.scale);
    a = append_zeros(calculator, a, scale - a.scale);
    b = append_zeros(calculator, b, scale - b.scale);
    int sign = a.negative == b.negative ? 1 : -1;
    struct decimal sum = compare_limbs(a, b) >= 0 ? add_limbs(calculator, a, b, sign)
                                                  : add_limbs(calculator, b, a, sign);
    return decimal_round(calculator, sum, digits);
}

struct decimal decimal_multiply(struct calculator *calculator, struct decimal a, struct decimal b,
                                int64_t digits)
{
    uint32_t *limbs = allocate(calculator, a.count + b.count);
    if (limbs == NULL) {
        return ZERO;
    }
    for (size_t i = 0; i < a.count; i++) {
        uint64_t carry = 0;
        for (size_t j = 0; j < b.count; j++) {
            carry += limbs[i + j] + (uint64_t)a.limbs[i] * b.limbs[j];
            limbs[i + j] = carry % BASE;
            carry /= BASE;
        }
        limbs[i + b.count] = (uint32_t)carry;
    }
    struct decimal product =
        trimmed(limbs, a.count + b.count, a.scale + b.scale, a.negative != b.negative);
    return decimal_round(calculator, product, digits);
}
