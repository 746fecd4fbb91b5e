#include "api/transfer/csv_writer.h"

#include "api/transfer/encoding.h"

static bool starts_with(struct field field, const char *prefix)
{
    return field.size >= strlen(prefix) && memcmp(field.text, prefix, strlen(prefix)) == 0;
}

static bool looks_null(const struct csv_dialect *dialect, struct field field)
{
    return field.size == 0 || (field.size == dialect->null_size &&
                               memcmp(field.text, dialect->null_text, field.size) == 0);
}

static bool needs_quotes(const struct csv_dialect *dialect, struct field field)
{
    /* At the start of a file, these would pass for its encoding, its delimiter or JSON. */
    if (looks_null(dialect, field) || field_trim(field).size != field.size ||
        starts_with(field, UTF8_BYTE_ORDER_MARK) || starts_with(field, "sep=") ||
        field_equals(field, "[]") || field_equals(field, "{}")) {
        return true;
    }
    bool is_special = false;
    for (size_t at = 0; at < field.size; at++) {
        char byte = field.text[at];
        is_special |= ((unsigned char)byte < ' ') | (byte == dialect->delimiter) |
                      (byte == dialect->quote) | (byte == dialect->escape) |
                      (byte == '\\' && dialect->is_cqlsh);
    }
    return is_special;
}

static bool append_without_quotes(struct string *out, const struct csv_dialect *dialect,
                                  struct field field)
{
    bool is_like_null = looks_null(dialect, field);
    for (size_t at = 0; at < field.size; at++) {
        char byte = field.text[at];
        if (byte == dialect->delimiter || byte == '\n' || byte == '\r' ||
            (dialect->escape != 0 && byte == dialect->escape) || (at == 0 && is_like_null)) {
            if (dialect->escape == 0) {
                return false;
            }
            string_append_byte(out, dialect->escape);
        }
        string_append_byte(out, byte);
    }
    return field.size > 0;
}

static void append_escaped(struct string *out, const struct csv_dialect *dialect,
                           struct field field)
{
    string_append_byte(out, dialect->quote);
    for (size_t at = 0; at < field.size; at++) {
        char byte = field.text[at];
        /* An escaped delimiter tells csv_read that cqlsh did not write this field. */
        if (byte == dialect->quote || byte == dialect->escape ||
            (dialect->is_cqlsh && byte == dialect->delimiter)) {
            string_append_byte(out, dialect->escape);
        }
        string_append_byte(out, byte);
    }
    string_append_byte(out, dialect->quote);
}

bool csv_append(struct string *out, const struct csv_dialect *dialect, struct field field)
{
    if (field.text == NULL) {
        string_append(out, dialect->null_text, dialect->null_size);
    } else if (dialect->quote == 0) {
        return append_without_quotes(out, dialect, field);
    } else if (field.form != FORM_QUOTED && !needs_quotes(dialect, field)) {
        string_append(out, field.text, field.size);
    } else if (dialect->escape == 0) {
        string_append_quoted(out, field.text, field.size, dialect->quote);
    } else {
        append_escaped(out, dialect, field);
    }
    return true;
}

bool needs_formula_guard(struct field field)
{
    static const char starts[] = "=+-@\t\r\n";
    /* Looking past apostrophes lets an import remove exactly those that an export adds. */
    size_t at = 0;
    while (at < field.size && (field.text[at] == '\'' || field.text[at] == ' ')) {
        at++;
    }
    return at < field.size && memchr(starts, field.text[at], sizeof starts - 1) != NULL;
}
