/* JSON and JSON Lines, in and out. */
#include "api/transfer/json_reader.h"
#include "tests/shell/fixture.h"

#define TABLE "CREATE TABLE t (id int PRIMARY KEY, full_name text, price double)"
#define SELECT "SELECT * FROM t ORDER BY id"
#define ONE "{\"id\": 1, \"full_name\": \"Zoë 😀\", \"price\": 1.5}"
#define TWO "{\"id\": 2, \"full_name\": \"a \\\"}\\\\\"}"
#define ROWS "1|Zoë 😀|1.5\n2|a \"}\\|~\n"

static const struct example {
    const char *text;
    const char *options;
} examples[] = {
    {ONE "\n" TWO "\n", ""},
    {"\xef\xbb\xbf" ONE "\r\n\r\n\xef\xbb\xbf" TWO, ""},
    {ONE "\r" TWO "\r\x1a", ""},
    {ONE TWO, ""},
    {"\x1e" ONE "\n\x1e" TWO "\n", ""},
    {"[" ONE "," TWO "]", ""},
    {" [\n\t" ONE "\n,\n" TWO "\n]\n[]\n", ""},
    {"{\n\"ID\": \"1\",\n\"Full Name\": \"Zo\\u00eb \\ud83d\\ude00\",\n\"price\": 15e-1\n}\n"
     "{\"id\": 2.0,\n \"fullName\": \"a \\\"}\\\\\", \"price\": null}",
     ""},
    {"{\"n\": 2, \"x\": [{}], \"d\\u0061ta\": [" ONE ", " TWO "], \"z\": \"]\"}",
     "WITH ROWS = 'data'"},
    {"{\"1\": {\"full_name\": \"Zoë 😀\", \"price\": 1.5}, \"2\": {\"full_name\": \"a \\\"}\\\\\"}}",
     "WITH NAMECOLUMN = 'id'"},
    {"{\"all\": {\"a\": " ONE ", \"b\": " TWO "}}",
     "WITH ROWS = 'all' AND NAMECOLUMN = 'x' AND SKIPCOLS = 'x'"},
};

static void reads_each_layout(void **state)
{
    execute(*state, TABLE);
    for (size_t at = 0; at < COUNT_OF(examples); at++) {
        write_text("in", examples[at].text);
        assert_string_equal(copy(*state, "t FROM 'in' %s", examples[at].options), "");
        assert_string_equal(select_rows(*state, SELECT), ROWS);
        execute(*state, "DELETE FROM t WHERE id IN (1, 2)");
    }
}

/* Lists the records, reading the first `split` bytes before it lets the reader see the rest. */
static const char *list(struct json_reader reader, const char *text, size_t split, struct text *out)
{
    struct cursor cursor = {text, text + split, false, 1};
    struct record record = {0};
    out->size = 0;
    for (enum read_result result = READ_RECORD; result != READ_END && result != READ_BROKEN;) {
        result = json_read(&reader, &cursor, &record);
        if (result == READ_NEEDS_MORE) {
            cursor.end = text + strlen(text);
            cursor.is_last = true;
        } else if (result != READ_END) {
            text_printf(out, "%d %.*s %s\n", (int)record.line,
                        result == READ_RECORD ? (int)record.raw_size : 0, record.raw,
                        record.fault != NULL ? record.fault : "");
        }
    }
    record_release(&record);
    return text_string(out);
}

static void reads_the_same_wherever_the_window_ends(void **state)
{
    (void)state;
    static const char alphabet[] = "{}[],:\"\\ \r\n1";
    uint64_t random = test_seed(3);
    struct text text = {0};
    struct text whole = {0};
    struct text parts = {0};
    for (size_t round = 0; round < 30 * COUNT_OF(examples); round++) {
        const struct example *example = &examples[round % COUNT_OF(examples)];
        struct json_reader reader = {
            .rows_member = strstr(example->options, "'data'") ? "data" : NULL,
            .name_column = strstr(example->options, "NAMECOLUMN") ? "id" : NULL,
        };
        text.size = 0;
        text_append_string(&text, example->text);
        for (size_t change = 0; change < round / COUNT_OF(examples) % 3; change++) {
            text.data[test_random_below(&random, text.size)] =
                alphabet[test_random_below(&random, sizeof alphabet - 1)];
        }
        list(reader, text_string(&text), 0, &whole);
        for (size_t split = 1; split <= text.size; split++) {
            assert_string_equal(list(reader, text.data, split, &parts), whole.data);
        }
    }
    text_release(&text);
    text_release(&whole);
    text_release(&parts);
}

