#include "tools/shell/copy/csv_reader.h"

#include <endian.h>
#include <string.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum {
    FIELDS_MAX = 1 << 16,
    END_OF_FILE_MARK = 0x1a, /* Old Windows programs end a file with it. */
};

#define LOW_BITS UINT64_C(0x0101010101010101)
#define HIGH_BITS UINT64_C(0x8080808080808080)
#define NO_BREAK_SPACE "\xc2\xa0"

/* The lowest set bit is in the first byte of `word` that equals `byte`. */
static inline uint64_t mark_equal(uint64_t word, char byte)
{
    uint64_t difference = word ^ (LOW_BITS * (unsigned char)byte);
    return (difference - LOW_BITS) & ~difference & HIGH_BITS;
}

/* Finds either byte or a line end, many bytes at a time. Returns `end` if there is none. */
static inline const char *find_stop(const char *at, const char *end, char first, char second)
{
#ifdef __SSE2__
    for (; (size_t)(end - at) >= sizeof(__m128i); at += sizeof(__m128i)) {
        __m128i bytes = _mm_loadu_si128((const void *)at);
        int marks = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(first)) |
                                      _mm_cmpeq_epi8(bytes, _mm_set1_epi8(second)) |
                                      _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\n')) |
                                      _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\r')));
        if (marks != 0) {
            return at + __builtin_ctz((unsigned)marks);
        }
    }
#endif
    for (uint64_t word; (size_t)(end - at) >= sizeof word; at += sizeof word) {
        memcpy(&word, at, sizeof word);
        word = le64toh(word);
        uint64_t marks = mark_equal(word, first) | mark_equal(word, second) |
                         mark_equal(word, '\n') | mark_equal(word, '\r');
        if (marks != 0) {
            return at + __builtin_ctzll(marks) / 8;
        }
    }
    while (at < end && *at != first && *at != second && *at != '\n' && *at != '\r') {
        at++;
    }
    return at;
}

static void step(struct csv_reader *reader)
{
    char byte = *reader->at++;
    reader->line +=
        byte == '\n' || (byte == '\r' && (reader->at == reader->end || *reader->at != '\n'));
}

static bool is_at(const struct csv_reader *reader, char byte)
{
    return reader->at < reader->end && *reader->at == byte;
}

static void skip_spaces(struct csv_reader *reader)
{
    while (reader->dialect.delimiter != ' ' && is_at(reader, ' ')) {
        reader->at++;
    }
}

static void unescape(const struct csv_reader *reader, struct csv_record *record,
                     struct csv_field *field)
{
    const struct csv_dialect *dialect = &reader->dialect;
    /* Room for all of the text at once, so that earlier fields do not move. */
    struct text *store = &record->unescaped;
    char *out = store->size == 0 ? text_reserve(store, (size_t)(reader->end - field->text))
                                 : store->data + store->size;
    size_t size = 0;
    for (size_t at = 0; at < field->size; at++) {
        char byte = field->text[at];
        bool escapes = (dialect->escape != 0 && byte == dialect->escape) ||
                       (field->quoted && byte == dialect->quote);
        at += escapes && at + 1 < field->size;
        out[size++] = field->text[at];
    }
    store->size += size;
    field->text = out;
    field->size = size;
}

/* Moves to the end of an unquoted field, and returns whether it has escapes. */
static inline bool scan_bare(struct csv_reader *reader)
{
    char delimiter = reader->dialect.delimiter;
    char escape = reader->dialect.escape;
    for (bool escaped = false;; escaped = true) {
        reader->at =
            find_stop(reader->at, reader->end, delimiter, escape != 0 ? escape : delimiter);
        if (escape == 0 || !is_at(reader, escape)) {
            return escaped;
        }
        if (++reader->at < reader->end) {
            step(reader);
        }
    }
}

static void read_bare(struct csv_reader *reader, struct csv_record *record, struct csv_field *field)
{
    const struct csv_dialect *dialect = &reader->dialect;
    const char *start = reader->at;
    bool escaped = scan_bare(reader);
    size_t size = (size_t)(reader->at - start);
    if (size == 0 || (size == dialect->null_size && memcmp(start, dialect->null_text, size) == 0)) {
        *field = (struct csv_field){0};
        return;
    }
    *field = (struct csv_field){start, size, false};
    if (escaped) {
        unescape(reader, record, field);
    }
}

