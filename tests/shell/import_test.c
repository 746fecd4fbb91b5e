/* COPY FROM: the shapes and encodings of files, bad rows, and options. */
#include "tests/shell/fixture.h"
#include "tools/shell/copy/encoding.h"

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
        UTF8_BYTE_ORDER_MARK CLEAN,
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

static void write_encoded(const char *encoding, struct text *text)
{
    iconv_t converter;
    struct text encoded = {0};
    require(encoding_open(encoding, true, &converter, &(limpet_error){0}) == LIMPET_OK);
    char *at = text->data;
    assert_int_equal(encoding_convert(converter, &at, &text->size, &encoded), 0);
    write_file("in", encoded.data, encoded.size);
    encoding_close(converter);
    text_release(&encoded);
}

static void decodes(void **state)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-16", "UTF-32"};
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t at = 0; at < COUNT_OF(encodings); at++) {
        text_append_string(&fixture->err, CLEAN);
        write_encoded(encodings[at], &fixture->err);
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
    assert_contains(message, "5499 rows imported");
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

static void refuses_bad_commands(void **state)
{
    static const char *const cases[][2] = {
        {"t FROM 'absent'", "cannot open absent"},
        {"t FROM '.'", "cannot read"},
        {"absent FROM 'in'", "absent"},
        {"t (id, nme) FROM 'in'", "nme"},
        {"t INTO 'in'", "expected FROM or TO"},
        {"t FROM 'in' WITH HEADERS = true", "the choices are HEADER, DELIMITER"},
        {"t TO 'in' WITH TTL = 1", "unknown option of COPY TO"},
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
        SHELL_TEST(lets_the_later_row_win),
        SHELL_TEST(stops_exactly_at_a_bad_row),
        SHELL_TEST(sets_bad_rows_aside),
        SHELL_TEST(refuses_bad_commands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
