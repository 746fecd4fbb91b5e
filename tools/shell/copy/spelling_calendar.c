/* Dates and times in the usual orders, with names of months, on either clock, or by a format. */
#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "tools/shell/copy/spelling.h"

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
static void append_clock(struct text *out, const char *at)
{
    size_t hour_digits = strspn(at, DIGITS);
    if (hour_digits == 0 || hour_digits > 2) {
        text_append_string(out, at);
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
    text_printf(out, "%ld", hour);
    for (size_t index = 0; index < size; index++) {
        text_append_byte(out, minutes[index] == ',' ? '.' : minutes[index]);
    }
    text_append_string(out, rest);
}

static const char *rewrite_usual(struct spelling *spelling, const char *text)
{
    struct text *out = &spelling->rewritten;
    const char *at = text;
    struct part parts[3];
    scan_name(&at, day_names, COUNT_OF(day_names));
    if (*at == '-' || !scan_part(&at, &parts[0]) || !scan_part(&at, &parts[1]) ||
        !scan_part(&at, &parts[2])) {
        return "is not a date in a known form; give its form, as in DATETIMEFORMAT = '%d/%m/%Y'";
    }
    struct date date;
    const char *refusal = order_parts(spelling, parts, &date);
    if (refusal != NULL) {
        return refusal;
    }
    text_printf(out, "%04d-%02d-%02d", date.year, date.month, date.day);
    const char *clock = at + strspn(at, " ,Tt");
    if (is_digit(*clock)) {
        text_append_byte(out, 'T');
        append_clock(out, clock);
    } else {
        text_append_string(out, at);
    }
    return NULL;
}

/* Reads by strptime, with %f for the digits of a fraction. Returns whether the text matches. */
static bool rewrite_by_format(struct spelling *spelling, const char *text, const char *format)
{
    struct text *out = &spelling->rewritten;
    struct tm time = {.tm_mday = 1, .tm_year = -TM_YEAR_BASE};
    const char *mark = strstr(format, "%f");
    text_append(out, format, mark != NULL ? (size_t)(mark - format) : strlen(format));
    const char *fraction = strptime(text, text_string(out), &time);
    out->size = 0;
    size_t digits = fraction != NULL && mark != NULL ? strspn(fraction, DIGITS) : 0;
    const char *end = digits > 0 ? strptime(fraction + digits, mark + 2, &time) : fraction;
    if (end == NULL || *end != '\0' || time.tm_year + TM_YEAR_BASE < FOUR_DIGIT_YEAR_MIN) {
        return false;
    }
    text_printf(out, "%04d-%02d-%02dT%02d:%02d:%02d.%.*s", time.tm_year + TM_YEAR_BASE,
                time.tm_mon + 1, time.tm_mday, time.tm_hour, time.tm_min, time.tm_sec,
                digits > 0 ? (int)digits : 1, digits > 0 ? fraction : "0");
    long offset_minutes = labs(time.tm_gmtoff) / 60;
    if (offset_minutes != 0) {
        text_printf(out, "%c%02ld%02ld", time.tm_gmtoff < 0 ? '-' : '+', offset_minutes / 60,
                    offset_minutes % 60);
    }
    return true;
}

/* CQL reads any integer as a count, but some are far more likely to mean something else. */
static const char *rewrite_integer(struct spelling *spelling, const char *text, const char *format)
{
    size_t size = strlen(text);
    bool starts_as_year = strncmp(text, "19", 2) == 0 || strncmp(text, "20", 2) == 0;
    bool is_compact_date = starts_as_year && size == strlen("20240131");
    if (spelling->type == LIMPET_TYPE_DATE && is_compact_date) {
        text_printf(&spelling->rewritten, "%.4s-%.2s-%.2s", text, text + 4, text + 6);
        return NULL;
    }
    text_append_string(&spelling->rewritten, text);
    if (spelling->type == LIMPET_TYPE_DATE) {
        return text[0] == '+' ? NULL : "is a number, not a date such as 2024-01-31";
    }
    if (spelling->type == LIMPET_TYPE_TIME) {
        return size > strlen("235959") || strcmp(text, "0") == 0
                   ? NULL
                   : "is a number, not a time such as 12:30:00";
    }
    if (strcmp(format, "%s") == 0 || strcmp(format, "%Q") == 0) {
        text_append_string(&spelling->rewritten, format[1] == 's' ? "000" : "");
        return NULL;
    }
    bool is_seconds = text[0] == '1' && size == strlen("1706659200");
    bool is_spreadsheet_day = text[0] == '4' && size == strlen("45322");
    if (is_seconds || is_spreadsheet_day || is_compact_date ||
        (starts_as_year && size == strlen("20240131120000"))) {
        return "is ambiguous; settle it with DATETIMEFORMAT = '%Q' for milliseconds, '%s' for "
               "seconds, or a form such as '%Y%m%d'";
    }
    return NULL;
}

static const char *rewrite(struct spelling *spelling, const char *text)
{
    const char *format = spelling->request->datetime_format;
    format = format != NULL && spelling->type != LIMPET_TYPE_TIME ? format : "";
    if (format[0] != '\0' && strstr(format, "%s") == NULL &&
        rewrite_by_format(spelling, text, format)) {
        return NULL;
    }
    const char *digits = text + (text[0] == '-' || text[0] == '+');
    if (digits[strspn(digits, DIGITS)] == '\0') {
        return rewrite_integer(spelling, text, format);
    }
    if (spelling->type == LIMPET_TYPE_TIME) {
        append_clock(&spelling->rewritten, text);
        return NULL;
    }
    return rewrite_usual(spelling, text);
}

static bool is_plain_iso(struct csv_field value)
{
    size_t date_size = strlen("2024-01-31");
    return value.size >= date_size && value.text[YEAR_DIGITS] == '-' &&
           (value.size == date_size || value.text[value.size - 1] == 'Z');
}

const char *respell_calendar(struct spelling *spelling, struct csv_field *value)
{
    bool is_date = spelling->type == LIMPET_TYPE_DATE;
    bool is_plain = spelling->request->datetime_format == NULL && is_plain_iso(*value) &&
                    !(is_date && value->text[value->size - 1] == 'Z');
    if (is_plain || value->size > VALUE_BYTES_MAX || memchr(value->text, '\0', value->size)) {
        return NULL;
    }
    char text[VALUE_BYTES_MAX + 1] = {0};
    memcpy(text, value->text, value->size);
    struct text *out = &spelling->rewritten;
    out->size = 0;
    const char *refusal = rewrite(spelling, text);
    if (refusal != NULL) {
        return refusal;
    }
    /* Spreadsheets write a date as its midnight. */
    const char *clock = strchr(text_string(out), 'T');
    if (is_date && clock != NULL && clock[strspn(clock, "T0:.+Z")] == '\0') {
        out->size = (size_t)(clock - out->data);
    }
    *value = (struct csv_field){out->data, out->size, false};
    return NULL;
}
