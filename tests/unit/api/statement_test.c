/* Prepared statements: bindings, columns, runs, pages and schema changes. */
#include "tests/unit/api/fixture.h"

#define THREE_ROWS                                                                                 \
    "CREATE TABLE t (k int PRIMARY KEY, v text); CREATE INDEX ON t (v);"                           \
    "INSERT INTO t (k, v) VALUES (1, 'ash'); INSERT INTO t (k, v) VALUES (2, 'aspen');"            \
    "INSERT INTO t (k, v) VALUES (3, 'oak')"

static void test_bound_values_come_back(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k bigint PRIMARY KEY, d date, f float, b blob, s text)");
    limpet_statement *insert =
        prepare(fixture, "INSERT INTO t (k, d, f, b, s) VALUES (?, ?, ?, ?, ?) USING TTL ?");
    assert_int_equal(limpet_parameter_count(insert), 6);
    assert_int_equal(limpet_parameter_type(insert, 1), LIMPET_TYPE_DATE);
    assert_int_equal(limpet_parameter_type(insert, 6), LIMPET_TYPE_NONE);
    char copied[] = "a\0b";
    limpet_bind_int64(insert, 0, INT64_MIN);
    limpet_bind_text(insert, 1, "1970-01-03", LIMPET_TERMINATED);
    limpet_bind_int64(insert, 2, 3);
    limpet_bind_bytes(insert, 3, NULL, 0);
    limpet_bind_text(insert, 4, copied, 3);
    limpet_bind_null(insert, 5);
    copied[0] = 'x';
    rows_of(fixture, insert);
    limpet_finalize(insert);

    limpet_statement *select = prepare(fixture, "SELECT k, d, f, b, s, ttl(s) FROM t");
    assert_true(limpet_column_is_null(select, 0));
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    assert_true(limpet_column_int64(select, 0) == INT64_MIN);
    assert_int_equal(limpet_column_int64(select, 1), 2);
    assert_true(limpet_column_double(select, 2) == 3.0);
    size_t size = 1;
    assert_non_null(limpet_column_bytes(select, 3, &size));
    assert_int_equal(size, 0);
    const char *date = limpet_column_text(select, 1, NULL);
    assert_memory_equal(limpet_column_text(select, 4, &size), "a\0b", 4);
    assert_int_equal(size, 3);
    assert_string_equal(date, "1970-01-03");
    assert_int_equal(limpet_column_int64(select, 4), 0);
    assert_true(limpet_column_is_null(select, 5));
    assert_null(limpet_column_text(select, 6, &size));
    assert_null(limpet_column_name(select, 6));
    limpet_finalize(select);
}

static void test_refused_value_fails_the_run(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, THREE_ROWS);
    limpet_statement *update = prepare(fixture, "UPDATE t SET v = ? WHERE k = ?");
    assert_step_fails(update, LIMPET_MISUSE, "parameter 0 is not bound");
    limpet_bind_text(update, 0, "elm", 3);
    limpet_bind_int64(update, 1, 1);
    assert_int_equal(limpet_bind_text(update, 0, "\xc3", 1), LIMPET_INVALID);
    assert_step_fails(update, LIMPET_INVALID, "UTF-8");
    assert_int_equal(limpet_bind_int64(update, 0, 1), LIMPET_INVALID);
    assert_int_equal(limpet_bind_text(update, 0, NULL, LIMPET_TERMINATED), LIMPET_MISUSE);
    limpet_bind_text(update, 0, "elm", 3);
    assert_int_equal(limpet_bind_int64(update, 1, INT64_MAX), LIMPET_INVALID);
    assert_int_equal(limpet_bind_double(update, 1, 1.5), LIMPET_INVALID);
    assert_int_equal(limpet_bind_bytes(update, 1, "abc", 3), LIMPET_INVALID);
    assert_int_equal(limpet_bind_null(update, 2), LIMPET_MISUSE);
    assert_step_fails(update, LIMPET_INVALID, "parameter 1");
    assert_string_equal(query(fixture, "SELECT v FROM t WHERE k = 1"), "ash");
    limpet_bind_bytes(update, 1, "\0\0\0\1", 4);
    rows_of(fixture, update);
    assert_string_equal(query(fixture, "SELECT v FROM t WHERE k = 1"), "elm");
    limpet_finalize(update);
}

static void test_each_run_takes_its_bindings(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, THREE_ROWS);
    limpet_statement *like = prepare(fixture, "SELECT v FROM t WHERE v LIKE ? LIMIT ?");
    limpet_bind_text(like, 0, "as%", 3);
    limpet_bind_int64(like, 1, 9);
    assert_string_equal(rows_of(fixture, like), "ash aspen");
    assert_string_equal(rows_of(fixture, like), "ash aspen");
    limpet_bind_int64(like, 1, 1);
    assert_string_equal(rows_of(fixture, like), "ash");
    limpet_bind_text(like, 0, "o%", 2);
    assert_int_equal(limpet_step(like, NULL), LIMPET_ROW);
    size_t size = 0;
    const void *own_column = limpet_column_bytes(like, 0, &size);
    limpet_bind_bytes(like, 0, own_column, size);
    assert_string_equal(rows_of(fixture, like), "oak");
    limpet_bind_null(like, 0);
    assert_string_equal(rows_of(fixture, like), "");
    limpet_finalize(like);

    limpet_statement *keys =
        prepare(fixture, "SELECT k FROM t WHERE k IN (?, ?) OR token(k) = token(?)");
    for (size_t i = 0; i < 3; i++) {
        limpet_bind_int64(keys, i, 2);
    }
    assert_string_equal(rows_of(fixture, keys), "2");
    limpet_bind_int64(keys, 2, 1);
    assert_string_equal(rows_of(fixture, keys), "1 2");
    limpet_finalize(keys);
}

