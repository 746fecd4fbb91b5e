/* What reading costs, and how it ends: rows fetched, memory, allocations, time and pages. */
#include <stdio.h>

#include "api/testing.h"
#include "tests/unit/api/fixture.h"

enum {
    WIDE_ROWS = 6000,
    CQL_BYTES = 256,
    WARM_UP_RUNS = 3,
};

static void reopen_with_little_query_memory(struct fixture *fixture)
{
    assert_int_equal(limpet_close(fixture->database, NULL), LIMPET_OK);
    limpet_options *options = testing_options_create(&fixture->test->env);
    require(options != NULL);
    assert_int_equal(limpet_options_set(options, "query_memory", "64K", NULL), LIMPET_OK);
    assert_int_equal(limpet_open(TEST_DIRECTORY "/database", options, &fixture->database, NULL),
                     LIMPET_OK);
    limpet_options_destroy(options);
}

/* One flushed partition, in which `v` falls as `c` rises. */
static int set_up(void **state)
{
    fixture_set_up(state);
    struct fixture *fixture = *state;
    reopen_with_little_query_memory(fixture);
    execute(fixture, "CREATE TABLE t (p int, c int, v int, w int, PRIMARY KEY (p, c));"
                     "CREATE INDEX ON t (v)");
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (p, c, v, w) VALUES (1, ?, ?, ?)");
    limpet_batch *batch;
    assert_int_equal(limpet_batch_create(fixture->database, &batch, NULL), LIMPET_OK);
    for (int c = 0; c < WIDE_ROWS; c++) {
        limpet_bind_int64(insert, 0, c);
        limpet_bind_int64(insert, 1, WIDE_ROWS - 1 - c);
        limpet_bind_int64(insert, 2, c % (WIDE_ROWS / 2));
        assert_int_equal(limpet_batch_add(batch, insert, NULL), LIMPET_OK);
    }
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
    limpet_batch_destroy(batch);
    limpet_finalize(insert);
    execute(fixture, "FLUSH");
    return 0;
}

/* The number after `label` in the query's EXPLAIN ANALYZE. */
static long analyzed(struct fixture *fixture, const char *label, const char *select)
{
    char cql[CQL_BYTES];
    snprintf(cql, sizeof cql, "EXPLAIN ANALYZE %s", select);
    limpet_statement *statement = prepare(fixture, cql);
    long number = -1;
    while (limpet_step(statement, NULL) == LIMPET_ROW) {
        const char *line = limpet_column_text(statement, 0, NULL);
        if (strncmp(line, label, strlen(label)) == 0) {
            number = strtol(line + strlen(label), NULL, 10);
        }
    }
    limpet_finalize(statement);
    require(number >= 0);
    return number;
}

static int64_t first_value(struct fixture *fixture, const char *select)
{
    limpet_statement *statement = prepare(fixture, select);
    assert_int_equal(limpet_step(statement, NULL), LIMPET_ROW);
    int64_t value = limpet_column_int64(statement, 0);
    limpet_finalize(statement);
    return value;
}

static void narrow_queries_fetch_few_rows_of_a_wide_partition(void **state)
{
    struct fixture *fixture = *state;
    static const struct {
        const char *select;
        int64_t first;
        long fetched_max;
    } cases[] = {
        {"SELECT c FROM t WHERE v = 999", 5000, 1},
        {"SELECT c FROM t WHERE p = 1 AND v = 999", 5000, 1},
        {"SELECT c FROM t WHERE p = 1 AND c > 4000 AND c <= 4003", 4001, 3},
        {"SELECT c FROM t WHERE p = 1 AND c IN (5900, 7, 3000)", 7, 30},
        {"SELECT c FROM t WHERE p = 1 ORDER BY c LIMIT 3", 0, 3},
        {"SELECT c FROM t WHERE p = 1 ORDER BY c DESC LIMIT 3", WIDE_ROWS - 1, 30},
        {"SELECT c FROM t ORDER BY v LIMIT 3", WIDE_ROWS - 1, 300},
        {"SELECT c FROM t ORDER BY v DESC LIMIT 3", 0, 300},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(first_value(fixture, cases[i].select), cases[i].first);
        assert_in_range(analyzed(fixture, "rows fetched:", cases[i].select), 1,
                        cases[i].fetched_max);
    }
}

