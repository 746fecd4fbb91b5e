/*
 * Integers and floating-point numbers as text. The C library converts the latter, but is never
 * shown a decimal point and never trusted to print one, as that depends on the locale.
 */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "model/value_text_internal.h"

enum {
    INTEGER_DIGITS_MAX = 19,
    /* Holds a double's digits, a locale's decimal point and an exponent. */
    REAL_TEXT_BYTES = 64,
    /* More than the digits of any text can make up for. */
    EXPONENT_MAX = 1000000000,
    /* The powers of ten that are printed without an exponent. */
    PLAIN_EXPONENT_MIN = -5,
    PLAIN_EXPONENT_MAX = 15,
};

bool text_accept_word(struct decoder *text, const char *word)
{
    size_t size = strlen(word);
    if (decoder_remaining(text) < size) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        if ((text->at[i] | ('a' - 'A')) != word[i]) {
            return false;
        }
    }
    text->at += size;
    return true;
}

bool integer_parse(struct slice text, int64_t *number)
{
    struct decoder scan = decoder_make(text);
    bool negative = text_accept_sign(&scan);
    if (!text_at_digit(&scan)) {
        return false;
    }
    while (text_accept(&scan, '0')) {
    }
    if (decoder_remaining(&scan) > INTEGER_DIGITS_MAX) {
        return false;
    }
    uint64_t magnitude = 0;
    while (text_at_digit(&scan)) {
        magnitude = magnitude * 10 + (uint64_t)(*scan.at++ - '0');
    }
    *number = (int64_t)(negative ? 0 - magnitude : magnitude);
    return scan.at == scan.end && magnitude <= (uint64_t)INT64_MAX + negative;
}

void integer_format(int64_t number, size_t digits_min, struct buffer *out)
{
    assert(digits_min <= INTEGER_DIGITS_MAX);
    char text[1 + INTEGER_DIGITS_MAX];
    size_t start = sizeof text;
    uint64_t magnitude = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do {
        text[--start] = (char)('0' + magnitude % 10);
        magnitude /= 10;
    } while (magnitude != 0 || sizeof text - start < digits_min);
    if (number < 0) {
        text[--start] = '-';
    }
    buffer_append(out, text + start, sizeof text - start);
}

/* Converts `count` digits times a power of ten. There is room for an exponent after the digits. */
static double convert(const struct type *type, char *digits, size_t count, int64_t exponent)
{
    (void)snprintf(digits + count, REAL_TEXT_BYTES / 2, "e%lld", (long long)exponent);
    return type == TYPE_FLOAT ? strtof(digits, NULL) : strtod(digits, NULL);
}

static bool scan_exponent(struct decoder *scan, int64_t *exponent)
{
    *exponent = 0;
    if (!text_accept_word(scan, "e")) {
        return true;
    }
    bool negative = text_accept_sign(scan);
    bool has_digits = text_at_digit(scan);
    while (text_at_digit(scan)) {
        *exponent = MIN(*exponent, EXPONENT_MAX) * 10 + (*scan->at++ - '0');
    }
    *exponent = negative ? -*exponent : *exponent;
    return has_digits;
}

static bool scan_finite(const struct type *type, struct decoder *scan, char *digits, double *number)
{
    size_t count = 0;
    while (text_at_digit(scan)) {
        digits[count++] = (char)*scan->at++;
    }
    size_t whole_count = count;
    if (text_accept(scan, '.')) {
        while (text_at_digit(scan)) {
            digits[count++] = (char)*scan->at++;
        }
    }
    int64_t exponent;
    if (count == 0 || !scan_exponent(scan, &exponent)) {
        return false;
    }
    *number = convert(type, digits, count, exponent - (int64_t)(count - whole_count));
    return isfinite(*number);
}

bool real_parse(const struct type *type, struct slice text, struct buffer *scratch, double *number)
{
    struct decoder scan = decoder_make(text);
    bool negative = text_accept_sign(&scan);
    if (text_accept_word(&scan, "nan")) {
        *number = NAN;
    } else if (text_accept_word(&scan, "infinity") || text_accept_word(&scan, "inf")) {
        *number = INFINITY;
    } else {
        char *digits = (char *)buffer_reserve(scratch, text.size + REAL_TEXT_BYTES);
        if (digits == NULL || !scan_finite(type, &scan, digits, number)) {
            return false;
        }
    }
    *number = negative ? -*number : *number;
    return scan.at == scan.end;
}

/* A number as d.ddd times a power of ten. */
struct decimal {
    char digits[REAL_TEXT_BYTES];
    int count;
    int exponent;
};

static void round_to_digits(double magnitude, int count, struct decimal *decimal)
{
    char text[REAL_TEXT_BYTES];
    (void)snprintf(text, sizeof text, "%.*e", count - 1, magnitude);
    const char *exponent = strrchr(text, 'e');
    decimal->digits[0] = text[0];
    memcpy(decimal->digits + 1, exponent - (count - 1), (size_t)count - 1);
    decimal->count = count;
    decimal->exponent = (int)strtol(exponent + 1, NULL, 10);
}

/* The fewest digits that give the number back. */
static void shorten(const struct type *type, double magnitude, struct decimal *decimal)
{
    bool is_float = type == TYPE_FLOAT;
    /* If fewer digits than a normal number always keeps will do, the others come out as zeros. */
    bool normal = magnitude >= (is_float ? FLT_MIN : DBL_MIN);
    int count = !normal ? 1 : is_float ? FLT_DIG : DBL_DIG;
    for (; count <= DBL_DECIMAL_DIG; count++) {
        round_to_digits(magnitude, count, decimal);
        if (convert(type, decimal->digits, count, decimal->exponent - count + 1) == magnitude) {
            break;
        }
    }
    while (decimal->count > 1 && decimal->digits[decimal->count - 1] == '0') {
        decimal->count--;
    }
}

void real_format(const struct type *type, double number, struct buffer *out)
{
    if (signbit(number) && !isnan(number)) {
        buffer_append_byte(out, '-');
        number = -number;
    }
    if (!isfinite(number)) {
        buffer_append_slice(out, slice_from_string(isnan(number) ? "NaN" : "Infinity"));
        return;
    }
    struct decimal decimal;
    shorten(type, number, &decimal);
    bool plain = decimal.exponent >= PLAIN_EXPONENT_MIN && decimal.exponent <= PLAIN_EXPONENT_MAX;
    int units = plain ? decimal.exponent : 0; /* The digit before the point. */
    for (int at = MIN(units, 0); at < MAX(decimal.count, units + 2); at++) {
        buffer_append_byte(out, at >= 0 && at < decimal.count ? decimal.digits[at] : '0');
        if (at == units) {
            buffer_append_byte(out, '.');
        }
    }
    if (!plain) {
        buffer_append_byte(out, 'e');
        integer_format(decimal.exponent, 1, out);
    }
}