/* Returns false if the text ends before the closing quote. */
static bool read_quoted(struct csv_reader *reader, struct csv_record *record,
                        struct csv_field *field)
{
    char quote = reader->dialect.quote;
    char escape = reader->dialect.escape != 0 ? reader->dialect.escape : quote;
    const char *start = ++reader->at;
    bool escaped = false;
    for (;;) {
        reader->at = find_stop(reader->at, reader->end, quote, escape);
        if (reader->at == reader->end) {
            return false;
        }
        char byte = *reader->at;
        step(reader);
        if (byte == quote && !is_at(reader, quote)) {
            break;
        }
        if ((byte == quote || byte == escape) && reader->at < reader->end) {
            escaped = true;
            step(reader);
        }
    }
    *field = (struct csv_field){start, (size_t)(reader->at - 1 - start), true};
    if (escaped) {
        unescape(reader, record, field);
    }
    skip_spaces(reader);
    const char *after = reader->at;
    scan_bare(reader);
    if (reader->at != after) {
        record->fault = "text follows a closing quote; a quote within quotes is written twice, "
                        "or after the character that ESCAPE names";
    }
    return true;
}

static struct csv_field *add_field(struct csv_record *record)
{
    if (record->count == FIELDS_MAX) {
        record->fault = "the row has too many fields";
        record->count--;
    } else if (record->count == record->capacity) {
        record->capacity = 2 * record->capacity + 1;
        record->fields = tool_resize(record->fields, record->capacity, sizeof *record->fields);
    }
    return &record->fields[record->count++];
}

static enum csv_result read_record(struct csv_reader *reader, struct csv_record *record)
{
    record->count = 0;
    record->unescaped.size = 0;
    record->fault = NULL;
    record->line = reader->line;
    record->raw = reader->at;
    for (;; reader->at++) {
        const char *start = reader->at;
        skip_spaces(reader);
        if (!is_at(reader, reader->dialect.quote)) {
            reader->at = reader->dialect.skips_spaces ? reader->at : start;
            read_bare(reader, record, add_field(record));
        } else if (!read_quoted(reader, record, add_field(record))) {
            return reader->is_last ? CSV_UNCLOSED : CSV_NEEDS_MORE;
        }
        if (!is_at(reader, reader->dialect.delimiter)) {
            break;
        }
    }
    record->raw_size = (size_t)(reader->at - record->raw);
    while (is_at(reader, '\r')) {
        step(reader);
    }
    if (reader->at == reader->end && !reader->is_last) {
        return CSV_NEEDS_MORE;
    }
    if (is_at(reader, '\n')) {
        step(reader);
    }
    return CSV_RECORD;
}

static bool is_blank(const struct csv_record *record)
{
    for (size_t at = 0; at < record->count; at++) {
        if (record->fields[at].quoted || csv_field_trim(record->fields[at]).size > 0) {
            return record->raw_size == 1 && record->raw[0] == END_OF_FILE_MARK;
        }
    }
    return true;
}

enum csv_result csv_read(struct csv_reader *reader, struct csv_record *record)
{
    do {
        if (reader->at == reader->end) {
            return reader->is_last ? CSV_END : CSV_NEEDS_MORE;
        }
        struct csv_reader ahead = *reader;
        enum csv_result result = read_record(&ahead, record);
        if (result != CSV_RECORD) {
            return result;
        }
        *reader = ahead;
    } while (is_blank(record));
    return CSV_RECORD;
}

void csv_record_release(struct csv_record *record)
{
    free(record->fields);
    text_release(&record->unescaped);
    *record = (struct csv_record){0};
}

/* The size of the blank that starts (or ends) the field, or 0. */
static size_t blank_size(struct csv_field field, bool at_end)
{
    size_t wide = strlen(NO_BREAK_SPACE);
    if (field.size >= wide &&
        memcmp(field.text + (at_end ? field.size - wide : 0), NO_BREAK_SPACE, wide) == 0) {
        return wide;
    }
    char byte = field.size > 0 ? field.text[at_end ? field.size - 1 : 0] : 0;
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

struct csv_field csv_field_trim_slowly(struct csv_field field)
{
    for (size_t size; (size = blank_size(field, false)) > 0; field.size -= size) {
        field.text += size;
    }
    for (size_t size; (size = blank_size(field, true)) > 0;) {
        field.size -= size;
    }
    return field;
}
