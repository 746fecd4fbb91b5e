/* COPY FROM: the shapes and encodings of files, bad rows, and options. */
#include "tests/shell/fixture.h"

#define TABLE "CREATE TABLE t (id int PRIMARY KEY, full_name text, price double)"
#define SELECT "SELECT * FROM t ORDER BY id"
#define CLEAN "id,full_name,price\n1,Zoë,1.5\n2,\"a, b\",\n"
#define CLEAN_ROWS "1|Zoë|1.5\n2|a, b|~\n"

static void expect_clean_rows(struct fixture *fixture, const char *command)
{
    assert_string_equal(copy(fixture, "%s", command), "");
    assert_string_equal(select_rows(fixture, SELECT), CLEAN_ROWS);
    execute(fixture, "DELETE FROM t WHERE id IN (1, 2)");
}

static void reads_files_as_people_save_them(void **state)
{
    static const char *const files[] = {
        CLEAN,
        "\xef\xbb\xbf" CLEAN,
        "\xef\xbb\xbf" CLEAN "\xef\xbb\xbf" CLEAN,
        "id,full_name,price\n1,Zoë,1.5\n\xef\xbb\xbf"
        "2,\"a, b\",\n",
        "id,full_name,price\r\n1,Zo\xeb,1.5\r\n2,\"a, b\",\r\n",
        "id,full_name,price\r1,Zoë,1.5\r2,\"a, b\",",
        "id;full_name;price\n1;Zoë;1,5\n2;a, b;\n",
        "id\tfull_name\tprice\n1\tZoë\t1.5\n2\ta, b\t\n",
        "sep=:\nid:full_name:price\n1:Zoë:1.5\n2:a, b:\n",
        "Prices, by name\n\n" CLEAN,
        "Prices;;\n;;\nid;full_name;price\n1;Zoë;1,5\n;;\n2;a, b;\n\n",
        "id,full_name,price,,\n1,Zoë,1.5,,\n2,\"a, b\",,,\n",
        "ID, Full Name, PRICE\n1, Zoë, 1.5\n2, \"a, b\", \n",
        "\"id\",\"full_name\",\"price\"\n\"1\",\"Zoë\",\"1.5\"\n\"\",\"\",\"\"\n\"2\",\"a, "
        "b\",\"\"",
    };
    execute(*state, TABLE);
    for (size_t at = 0; at < COUNT_OF(files); at++) {
        write_text("in", files[at]);
        expect_clean_rows(*state, "t FROM 'in'");
        expect_clean_rows(*state, "t FROM 'in' WITH HEADER = true");
        expect_clean_rows(*state, "t (id, full_name, price) FROM 'in' WITH HEADER = true");
    }
}

static void decodes(void **state)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-16", "UTF-32"};
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t at = 0; at < COUNT_OF(encodings); at++) {
        write_encoded("in", encodings[at], CLEAN);
        expect_clean_rows(fixture, "t FROM 'in'");
    }
    write_text("in", "1,\xcc\xee\xf1\xea\xe2\xe0,\n");
    assert_contains(copy(fixture, "t FROM 'in'"), "ENCODING");
    assert_string_equal(copy(fixture, "t FROM 'in' WITH ENCODING = 'cp1251'"), "");
    assert_string_equal(select_rows(fixture, SELECT), "1|Москва|~\n");
    write_text("in", "1,é,\n2,\xe9,\n");
    assert_contains(copy(fixture, "t FROM 'in'"), "line 2, column full_name");
    write_text("in", "PK\x03\x04");
    assert_contains(copy(fixture, "t FROM 'in'"), "workbook");
}

static void maps_fields_to_columns(void **state)
{
    execute(*state, TABLE);
    write_text("in", "Price,x,id,full name\n1.5,x,1,Zoë\n,x,2,\"a, b\"\n");
    assert_contains(copy(*state, "t FROM 'in' WITH HEADER = true"), "'x' in the header");
    expect_clean_rows(*state, "t FROM 'in' WITH HEADER = true AND SKIPCOLS = 'x'");
    write_text("in", "Cost,x,Number,Who\n1.5,x,1,Zoë\n,x,2,\"a, b\"\n");
    expect_clean_rows(*state, "t (price, x, id, full_name) FROM 'in' WITH header = TRUE AND "
                              "skipcols = 'x' AND CHUNKSIZE = 5 AND REPORTFREQUENCY = 0.25");
    write_text("in", "0,x,1\n1,Zoë,1.5\n2,'a, b',NA\n3,x,1\n");
    expect_clean_rows(*state, "t FROM 'in' WITH SKIPROWS = 1 AND MAXROWS = 2 AND NULL = 'NA' AND "
                              "QUOTE = ''''");
    write_text("in", "id,ID\n");
    assert_contains(copy(*state, "t FROM 'in'"), "twice");
}

