/* The built programs, as a script sees them. */
#include <glob.h>
#include <unistd.h>

#include "tests/shell/fixture.h"

static const char setup[] = "CREATE TABLE t (k int, r int, v text, PRIMARY KEY (k, r));"
                            "CREATE INDEX by_v ON t (v) WITH OPTIONS = {'mode': 'CONTAINS'};"
                            "INSERT INTO t (k, r, v) VALUES (1, 1, '日本語');"
                            "INSERT INTO t (k, r, v) VALUES (1, 20, '\"\n\x1b');"
                            "INSERT INTO t (k, r, v) VALUES (1, 30, '');"
                            "INSERT INTO t (k, r) VALUES (1, 40); FLUSH; COMPACT";

static void fill(struct fixture *fixture)
{
    assert_int_equal(run_shell(fixture, "--format", "json", "-e", setup, "db"), 0);
    assert_string_equal(fixture->out.data, "");
}

static void checks_its_usage(void **state)
{
    struct fixture *fixture = *state;
    assert_int_equal(run_shell(fixture, "--help"), 0);
    assert_contains(fixture->out.data, "Usage: limpet");
    assert_int_equal(run_shell(fixture, "--version"), 0);
    assert_string_equal(fixture->out.data, "limpet " LIMPET_VERSION "\n");
    assert_int_equal(run_shell(fixture, "-e", "HELP"), 2);
    assert_int_equal(run_shell(fixture, "--format", "xml", "db"), 2);
    assert_int_equal(run_shell(fixture, "--durability", "never", "db"), 2);
    assert_int_equal(run_shell(fixture, "-e", "HELP", "-f", "x", "db"), 2);
    assert_int_equal(run_shell(fixture, "-f", "absent", "db"), 1);
    assert_int_not_equal(access("db", F_OK), 0);
    assert_int_equal(run_shell(fixture, "--io", "pwrite", "--memory", "64M", "--durability",
                               "periodic", "-e", "STATISTICS database", "db"),
                     0);
    assert_contains(fixture->out.data, "pwrite");
}

static void warns_of_a_header_that_passes_for_a_row(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", "id,nme\na,b\n");
    fixture->input = "CREATE TABLE t (id text PRIMARY KEY, name text); COPY t FROM 'in'";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_contains(fixture->err.data, "in, line 1 is taken as a row");
    assert_int_equal(run_shell(fixture, "-e", "COPY t FROM 'in' WITH HEADER = false", "db"), 0);
    assert_null(strstr(fixture->err.data, "warning"));
}

static void prints_three_formats(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    fixture->input = "SELECT v, r FROM t; FORMAT csv; TIMING on; SELECT v, r FROM t;\n"
                     "FORMAT json; SELECT v, r FROM t; SELECT count(*) FROM t;\n"
                     "SELECT v FROM t WHERE k = 2; EXIT; SELECT v FROM t";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_string_equal(fixture->out.data,
                        " v       | r\n"
                        "---------+----\n"
                        " 日本語  |  1\n"
                        " \"\\n\\x1b | 20\n"
                        "         | 30\n"
                        " null    | 40\n"
                        "\n(4 rows)\n"
                        "v,r\n日本語,1\n\"\"\"\n\x1b\",20\n\"\",30\n,40\n"
                        "[{\"v\":\"日本語\",\"r\":1},{\"v\":\"\\\"\\n\\u001b\",\"r\":20},"
                        "{\"v\":\"\",\"r\":30},{\"v\":null,\"r\":40}]\n"
                        "[{\"count\":4}]\n"
                        "[]\n");
    assert_contains(fixture->err.data, "Time: ");
}

static void stops_at_an_error_and_points_at_it(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    write_text("script", "SELECT count(*) FROM t;\n-- a comment\nSELECT v\n"
                         "FROM t WHERE v = '日本' AND vv = 1;\nSELECT count(*) FROM t;");
    assert_int_equal(run_shell(fixture, "--format", "csv", "-f", "script", "db"), 1);
    assert_string_equal(fixture->out.data, "count\n4\n");
    assert_contains(fixture->err.data, "error: script, line 4, column 27: ");
    assert_contains(fixture->err.data, "\n  FROM t WHERE v = '日本' AND vv = 1;\n"
                                       "                              ^\n");
}

static void reports_a_locked_directory(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "");
    assert_int_equal(run_shell(fixture, "db"), 1);
    assert_contains(fixture->err.data, "locked");
}

static void copies_through_pipes(void **state)
{
    struct fixture *fixture = *state;
    fixture->input = "1,a\n";
    const char *statements = "CREATE TABLE t (k int PRIMARY KEY, v text);"
                             "COPY t FROM STDIN; COPY t TO STDOUT WITH HEADER = true";
    assert_int_equal(run_shell(fixture, "-e", statements, "db"), 0);
    assert_string_equal(fixture->out.data, "k,v\n1,a\n");
    assert_contains(fixture->err.data, "1 row imported");
    fixture->input = "COPY t FROM STDIN;";
    assert_int_equal(run_shell(fixture, "db"), 1);
}

static void describes_and_backs_up(void **state)
{
    struct fixture *fixture = *state;
    struct text schema = {0};
    fill(fixture);
    assert_int_equal(run_shell(fixture, "-e", "BACKUP TO 'saved'; DESCRIBE SCHEMA", "db"), 0);
    text_append_string(&schema, fixture->out.data);
    assert_contains(text_string(&schema), "CONTAINS");
    fixture->input = schema.data;
    assert_int_equal(run_shell(fixture, "other"), 0);
    assert_int_equal(run_shell(fixture, "-e", "DESCRIBE SCHEMA", "other"), 0);
    assert_string_equal(fixture->out.data, schema.data);
    assert_int_equal(run_shell(fixture, "-e", "SELECT r FROM t WHERE v LIKE '%本%'", "saved"), 0);
    assert_contains(fixture->out.data, "(1 row)");
    text_release(&schema);
}

static void inspects_each_kind_of_file(void **state)
{
    static const char *const patterns[] = {"db/*.sst", "db/*.idx", "db/*.log", "db/MANIFEST"};
    struct fixture *fixture = *state;
    execute(fixture, setup);
    execute(fixture, "INSERT INTO t (k, r) VALUES (2, 1)");
    for (size_t at = 0; at < COUNT_OF(patterns); at++) {
        glob_t found;
        require(glob(patterns[at], 0, NULL, &found) == 0);
        assert_int_equal(run_inspect(fixture, found.gl_pathv[0]), 0);
        assert_contains(fixture->out.data, "\n  ");
        globfree(&found);
    }
    write_text("damaged.sst", "not an SSTable");
    assert_int_equal(run_inspect(fixture, "damaged.sst"), 1);
    assert_contains(fixture->err.data, "damaged.sst");
    assert_int_equal(run_inspect(fixture, "--unknown"), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(checks_its_usage),           SHELL_TEST(warns_of_a_header_that_passes_for_a_row),
        SHELL_TEST(prints_three_formats),       SHELL_TEST(stops_at_an_error_and_points_at_it),
        SHELL_TEST(reports_a_locked_directory), SHELL_TEST(copies_through_pipes),
        SHELL_TEST(describes_and_backs_up),     SHELL_TEST(inspects_each_kind_of_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
