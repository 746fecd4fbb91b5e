/* COPY FROM: the spellings of numbers, dates, times and booleans. */
#include "tests/shell/fixture.h"

static const struct example {
    const char *column;
    const char *values; /* Between bars, as are the results. */
    const char *options;
    const char *result; /* After "!", a part of the refusal. */
} examples[] = {
    {"n", "1,234|1,234,567| -5 |12.0", "", "1234|1234567|-5|12"},
    {"n", "1 234|1'234|−7|12,34,567", "", "1234|1234|-7|1234567"},
    {"n", "1,234", "", "!line 1, column n: '1,234' is ambiguous"},
    {"n", "1.000", "", "!DECIMALSEP"},
    {"n", "1.000", "AND THOUSANDSSEP = '.'", "1000"},
    {"n", "1.5", "", "!not a valid"},
    {"n", "12,34", "", "!'12,34' is not a valid"},
    {"n", "1.23E+11", "", "!not a valid"},
    {"n", "1,2,3", "", "!not a valid"},
    {"x", "1.234", "", "1.234"},
    {"x", "1,234|0,5|1.234|1.234,5|1,5e3", "", "1.234|0.5|1234.0|1234.5|1500.0"},
    {"x", "1,234|1,234.5|-inf", "", "1234.0|1234.5|-Infinity"},
    {"x", "1,234", "", "!DECIMALSEP"},
    {"x", "1,234", "AND DECIMALSEP = ','", "1.234"},
    {"x", "1.234|1,5|2.5", "", "!line 1, column x: '1.234' is ambiguous"},
    {"x", "1.5", "AND DECIMALSEP = ','", "!has a decimal point"},
    {"b", "TRUE|no|Y|0|Wahr", "", "true|false|true|false|true"},
    {"b", "0|1", "AND BOOLSTYLE = '0,1'", "true|false"},
    {"b", "maybe", "", "!BOOLSTYLE"},
    {"d", "2024/1/2|20240102|2 Jan 2024|January 2nd, 2024|Tue, 02-JAN-2024|2.1.2024", "",
     "2024-01-02|2024-01-02|2024-01-02|2024-01-02|2024-01-02|2024-01-02"},
    {"d", "01/02/2024|25/12/2024 00:00", "", "2024-02-01|2024-12-25"},
    {"d", "01/02/2024|12/25/2024", "", "2024-01-02|2024-12-25"},
    {"d", "03/03/2024|01/02/2024", "", "!line 2, column d: '01/02/2024' is ambiguous"},
    {"d", "01/02/2024|13/02/2024|02/13/2024", "", "!line 1, column d"},
    {"d", "01/02/24", "AND DATETIMEFORMAT = '%m/%d/%y'", "2024-01-02"},
    {"d", "25/12/2024", "AND DATETIMEFORMAT = '%m/%d/%Y'", "!another order"},
    {"d", "25/12/24", "", "!DATETIMEFORMAT"},
    {"d", "30.2.2024", "", "!not a valid date"},
    {"d", "45322", "", "!is a number"},
    {"d", "2024-01-02 10:00", "", "!not a valid date"},
    {"s", "1/31/2024 12:05 AM|2024-01-31 13:00:00,5+01:00|1706659200000", "",
     "2024-01-31T00:05:00.000Z|2024-01-31T12:00:00.500Z|2024-01-31T00:00:00.000Z"},
    {"s", "1706659200", "", "!TIMESTAMPUNIT = 's' for seconds"},
    {"s", "2024", "", "!TIMESTAMPUNIT"},
    {"s", "1706702400000000", "", "!TIMESTAMPUNIT"},
    {"s", "202401311200", "", "!TIMESTAMPUNIT"},
    {"s", "45322.5", "", "!TIMESTAMPUNIT"},
    {"s", "2024|-5", "AND TIMESTAMPUNIT = 'ms'",
     "1970-01-01T00:00:02.024Z|1969-12-31T23:59:59.995Z"},
    {"s", "1706702400123456|7", "AND TIMESTAMPUNIT = 'us'",
     "2024-01-31T12:00:00.123Z|1970-01-01T00:00:00.000Z"},
    {"s", "1706702400.5", "AND TIMESTAMPUNIT = 's'", "2024-01-31T12:00:00.500Z"},
    {"s", "+010000-02-30T00:00:00.000Z", "", "!line 1, column s"},
    {"s", "1706659200", "AND DATETIMEFORMAT = '%s'", "2024-01-31T00:00:00.000Z"},
    {"s", "01/02/2024 10:00", "AND DATETIMEFORMAT = '%d/%m/%Y'", "2024-02-01T10:00:00.000Z"},
    {"s", "240131 10.25 -0130", "AND DATETIMEFORMAT = '%y%m%d %H.%f %z'",
     "2024-01-31T11:30:00.250Z"},
    {"c", "9:30|12:15 p.m.|3pm", "", "09:30:00.000000000|12:15:00.000000000|15:00:00.000000000"},
    {"c", "930", "", "!is a number"},
};

