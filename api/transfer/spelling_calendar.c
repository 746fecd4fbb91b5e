/* Dates and times in the usual orders, with names of months, on either clock, or by a format. */
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

#include "api/transfer/spelling.h"
#include "api/transfer/support.h"

enum {
    VALUE_BYTES_MAX = 127,
    MONTHS = 12,
    HALF_DAY_HOURS = 12,
    YEAR_DIGITS = 4,
    TM_YEAR_BASE = 1900,
    FOUR_DIGIT_YEAR_MIN = 1000,
    ABBREVIATION_LETTERS = 3,
};

#define DIGITS "0123456789"

static const char *const month_names[] = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december",
};
static const char *const day_names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday"};

struct part {
    int number;
    size_t digits; /* 0 for the name of a month. */
    char separator;
};

struct date {
    int year;
    int month;
    int day;
};

/* Consumes a name or its abbreviation and returns its number from 1, or returns 0. */
static int scan_name(const char **at, const char *const *names, size_t count)
{
    size_t size = 0;
    while (isalpha((unsigned char)(*at)[size])) {
        size++;
    }
    for (size_t choice = 0; size >= ABBREVIATION_LETTERS && choice < count; choice++) {
        if (strncasecmp(*at, names[choice], size) == 0) {
            *at += size;
            return (int)choice + 1;
        }
    }
    return 0;
}

static bool scan_part(const char **at, struct part *part)
{
    part->separator = **at;
    *at += strspn(*at, " ,./-");
    part->digits = strspn(*at, DIGITS);
    if (part->digits == 0 || part->digits > YEAR_DIGITS) {
        part->number = scan_name(at, month_names, MONTHS);
        return part->number != 0;
    }
    part->number = (int)strtol(*at, NULL, 10);
    *at += part->digits;
    static const char *const ordinals[] = {"st", "nd", "rd", "th"};
    for (size_t choice = 0; choice < COUNT_OF(ordinals); choice++) {
        *at += strncmp(*at, ordinals[choice], 2) == 0 ? 2 : 0;
    }
    return true;
}

static const char *order_parts(struct spelling *spelling, const struct part parts[3],
                               struct date *date)
{
    int first = parts[0].number;
    int second = parts[1].number;
    if (parts[0].digits == YEAR_DIGITS && parts[2].digits > 0) {
        *date = (struct date){first, second, parts[2].number};
        return NULL;
    }
    if (parts[2].digits != YEAR_DIGITS || parts[0].digits + parts[1].digits == 0) {
        return "has no year of four digits; give its form, as in DATETIMEFORMAT = '%d/%m/%y'";
    }
    char *habit = &spelling->habits.first_in_date;
    char order = parts[0].digits == 0 ? 'm' : 'd';
    if (parts[0].digits > 0 && parts[1].digits > 0) {
        char shown = first > MONTHS ? 'd' : (second > MONTHS ? 'm' : 0);
        if (shown != 0 && *habit != 0 && shown != *habit) {
            return "has day and month in another order than DATETIMEFORMAT or the other values";
        }
        *habit = shown != 0 && (first <= MONTHS || second <= MONTHS) ? shown : *habit;
        /* Wherever dates have points, the day comes first. */
        if (*habit == 0 && first != second && parts[1].separator != '.') {
            return "is ambiguous: the day or the month may come first; settle it with "
                   "DATETIMEFORMAT = '%d/%m/%Y' or DATETIMEFORMAT = '%m/%d/%Y'";
        }
        order = *habit != 0 ? *habit : 'd';
        *habit = first != second && !spelling->is_sampling ? order : *habit;
    }
    *date = (struct date){parts[2].number, order == 'd' ? second : first,
                          order == 'd' ? first : second};
    return NULL;
}