static void shortcuts_see_past_deleted_rows_and_nulls(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "DELETE FROM t WHERE p = 1 AND c >= 5000");
    assert_int_equal(first_value(fixture, "SELECT c FROM t WHERE p = 1 ORDER BY c DESC LIMIT 1"),
                     4999);
    assert_int_equal(first_value(fixture, "SELECT c FROM t WHERE v >= 0 ORDER BY v LIMIT 1"), 4999);
    execute(fixture, "DELETE v FROM t WHERE p = 1 AND c = 17");
    assert_int_equal(first_value(fixture, "SELECT c FROM t ORDER BY v LIMIT 1"), 17);
}

static void sorting_and_grouping_spill_above_the_budget(void **state)
{
    struct fixture *fixture = *state;
    const char *sort = "SELECT w, c FROM t ORDER BY w";
    const char *group = "SELECT w, sum(c) FROM t GROUP BY w";
    assert_true(analyzed(fixture, "bytes spilled:", sort) > 0);
    assert_true(analyzed(fixture, "bytes spilled:", group) > 0);
    limpet_statement *rows = prepare(fixture, sort);
    limpet_statement *groups = prepare(fixture, group);
    for (int w = 0; w < WIDE_ROWS / 2; w++) {
        for (int c = w; c < WIDE_ROWS; c += WIDE_ROWS / 2) {
            assert_int_equal(limpet_step(rows, NULL), LIMPET_ROW);
            assert_int_equal(limpet_column_int64(rows, 1), c);
        }
        assert_int_equal(limpet_step(groups, NULL), LIMPET_ROW);
        assert_int_equal(limpet_column_int64(groups, 1), 2 * w + WIDE_ROWS / 2);
    }
    assert_int_equal(limpet_step(rows, NULL), LIMPET_DONE);
    assert_int_equal(limpet_step(groups, NULL), LIMPET_DONE);
    limpet_finalize(rows);
    limpet_finalize(groups);
}

static void a_sum_is_widened_and_never_wraps(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE n (k int PRIMARY KEY, small tinyint, large bigint);"
                     "INSERT INTO n (k, small, large) VALUES (1, 127, 9223372036854775807);"
                     "INSERT INTO n (k, small, large) VALUES (2, 126, 9223372036854775805)");
    assert_int_equal(first_value(fixture, "SELECT sum(small) FROM n"), 253);
    assert_int_equal(first_value(fixture, "SELECT avg(small) FROM n"), 126);
    assert_int_equal(first_value(fixture, "SELECT avg(large) FROM n"), INT64_MAX - 1);
    limpet_statement *sum = prepare(fixture, "SELECT sum(large) FROM n");
    assert_step_fails(sum, LIMPET_INVALID, "overflows");
    limpet_finalize(sum);
}

static void a_warm_point_read_does_not_allocate(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture,
            "CREATE TABLE k (k int PRIMARY KEY, a int, b int);"
            "INSERT INTO k (k, a, b) VALUES (1, 2, 3); FLUSH; UPDATE k SET a = 4 WHERE k = 1");
    assert_int_equal(limpet_settle(fixture->database, NULL), LIMPET_OK);
    limpet_statement *read = prepare(fixture, "SELECT a, b FROM k WHERE k = ?");
    for (int run = 0; run < 2 * WARM_UP_RUNS; run++) {
        uint64_t allocations = fixture->test->allocator.count;
        limpet_bind_int64(read, 0, 1);
        assert_int_equal(limpet_step(read, NULL), LIMPET_ROW);
        assert_int_equal(limpet_column_int64(read, 0) * limpet_column_int64(read, 1), 4 * 3);
        assert_int_equal(limpet_step(read, NULL), LIMPET_DONE);
        assert_true(run < WARM_UP_RUNS || fixture->test->allocator.count == allocations);
    }
    limpet_finalize(read);
}