static void test_statements_follow_the_schema(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, a int, v int)");
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, v) VALUES (?, ?)");
    limpet_statement *select = prepare(fixture, "SELECT * FROM t WHERE k = ?");
    limpet_bind_int64(insert, 0, 1);
    limpet_bind_int64(insert, 1, 7);
    limpet_bind_int64(select, 0, 1);
    execute(fixture, "ALTER TABLE t DROP a; ALTER TABLE t ADD z text");
    rows_of(fixture, insert);
    assert_string_equal(rows_of(fixture, select), "1,7,null");

    execute(fixture, "ALTER TABLE t DROP v");
    assert_step_fails(insert, LIMPET_NOT_FOUND, "column 'v'");
    execute(fixture, "ALTER TABLE t ADD v text");
    assert_step_fails(insert, LIMPET_INVALID, "changed from int to text");
    limpet_bind_text(insert, 1, "new", 3);
    rows_of(fixture, insert);

    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    execute(fixture, "DROP TABLE t");
    assert_string_equal(limpet_column_text(select, 1, NULL), "new");
    assert_int_equal(limpet_step(select, NULL), LIMPET_DONE);
    assert_step_fails(select, LIMPET_NOT_FOUND, "table 't'");
    limpet_bind_int64(select, 0, 1);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    rows_of(fixture, insert);
    assert_string_equal(rows_of(fixture, select), "1,new");
    limpet_finalize(insert);
    limpet_finalize(select);
}

static void test_pages_cover_the_rows_once(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, THREE_ROWS);
    limpet_statement *select = prepare(fixture, "SELECT k FROM t");
    assert_int_equal(limpet_set_page(select, 2, NULL, 0, NULL), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "1 2");
    size_t size = 0;
    const void *cursor = limpet_page_cursor(select, &size);
    assert_int_equal(limpet_set_page(select, 2, cursor, size, NULL), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "3");
    assert_null(limpet_page_cursor(select, &size));
    assert_int_equal(limpet_set_page(select, 2, "damaged", 7, NULL), LIMPET_OK);
    assert_step_fails(select, LIMPET_INVALID, "cursor");
    assert_int_equal(limpet_set_page(select, 0, NULL, 0, NULL), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "1 2 3");
    limpet_finalize(select);
}

static void test_pages_outlast_the_present(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int, at timestamp, PRIMARY KEY (k, at));"
                     "INSERT INTO t (k, at) VALUES (1, 1); INSERT INTO t (k, at) VALUES (1, 2)");
    limpet_statement *select =
        prepare(fixture, "SELECT k FROM t WHERE k = ? AND at < toTimestamp(now())");
    limpet_bind_int64(select, 0, 1);
    assert_int_equal(limpet_set_page(select, 1, NULL, 0, NULL), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "1");
    size_t size = 0;
    const void *cursor = limpet_page_cursor(select, &size);
    assert_int_equal(limpet_set_page(select, 1, cursor, size, NULL), LIMPET_OK);
    manual_clock_advance_us(&fixture->test->clock, 5000);
    assert_string_equal(rows_of(fixture, select), "1");
    assert_null(limpet_page_cursor(select, NULL));
    limpet_bind_int64(select, 0, 2);
    assert_step_fails(select, LIMPET_INVALID, "other bindings");
    limpet_finalize(select);
}

static void test_cancel_ends_only_the_current_run(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, THREE_ROWS);
    limpet_statement *select = prepare(fixture, "SELECT k FROM t");
    limpet_cancel(select);
    limpet_set_timeout(select, UINT64_MAX);
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    limpet_cancel(select);
    assert_step_fails(select, LIMPET_CANCELLED, "cancel");
    assert_string_equal(rows_of(fixture, select), "1 2 3");
    limpet_finalize(select);
}

static void test_prepare_takes_one_statement(void **state)
{
    struct fixture *fixture = *state;
    assert_string_equal(query(fixture, " -- nothing"), "");
    assert_string_equal(query(fixture, "FLUSH;; /* done */"), "");
    limpet_statement *statement = NULL;
    limpet_error error;
    assert_int_equal(limpet_prepare(fixture->database, "FLUSH; FLUSH", 12, &statement, &error),
                     LIMPET_SYNTAX);
    assert_int_equal(error.column, 8);
    assert_null(statement);
    assert_int_equal(limpet_statement_size("BEGIN; FLUSH;", LIMPET_TERMINATED), 6);
    assert_int_equal(limpet_statement_size("BEGIN UNLOGGED BATCH x;", LIMPET_TERMINATED), 0);
    assert_int_equal(limpet_statement_size("BEGIN BATCH x; APPLY BATCH; ;", LIMPET_TERMINATED), 27);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_bound_values_come_back),
        DATABASE_TEST(test_refused_value_fails_the_run),
        DATABASE_TEST(test_each_run_takes_its_bindings),
        DATABASE_TEST(test_statements_follow_the_schema),
        DATABASE_TEST(test_pages_cover_the_rows_once),
        DATABASE_TEST(test_pages_outlast_the_present),
        DATABASE_TEST(test_cancel_ends_only_the_current_run),
        DATABASE_TEST(test_prepare_takes_one_statement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
