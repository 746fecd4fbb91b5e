/* Collections, tuples, user-defined types, big numbers, durations and counters, in files. */
#include "tests/shell/fixture.h"

#define TABLE                                                                                      \
    "CREATE TYPE place (\"Name\" text, zip int, at time);"                                         \
    "CREATE TABLE t (k int PRIMARY KEY, a text, b timestamp, c double, d boolean, e list<text>, "  \
    "f map<time, date>, g frozen<place>, h tuple<int, text, int>, i set<timestamp>, j decimal, "   \
    "l varint, m duration)"

static void assert_round_trip_as_statements(struct fixture *fixture)
{
    struct text before = {0};
    text_append_string(&before, select_rows(fixture, "SELECT * FROM t"));
    assert_string_equal(copy(fixture, "t TO 'out' WITH FORMAT = 'cql'"), "");
    execute(fixture, "TRUNCATE t");
    execute(fixture, read_file("out", &fixture->err));
    assert_string_equal(select_rows(fixture, "SELECT * FROM t"), text_string(&before));
    text_release(&before);
}

static void writes_statements(void **state)
{
    struct fixture *fixture = *state;
    execute(
        fixture,
        "CREATE TABLE t (k int, r int, \"from\" ascii, d date, s text static, PRIMARY KEY (k, r));"
        "INSERT INTO t (k, r, \"from\", d) VALUES (1, 1, 'a\r', '5');"
        "INSERT INTO t (k, s) VALUES (2, 'it''s')");
    assert_round_trip_as_statements(fixture);
    assert_string_equal(
        fixture->err.data,
        "INSERT INTO t (\"k\", \"r\", \"d\", \"from\") VALUES (1, 1, '5', blobAsAscii(0x610d));\n"
        "INSERT INTO t (\"k\", \"s\") VALUES (2, 'it''s');\n");
    assert_contains(copy(fixture, "t FROM 'out' WITH FORMAT = 'cql'"), "as a script");
}

static void round_trips_them_in_each_format(void **state)
{
    static const char *const options[] = {
        "",
        "WITH FORMAT = 'json'",
        "WITH FORMAT = 'jsonl' AND TIMESTAMPUNIT = 'us'",
        "WITH FORMAT = 'cqlsh' AND NULL = '<null>'",
        "WITH DELIMITER = ';' AND DECIMALSEP = ',' AND THOUSANDSSEP = '.' AND BOOLSTYLE = '0,1'",
        "WITH DATETIMEFORMAT = '%d/%m/%Y %H:%M:%S.%f' AND ESCAPE = '\\' AND NULL = 'NA'",
    };
    execute(
        *state, TABLE
        ";ALTER TABLE t ADD n map<frozen<list<double>>, frozen<map<text, frozen<place>>>>;"
        "ALTER TABLE t ADD o tuple<blob, uuid, inet, boolean, duration, decimal, frozen<set<int>>>;"
        "INSERT INTO t (k, e, f, g, h, i, j, l, m, n, o) VALUES (1, "
        "['it''s', '\"q\"', '', ' a, b: {c} ', 'null', 'NA', 'C:\\new\n'], "
        "{'12:30:00': '2024-01-31'}, {\"Name\": 'x\"y', at: '01:02:03'}, (null, 'a', null), "
        "{'2024-01-31T01:02:03.004Z', 1706702400000000, 5}, 1234.10, "
        "-1000000000000000000000000000000, 1y2mo3d1ms500us, "
        "{[1.234, NaN]: {'a:b': {zip: 1}}, []: {}}, "
        "(0x00ff, 123e4567-e89b-42d3-a456-426614174000, '::1', true, -90m, 1E+30, {}));"
        "INSERT INTO t (k, g, j) VALUES (2, {zip: null}, 1E-40); INSERT INTO t (k) VALUES (3)");
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        assert_round_trip(*state, options[at], options[at]);
    }
    assert_round_trip_as_statements(*state);
}

/* These are the bytes that cqlsh 6.2 writes for the rows, with NULL = '<null>'. */
static const char from_cqlsh[] =
    "1,\"27\\\" monitor, C:\\\\\\\\tmp\\\\nnext\\\\t\\\\x1b\\\\xa0é\",2024-01-31 12:00:00.123+0000,"
    "0.300000000000000044,True,\"['it''s', 'a,b\\\\\\\\n', '']\",{12:30:00.000000000: 2024-01-31},"
    "\"{Name: 'x\\\"y', zip: <null>, at: 01:02:03.000000000}\",\"(None, 'a', 3)\","
    "{'2024-01-31 00:00:00.000+0000'},1.10,1000000000000000000000000000000,1y2mo3d1ms500us\r\n"
    "2,C:\\\\\\\\new,800-01-02 00:00:00.000+0000,1.23399999999999999,False,"
    "<null>,<null>,<null>,<null>,<null>,<null>,<null>,<null>\r\n"
    "3,,<null>,<null>,<null>,<null>,<null>,<null>,<null>,<null>,<null>,<null>,<null>\r\n";

