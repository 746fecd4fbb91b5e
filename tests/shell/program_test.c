/* The built programs, as a script sees them. */
#include <glob.h>
#include <sys/stat.h>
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

static void warns_of_spaces_after_delimiters(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", "1, a\n2, b\n");
    fixture->input =
        "CREATE TABLE t (k int PRIMARY KEY, v text); COPY t FROM 'in';"
        "COPY t FROM 'in' WITH SKIPSPACES = true AND MAXROWS = 1; SELECT v FROM t ORDER BY k";
    assert_int_equal(run_shell(fixture, "--format", "csv", "db"), 0);
    assert_contains(fixture->err.data, "SKIPSPACES = true drops it");
    assert_string_equal(fixture->out.data, "v\na\n\" b\"\n");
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
    assert_contains(fixture->err.data, "1 row read");
    fixture->input = "COPY t FROM STDIN;";
    assert_int_equal(run_shell(fixture, "db"), 1);
}

static void counts_rows_read_and_not_rows_stored(void **state)
{
    struct fixture *fixture = *state;
    fixture->input = "1,a\n2,b\n1,c\n";
    assert_int_equal(run_shell(fixture, "-e",
                               "CREATE TABLE t (k int PRIMARY KEY, v text); COPY t FROM STDIN",
                               "db"),
                     0);
    assert_contains(fixture->err.data, "3 rows read in ");
    assert_contains(fixture->err.data, "replaces any earlier one with its key");
}

static void tells_when_it_creates_a_database(void **state)
{
    struct fixture *fixture = *state;
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_string_equal(fixture->err.data, "note: created a new database in db\n");
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_string_equal(fixture->err.data, "");
    require(mkdir("home", S_IRWXU) == 0);
    write_text("home/notes.txt", "mine");
    assert_int_equal(run_shell(fixture, "home"), 0);
    assert_contains(fixture->err.data, "warning: home was not empty");
}

static void goes_from_a_file_to_a_search_in_one_command(void **state)
{
    struct fixture *fixture = *state;
    fixture->input = "Album Title,Year\nNight Ferry,1990\nLow Tide,1985\n";
    const char *statements = "CREATE TABLE albums FROM STDIN WITH indexes = 'Album Title';"
                             "SELECT year FROM albums WHERE album_title LIKE '%ight%'";
    assert_int_equal(run_shell(fixture, "-e", statements, "db"), 0);
    assert_string_equal(
        fixture->out.data,
        "CREATE TABLE albums (\n    row bigint,\n    album_title text,\n"
        "    year bigint,\n    PRIMARY KEY (row)\n);\n"
        "CREATE INDEX ON albums (album_title) WITH OPTIONS = {'mode': 'CONTAINS'};\n"
        " year\n------\n 1990\n\n(1 row)\n");
}

static void is_quiet_when_its_reader_leaves(void **state)
{
    static const char *const statements[] = {"SELECT * FROM t", "FORMAT json; SELECT * FROM t",
                                             "COPY t TO STDOUT"};
    struct fixture *fixture = *state;
    for (int row = 0; row < 3000; row++) {
        text_printf(&fixture->out, "%d,%0100d\n", row, row);
    }
    write_text("in", fixture->out.data);
    assert_int_equal(run_shell(fixture, "-e",
                               "CREATE TABLE t (k int PRIMARY KEY, v text); COPY t FROM 'in'",
                               "db"),
                     0);
    for (size_t at = 0; at < COUNT_OF(statements); at++) {
        const char *command[] = {
            "/bin/sh",     "-c",           "\"$0\" -e \"$1; TRUNCATE t\" db | head -c 1",
            SHELL_PROGRAM, statements[at], NULL};
        assert_int_equal(run_program(fixture, command), 0);
        assert_int_equal(fixture->out.size, 1);
        assert_string_equal(fixture->err.data, "");
    }
    execute(fixture, "");
    assert_string_equal(select_rows(fixture, "SELECT count(*) FROM t"), "3000\n");
}

static void escapes_controls_in_a_description(void **state)
{
    struct fixture *fixture = *state;
    fixture->input = "CREATE TABLE t (\"a\x1b[2J\" int PRIMARY KEY); DESCRIBE SCHEMA; EXPLAIN "
                     "SELECT * FROM t WHERE \"a\x1b[2J\" = 1";
    assert_int_equal(run_shell(fixture, "db"), 0);
    assert_contains(fixture->out.data, "\n    \"a\\x1b[2J\" int,\n");
    assert_null(strchr(fixture->out.data, '\x1b'));
}

static void aligns_a_long_value_and_expands_rows(void **state)
{
    struct fixture *fixture = *state;
    struct text text = {0};
    text_printf(&text,
                "CREATE TABLE t (k int, r int, v text, PRIMARY KEY (k, r));"
                "INSERT INTO t (k, r, v) VALUES (1, 1, '%0300d'); INSERT INTO t (k, r, v) VALUES "
                "(1, 2, 'b');"
                "SELECT v, r FROM t; EXPAND on; SELECT r, v AS value FROM t WHERE k = 1 AND r = 2",
                0);
    assert_int_equal(run_shell(fixture, "-e", text.data, "db"), 0);
    text.size = 0;
    text_printf(&text, " %0300d | 1\n %-300s | 2\n", 0, "b");
    assert_contains(fixture->out.data, text.data);
    assert_contains(fixture->out.data, "@ Row 1\n-------+---\n r     | 2\n value | b\n\n(1 row)\n");
    text_release(&text);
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
        SHELL_TEST(checks_its_usage),
        SHELL_TEST(warns_of_a_header_that_passes_for_a_row),
        SHELL_TEST(prints_three_formats),
        SHELL_TEST(stops_at_an_error_and_points_at_it),
        SHELL_TEST(reports_a_locked_directory),
        SHELL_TEST(copies_through_pipes),
        SHELL_TEST(describes_and_backs_up),
        SHELL_TEST(inspects_each_kind_of_file),
        SHELL_TEST(counts_rows_read_and_not_rows_stored),
        SHELL_TEST(tells_when_it_creates_a_database),
        SHELL_TEST(goes_from_a_file_to_a_search_in_one_command),
        SHELL_TEST(is_quiet_when_its_reader_leaves),
        SHELL_TEST(escapes_controls_in_a_description),
        SHELL_TEST(aligns_a_long_value_and_expands_rows),
        SHELL_TEST(warns_of_spaces_after_delimiters),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
