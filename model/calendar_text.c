/*
 * Timestamps, dates and times in ISO 8601, on the Gregorian calendar of years 0 to 9999. Each may
 * also be its stored number, which is how values outside those years are printed.
 */
#include "model/value_text_internal.h"

enum {
    EPOCH_YEAR = 1970,
    YEAR_MAX = 9999,
    MONTHS = 12,
    HOURS_PER_DAY = 24,
    MINUTES_PER_HOUR = 60,
    SECONDS_PER_MINUTE = 60,
    SECONDS_PER_HOUR = MINUTES_PER_HOUR * SECONDS_PER_MINUTE,
    SECONDS_PER_DAY = HOURS_PER_DAY * SECONDS_PER_HOUR,
    MILLISECONDS_PER_SECOND = 1000,
    MILLISECONDS_PER_DAY = SECONDS_PER_DAY * MILLISECONDS_PER_SECOND,
    NANOSECONDS_PER_MILLISECOND = 1000000,
    NANOSECONDS_PER_SECOND = 1000000000,
    MILLISECOND_DIGITS = 3,
    NANOSECOND_DIGITS = 9,
};

/* Leap years before this one, year 0 among them. */
static int64_t leap_years_before(int64_t year)
{
    return (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
}

/* Days from 1970 to the first of a month. Month 13 starts the next year. */
static int64_t month_start(int64_t year, int64_t month)
{
    static const int starts[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    assert(month >= 1 && month <= MONTHS + 1);
    int64_t leap_days = leap_years_before(year + (month > 2)) - leap_years_before(EPOCH_YEAR);
    return (year - EPOCH_YEAR) * starts[MONTHS] + starts[month - 1] + leap_days;
}

/* Fails the scan, and yields `lowest`, unless there is such a field. */
static int64_t scan_field(struct decoder *scan, int digits_min, int digits_max, int64_t lowest,
                          int64_t highest)
{
    int64_t number = 0;
    int digits = 0;
    for (; digits < digits_max && text_at_digit(scan); digits++) {
        number = number * 10 + (*scan->at++ - '0');
    }
    if (digits < digits_min || number < lowest || number > highest) {
        decoder_fail(scan);
        return lowest;
    }
    return number;
}

static void scan_separator(struct decoder *scan, char separator)
{
    if (!text_accept(scan, separator)) {
        decoder_fail(scan);
    }
}

static int64_t scan_days(struct decoder *scan)
{
    int64_t year = scan_field(scan, 4, 4, 0, YEAR_MAX);
    scan_separator(scan, '-');
    int64_t month = scan_field(scan, 1, 2, 1, MONTHS);
    scan_separator(scan, '-');
    int64_t start = month_start(year, month);
    return start + scan_field(scan, 1, 2, 1, month_start(year, month + 1) - start) - 1;
}

static int64_t scan_clock_ns(struct decoder *scan)
{
    int64_t time_s = scan_field(scan, 1, 2, 0, HOURS_PER_DAY - 1) * SECONDS_PER_HOUR;
    scan_separator(scan, ':');
    time_s += scan_field(scan, 2, 2, 0, MINUTES_PER_HOUR - 1) * SECONDS_PER_MINUTE;
    int64_t fraction_ns = 0;
    if (text_accept(scan, ':')) {
        time_s += scan_field(scan, 2, 2, 0, SECONDS_PER_MINUTE - 1);
        if (text_accept(scan, '.')) {
            const uint8_t *start = scan->at;
            fraction_ns = scan_field(scan, 1, NANOSECOND_DIGITS, 0, NANOSECONDS_PER_SECOND);
            for (ptrdiff_t digits = scan->at - start; digits < NANOSECOND_DIGITS; digits++) {
                fraction_ns *= 10;
            }
        }
    }
    return time_s * NANOSECONDS_PER_SECOND + fraction_ns;
}

/* The seconds by which a zone is ahead of UTC: nothing, Z, UTC, GMT, +01, +0100 or +01:00. */
static int64_t scan_zone_s(struct decoder *scan)
{
    if (scan->at == scan->end) {
        return 0;
    }
    text_accept(scan, ' ');
    if (text_accept_word(scan, "z")) {
        return 0;
    }
    bool named = text_accept_word(scan, "utc") || text_accept_word(scan, "gmt");
    if (named && scan->at == scan->end) {
        return 0;
    }
    bool behind = text_accept(scan, '-');
    if (!behind) {
        scan_separator(scan, '+');
    }
    int64_t offset_s = scan_field(scan, 2, 2, 0, HOURS_PER_DAY - 1) * SECONDS_PER_HOUR;
    if (text_accept(scan, ':') || text_at_digit(scan)) {
        offset_s += scan_field(scan, 2, 2, 0, MINUTES_PER_HOUR - 1) * SECONDS_PER_MINUTE;
    }
    return behind ? -offset_s : offset_s;
}

static int64_t scan_timestamp_ms(struct decoder *scan)
{
    int64_t time_ms = scan_days(scan) * MILLISECONDS_PER_DAY;
    struct decoder clock = *scan;
    if ((text_accept_word(&clock, "t") || text_accept(&clock, ' ')) && text_at_digit(&clock)) {
        *scan = clock;
        time_ms += scan_clock_ns(scan) / NANOSECONDS_PER_MILLISECOND;
    }
    return time_ms - scan_zone_s(scan) * MILLISECONDS_PER_SECOND;
}

bool calendar_parse(const struct type *type, struct slice text, int64_t *number)
{
    if (integer_parse(text, number)) {
        if (type != TYPE_DATE) {
            return true;
        }
        bool in_range = *number >= 0 && *number <= UINT32_MAX;
        *number = in_range ? *number - DATE_EPOCH : 0;
        return in_range;
    }
    struct decoder scan = decoder_make(text);
    *number = type == TYPE_TIMESTAMP ? scan_timestamp_ms(&scan)
              : type == TYPE_DATE    ? scan_days(&scan)
                                     : scan_clock_ns(&scan);
    return !scan.failed && scan.at == scan.end;
}

static bool is_in_calendar(int64_t days)
{
    return days >= month_start(0, 1) && days < month_start(YEAR_MAX + 1, 1);
}

static void format_field(int64_t number, size_t digits, char separator, struct buffer *out)
{
    integer_format(number, digits, out);
    buffer_append_byte(out, (uint8_t)separator);
}

static void format_days(int64_t days, struct buffer *out)
{
    /* No year has more days, so the guess is not too late. */
    int64_t year = (days - month_start(0, 1)) / 366;
    while (month_start(year + 1, 1) <= days) {
        year++;
    }
    int64_t month = 1;
    while (month < MONTHS && month_start(year, month + 1) <= days) {
        month++;
    }
    format_field(year, 4, '-', out);
    format_field(month, 2, '-', out);
    integer_format(days - month_start(year, month) + 1, 2, out);
}

/* Up to and including the point before the fraction. */
static void format_clock(int64_t time_s, struct buffer *out)
{
    format_field(time_s / SECONDS_PER_HOUR, 2, ':', out);
    format_field(time_s / SECONDS_PER_MINUTE % MINUTES_PER_HOUR, 2, ':', out);
    format_field(time_s % SECONDS_PER_MINUTE, 2, '.', out);
}

static void format_timestamp(int64_t time_ms, struct buffer *out)
{
    int64_t days = time_ms / MILLISECONDS_PER_DAY - (time_ms % MILLISECONDS_PER_DAY < 0);
    if (!is_in_calendar(days)) {
        integer_format(time_ms, 1, out);
        return;
    }
    int64_t clock_ms = time_ms - days * MILLISECONDS_PER_DAY;
    format_days(days, out);
    buffer_append_byte(out, 'T');
    format_clock(clock_ms / MILLISECONDS_PER_SECOND, out);
    format_field(clock_ms % MILLISECONDS_PER_SECOND, MILLISECOND_DIGITS, 'Z', out);
}

void calendar_format(const struct type *type, int64_t number, struct buffer *out)
{
    if (type == TYPE_TIMESTAMP) {
        format_timestamp(number, out);
    } else if (type == TYPE_DATE && is_in_calendar(number)) {
        format_days(number, out);
    } else if (type == TYPE_TIME && number >= 0) {
        format_clock(number / NANOSECONDS_PER_SECOND, out);
        integer_format(number % NANOSECONDS_PER_SECOND, NANOSECOND_DIGITS, out);
    } else {
        integer_format(type == TYPE_DATE ? number + DATE_EPOCH : number, 1, out);
    }
}
