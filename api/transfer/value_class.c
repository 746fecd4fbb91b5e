#include "api/transfer/value_class.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    NUMBER_DIGITS_MAX = 100, /* Anything longer is hardly meant as a number. */
    EXPONENT_DIGITS_MAX = 3,
    MILLISECOND_DIGITS = 3,
    NANOSECOND_DIGITS = 9,
    HOUR_MAX = 23,
    MINUTE_MAX = 59,
    MONTHS = 12,
    YEAR_MAX = 9999,
};

struct scan {
    const char *at;
    const char *end;
    bool failed;
};

static bool accept(struct scan *scan, const char *text)
{
    size_t size = strlen(text);
    bool is_there = (size_t)(scan->end - scan->at) >= size && memcmp(scan->at, text, size) == 0;
    scan->at += is_there ? size : 0;
    return is_there;
}

static struct field scan_digits(struct scan *scan)
{
    const char *start = scan->at;
    while (scan->at < scan->end && is_digit(*scan->at)) {
        scan->at++;
    }
    return (struct field){start, (size_t)(scan->at - start), FORM_BARE};
}

/* Fails the scan, and yields `lowest`, unless there is such a number. */
static int scan_number(struct scan *scan, size_t digits_min, size_t digits_max, int lowest,
                       int highest)
{
    int number = 0;
    size_t digits = 0;
    for (; digits < digits_max && scan->at < scan->end && is_digit(*scan->at); digits++) {
        number = 10 * number + (*scan->at++ - '0');
    }
    scan->failed |= digits < digits_min || number < lowest || number > highest;
    return scan->failed ? lowest : number;
}

static bool is_whole(const struct scan *scan)
{
    return !scan->failed && scan->at == scan->end;
}

/* Whether the nearest double gives the same digits back. They are given without a point. */
static bool fits_double(char *digits, size_t size, int exponent)
{
    for (; size > 0 && *digits == '0'; size--) {
        digits++;
    }
    for (; size > 0 && digits[size - 1] == '0'; size--) {
        exponent++;
    }
    if (size == 0 || (size <= DBL_DIG && abs(exponent) < DBL_MAX_10_EXP - DBL_DIG - 1)) {
        return true;
    }
    if (size > DBL_DECIMAL_DIG) {
        return false;
    }
    /* Neither text has a point that matters, so the application's locale does not either. */
    char text[NUMBER_DIGITS_MAX];
    (void)snprintf(text, sizeof text, "%.*se%d", (int)size, digits, exponent);
    double number = strtod(text, NULL);
    (void)snprintf(text, sizeof text, "%.*e", (int)size - 1, number);
    const char *end = strchr(text, 'e');
    return isfinite(number) && text[0] == digits[0] &&
           memcmp(end - (size - 1), digits + 1, size - 1) == 0;
}

static bool fits_bigint(struct field digits, bool is_negative)
{
    const char *limit = is_negative ? "9223372036854775808" : "9223372036854775807";
    return digits.size < strlen(limit) ||
           (digits.size == strlen(limit) && memcmp(digits.text, limit, digits.size) <= 0);
}