static void speaks_the_dialect_of_cqlsh(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    write_text("in", from_cqlsh);
    assert_string_equal(copy(fixture, "t FROM 'in' WITH FORMAT = 'cqlsh' AND NULL = '<null>'"), "");
    assert_string_equal(
        select_rows(fixture, "SELECT a, b, c FROM t ORDER BY k"),
        "27\" monitor, C:\\tmp\nnext\t\x1b\xc2\xa0é|2024-01-31T12:00:00.123Z|0.30000000000000004\n"
        "C:\\new|0800-01-02T00:00:00.000Z|1.234\n|~|~\n");
    assert_string_equal(
        select_rows(fixture, "SELECT e, f, g, h, i, j, l, m FROM t WHERE k = 1"),
        "['it''s', 'a,b\\n', '']|{'12:30:00.000000000': '2024-01-31'}|"
        "{\"Name\": 'x\"y', zip: null, at: '01:02:03.000000000'}|(null, 'a', 3)|"
        "{'2024-01-31T00:00:00.000Z'}|1.10|1000000000000000000000000000000|1y2mo3d1ms500us\n");
    execute(fixture, "DELETE FROM t WHERE k IN (2, 3); UPDATE t SET a = '2\" C:\\t\n' WHERE k = 1");
    assert_string_equal(copy(fixture, "t (a, b, g, i) TO 'out' WITH FORMAT = 'cqlsh'"), "");
    assert_string_equal(read_file("out", &fixture->err),
                        "\"2\\\" C:\\\\t\n\",1706702400123,"
                        "\"{'Name': 'x\\\"y'\\, at: '01:02:03.000000000'}\",{1706659200000}\n");
}

static void warns_of_cqlsh_escapes_in_plain_csv(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", "1,27\\\" monitor\r\n");
    fixture->input = "CREATE TABLE t (k int PRIMARY KEY, v text); COPY t FROM 'in'";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_contains(fixture->err.data, "FORMAT = 'cqlsh'");
}

static void reads_json_in_a_field_and_refuses_bad_items(void **state)
{
    static const char *const cases[][3] = {
        {"e", "['a'", "not in brackets"},
        {"e", "['a' 'b']", "a comma is missing"},
        {"e", "['a', null]", "null"},
        {"f", "{'12:30:00': 01/02/2024}", "'01/02/2024' is ambiguous"},
        {"g", "{city: 1}", "'city' is not a field"},
        {"g", "{zip: 1, ZIP: 2}", "twice"},
        {"g", "{zip: x}", "'x'"},
        {"h", "(1, 'a', 2, 3)", "too many"},
    };
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        /* The row after a bad one must get nothing of it. */
        fixture->err.size = 0;
        text_printf(&fixture->err, "k\t%s\n1\t%s\n2\t\n", cases[at][0], cases[at][1]);
        write_text("in", fixture->err.data);
        assert_contains(copy(fixture, "t FROM 'in'"), cases[at][2]);
        assert_string_equal(copy(fixture, "t FROM 'in' WITH ERRFILE = 'bad'"), "");
        assert_string_equal(select_rows(fixture, "SELECT k, e, f, g, h FROM t"), "2|~|~|~|~\n");
    }
    write_text("in", "k\te\tg\n2\t[\"a\\u00e9\\\"\", \"b\"]\t{\"name\": \"n\", \"zip\": 1}\n");
    assert_string_equal(copy(fixture, "t FROM 'in'"), "");
    assert_string_equal(select_rows(fixture, "SELECT e, g FROM t"),
                        "['aé\"', 'b']|{\"Name\": 'n', zip: 1, at: null}\n");
}

static void adds_to_counters(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int, r text, a counter, b counter, PRIMARY KEY (k, r))");
    write_text("in", "a,k,r,b\n5,1,x,\n-2,1,x,\n7,2,y,9\n");
    assert_string_equal(copy(fixture, "t FROM 'in'"), "");
    assert_string_equal(select_rows(fixture, "SELECT * FROM t ORDER BY k"), "1|x|3|~\n2|y|7|9\n");
    assert_round_trip(fixture, "WITH FORMAT = 'json'", "");
    execute(fixture, "UPDATE t SET a = a - 9 WHERE k = 1 AND r = 'x'");
    assert_round_trip_as_statements(fixture);
    write_text("in", "a,k,r\n1,1,x\nmany,1,x\n");
    assert_contains(copy(fixture, "t FROM 'in'"), "SKIPROWS keeps a second run from counting");
}

static void prints_them_and_the_outcome_of_a_condition(void **state)
{
    struct fixture *fixture = *state;
    fixture->input =
        "CREATE TABLE t (k int PRIMARY KEY, m map<int, frozen<list<text>>>, x decimal);"
        "INSERT INTO t (k, m, x) VALUES (1, {2: ['a']}, 1.50) IF NOT EXISTS;"
        "SELECT m FROM t; FORMAT json; INSERT INTO t (k) VALUES (1) IF NOT EXISTS;"
        "FORMAT csv; UPDATE t SET x = 2 WHERE k = 1 IF x = 3; SELECT m FROM t";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_string_equal(fixture->out.data,
                        " [applied]\n-----------\n true\n\n(1 row)\n"
                        " m\n------------\n {2: ['a']}\n\n(1 row)\n"
                        "[{\"[applied]\":false,\"k\":1,\"m\":{\"2\":[\"a\"]},\"x\":1.50}]\n"
                        "[applied],x\nfalse,1.50\nm\n{2: ['a']}\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(round_trips_them_in_each_format),
        SHELL_TEST(speaks_the_dialect_of_cqlsh),
        SHELL_TEST(warns_of_cqlsh_escapes_in_plain_csv),
        SHELL_TEST(reads_json_in_a_field_and_refuses_bad_items),
        SHELL_TEST(adds_to_counters),
        SHELL_TEST(prints_them_and_the_outcome_of_a_condition),
        SHELL_TEST(writes_statements),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
