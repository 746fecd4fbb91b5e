/* Fails each allocation of the import and export library in turn: a run is right, or says why not.
 */
#include <stdatomic.h>

#include "tests/shell/fixture.h"

/* The library under test calls these in place of the usual ones. */
void *starved_malloc(size_t size);
void *starved_calloc(size_t count, size_t size);
void *starved_realloc(void *memory, size_t size);
char *starved_strdup(const char *text);

/* The allocation that takes this to 0 fails. */
static atomic_long countdown;

void *starved_malloc(size_t size)
{
    return --countdown == 0 ? NULL : malloc(size);
}

void *starved_calloc(size_t count, size_t size)
{
    return --countdown == 0 ? NULL : calloc(count, size);
}

void *starved_realloc(void *memory, size_t size)
{
    return --countdown == 0 ? NULL : realloc(memory, size);
}

char *starved_strdup(const char *text)
{
    return --countdown == 0 ? NULL : strdup(text);
}

/* Returns whether the command has succeeded. */
static bool check_outcome(const char *message)
{
    if (message[0] != '\0') {
        assert_contains(message, "out of memory");
    }
    return message[0] == '\0';
}

#define ROWS "1|Zoë \"Z\"|1234.5|2024-01-31|['a', 'b\"']\n"
#define SELECT "SELECT id, name, price, day, tags FROM t"

static void starve_import(struct fixture *fixture, const char *options)
{
    long nth = 0;
    do {
        countdown = ++nth;
        bool succeeded = check_outcome(copy(fixture, "t FROM 'in' %s", options));
        select_rows(fixture, SELECT);
        if (succeeded || fixture->out.size > 0) {
            assert_string_equal(fixture->out.data, ROWS);
            execute(fixture, "DELETE FROM t WHERE id = 1");
        }
    } while (countdown <= 0);
    assert_true(nth > 10);
}

static void survives_in_an_import(void **state)
{
    execute(
        *state,
        "CREATE TABLE t (id int PRIMARY KEY, name text, price double, day date, tags list<text>)");
    write_encoded(
        "in", "UTF-16",
        "Id;Name;Price;Day;Tags\n1;\"Zoë \"\"Z\"\"\";1.234,5;31.1.2024;['a', 'b\"']\nbad\n");
    starve_import(*state, "WITH ERRFILE = 'bad' AND SKIPCOLS = 'x, y'");
    write_text("in", "[{\"id\": 1, \"name\": \"Zoë \\\"Z\\\"\", \"price\": 1234.5, \"day\": \"31 "
                     "Jan 2024\", \"tags\": [\"a\", \"b\\\"\"]}]");
    starve_import(*state, "");
}

static void survives_in_a_new_table(void **state)
{
    struct fixture *fixture = *state;
    write_text("in", "{\"id\": 1, \"name\": \"Zoë \\\"Z\\\"\", \"price\": 1234.5, \"day\": \"31 "
                     "Jan 2024\", \"tags\": [\"a\", \"b\\\"\"]}");
    long nth = 0;
    do {
        countdown = ++nth;
        if (check_outcome(create_table(fixture, "t FROM 'in' WITH key = 'id'"))) {
            assert_string_equal(select_rows(fixture, SELECT), ROWS);
            execute(fixture, "DROP TABLE t");
        }
        assert_string_equal(select_rows(fixture, "DESCRIBE TABLES"), "");
    } while (countdown <= 0);
    assert_true(nth > 10);
}

static void survives_in_an_export(void **state)
{
    static const char *const options[] = {
        "WITH HEADER = true AND ENCODING = 'utf-16' AND ESCAPEFORMULAS = true AND DECIMALSEP = ','",
        "WITH FORMAT = 'json' AND COMPRESSION = 'gzip'",
    };
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY, x double, m map<int, timestamp>);"
                     "INSERT INTO t (k, x, m) VALUES ('=1', 1.5, {1: 1706702400000000})");
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        countdown = 0;
        assert_string_equal(copy(fixture, "t TO 'out' %s", options[at]), "");
        read_file("out", &fixture->err);
        long nth = 0;
        while (countdown <= 0) {
            countdown = ++nth;
            if (check_outcome(copy(fixture, "t TO 'out' %s", options[at]))) {
                read_file("out", &fixture->out);
                assert_int_equal(fixture->out.size, fixture->err.size);
                assert_memory_equal(fixture->out.data, fixture->err.data, fixture->err.size);
            }
        }
        assert_true(nth > 5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(survives_in_an_import),
        SHELL_TEST(survives_in_a_new_table),
        SHELL_TEST(survives_in_an_export),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
