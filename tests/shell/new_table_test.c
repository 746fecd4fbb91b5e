/* CREATE TABLE FROM: the names, the types, the key and the indexes that it chooses. */
#include "tests/shell/fixture.h"

static const struct example {
    char format;        /* 'j' for JSON, or else the delimiter. */
    const char *values; /* Between bars, as are the results. */
    const char *options;
    const char *type;
    const char *result; /* NULL if it is the values. */
} examples[] = {
    {',', "1|-5|0|9223372036854775807", "", "bigint", NULL},
    {',', "1|9223372036854775808", "", "varint", NULL},
    {',', "1|00501", "", "text", NULL},
    {',', "+4712345678|1", "", "text", NULL},
    {',', "555 123 456", "", "text", NULL},
    {',', "192.168.100.200", "", "text", NULL},
    {',', "12E4|17", "", "text", NULL},
    {',', "1.5|2|0.30000000000000004|NaN|1e-05", "", "double",
     "1.5|2.0|0.30000000000000004|NaN|0.00001"},
    {',', "1e3|999.5", "", "double", "1000.0|999.5"},
    {',', "12.50|3.00", "", "double", "12.5|3.0"},
    {',', "1.1|1.10", "", "decimal", NULL},
    {',', "0.5|9007199254740993", "", "decimal", NULL},
    {',', "1,234|1,234,567", "", "bigint", "1234|1234567"},
    {',', "1,234|999", "", "text", NULL},
    {',', "1,234|999", "AND DECIMALSEP = ','", "double", "1.234|999.0"},
    {',', "1,2|3,4", "", "text", NULL},
    {';', "1.234|0,5", "", "double", "1234.0|0.5"},
    {';', "1.234", "", "text", NULL},
    {';', "1,5|2.5", "", "text", NULL},
    {',', "1|NA", "", "text", NULL},
    {',', "1|NA|", "AND NULL = 'NA'", "bigint", "1|~"},
    {',', "NaN", "", "text", NULL},
    {',', "TRUE|false", "", "boolean", "true|false"},
    {',', "Y|N", "", "text", NULL},
    {',', "Y|N", "AND BOOLSTYLE = 'Y,N'", "boolean", "true|false"},
    {',', "2024-02-29|1 Jan 2024", "", "date", "2024-02-29|2024-01-01"},
    {',', "2024-01-31|2023-02-29", "", "text", NULL},
    {',', "01/02/2024|12/25/2024", "", "date", "2024-01-02|2024-12-25"},
    {',', "01/02/2024|03/03/2024", "", "text", NULL},
    {',', "13/02/2024|02/13/2024", "", "text", NULL},
    {',', "1.2.2024", "", "date", "2024-02-01"},
    {',', "2024.1.2", "", "text", NULL},
    {',', "01/02/24", "AND DATETIMEFORMAT = '%m/%d/%y'", "date", "2024-01-02"},
    {',', "2024-01-31|2024-01-31 13:00:00.500000+01:00", "", "timestamp",
     "2024-01-31T00:00:00.000Z|2024-01-31T12:00:00.500Z"},
    {',', "2024-01-31T13:00:00.123456Z", "", "text", NULL},
    {',', "9:30:00|1:05 PM", "", "time", "09:30:00.000000000|13:05:00.000000000"},
    {',', "2:15", "", "text", NULL},
    {',', "123e4567-e89b-42d3-a456-426614174000", "", "uuid", NULL},
    {'j', "1|null|2", "", "bigint", "1|~|2"},
    {'j', "1|2.5|1e3", "", "double", "1.0|2.5|1000.0"},
    {'j', "123456789012345678901234567890", "", "varint", NULL},
    {'j', "1|\"a\"|true|1.50", "", "text", "1|a|true|1.50"},
    {'j', "\"1\"|\"2\"", "", "text", "1|2"},
    {'j', "true|false", "", "boolean", NULL},
    {'j', "\"2024-01-31\"", "", "date", "2024-01-31"},
    {'j', "\"2024-01-31\"|\"\"", "", "text", "2024-01-31|"},
    {'j', "[\"b\", \"a\", \"b\"]|[\"\"]", "", "list<text>", "['b', 'a', 'b']|['']"},
    {'j', "[1]|[2.5]", "", "list<double>", "[1.0]|[2.5]"},
    {'j', "{\"a\": 1}|{\"b\": 2}", "", "map<text, bigint>", "{'a': 1}|{'b': 2}"},
    {'j', "[1,\"a\"]", "", "text", NULL},
    {'j', "[1,null]", "", "text", NULL},
    {'j', "[[1]]|{\"a\":1}|5", "", "text", NULL},
    {'j', "{\"a\":1,\"a\":2}", "", "text", NULL},
};

