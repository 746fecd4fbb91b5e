/*
 * CSV, and the spellings of its numbers and dates. An input's first byte picks the dialect. A
 * record must be the same wherever the reader's buffer ends, and after being written and read back.
 */
#include "api/transfer/csv_writer.h"
#include "api/transfer/spelling.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

enum {
    WITH_SEMICOLONS = 1 << 0,
    WITH_ESCAPE = 1 << 1,
    WITH_NULL_TEXT = 1 << 2,
    WITH_SPACES = 1 << 3,
    CUT_SHIFT = 4,
    AS_CQLSH = 1 << 7,
};

const unsigned fuzz_mutation_count = 50000;

void fuzz_seeds(seed_visitor *visit)
{
    static const char *const seeds[] = {
        "\x20"
        "a,b,c\r\n1,\"x,\"\"y\"\"\",\r\n\r\n,\"\",\"two\nlines\"\rlast,é,\xc2\xa0z",
        "\x71"
        "1.234,5;31.01.2024;-0,5e3;1 234;wahr\n12/11/99 1:02:03 PM;5 Jan 2024;23:59\n",
        "\x3e"
        "NULL, padded,\"a\\\"b\",c\\,d\n2024-01-31T10:00:00.123+01:00,\"1,234.50\",Yes\n",
    };
    for (size_t at = 0; at < COUNT_OF(seeds); at++) {
        visit(slice_from_string(seeds[at]));
    }
}

static struct cursor cursor_of(const char *text, size_t size)
{
    return (struct cursor){text, text + size, true, 1};
}

/* A copy of exactly this size, so that a sanitizer sees any read past its end. */
static char *duplicate(const char *text, size_t size)
{
    char *copy = malloc(size > 0 ? size : 1);
    require(copy != NULL);
    return memcpy(copy, text, size);
}

static void require_same(const struct record *a, const struct record *b)
{
    require(a->count == b->count && (a->fault == NULL) == (b->fault == NULL));
    for (size_t at = 0; a->fault == NULL && at < a->count; at++) {
        require((a->fields[at].text == NULL) == (b->fields[at].text == NULL));
        require(a->fields[at].text == NULL ||
                slice_equal(slice_make(a->fields[at].text, a->fields[at].size),
                            slice_make(b->fields[at].text, b->fields[at].size)));
    }
}

static void check_cut(struct csv_dialect dialect, struct cursor reader, size_t size,
                      const struct record *whole, struct record *spare)
{
    size = MIN(size, (size_t)(reader.end - reader.at));
    char *copy = duplicate(reader.at, size);
    reader.at = copy;
    reader.end = copy + size;
    reader.is_last = false;
    if (csv_read(&dialect, &reader, spare) == READ_RECORD) {
        require_same(whole, spare);
        require(whole->line == spare->line);
    }
    free(copy);
}

static void check_round_trip(struct csv_dialect dialect, const struct record *record,
                             struct record *spare)
{
    /* The first field keeps a record of nulls from passing for a blank line. */
    struct string line = {0};
    string_append_byte(&line, 'x');
    for (size_t at = 0; at < record->count; at++) {
        string_append_byte(&line, dialect.delimiter);
        struct field field = {record->fields[at].text, record->fields[at].size, FORM_BARE};
        require(csv_append(&line, &dialect, field));
    }
    struct cursor reader = cursor_of(line.data, line.size);
    require(csv_read(&dialect, &reader, spare) == READ_RECORD);
    struct record rest = {spare->fields + 1, spare->count - 1, .fault = spare->fault};
    require_same(record, &rest);
    string_release(&line);
}

static void check_spellings(struct field field, bool doubts_points)
{
    field = field_trim(field);
    char *copy = duplicate(field.text, field.size);
    field.text = copy;
    const struct options options = options_default();
    for (limpet_type type = LIMPET_TYPE_BOOLEAN; field.size > 0 && type <= LIMPET_TYPE_TIME;
         type++) {
        struct spelling spelling = {&options, type, .doubts_points = doubts_points};
        struct field value = field;
        (void)respell(&spelling, &value);
        string_release(&spelling.rewritten);
    }
    free(copy);
}

bool fuzz_run(struct slice input)
{
    if (input.size == 0) {
        return false;
    }
    unsigned flags = input.data[0];
    const char *null_text = flags & WITH_NULL_TEXT ? "NULL" : "";
    struct csv_dialect dialect = {
        .delimiter = flags & WITH_SEMICOLONS ? ';' : ',',
        .quote = '"',
        .escape = flags & WITH_ESCAPE ? '\\' : '\0',
        .null_text = null_text,
        .null_size = strlen(null_text),
        .skips_spaces = (flags & WITH_SPACES) != 0,
        .is_cqlsh = (flags & AS_CQLSH) != 0 && (flags & WITH_ESCAPE) != 0,
    };
    struct cursor reader = cursor_of((const char *)input.data + 1, input.size - 1);
    struct record record = {0};
    struct record spare = {0};
    bool accepted = true;
    enum read_result result;
    for (struct cursor before = reader;
         (result = csv_read(&dialect, &reader, &record)) == READ_RECORD; before = reader) {
        require(reader.at > before.at);
        size_t size = (size_t)(reader.at - before.at);
        check_cut(dialect, before, size + 1 - MIN(size, flags >> CUT_SHIFT), &record, &spare);
        accepted &= record.fault == NULL;
        if (record.fault == NULL) {
            check_round_trip(dialect, &record, &spare);
        }
        for (size_t at = 0; at < record.count; at++) {
            if (record.fields[at].text != NULL) {
                check_spellings(record.fields[at], flags & WITH_SEMICOLONS);
            }
        }
    }
    record_release(&record);
    record_release(&spare);
    return accepted && result == READ_END;
}