struct number_class classify_number(struct field value)
{
    struct scan scan = {value.text, value.text + value.size, false};
    bool is_negative = accept(&scan, "-");
    struct field whole = scan_digits(&scan);
    bool has_point = accept(&scan, ".");
    struct field fraction = scan_digits(&scan);
    struct number_class class = {.scale = fraction.size};
    class.has_exponent = accept(&scan, "e") || accept(&scan, "E");
    int exponent = 0;
    if (class.has_exponent) {
        bool is_small = accept(&scan, "-");
        bool has_sign = is_small || accept(&scan, "+");
        class.may_be_code = !has_point && !has_sign && value.form != FORM_JSON_NUMBER;
        exponent = (is_small ? -1 : 1) * scan_number(&scan, 1, EXPONENT_DIGITS_MAX, 0, YEAR_MAX);
    }
    size_t size = whole.size + fraction.size;
    if (!is_whole(&scan) || size == 0 || size > NUMBER_DIGITS_MAX ||
        (whole.size > 1 && whole.text[0] == '0') || (has_point && fraction.size == 0)) {
        return (struct number_class){0};
    }
    class.has_trailing_zero = fraction.size > 1 && fraction.text[fraction.size - 1] == '0';
    char digits[NUMBER_DIGITS_MAX];
    memcpy(digits, whole.text, whole.size);
    memcpy(digits + whole.size, fraction.text, fraction.size);
    class.types = TYPE_BIT(DECIMAL);
    class.types |= fits_double(digits, size, exponent - (int)fraction.size) ? TYPE_BIT(DOUBLE) : 0;
    if (!has_point && !class.has_exponent) {
        class.types |= TYPE_BIT(VARINT) | (fits_bigint(whole, is_negative) ? TYPE_BIT(BIGINT) : 0);
    }
    return class;
}

/* Fails on a digit of the fraction that a type with `kept_digits` would lose. */
static void scan_clock(struct scan *scan, size_t kept_digits)
{
    scan_number(scan, 1, 2, 0, HOUR_MAX);
    scan->failed |= !accept(scan, ":");
    scan_number(scan, 2, 2, 0, MINUTE_MAX);
    if (!accept(scan, ":")) {
        return;
    }
    scan_number(scan, 2, 2, 0, MINUTE_MAX);
    if (accept(scan, ".")) {
        struct field fraction = scan_digits(scan);
        scan->failed |= fraction.size == 0 || fraction.size > NANOSECOND_DIGITS;
        for (size_t at = kept_digits; at < fraction.size; at++) {
            scan->failed |= fraction.text[at] != '0';
        }
    }
}

static void scan_zone(struct scan *scan)
{
    if (scan->at == scan->end) {
        return;
    }
    accept(scan, " ");
    bool is_named = accept(scan, "UTC") || accept(scan, "GMT");
    if (is_named ? scan->at == scan->end : accept(scan, "Z")) {
        return;
    }
    scan->failed |= !accept(scan, "+") && !accept(scan, "-");
    scan_number(scan, 2, 2, 0, HOUR_MAX);
    if (accept(scan, ":") || scan->at < scan->end) {
        scan_number(scan, 2, 2, 0, MINUTE_MAX);
    }
}

uint32_t classify_date(struct field value)
{
    static const int month_days[MONTHS] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    struct scan scan = {value.text, value.text + value.size, false};
    int year = scan_number(&scan, 4, 4, 0, YEAR_MAX);
    scan.failed |= !accept(&scan, "-");
    int month = scan_number(&scan, 1, 2, 1, MONTHS);
    scan.failed |= !accept(&scan, "-");
    bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    scan_number(&scan, 1, 2, 1, month_days[month - 1] + (month == 2 && is_leap));
    if (is_whole(&scan)) {
        return DATE_TYPES;
    }
    scan.failed |= !accept(&scan, "T") && !accept(&scan, " ");
    scan_clock(&scan, MILLISECOND_DIGITS);
    scan_zone(&scan);
    return is_whole(&scan) ? TYPE_BIT(TIMESTAMP) : 0;
}

uint32_t classify_time(struct field value)
{
    struct scan scan = {value.text, value.text + value.size, false};
    scan_clock(&scan, NANOSECOND_DIGITS);
    return is_whole(&scan) ? TYPE_BIT(TIME) : 0;
}

uint32_t classify_uuid(struct field value)
{
    static const char pattern[] = "00000000-0000-0000-0000-000000000000";
    bool fits = value.size == strlen(pattern);
    for (size_t at = 0; fits && at < value.size; at++) {
        char byte = value.text[at];
        fits = pattern[at] == '-' ? byte == '-' : is_digit(byte) || (byte >= 'a' && byte <= 'f');
    }
    return fits ? TYPE_BIT(UUID) : 0;
}