static void expect_timeout(struct fixture *fixture, const char *select)
{
    enum {
        NANOSECONDS_PER_MILLISECOND = 1000000
    };
    limpet_statement *statement = prepare(fixture, select);
    limpet_set_timeout(statement, 5);
    fixture->test->clock.tick_ns = NANOSECONDS_PER_MILLISECOND;
    assert_int_equal(limpet_step(statement, NULL), LIMPET_TIMEOUT);
    fixture->test->clock.tick_ns = 0;
    assert_int_equal(limpet_step(statement, NULL), LIMPET_DONE);
    limpet_finalize(statement);
}

static void a_timeout_ends_a_long_run_of_rejected_or_deleted_rows(void **state)
{
    struct fixture *fixture = *state;
    expect_timeout(fixture, "SELECT c FROM t WHERE w < 0 ALLOW FILTERING");
    execute(fixture, "DELETE FROM t WHERE p = 1");
    expect_timeout(fixture, "SELECT c FROM t");
}

static void pages_go_on_after_compaction_and_reopening(void **state)
{
    struct fixture *fixture = *state;
    uint8_t cursor[CQL_BYTES];
    size_t cursor_size = 0;
    int64_t expected = 0;
    do {
        limpet_statement *page = prepare(fixture, "SELECT c FROM t WHERE v >= 0 LIMIT 25");
        assert_int_equal(
            limpet_set_page(page, 10, expected != 0 ? cursor : NULL, cursor_size, NULL), LIMPET_OK);
        while (limpet_step(page, NULL) == LIMPET_ROW) {
            assert_int_equal(limpet_column_int64(page, 0), expected++);
        }
        const void *next = limpet_page_cursor(page, &cursor_size);
        memcpy(cursor, next != NULL ? next : "", cursor_size);
        limpet_finalize(page);
        execute(fixture, "DELETE FROM t WHERE p = 1 AND c < 10; COMPACT");
        reopen_with_little_query_memory(fixture);
    } while (cursor_size != 0);
    assert_int_equal(expected, 25);
}

static void any_allocation_of_a_query_may_fail(void **state)
{
    struct fixture *fixture = *state;
    static const char *const queries[] = {
        "SELECT c FROM t WHERE p IN (2, 1) AND c < 9 ORDER BY w DESC LIMIT 2",
        "SELECT w, min(c) FROM t WHERE v < 400 GROUP BY w",
        "SELECT count(*) FROM t WHERE p = 1 AND c < 3 GROUP BY p, c",
        "EXPLAIN ANALYZE SELECT c FROM t ORDER BY v DESC LIMIT 2",
    };
    assert_int_equal(limpet_settle(fixture->database, NULL), LIMPET_OK);
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        bool failed = true;
        for (uint64_t nth = 1; failed; nth++) {
            limpet_statement *statement = prepare(fixture, queries[i]);
            fault_allocator_fail(&fixture->test->allocator, nth, false);
            limpet_code code = limpet_step(statement, NULL);
            failed = fault_allocator_heal(&fixture->test->allocator);
            assert_true(code == LIMPET_ROW || (failed && code == LIMPET_NO_MEMORY));
            limpet_reset(statement);
            assert_int_equal(limpet_step(statement, NULL), LIMPET_ROW);
            limpet_finalize(statement);
        }
    }
}

#define WIDE_TEST(function) cmocka_unit_test_setup_teardown(function, set_up, fixture_tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WIDE_TEST(narrow_queries_fetch_few_rows_of_a_wide_partition),
        WIDE_TEST(shortcuts_see_past_deleted_rows_and_nulls),
        WIDE_TEST(sorting_and_grouping_spill_above_the_budget),
        WIDE_TEST(a_sum_is_widened_and_never_wraps),
        WIDE_TEST(a_warm_point_read_does_not_allocate),
        WIDE_TEST(a_timeout_ends_a_long_run_of_rejected_or_deleted_rows),
        WIDE_TEST(pages_go_on_after_compaction_and_reopening),
        WIDE_TEST(any_allocation_of_a_query_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
