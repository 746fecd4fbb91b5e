/* Scripts as editors save them, and the commands that read files. */
#include "tests/shell/fixture.h"

#define START "CREATE TABLE IF NOT EXISTS t (k int PRIMARY KEY, v text);"
#define SCRIPT                                                                                     \
    "-- one\n" START "\nINSERT INTO t (k, v) VALUES (1, 'é\xc2\xa0\r'); // two\nSELECT v FROM t"
#define RESULT "[{\"v\":\"é\xc2\xa0\\u000d\"}]\n"

static void expect_result(struct fixture *fixture)
{
    assert_int_equal(run_shell(fixture, "--format", "json", "-f", "script", "db"), 0);
    assert_string_equal(fixture->out.data, RESULT);
}

static void runs_them_however_they_are_saved(void **state)
{
    static const char *const encodings[] = {"UTF-8",    "UTF-16", "UTF-16LE",
                                            "UTF-16BE", "UTF-32", "UTF-32BE"};
    for (size_t at = 0; at < COUNT_OF(encodings); at++) {
        write_encoded("script", encodings[at], SCRIPT);
        expect_result(*state);
    }
    write_text("script", "-- it's a comment\r" START "\r// two\rSELECT v FROM t\r");
    expect_result(*state);
    write_text("script", "\xef\xbb\xbf" START "\n\xef\xbb\xbfSELECT\xc2\xa0v\xe2\x80\xaf"
                         "FROM t;\r\n\x1a");
    expect_result(*state);
}

static void names_the_character_at_fault(void **state)
{
    static const char *const cases[][2] = {
        {START "INSERT INTO t (k, v) VALUES (1, ‘a’)", "U+2018 is a curly quote"},
        {START "INSERT INTO t (k, v) VALUES (1, 'a’)", "U+2019 is a curly quote"},
        {START "– a comment", "U+2013 can stand only within quotes"},
        {START "INSERT INTO t (k, v) VALUES (1, 'caf\xe9')", "not UTF-8"},
        {"-- one\r\rSELEKT", "line 3, column 1"},
    };
    struct fixture *fixture = *state;
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        fixture->input = cases[at][0];
        assert_int_equal(run_shell(fixture, "db"), 1);
        assert_contains(fixture->err.data, cases[at][1]);
    }
    write_file("script", "\xff\xfe;\0\0\xd8;\0", 8);
    assert_int_equal(run_shell(fixture, "-f", "script", "db"), 1);
    assert_contains(fixture->err.data, "UTF-16");
}

static void sources_scripts_and_finds_the_home_directory(void **state)
{
    struct fixture *fixture = *state;
    setenv("HOME", fixture->directory, 1);
    write_text("inner", SCRIPT);
    write_text("script",
               "SOURCE '~/inner'; COPY t TO '~/out'; COPY t FROM '~/out' WITH ERRFILE = '~/bad'");
    expect_result(fixture);
    assert_string_equal(read_file("bad", &fixture->out), "");
    write_text("inner", "\nSELEKT");
    assert_int_equal(run_shell(fixture, "-f", "script", "db"), 1);
    assert_contains(fixture->err.data, "inner, line 2, column 1");
    assert_null(strstr(fixture->err.data, "exported"));
    write_text("inner", "SOURCE 'inner'");
    assert_int_equal(run_shell(fixture, "-f", "script", "db"), 1);
    assert_contains(fixture->err.data, "nested more than 16 deep");
}

static void says_when_a_colon_means_equals(void **state)
{
    struct fixture *fixture = *state;
    fixture->input = START "CREATE INDEX ON t (v); SELECT * FROM t WHERE v = 'a:b'";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_null(strstr(fixture->err.data, "words"));
    fixture->input = "SELECT * FROM t WHERE v : 'red kite'";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_contains(fixture->err.data, "note: ");
    assert_contains(fixture->err.data, "words");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(runs_them_however_they_are_saved),
        SHELL_TEST(names_the_character_at_fault),
        SHELL_TEST(sources_scripts_and_finds_the_home_directory),
        SHELL_TEST(says_when_a_colon_means_equals),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
