/*
 * CSV, and the spellings of its numbers and dates. An input's first byte picks the dialect. A
 * record must be the same wherever the reader's buffer ends, and after being written and read back.
 */
#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

/* The tools and the library each have their own. */
#undef COUNT_OF
#undef PRINTF_LIKE

#include "tools/shell/copy/csv_writer.h"
#include "tools/shell/copy/spelling.h"

enum {
    WITH_SEMICOLONS = 1 << 0,
    WITH_ESCAPE = 1 << 1,
    WITH_NULL_TEXT = 1 << 2,
    WITH_SPACES = 1 << 3,
    CUT_SHIFT = 4,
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

static struct csv_reader reader_of(struct csv_dialect dialect, const char *text, size_t size)
{
    return (struct csv_reader){dialect, text, text + size, true, 1};
}

static void require_same(const struct csv_record *a, const struct csv_record *b)
{
    require(a->count == b->count && (a->fault == NULL) == (b->fault == NULL));
    for (size_t at = 0; a->fault == NULL && at < a->count; at++) {
        require((a->fields[at].text == NULL) == (b->fields[at].text == NULL));
        require(a->fields[at].text == NULL ||
                slice_equal(slice_make(a->fields[at].text, a->fields[at].size),
                            slice_make(b->fields[at].text, b->fields[at].size)));
    }
}

static void check_cut(struct csv_reader reader, size_t size, const struct csv_record *whole,
                      struct csv_record *spare)
{
    size = MIN(size, (size_t)(reader.end - reader.at));
    char *copy = tool_allocate(size, 1);
    memcpy(copy, reader.at, size);
    reader.at = copy;
    reader.end = copy + size;
    reader.is_last = false;
    if (csv_read(&reader, spare) == CSV_RECORD) {
        require_same(whole, spare);
        require(whole->line == spare->line);
    }
    free(copy);
}

static void check_round_trip(struct csv_dialect dialect, const struct csv_record *record,
                             struct csv_record *spare)
{
    /* The first field keeps a record of nulls from passing for a blank line. */
    struct text line = {0};
    text_append_byte(&line, 'x');
    for (size_t at = 0; at < record->count; at++) {
        text_append_byte(&line, dialect.delimiter);
        csv_append(&line, &dialect, record->fields[at].text, record->fields[at].size, false);
    }
    struct csv_reader reader = reader_of(dialect, line.data, line.size);
    require(csv_read(&reader, spare) == CSV_RECORD);
    struct csv_record rest = {spare->fields + 1, spare->count - 1, .fault = spare->fault};
    require_same(record, &rest);
    text_release(&line);
}

static void respell(struct csv_field field, bool doubts_points)
{
    field = csv_field_trim(field);
    char *copy = tool_allocate(field.size, 1);
    field.text = memcpy(copy, field.text, field.size);
    const struct request request = {0};
    for (limpet_type type = LIMPET_TYPE_BOOLEAN; field.size > 0 && type <= LIMPET_TYPE_TIME;
         type++) {
        struct spelling spelling = {&request, type, .doubts_points = doubts_points};
        struct csv_field value = field;
        if (type == LIMPET_TYPE_BOOLEAN) {
            (void)respell_boolean(&spelling, &value);
        } else if (type <= LIMPET_TYPE_DOUBLE) {
            (void)respell_number(&spelling, &value);
        } else {
            (void)respell_calendar(&spelling, &value);
        }
        text_release(&spelling.rewritten);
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
    };
    struct csv_reader reader = reader_of(dialect, (const char *)input.data + 1, input.size - 1);
    struct csv_record record = {0};
    struct csv_record spare = {0};
    bool accepted = true;
    enum csv_result result;
    for (struct csv_reader before = reader; (result = csv_read(&reader, &record)) == CSV_RECORD;
         before = reader) {
        require(reader.at > before.at);
        size_t size = (size_t)(reader.at - before.at);
        check_cut(before, size + 1 - MIN(size, flags >> CUT_SHIFT), &record, &spare);
        accepted &= record.fault == NULL;
        if (record.fault == NULL) {
            check_round_trip(dialect, &record, &spare);
        }
        for (size_t at = 0; at < record.count; at++) {
            if (record.fields[at].text != NULL) {
                respell(record.fields[at], flags & WITH_SEMICOLONS);
            }
        }
    }
    csv_record_release(&record);
    csv_record_release(&spare);
    return accepted && result == CSV_END;
}
