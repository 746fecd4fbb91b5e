/* COPY TO, and the way back. */
#include "tests/shell/fixture.h"

static void round_trip(struct fixture *fixture, const char *options)
{
    fixture->err.size = 0;
    text_append_string(&fixture->err, select_rows(fixture, "SELECT * FROM t"));
    assert_string_equal(copy(fixture, "t TO 'out' %s", options), "");
    execute(fixture, "TRUNCATE t");
    assert_string_equal(copy(fixture, "t FROM 'out' %s", options), "");
    assert_string_equal(select_rows(fixture, "SELECT * FROM t"), text_string(&fixture->err));
}

static void round_trips_every_type(void **state)
{
    static const char *const options[] = {
        "",
        "WITH HEADER = true AND ENCODING = 'utf-16' AND DELIMITER = '\\t'",
        "WITH NULL = 'NA' AND ESCAPE = '\\' AND QUOTE = '''' AND ENCODING = 'utf-8-sig'",
        "WITH DELIMITER = ';' AND DECIMALSEP = ',' AND THOUSANDSSEP = '.' AND BOOLSTYLE = 'si,no'",
        "WITH DATETIMEFORMAT = '%d/%m/%Y %H:%M:%S.%f%z' AND ESCAPEFORMULAS = true",
        "WITH DATETIMEFORMAT = '%Q' AND THOUSANDSSEP = ','",
    };
    execute(*state,
            "CREATE TABLE t (k int, r int, a ascii, b blob, c boolean, d date, e double, f float, "
            "g bigint, h smallint, i inet, j tinyint, m time, n timestamp, s text static, "
            "u uuid, v timeuuid, \"W x\" text, PRIMARY KEY (k, r));"
            "INSERT INTO t (k, r, a, b, c, d, e, f, g, h, i, j, m, n, s, u, v, \"W x\") VALUES "
            "(1, 1, 'NA', 0x00ff, true, '2024-02-29', 1234.567, -1.5e30, -9223372036854775808, "
            "-32768, '::1', 127, '23:59:59.123456789', '1969-12-31T23:59:59.999Z', ' é😀\\', "
            "123e4567-e89b-42d3-a456-426614174000, 123e4567-e89b-12d3-a456-426614174000, "
            "'=\"a\",''b'';\r\n\t');"
            "INSERT INTO t (k, r, a, b, c, d, e, f, \"W x\") VALUES "
            "(1, 2, '', 0x, false, '+5', NaN, -Infinity, '''=1');"
            "INSERT INTO t (k, r) VALUES (2, 1000);"
            "INSERT INTO t (k, s) VALUES (3, 'only static')");
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        round_trip(*state, options[at]);
    }
}

static void round_trips_one_column(void **state)
{
    static const char *const values[] = {"", " ", "a;b", "sep=;", "\xef\xbb\xbf", "\n", "\x1a"};
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY)");
    for (size_t at = 0; at < COUNT_OF(values); at++) {
        fixture->err.size = 0;
        text_printf(&fixture->err, "TRUNCATE t; INSERT INTO t (k) VALUES ('%s')", values[at]);
        execute(fixture, fixture->err.data);
        round_trip(fixture, "");
    }
}

static void disarms_formulas(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text);"
                     "INSERT INTO t (k, v) VALUES (-1, '=1+1')");
    assert_string_equal(copy(fixture, "t TO 'out' WITH HEADER = true"), "");
    assert_string_equal(read_file("out", &fixture->out), "k,v\n-1,=1+1\n");
    assert_string_equal(copy(fixture, "t (v, k) TO 'out' WITH ESCAPEFORMULAS = true"), "");
    assert_string_equal(read_file("out", &fixture->out), "\"'=1+1\",-1\n");
}

static void reports_what_it_cannot_write(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY); INSERT INTO t (k) VALUES ('€')");
    assert_contains(copy(fixture, "t TO '/dev/full'"), "No space left");
    assert_contains(copy(fixture, "t TO 'absent/out'"), "cannot write absent/out");
    assert_contains(copy(fixture, "t TO 'out' WITH ENCODING = 'latin-1'"), "U+20AC");
    write_text("out", "kept");
    assert_contains(copy(fixture, "t (absent) TO 'out'"), "absent");
    assert_string_equal(read_file("out", &fixture->out), "kept");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(round_trips_every_type),
        SHELL_TEST(round_trips_one_column),
        SHELL_TEST(disarms_formulas),
        SHELL_TEST(reports_what_it_cannot_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