static const char *type_of(struct fixture *fixture, const char *cql)
{
    limpet_statement *select;
    require(limpet_prepare(fixture->shell.database, cql, LIMPET_TERMINATED, &select, NULL) ==
            LIMPET_OK);
    fixture->out.size = 0;
    for (size_t at = 0; at < limpet_column_count(select); at++) {
        text_printf(&fixture->out, "%s%s %s", at > 0 ? ", " : "", limpet_column_name(select, at),
                    limpet_column_type_name(select, at));
    }
    limpet_finalize(select);
    return fixture->out.data;
}

static void check_example(struct fixture *fixture, const struct example *example)
{
    struct text *text = &fixture->err;
    text->size = 0;
    if (example->format != 'j') {
        text_printf(text, "k%cv\n", example->format);
    }
    for (const char *value = example->values; *value != '\0';) {
        int size = (int)strcspn(value, "|");
        if (example->format == 'j') {
            text_printf(text, "{\"k\": 1, \"v\": %.*s}\n", size, value);
        } else {
            text_printf(text, "1%c\"%.*s\"\n", example->format, size, value);
        }
        value += size + (value[size] == '|');
    }
    write_text("in", text->data);
    assert_string_equal(create_table(fixture, "t FROM 'in' WITH MAXROWS = 9 %s", example->options),
                        "");
    select_rows(fixture, "SELECT v FROM t ORDER BY row");
    for (char *end; (end = strchr(fixture->out.data, '\n')) != NULL;) {
        *end = end[1] != '\0' ? '|' : '\0';
    }
    assert_string_equal(fixture->out.data,
                        example->result != NULL ? example->result : example->values);
    assert_string_equal(type_of(fixture, "SELECT v FROM t") + strlen("v "), example->type);
    execute(fixture, "DROP TABLE t");
}

static void chooses_types_that_lose_nothing(void **state)
{
    for (size_t at = 0; at < COUNT_OF(examples); at++) {
        check_example(*state, &examples[at]);
    }
}

static void sees_values_far_down_the_file(void **state)
{
    struct fixture *fixture = *state;
    text_append_string(&fixture->err, "zip,day,size\n");
    for (int row = 0; row < 30000; row++) {
        text_append_string(&fixture->err, "10001,01/02/2024,7\n");
    }
    text_append_string(&fixture->err, "00501,12/25/2024,7.5\n");
    write_text("in", text_string(&fixture->err));
    assert_string_equal(create_table(fixture, "t FROM 'in'"), "");
    assert_string_equal(
        select_rows(fixture, "SELECT zip, day, size FROM t WHERE row IN (1, 30001) ORDER BY row"),
        "10001|2024-01-02|7.0\n00501|2024-12-25|7.5\n");
    assert_string_equal(select_rows(fixture, "SELECT count(*) FROM t"), "30001\n");
}

static void makes_names(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", ",Cost Total $,firstName,HTTPServer,user IDs,Row,from,Größe,2nd,a,A,,\n"
                     "a,b,c,d,e,f,g,h,i,j,k,,\n");
    assert_string_equal(create_table(fixture, "t FROM 'in'"), "");
    assert_string_equal(
        select_rows(fixture, "SELECT row, column_1, cost_total, first_name, http_server, user_ids, "
                             "row_2, \"from\", \"größe\", \"2nd\", a, a_2 FROM t"),
        "1|a|b|c|d|e|f|g|h|i|j|k\n");
    assert_null(strstr(type_of(fixture, "SELECT * FROM t"), "column_12"));
    write_text("in", "{\"a b\": 1}\n{\"row\": 2, \"a b\": 3}\n");
    assert_string_equal(create_table(fixture, "main.\"U\" FROM 'in'"), "");
    assert_string_equal(select_rows(fixture, "SELECT a_b, row_2 FROM \"U\" ORDER BY row"),
                        "1|~\n3|2\n");
}