static void keeps_the_last_character(void **state)
{
    execute(*state, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    write_text("in", "1,Hanoi");
    assert_string_equal(copy(*state, "t FROM 'in' WITH ENCODING = 'cp1258'"), "");
    write_text("in", "2,\xf9\xec\xe5\xed\xe0");
    assert_string_equal(copy(*state, "t FROM 'in' WITH ENCODING = 'cp1255'"), "");
    assert_string_equal(select_rows(*state, "SELECT v FROM t ORDER BY k"), "Hanoi\nשלוםא\n");
}

static void asks_for_a_doubtful_delimiter(void **state)
{
    execute(*state, "CREATE TABLE t (k text PRIMARY KEY, v double);"
                    "CREATE TABLE words (k text PRIMARY KEY, v text);"
                    "CREATE TABLE numbered (k int PRIMARY KEY, v text)");
    write_text("in", "Oslo;12,5\n");
    assert_contains(copy(*state, "t FROM 'in'"), "DELIMITER = ',' or DELIMITER = ';'");
    write_text("in", "Smith, Ann\tOslo\n");
    assert_contains(copy(*state, "words FROM 'in'"), "DELIMITER = '\\t'");
    assert_string_equal(select_rows(*state, "SELECT * FROM words"), "");
    /* Another row, or a type, can settle it. */
    write_text("in", "Oslo;12,5\nRome;20\n");
    assert_string_equal(copy(*state, "t FROM 'in'"), "");
    assert_string_equal(select_rows(*state, "SELECT * FROM t ORDER BY k"),
                        "Oslo|12.5\nRome|20.0\n");
    write_text("in", "1,a;b\n");
    assert_string_equal(copy(*state, "numbered FROM 'in'"), "");
    write_text("in", "2;a,b\n");
    assert_string_equal(copy(*state, "numbered FROM 'in'"), "");
    assert_string_equal(select_rows(*state, "SELECT v FROM numbered ORDER BY k"), "a;b\na,b\n");
}

static void takes_a_sparse_first_line_as_the_header(void **state)
{
    static const char *const headers[] = {"id,,", "x,,", ",,z", "Report\n\na,b,c", "Report\na,b,c"};
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t at = 0; at < COUNT_OF(headers); at++) {
        fixture->err.size = 0;
        text_printf(&fixture->err, "%s\n1,Zoë,1.5\n2,\"a, b\",\n", headers[at]);
        write_text("in", fixture->err.data);
        expect_clean_rows(fixture, "t (id, full_name, price) FROM 'in' WITH HEADER = true");
    }
    execute(fixture, "CREATE TABLE words (id text PRIMARY KEY, a text, b text)");
    write_text("in", "id,,\nx,y,z\nu,v,w\n");
    assert_string_equal(copy(fixture, "words (id, a, b) FROM 'in' WITH HEADER = true"), "");
    assert_string_equal(select_rows(fixture, "SELECT id FROM words ORDER BY id"), "u\nx\n");
}

/* Each file is refused with a message that names the option, and loads with it. */
static void names_the_option_that_helps(void **state)
{
    static const char *const cases[][2] = {
        {",id,full_name,price\n0,1,Zoë,1.5\n1,2,\"a, b\",\n", "SKIPCOLS = '1'"},
        {"id,full_name,price\n1,Zoë,1.5,x\n2,\"a, b\",,y\n", "SKIPCOLS = '4'"},
        {"id,full_name,price\n1,Zoë,1.5\n2,\"a, b\"\n", "SHORTROWS = true"},
        {"id,full_name,price\n1,Zoë,1.5\n2,\"a, b\",NA\n", "NULL = 'NA'"},
        {"id,full_name,price\n1,Zoë,1.5\n2,\"a, b\",\"NULL\"\n", "NULL = 'NULL'"},
        {"id,full_name,price\n1,Zoë,1.5\n2,\"a, b\",\\N\n", "NULL = '\\N'"},
    };
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        write_text("in", cases[at][0]);
        assert_contains(copy(fixture, "t FROM 'in'"), cases[at][1]);
        fixture->err.size = 0;
        text_printf(&fixture->err, "t FROM 'in' WITH %s", cases[at][1]);
        expect_clean_rows(fixture, fixture->err.data);
    }
    write_text("in", "id\tfull_name\tprice\n1\t\"Rolling\" Home\t2\n");
    assert_contains(copy(fixture, "t FROM 'in'"), "QUOTE = ''");
    assert_string_equal(copy(fixture, "t FROM 'in' WITH QUOTE = ''"), "");
    assert_string_equal(select_rows(fixture, SELECT), "1|\"Rolling\" Home|2.0\n");
    write_text("in", "a \"title\nof,two,lines\n#ID,Full Name?,Price ($)\n1,Zoë,1.5\n2,\"a, b\",\n");
    expect_clean_rows(fixture, "t FROM 'in' WITH SKIPLINES = 2");
}

