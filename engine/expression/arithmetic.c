/* Operators and functions on numbers. The results are Cassandra's, and so mostly Java's. */
#include <math.h>

#include "engine/expression/decimal.h"
#include "engine/expression/functions.h"

enum {
    /* A quotient of decimals has this many digits, and as many after the point, at least. */
    QUOTIENT_DIGITS_MIN = 32,
    QUOTIENT_SCALE_MAX = 1000,
    /* exp and log of a decimal have as many digits as it has, within these. */
    SERIES_DIGITS_MIN = 32,
    SERIES_DIGITS_MAX = 100,
};

void value_wrap_integer(const struct type *type, uint64_t number, struct buffer *out)
{
    uint8_t bytes[sizeof number];
    store_be64(bytes, number);
    buffer_append(out, bytes + sizeof bytes - type_fixed_size(type), type_fixed_size(type));
}

void value_round_real(const struct type *type, double number, struct buffer *out)
{
    /* One NaN for all, since a partition key is its bytes. */
    number = isnan(number) ? NAN : number;
    if (type == TYPE_FLOAT) {
        float single = (float)number;
        uint32_t bits;
        memcpy(&bits, &single, sizeof bits);
        value_wrap_integer(type, bits, out);
    } else {
        uint64_t bits;
        memcpy(&bits, &number, sizeof bits);
        value_wrap_integer(type, bits, out);
    }
}

int64_t real_to_integer(double number, int64_t lowest, int64_t highest)
{
    if (isnan(number)) {
        return 0;
    }
    if (number <= (double)lowest) {
        return lowest;
    }
    return number >= (double)highest ? highest : (int64_t)number;
}

static int64_t integer_at(const struct call *call, size_t index)
{
    return value_to_integer(call->expression->type, call->arguments[index]);
}

static double real_at(const struct call *call, size_t index)
{
    return value_to_real(call->expression->type, call->arguments[index]);
}

/* Operators ---------------------------------------------------------------------------------- */

static enum status refuse_zero(struct call *call)
{
    return FAIL(call->error, STATUS_INVALID, "division by zero");
}

static enum status combine_integers(struct call *call, char symbol)
{
    int64_t a = integer_at(call, 0);
    int64_t b = integer_at(call, 1);
    uint64_t result;
    if (symbol == '+') {
        result = (uint64_t)a + (uint64_t)b;
    } else if (symbol == '-') {
        result = (uint64_t)a - (uint64_t)b;
    } else if (symbol == '*') {
        result = (uint64_t)a * (uint64_t)b;
    } else if (b == 0) {
        return refuse_zero(call);
    } else if (b == -1) {
        /* The processor would trap on the lowest bigint. */
        result = symbol == '/' ? 0 - (uint64_t)a : 0;
    } else {
        result = (uint64_t)(symbol == '/' ? a / b : a % b);
    }
    value_wrap_integer(call->expression->type, result, call->out);
    return STATUS_OK;
}

/* A double has enough digits that rounding its result gives what floats themselves would. */
static double combine_reals(double a, double b, char symbol)
{
    switch (symbol) {
    case '+':
        return a + b;
    case '-':
        return a - b;
    case '*':
        return a * b;
    case '/':
        return a / b;
    default:
        return fmod(a, b);
    }
}

static struct decimal divide_decimals(struct calculator *calculator, struct decimal a,
                                      struct decimal b)
{
    int64_t scale = QUOTIENT_DIGITS_MIN - MIN(decimal_magnitude(a) - decimal_magnitude(b), 0);
    scale = MAX(scale, MAX(a.scale, b.scale));
    scale = MIN(scale, QUOTIENT_SCALE_MAX);
    return decimal_strip_zeros(calculator, decimal_divide(calculator, a, b, scale, ROUND_HALF_UP));
}

static enum status combine_big_numbers(struct call *call, char symbol)
{
    const struct type *type = call->expression->type;
    struct calculator calculator = {.arena = &call->evaluation->arena};
    struct decimal a = decimal_load(&calculator, type, call->arguments[0]);
    struct decimal b = decimal_load(&calculator, type, call->arguments[1]);
    /* A decimal that grows too long is rounded, and a varint is refused. */
    int64_t digits = type == TYPE_DECIMAL ? LIMIT_NUMBER_DIGITS : INT32_MAX;
    struct decimal result;
    if (symbol == '+' || symbol == '-') {
        result = decimal_add(&calculator, a, symbol == '+' ? b : decimal_negate(b), digits);
    } else if (symbol == '*') {
        result = decimal_multiply(&calculator, a, b, digits);
    } else if (b.count == 0 && calculator.status == STATUS_OK) {
        return refuse_zero(call);
    } else if (symbol == '/' && type == TYPE_DECIMAL) {
        result = divide_decimals(&calculator, a, b);
    } else {
        result = decimal_divide(&calculator, a, b, 0, ROUND_DOWN);
    }
    if (symbol == '%') {
        struct decimal taken = decimal_multiply(&calculator, result, b, INT32_MAX);
        result = decimal_add(&calculator, a, decimal_negate(taken), INT32_MAX);
    }
    return decimal_store(&calculator, type, result, call->out, call->error);
}

