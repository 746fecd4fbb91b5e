/* Splits UTF-8 text in memory into CSV records. Safe on any bytes. */
#ifndef LIMPET_TOOLS_SHELL_COPY_CSV_READER_H
#define LIMPET_TOOLS_SHELL_COPY_CSV_READER_H

#include "tools/common/text.h"

struct csv_dialect {
    char delimiter;
    char quote;
    char escape; /* Makes the next byte ordinary. 0 for none. */
    /* An unquoted field with this text is null, as an empty one is. */
    const char *null_text;
    size_t null_size;
    bool skips_spaces; /* At the start of an unquoted field. */
};

struct csv_field {
    const char *text; /* NULL for null. */
    size_t size;
    bool quoted;
};

/* A zeroed one is ready for use. Its contents last until the next read into it. */
struct csv_record {
    struct csv_field *fields;
    size_t count;
    size_t capacity;
    uint64_t line;
    const char *raw; /* As in the input, without the line end. */
    size_t raw_size;
    const char *fault; /* What is malformed, or NULL. */
    struct text unescaped;
};

/* A copy reads ahead without disturbing the original. */
struct csv_reader {
    struct csv_dialect dialect;
    const char *at;
    const char *end;
    bool is_last; /* No text follows `end`. */
    uint64_t line;
};

enum csv_result {
    CSV_RECORD,
    CSV_END,
    CSV_NEEDS_MORE, /* The text ends within the record, and the reader has not moved. */
    CSV_UNCLOSED,   /* The last text ends within quotes. */
};

/* Passes over records whose fields are all blank. Lines end with LF, CR LF or CR. */
enum csv_result csv_read(struct csv_reader *reader, struct csv_record *record);
void csv_record_release(struct csv_record *record);

struct csv_field csv_field_trim_slowly(struct csv_field field);

static inline bool is_visible_ascii(char byte)
{
    return (unsigned char)(byte - '!') <= '~' - '!';
}

/* Without blanks at either end, no-break spaces among them. */
static inline struct csv_field csv_field_trim(struct csv_field field)
{
    bool is_trim = field.size > 0 && is_visible_ascii(field.text[0]) &&
                   is_visible_ascii(field.text[field.size - 1]);
    return is_trim ? field : csv_field_trim_slowly(field);
}

/* How much of a field a message quotes, for "%.*s". */
static inline int shown_size(struct csv_field field)
{
    enum {
        SHOWN_BYTES_MAX = 64
    };
    return field.size < SHOWN_BYTES_MAX ? (int)field.size : SHOWN_BYTES_MAX;
}

#endif