static void lets_the_later_row_win(void **state)
{
    execute(*state, TABLE);
    write_text("in", "1,z,9\n1,\"\",\n2,z,9\n2,,1\n");
    assert_string_equal(copy(*state, "t FROM 'in' WITH TTL = 100000"), "");
    assert_string_equal(select_rows(*state, SELECT), "1||~\n2|~|1.0\n");
    assert_in_range(strtol(select_rows(*state, "SELECT ttl(price) FROM t WHERE id = 2"), NULL, 10),
                    1, 100000);
}

/* The file is long enough for several batches and windows, and its first accent comes late. */
static void stops_exactly_at_a_bad_row(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (int row = 1; row <= 6000; row++) {
        text_printf(&fixture->err, "%d,\"%100s\r\n\",%s\r\n", row, row == 5000 ? "\xe9" : "",
                    row == 5500 ? "x" : "1");
    }
    write_file("in", fixture->err.data, fixture->err.size);
    const char *message = copy(fixture, "t FROM 'in'");
    assert_contains(message, "in, line 10999, column price: 'x'");
    assert_contains(message, "5499 rows written");
    assert_string_equal(select_rows(fixture, "SELECT count(*), max(id) FROM t"), "5499|5499\n");
    assert_contains(select_rows(fixture, "SELECT * FROM t WHERE id = 5000"), " é\r\n");
}

static void sets_bad_rows_aside(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    write_text("in", CLEAN "3,short\n4,long,1,1\n,no key,1\n5,\"a\"b,1\n");
    assert_contains(copy(fixture, "t FROM 'in' WITH ERRFILE = './in'"), "being imported");
    expect_clean_rows(fixture, "t FROM 'in' WITH ERRFILE = 'bad'");
    assert_string_equal(read_file("bad", &fixture->err),
                        "id,full_name,price\n3,short\n4,long,1,1\n,no key,1\n5,\"a\"b,1\n");
    expect_clean_rows(fixture, "t FROM 'in' WITH MAXPARSEERRORS = 4");
    assert_contains(copy(fixture, "t FROM 'in' WITH MAXPARSEERRORS = 3"), "line 7");
    assert_contains(copy(fixture, "t FROM 'in' WITH ERRFILE = '/dev/full'"), "cannot write");
    write_text("in", CLEAN "3,\"open,1\n4,x,1\n");
    assert_contains(copy(fixture, "t FROM 'in' WITH ERRFILE = 'bad'"), "line 4: a quote is never");
}

static void stops_at_too_many_fields(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    text_append_string(&fixture->err, CLEAN "3");
    for (int at = 0; at < 1 << 16; at++) {
        text_append_byte(&fixture->err, ',');
    }
    write_text("in", text_string(&fixture->err));
    assert_contains(copy(fixture, "t FROM 'in'"), "line 4: the row has more than 65,536 fields");
    assert_string_equal(select_rows(fixture, SELECT), CLEAN_ROWS);
}

static void refuses_bad_commands(void **state)
{
    static const char *const cases[][2] = {
        {"t FROM 'absent'", "cannot open absent"},
        {"t FROM '.'", "cannot read"},
        {"absent FROM 'in'", "absent"},
        {"t (id, nme) FROM 'in'", "nme"},
        {"t INTO 'in'", "expected FROM or TO"},
        {"t FROM 'in' WITH HEADERS = true", "the choices are HEADER, DELIMITER"},
        {"t TO 'in' WITH TTL = 1", "TTL is an option only of an import"},
        {"t FROM 'in' WITH KEY = 'id'", "that creates its table"},
        {"t TO 'in' WITH FORMAT = 'json' AND DELIMITER = ';'", "not JSON"},
        {"t FROM 'in' WITH FORMAT = 'xml'", "'jsonl'"},
        {"t FROM 'in' WITH HEADER = 2", "true or false"},
        {"t FROM 'in' WITH DELIMITER = ';;'", "one ASCII character"},
        {"t FROM 'in' WITH DELIMITER = '\"'", "must differ"},
        {"t FROM 'in' WITH ENCODING = 'runes'", "unknown ENCODING"},
        {"t FROM 'in' WITH MAXROWS = -2", "whole number"},
    };
    execute(*state, TABLE);
    write_text("in", CLEAN);
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        assert_contains(copy(*state, "%s", cases[at][0]), cases[at][1]);
    }
    assert_string_equal(select_rows(*state, SELECT), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(reads_files_as_people_save_them),
        SHELL_TEST(decodes),
        SHELL_TEST(maps_fields_to_columns),
        SHELL_TEST(keeps_the_last_character),
        SHELL_TEST(asks_for_a_doubtful_delimiter),
        SHELL_TEST(takes_a_sparse_first_line_as_the_header),
        SHELL_TEST(names_the_option_that_helps),
        SHELL_TEST(lets_the_later_row_win),
        SHELL_TEST(stops_exactly_at_a_bad_row),
        SHELL_TEST(sets_bad_rows_aside),
        SHELL_TEST(refuses_bad_commands),
        SHELL_TEST(stops_at_too_many_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