static enum status combine(struct call *call, char symbol)
{
    const struct type *type = call->expression->type;
    if (type_is_real(type)) {
        value_round_real(type, combine_reals(real_at(call, 0), real_at(call, 1), symbol),
                         call->out);
        return STATUS_OK;
    }
    return type_is_integer(type) ? combine_integers(call, symbol)
                                 : combine_big_numbers(call, symbol);
}

enum status function_add(struct call *call)
{
    return combine(call, '+');
}

enum status function_subtract(struct call *call)
{
    return combine(call, '-');
}

enum status function_multiply(struct call *call)
{
    return combine(call, '*');
}

enum status function_divide(struct call *call)
{
    return combine(call, '/');
}

enum status function_remainder(struct call *call)
{
    return combine(call, '%');
}

/* Functions of one number -------------------------------------------------------------------- */

static enum status change_sign(struct call *call, bool only_if_negative)
{
    const struct type *type = call->expression->type;
    if (type_is_integer(type)) {
        int64_t number = integer_at(call, 0);
        bool stays = only_if_negative && number >= 0;
        value_wrap_integer(type, stays ? (uint64_t)number : 0 - (uint64_t)number, call->out);
        return STATUS_OK;
    }
    if (type_is_real(type)) {
        double number = real_at(call, 0);
        value_round_real(type, only_if_negative ? fabs(number) : -number, call->out);
        return STATUS_OK;
    }
    struct calculator calculator = {.arena = &call->evaluation->arena};
    struct decimal number = decimal_load(&calculator, type, call->arguments[0]);
    number = only_if_negative && !number.negative ? number : decimal_negate(number);
    return decimal_store(&calculator, type, number, call->out, call->error);
}

enum status function_negate(struct call *call)
{
    return change_sign(call, false);
}

enum status function_abs(struct call *call)
{
    return change_sign(call, true);
}

enum status function_round(struct call *call)
{
    const struct type *type = call->expression->type;
    if (type_is_real(type)) {
        /* Halves go up, and the result passes through an integer of the type's size. */
        double number = real_at(call, 0);
        double below = floor(number);
        int64_t highest = type == TYPE_FLOAT ? INT32_MAX : INT64_MAX;
        int64_t whole = real_to_integer(below + (number - below >= 0.5), -highest - 1, highest);
        value_round_real(type, (double)whole, call->out);
        return STATUS_OK;
    }
    if (type != TYPE_DECIMAL) {
        return call_yield(call, call->arguments[0]);
    }
    struct calculator calculator = {.arena = &call->evaluation->arena};
    struct decimal number = decimal_load(&calculator, type, call->arguments[0]);
    return decimal_store(&calculator, type, decimal_rescale(&calculator, number, 0, ROUND_HALF_UP),
                         call->out, call->error);
}

/* The result has the argument's type, so for an integer it is cut. */
static enum status transcend(struct call *call, double (*of_real)(double),
                             struct decimal (*of_decimal)(struct calculator *, struct decimal,
                                                          int64_t))
{
    const struct type *type = call->expression->type;
    if (type_is_real(type)) {
        value_round_real(type, of_real(real_at(call, 0)), call->out);
        return STATUS_OK;
    }
    if (type_is_integer(type)) {
        int64_t highest = type_fixed_size(type) == sizeof(int64_t) ? INT64_MAX : INT32_MAX;
        double result = of_real((double)integer_at(call, 0));
        value_wrap_integer(type, (uint64_t)real_to_integer(result, -highest - 1, highest),
                           call->out);
        return STATUS_OK;
    }
    struct calculator calculator = {.arena = &call->evaluation->arena};
    struct decimal number = decimal_load(&calculator, type, call->arguments[0]);
    if (of_decimal != decimal_exp && calculator.status == STATUS_OK &&
        (number.negative || number.count == 0)) {
        return FAIL(call->error, STATUS_INVALID, "the logarithm of a %s needs a number above 0",
                    type_name(type));
    }
    int64_t digits = MAX(decimal_precision(number), SERIES_DIGITS_MIN);
    number = of_decimal(&calculator, number, MIN(digits, SERIES_DIGITS_MAX));
    if (number.scale > 0) {
        struct decimal bare = decimal_strip_zeros(&calculator, number);
        number = decimal_rescale(&calculator, bare, MAX(bare.scale, 0), ROUND_DOWN);
    }
    return decimal_store(&calculator, type, number, call->out, call->error);
}

enum status function_exp(struct call *call)
{
    return transcend(call, exp, decimal_exp);
}

enum status function_log(struct call *call)
{
    return transcend(call, log, decimal_log);
}

enum status function_log10(struct call *call)
{
    return transcend(call, log10, decimal_log10);
}
