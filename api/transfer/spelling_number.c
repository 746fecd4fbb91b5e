/* Numbers with decimal commas or grouped digits. */
#include "api/transfer/spelling.h"
#include "api/transfer/support.h"

enum {
    GROUP_DIGITS = 3,
    NUMBER_BYTES_MAX = 400,
};

#define MINUS_SIGN "\xe2\x88\x92"

/* A number whose digits are ASCII, with ' ' for each separator that can only group digits. */
struct number {
    bool is_negative;
    char digits[NUMBER_BYTES_MAX + 1];
    struct field exponent;
};

static size_t prefix_size(struct field field, size_t at, const char *prefix)
{
    size_t size = prefix != NULL ? strlen(prefix) : 0;
    return size > 0 && size <= field.size - at && memcmp(field.text + at, prefix, size) == 0 ? size
                                                                                             : 0;
}

static bool scan_number(const struct spelling *spelling, struct field value, struct number *number)
{
    const char *const groupers[] = {
        spelling->options->thousands_separator,
        " ",
        "'",
        "\xc2\xa0",
        "\xe2\x80\xaf",
        "\xe2\x80\x89",
        "\xe2\x80\x99",
    };
    size_t at = prefix_size(value, 0, "-") + prefix_size(value, 0, MINUS_SIGN);
    number->is_negative = at > 0;
    at += prefix_size(value, 0, "+");
    size_t count = 0;
    while (at < value.size && count < NUMBER_BYTES_MAX) {
        char byte = value.text[at];
        size_t size = is_digit(byte) || byte == '.' || byte == ',';
        for (size_t choice = 0; size == 0 && choice < COUNT_OF(groupers); choice++) {
            size = prefix_size(value, at, groupers[choice]);
            byte = ' ';
        }
        if (size == 0) {
            break;
        }
        number->digits[count++] = byte;
        at += size;
    }
    number->digits[count] = '\0';
    number->exponent = (struct field){value.text + at, value.size - at, FORM_BARE};
    return strpbrk(number->digits, "0123456789") != NULL &&
           (at == value.size || value.text[at] == 'e' || value.text[at] == 'E');
}

/* Whether it is a number under this decimal separator. Indian groups of two are allowed. */
static bool fits(const struct number *number, char decimal_separator)
{
    const char *at = number->digits;
    size_t run = strspn(at, "0123456789");
    char grouper = at[run];
    if (grouper != decimal_separator && grouper != '\0') {
        if (run == 0 || run > GROUP_DIGITS || at[0] == '0' || number->exponent.size > 0) {
            return false;
        }
        while (at[run] == grouper) {
            at += run + 1;
            run = strspn(at, "0123456789");
            if (run != GROUP_DIGITS && (run != GROUP_DIGITS - 1 || at[run] != grouper)) {
                return false;
            }
        }
    }
    at += run + (at[run] == decimal_separator);
    return at[strspn(at, "0123456789")] == '\0';
}

static struct field rewrite(struct spelling *spelling, const struct number *number,
                            char decimal_separator, bool is_integer)
{
    struct string *out = &spelling->rewritten;
    out->size = 0;
    string_append(out, "-", number->is_negative);
    for (const char *at = number->digits; *at != '\0'; at++) {
        if (*at == decimal_separator && is_integer && at[1 + strspn(at + 1, "0")] == '\0') {
            break;
        }
        if (is_digit(*at) || *at == decimal_separator) {
            string_append_byte(out, is_digit(*at) ? *at : '.');
        }
    }
    string_append(out, number->exponent.text, number->exponent.size);
    return (struct field){string_text(out), out->size, FORM_BARE};
}

static const char *respell_infinity(struct field *value)
{
    size_t is_negative = value->text[0] == '-';
    if (field_spells(
            (struct field){value->text + is_negative, value->size - is_negative, FORM_BARE},
            "inf")) {
        *value = field_of(is_negative ? "-Infinity" : "Infinity");
    }
    return NULL;
}

/* A number of JSON has one meaning, whatever the habits of the strings around it. */
static void respell_json_number(struct field *value, bool is_integer)
{
    size_t size = value->size;
    while (size > 0 && value->text[size - 1] == '0') {
        size--;
    }
    if (is_integer && size > 1 && value->text[size - 1] == '.') {
        value->size = size - 1;
    }
}

const char *respell_number(struct spelling *spelling, struct field *value)
{
    char *habit = &spelling->habits.decimal_separator;
    bool is_integer = is_integer_type(spelling->type);
    if (value->form == FORM_JSON_NUMBER) {
        respell_json_number(value, is_integer);
        return NULL;
    }
    size_t plain = value->text[0] == '-';
    for (bool may_point = *habit == '.' && !is_integer; plain < value->size; plain++) {
        if (!is_digit(value->text[plain]) && (value->text[plain] != '.' || !may_point)) {
            break;
        }
    }
    if (plain == value->size) {
        return NULL;
    }
    struct number number;
    if (!scan_number(spelling, *value, &number)) {
        return respell_infinity(value);
    }
    bool fits_point = fits(&number, '.');
    bool fits_comma = fits(&number, ',');
    if (!fits_point && !fits_comma) {
        return NULL;
    }
    if (fits_point != fits_comma && *habit == 0) {
        *habit = fits_point ? '.' : ',';
    }
    if (*habit != 0 && !(*habit == '.' ? fits_point : fits_comma)) {
        return fits_point ? "has a decimal point, but DECIMALSEP or the other values have a comma"
                          : "has a decimal comma, but DECIMALSEP or the other values have a point";
    }
    bool doubts_point = is_integer || spelling->doubts_points;
    if (*habit == 0 && strpbrk(number.digits, doubts_point ? ",." : ",") != NULL) {
        return "is ambiguous: its separator may mark decimals or thousands; settle it with "
               "DECIMALSEP = '.' or DECIMALSEP = ','";
    }
    if (*habit == 0 && !spelling->is_sampling && strchr(number.digits, '.') != NULL) {
        *habit = '.';
    }
    *value = rewrite(spelling, &number, *habit != 0 ? *habit : '.', is_integer);
    return NULL;
}
