#include "api/transfer/record.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/transfer/support.h"

enum {
    SHOWN_BYTES_MAX = 64,
    FIELDS_MIN = 16,
};

#define NO_BREAK_SPACE "\xc2\xa0"

bool record_grow(struct record *record)
{
    size_t capacity = 2 * record->capacity + FIELDS_MIN;
    struct field *fields = realloc(record->fields, capacity * sizeof *fields);
    if (fields == NULL) {
        record->unescaped.failed = true;
        return false;
    }
    record->fields = fields;
    record->capacity = capacity;
    return true;
}

void record_release(struct record *record)
{
    free(record->fields);
    string_release(&record->unescaped);
    *record = (struct record){0};
}

limpet_code record_blame(const struct record *record, const char *column, limpet_error *error)
{
    char number[sizeof ", object 18446744073709551615"] = "";
    if (record->number != 0) {
        (void)snprintf(number, sizeof number, ", object %" PRIu64, record->number);
    }
    limpet_code code = error->code;
    return FAIL(error, code, "line %" PRIu64 "%s%s%s: %s", record->line, number,
                column != NULL ? ", column " : "", column != NULL ? column : "", error->message);
}

/* Unlike tolower, this does not depend on the application's locale. */
static char to_lower(char byte)
{
    return byte >= 'A' && byte <= 'Z' ? (char)(byte - 'A' + 'a') : byte;
}

bool field_spells(struct field field, const char *word)
{
    size_t at = 0;
    while (at < field.size && word[at] != '\0' && to_lower(field.text[at]) == to_lower(word[at])) {
        at++;
    }
    return at == field.size && word[at] == '\0';
}

/* The size of the blank that starts (or ends) the field, or 0. */
static size_t blank_size(struct field field, bool at_end)
{
    size_t wide = strlen(NO_BREAK_SPACE);
    if (field.size >= wide &&
        memcmp(field.text + (at_end ? field.size - wide : 0), NO_BREAK_SPACE, wide) == 0) {
        return wide;
    }
    char byte = field.size > 0 ? field.text[at_end ? field.size - 1 : 0] : 0;
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

struct field field_trim_slowly(struct field field)
{
    for (size_t size; (size = blank_size(field, false)) > 0; field.size -= size) {
        field.text += size;
    }
    for (size_t size; (size = blank_size(field, true)) > 0;) {
        field.size -= size;
    }
    return field;
}

int shown_size(struct field field)
{
    if (field.size <= SHOWN_BYTES_MAX) {
        return (int)field.size;
    }
    /* The cut falls between characters. */
    int size = SHOWN_BYTES_MAX;
    while (size > SHOWN_BYTES_MAX - 3 && ((unsigned char)field.text[size] & 0xc0) == 0x80) {
        size--;
    }
    return size;
}
