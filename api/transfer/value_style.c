#include "api/transfer/value_style.h"

#include <inttypes.h>
#include <time.h>

#include "api/transfer/spelling.h"

enum {
    GROUP_DIGITS = 3,
    MILLISECONDS_PER_SECOND = 1000,
    MICROSECONDS_PER_MILLISECOND = 1000,
    DIRECTIVE_BYTES_MAX = 64,
    TM_YEAR_BASE = 1900,
};

static void append_number(struct string *out, const struct options *options, const char *text)
{
    char decimal_separator = options_decimal_separator(options);
    size_t is_negative = text[0] == '-';
    size_t whole_end = is_negative + strspn(text + is_negative, "0123456789");
    for (size_t at = 0; text[at] != '\0'; at++) {
        if (options->thousands_separator != NULL && at > is_negative && at < whole_end &&
            (whole_end - at) % GROUP_DIGITS == 0) {
            string_append_text(out, options->thousands_separator);
        }
        string_append_byte(out, text[at] == '.' && decimal_separator != 0 ? decimal_separator
                                                                          : text[at]);
    }
}

struct moment {
    int64_t time_ms;
    time_t time_s;
    int fraction_ms;
    struct tm parts; /* In UTC. */
};

static struct moment moment_of(int64_t time_ms)
{
    int rest_ms = (int)(time_ms % MILLISECONDS_PER_SECOND);
    struct moment moment = {
        .time_ms = time_ms,
        .time_s = time_ms / MILLISECONDS_PER_SECOND - (rest_ms < 0),
        .fraction_ms = rest_ms < 0 ? rest_ms + MILLISECONDS_PER_SECOND : rest_ms,
    };
    gmtime_r(&moment.time_s, &moment.parts);
    return moment;
}

/* By strftime, with %f for microseconds and %Q for milliseconds since 1970. */
static void append_by_format(struct string *out, const char *format, struct moment moment)
{
    while (*format != '\0') {
        if (*format != '%') {
            string_append_byte(out, *format++);
            continue;
        }
        /* A flag such as the one in %-d belongs to the directive. */
        char directive[sizeof "%-d"] = {0};
        size_t size = strnlen(format, format[1] == '-' || format[1] == '_' ? 3 : 2);
        memcpy(directive, format, size);
        format += size;
        if (directive[1] == 'f') {
            string_printf(out, "%06d", moment.fraction_ms * MICROSECONDS_PER_MILLISECOND);
        } else if (directive[1] == 'Q' || directive[1] == 's') {
            string_printf(out, "%" PRId64,
                          directive[1] == 'Q' ? moment.time_ms : (int64_t)moment.time_s);
        } else {
            char text[DIRECTIVE_BYTES_MAX];
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
            string_append(out, text, strftime(text, sizeof text, directive, &moment.parts));
#pragma GCC diagnostic pop
        }
    }
}

static void append_count(struct string *out, int64_t time_ms, enum time_unit unit)
{
    if (unit != UNIT_SECONDS) {
        int zeros = time_ms != 0 ? GROUP_DIGITS * (int)(unit - UNIT_MILLISECONDS) : 0;
        string_printf(out, "%" PRId64 "%.*s", time_ms, zeros, "000000");
        return;
    }
    uint64_t size_ms = time_ms < 0 ? -(uint64_t)time_ms : (uint64_t)time_ms;
    string_printf(out, "%s%" PRIu64, time_ms < 0 ? "-" : "", size_ms / MILLISECONDS_PER_SECOND);
    if (size_ms % MILLISECONDS_PER_SECOND != 0) {
        string_printf(out, ".%03" PRIu64, size_ms % MILLISECONDS_PER_SECOND);
    }
}

/* With a sign and as many digits as the year needs, as ISO 8601 extends its calendar. */
static void append_far_timestamp(struct string *out, struct moment moment)
{
    const struct tm *parts = &moment.parts;
    string_printf(out, "%+07d-%02d-%02dT%02d:%02d:%02d.%03dZ", parts->tm_year + TM_YEAR_BASE,
                  parts->tm_mon + 1, parts->tm_mday, parts->tm_hour, parts->tm_min, parts->tm_sec,
                  moment.fraction_ms);
}

static bool append_timestamp(struct string *out, const struct options *options,
                             const limpet_value *value, const char *text)
{
    const char *format = options->datetime_format;
    bool is_far = strchr(text, 'T') == NULL;
    /* cqlsh drops the time after a T, and may lose a millisecond of any other text. */
    if (format == NULL && options_time_unit(options) != UNSET) {
        append_count(out, limpet_value_int64(value), (enum time_unit)options_time_unit(options));
        return true;
    }
    /* A format cannot be read back for a year that does not have four digits. */
    if (format != NULL && (options_time_unit(options) != UNSET || (!is_far && text[0] != '0'))) {
        append_by_format(out, format, moment_of(limpet_value_int64(value)));
        return true;
    }
    if (is_far) {
        append_far_timestamp(out, moment_of(limpet_value_int64(value)));
    }
    return is_far;
}

bool value_style_applies(const struct options *options, limpet_type type)
{
    if (is_number_type(type)) {
        return options->decimal_separator != 0 || options->thousands_separator != NULL;
    }
    return type == LIMPET_TYPE_TIMESTAMP || type == LIMPET_TYPE_DATE ||
           (type == LIMPET_TYPE_BOOLEAN && options->boolean_words.count > 0);
}

bool value_style_append(struct string *out, const struct options *options,
                        const limpet_value *value, const char *text, bool is_item)
{
    limpet_type type = limpet_data_type_kind(value->type);
    if (type == LIMPET_TYPE_TIMESTAMP) {
        return append_timestamp(out, options, value, text);
    }
    if (type == LIMPET_TYPE_DATE && strchr(text, '-') == NULL && options->format != FILE_CQL) {
        /* A date beyond the calendar is a number, which an import wants with a sign. */
        string_printf(out, "+%s", text);
    } else if (type == LIMPET_TYPE_BOOLEAN && !is_item && options->boolean_words.count > 0) {
        string_append_text(out, options->boolean_words.items[text[0] != 't'].text);
    } else if (is_number_type(type) && !is_item && value_style_applies(options, type)) {
        append_number(out, options, text);
    } else {
        return false;
    }
    return true;
}