static void names_the_line_and_the_cause(void **state)
{
    static const char *const cases[][2] = {
        {"[" ONE ",\n{\"id\": 2,\n \"price\": NaN}]", "line 3, object 2: invalid JSON near"},
        {ONE "\n{\"id\": 2,}", "line 2: invalid JSON near '{\"id\": 2,}': a comma is left over"},
        {ONE "\n{'id': 2}", "straight double quotes"},
        {ONE "\n{\"id\": 2 /* two */}", "no comments"},
        {ONE "\n{\"id\": 2\n", "line 2: invalid JSON near '{\"id\": 2': the object is not closed"},
        {ONE "\n{\"id\": 2, \"full_name\": \"\\ud83dx\"}", "half of a surrogate pair"},
        {ONE "\n{\"id\": 2, \"full_name\": \"\\ude00\"}", "half of a surrogate pair"},
        {ONE "\n{\"id\": 2, \"full_name\": \"\xff\"}", "line 2, column full_name"},
        {ONE "\n{\"id\": 2, \"ID\": 3}", "names the column id twice"},
        {ONE "\n{\"id\": 2, \"other\": 3}", "'other' is not a column"},
        {ONE "\n{\"id\": 2.5}", "line 2, column id: '2.5'"},
        {ONE "\n{\"id\": [2]}", "line 2, column id: '[2]'"},
        {ONE "\n{\"price\": 2}", "line 2: "},
        {ONE "\n7", "line 2: a row must be a JSON object"},
        {"[" ONE ",\n]", "line 2: JSON allows no comma before"},
        {"[" ONE "\n" TWO "]", "line 2: expected a comma"},
        {"[" ONE ",\n{\"id\": 2", "line 2: the file ends before"},
        {"[" ONE, "the file ends before"},
    };
    execute(*state, TABLE);
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        write_text("in", cases[at][0]);
        const char *message = copy(*state, "t FROM 'in'");
        assert_contains(message, cases[at][1]);
        assert_contains(message, "1 row written before that");
    }
    assert_string_equal(select_rows(*state, "SELECT id FROM t"), "1\n");
    write_text("in", "// rows\n[" ONE "]");
    assert_contains(copy(*state, "t FROM 'in'"), "line 1: JSON has no comments");
    write_text("in", "{\"data\": [" ONE "]}");
    assert_contains(copy(*state, "t FROM 'in'"), "ROWS = 'name'");
    assert_contains(copy(*state, "t FROM 'in' WITH ROWS = 'rows'"), "no member with the name");
}

static void goes_on_after_a_malformed_line(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    write_text("in", "{\"id\": 3,\n" ONE "\n{\"id\": \"4\n}x\n" TWO "\n");
    assert_string_equal(copy(fixture, "t FROM 'in' WITH ERRFILE = 'bad' AND FORMAT = 'jsonl'"), "");
    assert_string_equal(select_rows(fixture, SELECT), ROWS);
    assert_string_equal(read_file("bad", &fixture->err), "{\"id\": 3,\n{\"id\": \"4\n}x\n");
}

static void refuses_deep_nesting(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (int depth = 63; depth <= 64; depth++) {
        for (int is_array = 0; is_array < 2; is_array++) {
            struct text *text = &fixture->err;
            text->size = 0;
            text_printf(text, "%s{\"id\": 1, \"full_name\": ", is_array ? "[" : "");
            for (int at = 0; at < 2 * depth; at++) {
                text_append_byte(text, at < depth ? '[' : ']');
            }
            text_append_string(text, is_array ? "}]" : "}");
            write_text("in", text_string(text));
            const char *message = copy(fixture, "t FROM 'in'");
            assert_true(depth == 63 ? message[0] == '\0' : strstr(message, "64 deep") != NULL);
        }
    }
}

static void leaves_a_column_that_is_not_named(void **state)
{
    execute(*state, TABLE);
    write_text("in", ONE "{\"id\": 1, \"price\": null}"
                         "{\"id\": 2, \"full_name\": { \"a b\" : [1.10, \"\\u00e9\\\"\"] }}");
    assert_string_equal(copy(*state, "t FROM 'in'"), "");
    assert_string_equal(select_rows(*state, SELECT), "1|Zoë 😀|~\n2|{\"a b\":[1.10,\"é\\\"\"]}|~\n");
}

static void takes_brackets_in_a_field_for_csv(void **state)
{
    execute(*state, "CREATE TABLE t (k text PRIMARY KEY, v int)");
    write_text("in", "{\"a\":1}\t5\n[]\t6\n");
    assert_string_equal(copy(*state, "t FROM 'in'"), "");
    assert_string_equal(select_rows(*state, "SELECT k FROM t ORDER BY v"), "{\"a\":1}\n[]\n");
}

static void writes_both_forms_whatever_the_name(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    assert_string_equal(copy(fixture, "t TO 'out' WITH FORMAT = 'json'"), "");
    assert_string_equal(read_file("out", &fixture->err), "[]\n");
    assert_string_equal(copy(fixture, "t FROM 'out'"), "");
    execute(fixture, "INSERT INTO t (id, price) VALUES (1, NaN)");
    assert_string_equal(copy(fixture, "t TO 'out.csv' WITH FORMAT = 'jsonl'"), "");
    assert_string_equal(read_file("out.csv", &fixture->err),
                        "{\"id\":1,\"full_name\":null,\"price\":\"NaN\"}\n");
    assert_string_equal(copy(fixture, "t TO 'out.json.gz'"), "");
    assert_string_equal(read_file("out.json.gz", &fixture->err), "1,,NaN\n");
    assert_string_equal(copy(fixture, "t FROM 'out.json.gz'"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(reads_each_layout),
        cmocka_unit_test(reads_the_same_wherever_the_window_ends),
        SHELL_TEST(names_the_line_and_the_cause),
        SHELL_TEST(goes_on_after_a_malformed_line),
        SHELL_TEST(refuses_deep_nesting),
        SHELL_TEST(leaves_a_column_that_is_not_named),
        SHELL_TEST(takes_brackets_in_a_field_for_csv),
        SHELL_TEST(writes_both_forms_whatever_the_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
