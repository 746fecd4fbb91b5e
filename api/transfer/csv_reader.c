#include "api/transfer/csv_reader.h"

#include <endian.h>
#include <stdlib.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "api/transfer/encoding.h"

enum {
    FIELDS_MAX = 1 << 16,
    END_OF_FILE_MARK = 0x1a, /* Old Windows programs end a file with it. */
};

#define LOW_BITS UINT64_C(0x0101010101010101)
#define HIGH_BITS UINT64_C(0x8080808080808080)

/* A cursor with its dialect, in one place that the compiler can keep in registers. */
struct csv_reader {
    struct csv_dialect dialect;
    const char *at;
    const char *end;
    bool is_last;
    uint64_t line;
};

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

static int hexadecimal_digit(char byte)
{
    return is_digit(byte) ? byte - '0' : (byte >= 'a' && byte <= 'f' ? byte - 'a' + 10 : -1);
}

/* Turns \\, \n, \r, \t and \xNN back into characters, in place. Returns the new size. */
static size_t undo_python_escapes(char *text, size_t size)
{
    static const char letters[] = "\\nrt";
    static const char meanings[] = "\\\n\r\t";
    size_t kept = 0;
    for (size_t at = 0; at < size; at++) {
        char next = text[at] == '\\' && at + 1 < size ? text[at + 1] : '\0';
        const char *letter = memchr(letters, next, sizeof letters - 1);
        int high = next == 'x' && at + 3 < size ? hexadecimal_digit(text[at + 2]) : -1;
        int low = high >= 0 ? hexadecimal_digit(text[at + 3]) : -1;
        if (letter != NULL) {
            text[kept++] = meanings[letter - letters];
            at++;
        } else if (low >= 0) {
            /* The number is that of a character, which takes two bytes from 0x80 on. */
            int character = high << 4 | low;
            if (character >= 0x80) {
                text[kept++] = (char)(0xc0 | character >> 6);
            }
            text[kept++] = (char)(character >= 0x80 ? 0x80 | (character & 0x3f) : character);
            at += strlen("xNN");
        } else {
            text[kept++] = text[at];
        }
    }
    return kept;
}

static void unescape(const struct csv_reader *reader, struct record *record, struct field *field)
{
    const struct csv_dialect *dialect = &reader->dialect;
    /* Room for all of the text at once, so that earlier fields do not move. */
    struct string *store = &record->unescaped;
    char *out = store->size == 0 ? string_reserve(store, (size_t)(reader->end - field->text))
                                 : store->data + store->size;
    if (out == NULL) {
        return;
    }
    bool is_quoted = field->form == FORM_QUOTED;
    bool has_bare_delimiter = false;
    size_t size = 0;
    for (size_t at = 0; at < field->size; at++) {
        char byte = field->text[at];
        bool escapes = (dialect->escape != 0 && byte == dialect->escape) ||
                       (is_quoted && byte == dialect->quote);
        has_bare_delimiter |= byte == dialect->delimiter;
        at += escapes && at + 1 < field->size;
        out[size++] = field->text[at];
    }
    /*
     * cqlsh writes Python's escapes but does not read them, so a file that is meant for it has
     * none. Such a field shows itself by quotes where cqlsh, which needs a delimiter, puts none.
     */
    if (dialect->is_cqlsh && (!is_quoted || has_bare_delimiter)) {
        size = undo_python_escapes(out, size);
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

static void read_bare(struct csv_reader *reader, struct record *record, struct field *field)
{
    const struct csv_dialect *dialect = &reader->dialect;
    const char *start = reader->at;
    bool escaped = scan_bare(reader);
    size_t size = (size_t)(reader->at - start);
    if ((size == 0 && !dialect->is_cqlsh) ||
        (size == dialect->null_size && memcmp(start, dialect->null_text, size) == 0)) {
        *field = (struct field){0};
        return;
    }
    *field = (struct field){start, size, FORM_BARE};
    if (escaped) {
        unescape(reader, record, field);
    }
}

/* Returns false if the text ends before the closing quote. */
static bool read_quoted(struct csv_reader *reader, struct record *record, struct field *field)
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
    *field = (struct field){start, (size_t)(reader->at - 1 - start), FORM_QUOTED};
    if (escaped) {
        unescape(reader, record, field);
    }
    skip_spaces(reader);
    const char *after = reader->at;
    scan_bare(reader);
    if (reader->at != after) {
        record->fault =
            "text follows a closing quote; a quote within quotes is written twice, "
            "or after the character that ESCAPE names, and QUOTE = '' turns quoting off";
    }
    return true;
}

static enum read_result read_record(struct csv_reader *reader, struct record *record)
{
    record_clear(record);
    record->line = reader->line;
    record->raw = reader->at;
    /* Files that were joined end to end may each have started with a byte-order mark. */
    size_t mark_size = strlen(UTF8_BYTE_ORDER_MARK);
    if ((size_t)(reader->end - reader->at) >= mark_size && !reader->dialect.is_cqlsh &&
        memcmp(reader->at, UTF8_BYTE_ORDER_MARK, mark_size) == 0) {
        reader->at += mark_size;
    }
    for (;; reader->at++) {
        if (record->count == FIELDS_MAX) {
            record->fault = "the row has more than 65,536 fields";
            return READ_BROKEN;
        }
        if (record->count == record->capacity && !record_grow(record)) {
            return READ_BROKEN;
        }
        struct field *field = &record->fields[record->count++];
        const char *start = reader->at;
        skip_spaces(reader);
        if (!is_at(reader, reader->dialect.quote) || reader->dialect.quote == 0) {
            reader->at = reader->dialect.skips_spaces ? reader->at : start;
            read_bare(reader, record, field);
        } else if (!read_quoted(reader, record, field)) {
            record->fault = "a quote is never closed; QUOTE = '' turns quoting off";
            return reader->is_last ? READ_BROKEN : READ_NEEDS_MORE;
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
        return READ_NEEDS_MORE;
    }
    if (is_at(reader, '\n')) {
        step(reader);
    }
    return READ_RECORD;
}

static bool is_blank(const struct csv_dialect *dialect, const struct record *record)
{
    if (dialect->is_cqlsh) {
        return record->raw_size == 0;
    }
    for (size_t at = 0; at < record->count; at++) {
        if (record->fields[at].form == FORM_QUOTED || field_trim(record->fields[at]).size > 0) {
            return record->raw_size == 1 && record->raw[0] == END_OF_FILE_MARK;
        }
    }
    return true;
}

enum read_result csv_read(const struct csv_dialect *dialect, struct cursor *cursor,
                          struct record *record)
{
    struct csv_reader reader = {*dialect, cursor->at, cursor->end, cursor->is_last, cursor->line};
    do {
        if (reader.at == reader.end) {
            return reader.is_last ? READ_END : READ_NEEDS_MORE;
        }
        enum read_result result = read_record(&reader, record);
        if (result != READ_RECORD) {
            return result;
        }
        cursor->at = reader.at;
        cursor->line = reader.line;
    } while (is_blank(dialect, record));
    return READ_RECORD;
}
