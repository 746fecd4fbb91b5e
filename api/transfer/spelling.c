#include "api/transfer/spelling.h"

#include "api/transfer/support.h"

struct habits habits_from_options(const struct options *options, limpet_type type)
{
    const char *format = type == LIMPET_TYPE_DATE && options->date_format != NULL
                             ? options->date_format
                             : options->datetime_format;
    format = format != NULL ? format : "";
    const char *day = strstr(format, "%d");
    const char *month = strstr(format, "%m");
    bool shows_order = day != NULL && month != NULL && (format == day || format == month);
    return (struct habits){options_decimal_separator(options), shows_order ? format[1] : 0};
}

const char *respell(struct spelling *spelling, struct field *value)
{
    if (is_number_type(spelling->type)) {
        return respell_number(spelling, value);
    }
    if (is_calendar_type(spelling->type)) {
        return respell_calendar(spelling, value);
    }
    return spelling->type == LIMPET_TYPE_BOOLEAN ? respell_boolean(spelling, value) : NULL;
}

const char *respell_boolean(const struct spelling *spelling, struct field *value)
{
    /* In pairs, like BOOLSTYLE. */
    static const char *const words[] = {
        "true", "false", "1",      "0",    "yes",  "no", "t",    "f",   "y",   "n",         "on",
        "off",  "wahr",  "falsch", "vrai", "faux", "ja", "nein", "oui", "non", "verdadero", "falso",
    };
    const struct names *given = &spelling->options->boolean_words;
    for (size_t at = value->form == FORM_JSON_BOOLEAN ? given->count : 0;
         at < given->count + COUNT_OF(words); at++) {
        if (field_spells(*value,
                         at < given->count ? given->items[at].text : words[at - given->count])) {
            *value = field_of(words[at % 2]);
            return NULL;
        }
    }
    return "is not a boolean; name the words for true and false, as in BOOLSTYLE = 'yes,no'";
}

bool is_null_word(struct field value)
{
    static const char *const words[] = {"NA",     "N/A", "#N/A", "n.a.", "<NA>", "NULL",
                                        "(null)", "\\N", "None", "nil",  "NaN",  "NaT",
                                        "-",      "--",  "?",    "."};
    for (size_t at = 0; at < COUNT_OF(words); at++) {
        if (field_spells(value, words[at])) {
            return true;
        }
    }
    return false;
}