static void finds_the_header_or_asks(void **state)
{
    static const char *const files[] = {
        "city;size\nOslo;12,5\n",
        "Sizes\ncity\tsize\nOslo\t12.5\n",
        "Sizes, by city\n\ncity,size\nOslo,12.5\n",
        "Sizes;\n;\ncity;size\nOslo;12,5\n",
    };
    struct fixture *fixture = *state;
    for (size_t at = 0; at < COUNT_OF(files); at++) {
        write_text("in", files[at]);
        assert_string_equal(create_table(fixture, "t FROM 'in'"), "");
        assert_string_equal(select_rows(fixture, "SELECT city, size FROM t"), "Oslo|12.5\n");
        execute(fixture, "DROP TABLE t");
    }
    write_text("in", "Oslo;12,5\nRome;20,1\n");
    assert_contains(create_table(fixture, "t FROM 'in' WITH HEADER = false"), "DELIMITER");
    assert_contains(create_table(fixture, "t FROM 'in' WITH DELIMITER = ';'"), "HEADER = false");
    assert_string_equal(
        create_table(fixture, "t FROM 'in' WITH DELIMITER = ';' AND HEADER = false"), "");
    assert_string_equal(type_of(fixture, "SELECT * FROM t"),
                        "row bigint, column_1 text, column_2 double");
    write_text("in", "name\nSmith; Ann\nDoe; Jo\n");
    assert_string_equal(create_table(fixture, "u FROM 'in'"), "");
    assert_string_equal(select_rows(fixture, "SELECT name FROM u ORDER BY row"),
                        "Smith; Ann\nDoe; Jo\n");
}

static void takes_a_key_and_indexes(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", "Shop,Day (UTC),Item,Sold\na,1,tea pot,5\na,2,cup,7\na,2,cup,9\n");
    assert_int_equal(
        run_shell(fixture, "-e",
                  "CREATE TABLE t FROM 'in' WITH key = '(shop, Day (UTC)), item' AND indexes = '*'",
                  "db"),
        0);
    assert_contains(fixture->out.data, "PRIMARY KEY ((shop, day_utc), item)");
    assert_contains(fixture->err.data, "1 of 3 rows were replaced");
    execute(fixture, "");
    assert_string_equal(
        select_rows(fixture,
                    "SELECT sold FROM t WHERE item LIKE '%a p%' OR sold > 8 ORDER BY sold"),
        "5\n9\n");
    assert_contains(create_table(fixture, "t FROM 'in'"), "exists");
    assert_string_equal(create_table(fixture, "IF NOT EXISTS t FROM 'absent'"), "");
    assert_string_equal(copy(fixture, "t FROM 'in'"), "");
}

static void leaves_no_table_after_a_failure(void **state)
{
    static const char *const cases[][3] = {
        {"a,b\n1,2\n3\n", "", "line 3: expected 2 fields"},
        {"a,b\n1,2\n,4\n", "WITH key = 'a'", "line 3: "},
        {"a,b\n1,2\n", "WITH key = 'c'", "KEY names 'c', but the columns are a, b"},
        {"a,b\n1,2\n", "WITH indexes = 'c'", "INDEXES names 'c'"},
        {"", "", "nothing to make columns from"},
        {"{\"n\": 1, \"data\": [{\"a\": 1}]}", "", "ROWS = 'name'"},
        {"{\"x\": {\"a\": 1}, \"y\": {\"a\": 2}}", "", "NAMECOLUMN = 'id'"},
    };
    struct fixture *fixture = *state;
    for (size_t at = 0; at < COUNT_OF(cases); at++) {
        write_text("in", cases[at][0]);
        assert_contains(create_table(fixture, "t FROM 'in' %s", cases[at][1]), cases[at][2]);
        assert_string_equal(select_rows(fixture, "DESCRIBE TABLES"), "");
    }
    write_text("in", "a,b\n1,2\nx\n3,4\n");
    assert_string_equal(create_table(fixture, "t FROM 'in' WITH ERRFILE = 'bad'"), "");
    assert_string_equal(select_rows(fixture, "SELECT row, a + b FROM t ORDER BY row"),
                        "1|3\n3|7\n");
    assert_string_equal(read_file("bad", &fixture->err), "a,b\nx\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(chooses_types_that_lose_nothing),
        SHELL_TEST(sees_values_far_down_the_file),
        SHELL_TEST(makes_names),
        SHELL_TEST(finds_the_header_or_asks),
        SHELL_TEST(takes_a_key_and_indexes),
        SHELL_TEST(leaves_no_table_after_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