/* Appends a time of day on the 24-hour clock, and then whatever follows it. */
static void append_clock(struct string *out, const char *at)
{
    size_t hour_digits = strspn(at, DIGITS);
    if (hour_digits == 0 || hour_digits > 2) {
        string_append_text(out, at);
        return;
    }
    long hour = strtol(at, NULL, 10);
    const char *minutes = at + hour_digits;
    size_t size = strspn(minutes, DIGITS ":.,");
    const char *rest = minutes + size;
    const char *word = rest + strspn(rest, " \xc2\xa0\xe2\x80\xaf");
    char half = (char)tolower((unsigned char)word[0]);
    size_t dotted = half != '\0' && word[1] == '.';
    if ((half == 'a' || half == 'p') && tolower((unsigned char)word[1 + dotted]) == 'm' &&
        hour >= 1 && hour <= HALF_DAY_HOURS) {
        hour = hour % HALF_DAY_HOURS + (half == 'p' ? HALF_DAY_HOURS : 0);
        rest = word + 2 + dotted + (dotted && word[3] == '.');
        if (size == 0) {
            minutes = ":00";
            size = strlen(minutes);
        }
    }
    string_printf(out, "%ld", hour);
    for (size_t index = 0; index < size; index++) {
        string_append_byte(out, minutes[index] == ',' ? '.' : minutes[index]);
    }
    string_append_text(out, rest);
}

/* Appends a date, and the time of day that follows it in the value, if any. */
static void append_date(struct string *out, struct date date, const char *rest)
{
    string_printf(out, "%04d-%02d-%02d", date.year, date.month, date.day);
    const char *clock = rest + strspn(rest, " ,Tt");
    if (is_digit(*clock)) {
        string_append_byte(out, 'T');
        append_clock(out, clock);
    } else {
        string_append_text(out, rest);
    }
}

static const char *rewrite_usual(struct spelling *spelling, const char *text)
{
    const char *at = text;
    struct part parts[3];
    scan_name(&at, day_names, COUNT_OF(day_names));
    if (*at == '-' || !scan_part(&at, &parts[0]) || !scan_part(&at, &parts[1]) ||
        !scan_part(&at, &parts[2])) {
        return "is not a date in a known form; give its form, as in DATETIMEFORMAT = '%d/%m/%Y'";
    }
    /* cqlsh writes the year first, and does not pad it. */
    if (spelling->options->format == FILE_CQLSH && parts[0].digits > 0 &&
        parts[1].separator == '-') {
        parts[0].digits = YEAR_DIGITS;
    }
    struct date date;
    const char *refusal = order_parts(spelling, parts, &date);
    if (refusal == NULL) {
        append_date(&spelling->rewritten, date, at);
    }
    return refusal;
}

/* The size of the part of a format that comes before the time of day. */
static size_t date_part_size(const char *format)
{
    size_t size = 0;
    for (size_t at = 0; format[at] != '\0'; at++) {
        if (format[at] == '%' && format[at + 1] != '\0') {
            at +=
                (format[at + 1] == '-' || format[at + 1] == '_') && format[at + 2] != '\0' ? 2 : 1;
            if (strchr("HIklRTrcX", format[at]) != NULL) {
                return size;
            }
            size = at + 1;
        }
    }
    return strlen(format);
}

/* Reads by so many bytes of a format. Returns the rest of the text, or NULL. */
static const char *scan_by_format(struct spelling *spelling, const char *text, const char *format,
                                  size_t format_size, struct tm *time)
{
    struct string *scratch = &spelling->rewritten;
    *time = (struct tm){.tm_mday = 1, .tm_year = -TM_YEAR_BASE};
    string_append(scratch, format, format_size);
    const char *rest = strptime(text, string_text(scratch), time);
    scratch->size = 0;
    return rest;
}

static bool has_full_year(const struct tm *time)
{
    return time->tm_year + TM_YEAR_BASE >= FOUR_DIGIT_YEAR_MIN;
}

