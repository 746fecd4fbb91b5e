/* A record is one row of a file, cut into fields. The CSV and the JSON reader both yield them. */
#ifndef LIMPET_API_TRANSFER_RECORD_H
#define LIMPET_API_TRANSFER_RECORD_H

#include "api/transfer/string_buffer.h"

/* How the file wrote a value. */
enum form {
    FORM_BARE,
    FORM_QUOTED,
    FORM_ABSENT, /* The record does not mention it. */
    FORM_JSON_STRING,
    FORM_JSON_NUMBER,
    FORM_JSON_BOOLEAN,
    FORM_JSON_ARRAY,
    FORM_JSON_OBJECT,
};

/* Small enough to be passed in registers. The limit on a row keeps the size within 32 bits. */
struct field {
    const char *text; /* Without quotes and escapes. NULL for null. */
    uint32_t size;
    enum form form;
};

enum {
    FAULT_BYTES = 256
};

/* A zeroed one is ready for use. Its contents last until the next read into it. */
struct record {
    struct field *fields; /* For a JSON object, each name and then its value. */
    size_t count;
    size_t capacity;
    uint64_t line;
    uint64_t number; /* Its place in a JSON array or object, which may be one long line; or 0. */
    const char *raw; /* As in the input, without the line end. */
    size_t raw_size;
    const char *fault; /* What is malformed, or NULL. */
    char fault_storage[FAULT_BYTES];
    struct string unescaped; /* Its `failed` tells of any allocation for the record. */
};

/* A place in UTF-8 text that is in memory. A copy reads ahead without disturbing the original. */
struct cursor {
    const char *at;
    const char *end;
    bool is_last; /* No text follows `end`. */
    uint64_t line;
};

enum read_result {
    READ_RECORD,
    READ_END,
    READ_NEEDS_MORE, /* The text ends within the record, and the cursor stands before it. */
    READ_BROKEN,     /* Nothing further can be read. The record has the line and the fault. */
};

static inline void record_clear(struct record *record)
{
    record->count = 0;
    record->unescaped.size = 0;
    record->fault = NULL;
}

bool record_grow(struct record *record);

static inline void record_add(struct record *record, struct field field)
{
    if (record->count < record->capacity || record_grow(record)) {
        record->fields[record->count++] = field;
    }
}

void record_release(struct record *record);

/* Puts the record's place, and `column` unless it is NULL, before the message. Returns its code. */
limpet_code record_blame(const struct record *record, const char *column, limpet_error *error);

static inline struct field field_of(const char *text)
{
    return (struct field){text, strlen(text), FORM_BARE};
}

static inline bool field_equals(struct field field, const char *text)
{
    return field.text != NULL && strlen(text) == field.size &&
           memcmp(field.text, text, field.size) == 0;
}

/* Likewise, but without regard to the case of ASCII letters. */
bool field_spells(struct field field, const char *word);

struct field field_trim_slowly(struct field field);

static inline bool is_visible_ascii(char byte)
{
    return (unsigned char)(byte - '!') <= '~' - '!';
}

static inline bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

/* Without blanks at either end, no-break spaces among them. */
static inline struct field field_trim(struct field field)
{
    bool is_trim = field.size > 0 && is_visible_ascii(field.text[0]) &&
                   is_visible_ascii(field.text[field.size - 1]);
    return is_trim ? field : field_trim_slowly(field);
}

/* How much of a field a message quotes, for "%.*s". */
int shown_size(struct field field);

#endif
