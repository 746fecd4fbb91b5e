/* The CSV reader and writer, on memory. */
#include "api/transfer/csv_writer.h"
#include "tests/shell/fixture.h"

static const struct csv_dialect plain = {.delimiter = ',', .quote = '"', .null_text = ""};
static const struct csv_dialect escaping = {';', '\'', '\\', "\\N", 2, false, false};
static const struct csv_dialect cqlsh = {',', '"', '\\', "", 0, false, true};
static const struct csv_dialect *const dialects[] = {&plain, &escaping, &cqlsh};

/* Lists the records, reading the first `split` bytes before it lets the reader see the rest. */
static const char *list(const struct csv_dialect *dialect, const char *text, size_t split,
                        struct text *out)
{
    struct cursor reader = {text, text + split, false, 1};
    struct record record = {0};
    out->size = 0;
    for (enum read_result result; (result = csv_read(dialect, &reader, &record)) != READ_END;) {
        if (result == READ_BROKEN) {
            text_append_string(out, "unclosed");
            break;
        }
        if (result == READ_NEEDS_MORE) {
            reader.end = text + strlen(text);
            reader.is_last = true;
            continue;
        }
        text_printf(out, "%d%s", (int)record.line, record.fault != NULL ? "!" : "");
        for (size_t at = 0; at < record.count; at++) {
            struct field field = record.fields[at];
            text_append_string(out, field.text != NULL ? "[" : "[~");
            text_append(out, field.text, field.size);
            text_append_byte(out, ']');
        }
    }
    record_release(&record);
    return text_string(out);
}

static void splits_records(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"a,,\"\"\nb", "1[a][~][]2[b]"},
        {"a\r\nb\rc\n\n , \nd,", "1[a]2[b]3[c]6[d][~]"},
        {"\"a,\"\"b\"\"\r\nc\",\"\"\"\"\nd\n\x1a", "1[a,\"b\"\r\nc][\"]3[d]"},
        {"5\" nail, \"a,b\" , c", "1[5\" nail][a,b][ c]"},
        {"\"a\"b,c\nd", "1![a][c]2[d]"},
        {"a\n\"b\nc", "1[a]unclosed"},
    };
    struct text out = {0};
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        assert_string_equal(list(&plain, cases[at][0], 0, &out), cases[at][1]);
    }
    assert_string_equal(list(&escaping, "a\\;b;\\N;'\\N';'it\\'s'", 0, &out), "1[a;b][~][N][it's]");
    text_release(&out);
}

static const char *random_text(uint64_t *random, struct text *text)
{
    static const char alphabet[] = "aaanxN,;\"'\\ \r\n";
    text->size = 0;
    for (uint64_t left = test_random_below(random, 24); left > 0; left--) {
        text_append_byte(text, alphabet[test_random_below(random, sizeof alphabet - 1)]);
    }
    return text_string(text);
}

static void reads_the_same_wherever_the_window_ends(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct text text = {0};
    struct text whole = {0};
    struct text parts = {0};
    for (int round = 0; round < 2000; round++) {
        const struct csv_dialect *dialect = dialects[round % COUNT_OF(dialects)];
        list(dialect, random_text(&random, &text), 0, &whole);
        for (size_t split = 1; split <= text.size; split++) {
            assert_string_equal(list(dialect, text.data, split, &parts), whole.data);
        }
    }
    text_release(&text);
    text_release(&whole);
    text_release(&parts);
}

static void reads_what_is_written(void **state)
{
    (void)state;
    uint64_t random = test_seed(2);
    struct text value = {0};
    struct string line = {0};
    struct text expected = {0};
    struct text listed = {0};
    for (int round = 0; round < 10000; round++) {
        const struct csv_dialect *dialect = dialects[round % COUNT_OF(dialects)];
        const char *text = random_text(&random, &value);
        line.size = 0;
        expected.size = 0;
        assert_true(csv_append(&line, dialect, (struct field){0}));
        string_append_byte(&line, dialect->delimiter);
        assert_true(csv_append(&line, dialect, field_of(text)));
        text_printf(&expected, "1[~][%s]", text);
        assert_string_equal(list(dialect, string_text(&line), 0, &listed), expected.data);
    }
    text_release(&value);
    string_release(&line);
    text_release(&expected);
    text_release(&listed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(splits_records),
        cmocka_unit_test(reads_the_same_wherever_the_window_ends),
        cmocka_unit_test(reads_what_is_written),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