/* Reads by strptime, with %f for the digits of a fraction. Returns whether the text matches. */
static bool rewrite_by_format(struct spelling *spelling, const char *text, const char *format)
{
    struct string *out = &spelling->rewritten;
    struct tm time;
    const char *mark = strstr(format, "%f");
    size_t size = mark != NULL ? (size_t)(mark - format) : strlen(format);
    const char *fraction = scan_by_format(spelling, text, format, size, &time);
    size_t digits = fraction != NULL && mark != NULL ? strspn(fraction, DIGITS) : 0;
    const char *end = digits > 0 ? strptime(fraction + digits, mark + 2, &time) : fraction;
    if (end == NULL || *end != '\0' || !has_full_year(&time)) {
        return false;
    }
    string_printf(out, "%04d-%02d-%02dT%02d:%02d:%02d.%.*s", time.tm_year + TM_YEAR_BASE,
                  time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min, time.tm_sec,
                  digits > 0 ? (int)digits : 1, digits > 0 ? fraction : "0");
    long offset_minutes = labs(time.tm_gmtoff) / 60;
    if (offset_minutes != 0) {
        string_printf(out, "%c%02ld%02ld", time.tm_gmtoff < 0 ? '-' : '+', offset_minutes / 60,
                      offset_minutes % 60);
    }
    return true;
}

/* Reads the date by the format, and any time of day in the usual way, so one format does for both.
 */
static bool rewrite_by_date_part(struct spelling *spelling, const char *text, const char *format)
{
    struct tm time;
    size_t size = date_part_size(format);
    const char *rest = scan_by_format(spelling, text, format, size, &time);
    /* A part that leaves out the day or the year, as that of "%b %d %H:%M %Y" does, is no date. */
    if (rest == NULL || strchr(" ,Tt", *rest) == NULL || !has_full_year(&time) ||
        strpbrk(format + size, "deYy") != NULL) {
        return false;
    }
    append_date(&spelling->rewritten,
                (struct date){time.tm_year + TM_YEAR_BASE, time.tm_mon + 1, time.tm_mday}, rest);
    return true;
}

static bool rewrite_by_option(struct spelling *spelling, const char *text, const char *format)
{
    if (format == NULL || format[0] == '\0' || strstr(format, "%s") != NULL) {
        return false;
    }
    bool has_clock = format[date_part_size(format)] != '\0' || strstr(format, "%z") != NULL;
    return (has_clock && rewrite_by_format(spelling, text, format)) ||
           rewrite_by_date_part(spelling, text, format);
}

static const char *rewrite(struct spelling *spelling, const char *text)
{
    const struct options *options = spelling->options;
    if (spelling->type != LIMPET_TYPE_TIME) {
        bool is_date = spelling->type == LIMPET_TYPE_DATE;
        const char *first = is_date ? options->date_format : options->datetime_format;
        const char *second = is_date ? options->datetime_format : options->date_format;
        if ((!is_date && rewrite_far_timestamp(spelling, text)) ||
            rewrite_by_option(spelling, text, first) || rewrite_by_option(spelling, text, second)) {
            return NULL;
        }
    }
    if (is_count(text)) {
        return rewrite_count(spelling, text);
    }
    if (spelling->type == LIMPET_TYPE_TIME) {
        append_clock(&spelling->rewritten, text);
        return NULL;
    }
    return rewrite_usual(spelling, text);
}

static bool is_plain_iso(struct field value)
{
    size_t date_size = strlen("2024-01-31");
    return value.size >= date_size && is_digit(value.text[0]) && value.text[YEAR_DIGITS] == '-' &&
           (value.size == date_size || value.text[value.size - 1] == 'Z');
}

const char *respell_calendar(struct spelling *spelling, struct field *value)
{
    bool is_date = spelling->type == LIMPET_TYPE_DATE;
    bool is_plain = spelling->options->datetime_format == NULL &&
                    spelling->options->date_format == NULL && is_plain_iso(*value) &&
                    !(is_date && value->text[value->size - 1] == 'Z');
    if (is_plain || value->size > VALUE_BYTES_MAX || memchr(value->text, '\0', value->size)) {
        return NULL;
    }
    char text[VALUE_BYTES_MAX + 1] = {0};
    memcpy(text, value->text, value->size);
    struct string *out = &spelling->rewritten;
    out->size = 0;
    const char *refusal = rewrite(spelling, text);
    if (refusal != NULL) {
        return refusal;
    }
    /* Spreadsheets write a date as its midnight. */
    const char *clock = strchr(string_text(out), 'T');
    if (is_date && clock != NULL && clock[strspn(clock, "T0:.+Z")] == '\0') {
        out->size = (size_t)(clock - out->data);
    }
    *value = (struct field){string_text(out), out->size, FORM_BARE};
    return NULL;
}
