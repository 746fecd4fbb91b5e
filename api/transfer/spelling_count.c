/*
 * Dates, times and timestamps that are given as numbers. CQL reads any integer as a count of
 * milliseconds, but in a file most of them mean something else: seconds, microseconds, a year, the
 * digits of a date, or a spreadsheet's days. Only a count that is plausible in no other way passes.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

#include "api/transfer/spelling.h"

enum {
    /* Milliseconds from 1973 to 2286. In seconds or microseconds these are centuries away. */
    PLAUSIBLE_DIGITS_MIN = 12,
    PLAUSIBLE_DIGITS_MAX = 13,
    MILLISECONDS_PER_SECOND = 1000,
    DIGITS_PER_UNIT = 3,
    TM_YEAR_BASE = 1900,
    FAR_YEAR_DIGITS_MAX = 9,
};

#define DIGITS "0123456789"
#define DATE_OF_EPOCH (INT64_C(1) << 31) /* As CQL numbers dates. */

bool is_count(const char *text)
{
    const char *at = text + (text[0] == '-' || text[0] == '+');
    size_t digits = strspn(at, DIGITS);
    at += digits;
    at += *at == '.' ? 1 + strspn(at + 1, DIGITS) : 0;
    return digits > 0 && *at == '\0';
}

/* Moves the point to milliseconds. Finer digits are dropped, as they are after a time of day. */
static void append_milliseconds(struct string *out, const char *text, enum time_unit unit)
{
    bool is_negative = text[0] == '-';
    const char *whole = text + !is_digit(text[0]);
    size_t whole_size = strspn(whole, DIGITS);
    const char *fraction = whole + whole_size + (whole[whole_size] == '.');
    size_t dropped = unit > UNIT_MILLISECONDS ? (unit - UNIT_MILLISECONDS) * DIGITS_PER_UNIT : 0;
    string_append_text(out, is_negative ? "-0" : "0");
    string_append(out, whole, whole_size > dropped ? whole_size - dropped : 0);
    for (size_t at = 0; unit == UNIT_SECONDS && at < DIGITS_PER_UNIT; at++) {
        string_append_byte(out, *fraction != '\0' ? *fraction++ : '0');
    }
}

/* Whether the digits start as those of a date in our time do, such as 20240131. */
static bool starts_as_date(const char *text)
{
    if (strspn(text, DIGITS) < strlen("20240131") ||
        (strncmp(text, "19", 2) != 0 && strncmp(text, "20", 2) != 0)) {
        return false;
    }
    const char *month = text + strlen("2024");
    const char *day = month + 2;
    return strncmp(month, "01", 2) >= 0 && strncmp(month, "12", 2) <= 0 &&
           strncmp(day, "01", 2) >= 0 && strncmp(day, "31", 2) <= 0;
}

static const char *rewrite_date(struct spelling *spelling, const char *text)
{
    struct string *out = &spelling->rewritten;
    size_t size = strlen(text);
    if (spelling->options->format == FILE_CQLSH && text[0] != '+' &&
        size <= strlen("-2147483648")) {
        /* cqlsh writes a date beyond its calendar in days since 1970. */
        string_printf(out, "%" PRId64, (int64_t)strtoll(text, NULL, 10) + DATE_OF_EPOCH);
    } else if (starts_as_date(text) && size == strlen("20240131")) {
        string_printf(out, "%.4s-%.2s-%.2s", text, text + 4, text + 6);
    } else if (text[0] == '+') {
        string_append_text(out, text);
    } else {
        return "is a number, not a date such as 2024-01-31";
    }
    return NULL;
}

const char *rewrite_count(struct spelling *spelling, const char *text)
{
    if (spelling->type == LIMPET_TYPE_DATE) {
        return rewrite_date(spelling, text);
    }
    size_t digits = strspn(text + !is_digit(text[0]), DIGITS);
    bool is_whole = strchr(text, '.') == NULL;
    bool is_zero = strcmp(text, "0") == 0;
    if (spelling->type == LIMPET_TYPE_TIME) {
        string_append_text(&spelling->rewritten, text);
        return is_zero || (is_whole && digits > strlen("235959"))
                   ? NULL
                   : "is a number, not a time such as 12:30:00";
    }
    int64_t unit = options_time_unit(spelling->options);
    bool is_plausible = digits >= PLAUSIBLE_DIGITS_MIN && digits <= PLAUSIBLE_DIGITS_MAX &&
                        !(digits == strlen("202401311200") && starts_as_date(text));
    if (unit == UNSET && !is_zero && !is_plausible) {
        return "is ambiguous; settle it with TIMESTAMPUNIT = 's' for seconds, 'ms', 'us' or 'ns', "
               "or with a form such as DATETIMEFORMAT = '%Y%m%d'";
    }
    append_milliseconds(&spelling->rewritten, text,
                        unit != UNSET ? (enum time_unit)unit : UNIT_MILLISECONDS);
    return NULL;
}

bool rewrite_far_timestamp(struct spelling *spelling, const char *text)
{
    static const char pattern[] = "-00-00T00:00:00.000Z";
    size_t year_digits = text[0] == '+' || text[0] == '-' ? strspn(text + 1, DIGITS) : 0;
    const char *rest = text + 1 + year_digits;
    if (year_digits == 0 || year_digits > FAR_YEAR_DIGITS_MAX || strlen(rest) != strlen(pattern)) {
        return false;
    }
    int parts[6] = {0};
    for (size_t at = 0, part = 0; pattern[at] != '\0'; at++) {
        if (pattern[at] == '0' ? !is_digit(rest[at]) : rest[at] != pattern[at]) {
            return false;
        }
        part += at > 0 && pattern[at] != '0';
        if (pattern[at] == '0') {
            parts[part] = 10 * parts[part] + (rest[at] - '0');
        }
    }
    struct tm time = {
        .tm_year = (int)strtol(text, NULL, 10) - TM_YEAR_BASE,
        .tm_mon = parts[0] - 1,
        .tm_mday = parts[1],
        .tm_hour = parts[2],
        .tm_min = parts[3],
        .tm_sec = parts[4],
    };
    int64_t time_s = timegm(&time);
    /* A day or a time that does not exist has been moved to one that does. */
    bool exists = time.tm_mon == parts[0] - 1 && time.tm_mday == parts[1] &&
                  time.tm_hour == parts[2] && time.tm_min == parts[3];
    /* The earliest timestamp lies within a second whose start is out of range. */
    int borrowed_s = time_s < 0;
    int64_t time_ms;
    if (!exists || __builtin_mul_overflow(time_s + borrowed_s, MILLISECONDS_PER_SECOND, &time_ms) ||
        __builtin_add_overflow(time_ms, parts[5] - borrowed_s * MILLISECONDS_PER_SECOND,
                               &time_ms)) {
        return false;
    }
    string_printf(&spelling->rewritten, "%" PRId64, time_ms);
    return true;
}
