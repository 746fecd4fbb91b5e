/* COPY TO, and the way back. */
#include "tests/shell/fixture.h"

static void round_trips_every_type(void **state)
{
    static const char *const options[] = {
        "",
        "WITH HEADER = true AND ENCODING = 'utf-16' AND DELIMITER = '\\t'",
        "WITH NULL = 'NA' AND ESCAPE = '\\' AND QUOTE = '''' AND ENCODING = 'utf-8-sig'",
        "WITH DELIMITER = ';' AND DECIMALSEP = ',' AND THOUSANDSSEP = '.' AND BOOLSTYLE = 'si,no'",
        "WITH DATETIMEFORMAT = '%d/%m/%Y %H:%M:%S.%f%z' AND ESCAPEFORMULAS = true",
        "WITH DATETIMEFORMAT = '%Q' AND THOUSANDSSEP = ','",
        "WITH FORMAT = 'cqlsh' AND NULL = '<null>'",
        "WITH FORMAT = 'jsonl' AND TIMESTAMPUNIT = 's'",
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
        assert_round_trip(*state, options[at], options[at]);
    }
    /* An import detects these by itself, although the name of the file tells nothing. */
    assert_round_trip(*state, "WITH FORMAT = 'json' AND COMPRESSION = 'gzip'", "");
    assert_round_trip(*state, "WITH FORMAT = 'jsonl' AND ENCODING = 'utf-16'", "");
    assert_round_trip(*state, "WITH COMPRESSION = 'zstd'", "");
}

static void round_trips_one_column(void **state)
{
    static const char *const values[] = {"",   " ",    "a;b", "sep=;", "\xef\xbb\xbf",
                                         "\n", "\x1a", "[]",  "{}",    "{\"k\": 1}"};
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY)");
    for (size_t at = 0; at < COUNT_OF(values); at++) {
        fixture->err.size = 0;
        text_printf(&fixture->err, "TRUNCATE t; INSERT INTO t (k) VALUES ('%s')", values[at]);
        execute(fixture, fixture->err.data);
        assert_round_trip(fixture, "", "");
    }
}

static void round_trips_far_times(void **state)
{
    static const char *const options[] = {
        "",
        "WITH FORMAT = 'json'",
        "WITH DATETIMEFORMAT = '%d.%m.%Y %H:%M:%S.%f'",
        "WITH TIMESTAMPUNIT = 's'",
        "WITH TIMESTAMPUNIT = 'ns'",
        "WITH FORMAT = 'cqlsh'",
    };
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k timestamp PRIMARY KEY);"
                     "INSERT INTO t (k) VALUES (1706702400000000)");
    assert_round_trip(fixture, "", "");
    assert_string_equal(read_file("out", &fixture->err), "+056053-03-31T00:00:00.000Z\n");
    execute(fixture, "INSERT INTO t (k) VALUES (2024); INSERT INTO t (k) VALUES (-1);"
                     "INSERT INTO t (k) VALUES (0); INSERT INTO t (k) VALUES ('0800-12-25');"
                     "INSERT INTO t (k) VALUES (9223372036854775807);"
                     "INSERT INTO t (k) VALUES (-9223372036854775808)");
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        assert_round_trip(fixture, options[at], options[at]);
    }
}

static void leaves_no_doubt_of_the_delimiter(void **state)
{
    execute(*state, "CREATE TABLE t (k text PRIMARY KEY, v text);"
                    "INSERT INTO t (k, v) VALUES ('a', 'b;c')");
    assert_round_trip(*state, "", "");
}

static void ends_an_encoding_that_shifts(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY); INSERT INTO t (k) VALUES ('日本')");
    assert_round_trip(fixture, "WITH ENCODING = 'ISO-2022-JP'", "WITH ENCODING = 'ISO-2022-JP'");
}

static void writes_without_quotes(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text);"
                     "INSERT INTO t (k, v) VALUES (1, '\"Rolling\" Home')");
    assert_round_trip(fixture, "WITH QUOTE = ''", "WITH QUOTE = ''");
    assert_string_equal(read_file("out", &fixture->err), "1,\"Rolling\" Home\n");
    execute(fixture, "INSERT INTO t (k, v) VALUES (2, 'a,\n\\')");
    assert_contains(copy(fixture, "t TO 'out' WITH QUOTE = ''"), "cannot be written");
    assert_round_trip(fixture, "WITH QUOTE = '' AND ESCAPE = '\\'",
                      "WITH QUOTE = '' AND ESCAPE = '\\'");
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
        SHELL_TEST(round_trips_far_times),
        SHELL_TEST(leaves_no_doubt_of_the_delimiter),
        SHELL_TEST(ends_an_encoding_that_shifts),
        SHELL_TEST(writes_without_quotes),
        SHELL_TEST(disarms_formulas),
        SHELL_TEST(reports_what_it_cannot_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