static void check_example(struct fixture *fixture, int number, const struct example *example)
{
    struct text *text = &fixture->err;
    text->size = 0;
    const char *value = example->values;
    for (int row = 0; *value != '\0'; row++) {
        int size = (int)strcspn(value, "|");
        text_printf(text, "%d,%d,\"%.*s\"\n", number, row, size, value);
        value += size + (value[size] == '|');
    }
    write_file("in", text->data, text->size);
    const char *message = copy(fixture, "t (k, r, %s) FROM 'in' WITH HEADER = false %s",
                               example->column, example->options);
    if (example->result[0] == '!') {
        assert_contains(message, example->result + 1);
        return;
    }
    assert_string_equal(message, "");
    text->size = 0;
    text_printf(text, "SELECT %s FROM t WHERE k = %d", example->column, number);
    select_rows(fixture, text->data);
    for (char *end; (end = strchr(fixture->out.data, '\n')) != NULL;) {
        *end = end[1] != '\0' ? '|' : '\0';
    }
    assert_string_equal(fixture->out.data, example->result);
}

static void reads_or_refuses_each_spelling(void **state)
{
    execute(*state, "CREATE TABLE t (k int, r int, n bigint, x double, b boolean, d date, "
                    "s timestamp, c time, PRIMARY KEY (k, r))");
    for (size_t at = 0; at < COUNT_OF(examples); at++) {
        check_example(*state, (int)at, &examples[at]);
    }
}

static void doubts_points_between_semicolons(void **state)
{
    execute(*state, "CREATE TABLE t (k int PRIMARY KEY, x double)");
    write_text("in", "1;1.234\n");
    assert_contains(copy(*state, "t FROM 'in'"), "DECIMALSEP");
    write_text("in", "1;1.234\n2;0.5\n");
    assert_string_equal(copy(*state, "t FROM 'in'"), "");
    assert_string_equal(select_rows(*state, "SELECT x FROM t WHERE k = 1"), "1.234\n");
}

static void reads_two_digit_years_in_dates_and_timestamps(void **state)
{
    static const char *const cases[][2] = {
        {"1,31/01/24,31/01/24 13:05\n", "DATETIMEFORMAT = '%d/%m/%y'"},
        {"1,31/01/24,31/01/24 13h05\n", "DATETIMEFORMAT = '%d/%m/%y %Hh%M'"},
        {"1,1/31/24,1/31/24 1:05 PM\n", "DATETIMEFORMAT = '%m/%d/%y'"},
        {"1,240131,31.01.24 13:05\n", "DATEFORMAT = '%y%m%d' AND DATETIMEFORMAT = '%d.%m.%y'"},
    };
    execute(*state, "CREATE TABLE t (k int PRIMARY KEY, d date, s timestamp)");
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        write_text("in", cases[at][0]);
        assert_string_equal(copy(*state, "t (k, d, s) FROM 'in' WITH %s", cases[at][1]), "");
        assert_string_equal(select_rows(*state, "SELECT d, s FROM t"),
                            "2024-01-31|2024-01-31T13:05:00.000Z\n");
        execute(*state, "DELETE FROM t WHERE k = 1");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(reads_or_refuses_each_spelling),
        SHELL_TEST(doubts_points_between_semicolons),
        SHELL_TEST(reads_two_digit_years_in_dates_and_timestamps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
