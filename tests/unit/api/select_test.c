/* What scripts cannot show of SELECT: markers, pages, bounded memory and failing allocations. */
#include <stdlib.h>

#include "api/testing.h"
#include "tests/unit/api/fixture.h"

enum {
    TUPLE_ROUNDS = 400,
    DISTINCT_ROWS = 6000,
};

/* Three wide partitions, one with only a static value, and an SSTable under fresh rows. */
#define TABLE                                                                                      \
    "CREATE TABLE t (p int, a int, at timestamp, s int STATIC, v int, PRIMARY KEY (p, a, at));"    \
    "CREATE INDEX ON t (v);"                                                                       \
    "UPDATE t SET v = 1 WHERE p IN (1, 2, 3) AND a IN (1, 2, 3, 4, 5) "                            \
    "    AND at IN (0, 1, 2, 1000, 1001, 2000, 2001, 2002, 5000); FLUSH;"                          \
    "UPDATE t SET v = 2 WHERE p IN (1, 3) AND a IN (2, 4) AND at IN (1, 1001, 3000);"              \
    "UPDATE t SET s = 7 WHERE p IN (2, 4)"

static void bind_literal(limpet_statement *statement, size_t parameter, const char *literal)
{
    assert_int_equal(limpet_bind_text(statement, parameter, literal, LIMPET_TERMINATED), LIMPET_OK);
}

static void markers_take_their_types_from_what_receives_them(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(
        fixture, "SELECT v * (bigint) :factor AS x, (map<text, int>) {?: v} FROM t "
                 "WHERE p = :p AND a = blob_as_int(?) AND at < :at + 1ms ORDER BY x DESC LIMIT 1");
    static const char *const types[] = {"bigint", "text", "int", "blob", "timestamp"};
    static const char *const values[] = {"21", "k", "1", "0x00000002", "1"};
    assert_int_equal(limpet_parameter_count(select), COUNT_OF(types));
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        assert_string_equal(limpet_parameter_type_name(select, i), types[i]);
        bind_literal(select, i, values[i]);
    }
    assert_string_equal(limpet_parameter_name(select, 0), "factor");
    assert_null(limpet_parameter_name(select, 1));
    assert_string_equal(rows_of(fixture, select), "42,{'k': 2}");
    bind_literal(select, 0, "-1");
    execute(fixture, "ALTER TABLE t ADD other int");
    assert_string_equal(rows_of(fixture, select), "-1,{'k': 1}");
    limpet_bind_null(select, 1);
    assert_step_fails(select, LIMPET_INVALID, "null");
    limpet_finalize(select);
}

static void one_marker_stands_for_a_list_or_a_tuple(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(
        fixture, "SELECT count(*) FROM t WHERE p IN ? AND (a, at) IN :rows AND (a, at) >= ?");
    assert_string_equal(limpet_parameter_type_name(select, 0), "list<int>");
    assert_int_equal(limpet_parameter_type(select, 2), LIMPET_TYPE_TUPLE);
    bind_literal(select, 0, "[1, 2, 9, 1]");
    bind_literal(select, 1, "[(1, 0), (2, 3000), (3, 1)]");
    bind_literal(select, 2, "(2, 0)");
    assert_string_equal(rows_of(fixture, select), "3");
    bind_literal(select, 0, "[]");
    assert_string_equal(rows_of(fixture, select), "0");
    bind_literal(select, 2, "(2, null)");
    assert_step_fails(select, LIMPET_INVALID, "not null");
    limpet_bind_null(select, 0);
    assert_step_fails(select, LIMPET_INVALID, "cannot be null");
    limpet_finalize(select);
}

static void a_bound_token_may_end_the_ring(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(fixture, "SELECT DISTINCT p FROM t WHERE token(p) < ?");
    limpet_bind_int64(select, 0, INT64_MIN);
    assert_string_equal(rows_of(fixture, select), "1 2 4 3");
    limpet_bind_int64(select, 0, INT64_C(-3248873570005575792));
    assert_string_equal(rows_of(fixture, select), "1");
    limpet_finalize(select);
}

static void only_a_limit_may_be_unset(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(
        fixture, "SELECT a FROM t WHERE p = ? GROUP BY p, a PER PARTITION LIMIT ? LIMIT :limit");
    limpet_bind_int64(select, 0, 1);
    assert_int_equal(limpet_bind_unset(select, 1), LIMPET_OK);
    assert_int_equal(limpet_bind_unset(select, 2), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "1 2 3 4 5");
    (void)limpet_bind_unset(select, 0);
    assert_step_fails(select, LIMPET_INVALID, "unset");
    limpet_finalize(select);
}

static void assert_pages_make_the_whole(struct fixture *fixture, const char *cql, size_t page_rows)
{
    char *whole = strdup(query(fixture, cql));
    struct buffer joined = buffer_make(env_default());
    limpet_statement *select = prepare(fixture, cql);
    const void *cursor = NULL;
    size_t size = 0;
    do {
        assert_int_equal(limpet_set_page(select, page_rows, cursor, size, NULL), LIMPET_OK);
        buffer_printf(&joined, "%s%s", cursor != NULL ? " " : "", rows_of(fixture, select));
        cursor = limpet_page_cursor(select, &size);
    } while (cursor != NULL);
    assert_non_null(strchr(whole, ' '));
    assert_string_equal(joined.data, whole);
    limpet_finalize(select);
    buffer_release(&joined);
    free(whole);
}

static const char *const staged_queries[] = {
    "SELECT DISTINCT p, s FROM t",
    "SELECT DISTINCT p, count(*) FROM t GROUP BY p",
    "SELECT JSON DISTINCT p FROM t ORDER BY s DESC",
    "SELECT * FROM t PER PARTITION LIMIT 3",
    "SELECT * FROM t WHERE v = 2 PER PARTITION LIMIT 4 LIMIT 7",
    "SELECT * FROM t WHERE p IN (1, 2) ORDER BY a DESC PER PARTITION LIMIT 4",
    "SELECT JSON * FROM t ORDER BY v * a DESC PER PARTITION LIMIT 3",
    "SELECT p, a, sum(v) FROM t GROUP BY p, a HAVING sum(v) != 9 PER PARTITION LIMIT 2",
    "SELECT p, a, floor(at, 2s), count(*) FROM t GROUP BY p, a, floor(at, 2s)",
    "SELECT at, count(DISTINCT v) FROM t WHERE p = 1 GROUP BY p, a ORDER BY a DESC",
    "SELECT count(DISTINCT p) FROM t GROUP BY floor(at, 1s) HAVING count(*) > 4",
    "SELECT floor(at, 1s) AS f, sum(cast(v AS decimal)) / 3 FROM t GROUP BY f",
    "SELECT a, at FROM t WHERE p = 1 AND (a, at) > (1, 2001) AND (a, at) < (2, 1000)",
};

static void pages_resume_inside_every_stage(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    for (size_t i = 0; i < COUNT_OF(staged_queries); i++) {
        for (size_t page_rows = 1; page_rows <= 5; page_rows++) {
            assert_pages_make_the_whole(fixture, staged_queries[i], page_rows);
        }
    }
}

static void a_cursor_belongs_to_the_bindings_of_selectors_too(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(fixture, "SELECT p FROM t ORDER BY a * (int) ?");
    limpet_bind_int64(select, 0, 1);
    assert_int_equal(limpet_set_page(select, 1, NULL, 0, NULL), LIMPET_OK);
    rows_of(fixture, select);
    size_t size = 0;
    const void *cursor = limpet_page_cursor(select, &size);
    assert_int_equal(limpet_set_page(select, 1, cursor, size, NULL), LIMPET_OK);
    limpet_bind_int64(select, 0, -1);
    assert_step_fails(select, LIMPET_INVALID, "other bindings");
    limpet_finalize(select);
}

static void append_random_tuple(uint64_t *random, struct buffer *cql)
{
    static const char *const operators[] = {"<", "<=", ">", ">=", "=", "!=", "IN"};
    size_t first = test_random_below(random, 3) / 2;
    size_t width = 1 + test_random_below(random, 3 - first);
    size_t kind = test_random_below(random, COUNT_OF(operators));
    bool is_list = kind + 1 == COUNT_OF(operators);
    buffer_printf(cql, " AND (%.*s) %s %s", (int)(3 * width - 2), &"a, b, c"[3 * first],
                  operators[kind], is_list ? "(" : "");
    for (size_t tuple = 0; tuple < (is_list ? 3 : 1); tuple++) {
        for (size_t i = 0; i < width; i++) {
            buffer_printf(cql, "%s%d",
                          i != 0       ? ", "
                          : tuple != 0 ? ", ("
                                       : "(",
                          (int)test_random_below(random, 5));
        }
        buffer_printf(cql, ")");
    }
    buffer_printf(cql, "%s", is_list ? ")" : "");
}

static void ranges_from_tuples_lose_no_row_in_any_clustering_order(void **state)
{
    struct fixture *fixture = *state;
    uint64_t random = test_seed(15);
    struct buffer cql = buffer_make(env_default());
    for (int order = 0; order < 8; order++) {
        buffer_printf(&cql,
                      "CREATE TABLE o%d (p int, a int, b int, c int, v int, PRIMARY KEY (p, a, b, "
                      "c)) WITH CLUSTERING ORDER BY (a %s, b %s, c %s); UPDATE o%d SET v = 0 WHERE "
                      "p = 0 AND a IN (1, 2, 3) AND b IN (1, 2, 3) AND c IN (1, 2, 3);",
                      order, order & 1 ? "DESC" : "ASC", order & 2 ? "DESC" : "ASC",
                      order & 4 ? "DESC" : "ASC", order);
    }
    execute(fixture, (const char *)cql.data);
    size_t with_rows = 0;
    for (int round = 0; round < TUPLE_ROUNDS; round++) {
        static const char *const singles[] = {"", "", " AND a IN (3, 1)", " AND a > 1"};
        buffer_clear(&cql);
        buffer_printf(&cql, "SELECT a, b, c FROM o%d WHERE p = 0%s", round % 8,
                      singles[test_random_below(&random, COUNT_OF(singles))]);
        for (uint64_t count = 1 + test_random_below(&random, 2); count > 0; count--) {
            append_random_tuple(&random, &cql);
        }
        limpet_statement *select = prepare(fixture, (const char *)cql.data);
        char *by_ranges = strdup(rows_of(fixture, select));
        testing_force_plan(select, QUERY_PLAN_SCAN);
        assert_string_equal(by_ranges, rows_of(fixture, select));
        with_rows += by_ranges[0] != '\0';
        free(by_ranges);
        limpet_finalize(select);
    }
    assert_true(with_rows > TUPLE_ROUNDS / 4);
    buffer_release(&cql);
}

static void reopen_with_little_memory(struct fixture *fixture)
{
    assert_int_equal(limpet_close(fixture->database, NULL), LIMPET_OK);
    limpet_options *options = testing_options_create(&fixture->test->env);
    assert_int_equal(limpet_options_set(options, "query_memory", "65536", NULL), LIMPET_OK);
    assert_int_equal(limpet_open(TEST_DIRECTORY "/database", options, &fixture->database, NULL),
                     LIMPET_OK);
    limpet_options_destroy(options);
}

static void distinct_values_and_partition_sorts_spill(void **state)
{
    struct fixture *fixture = *state;
    reopen_with_little_memory(fixture);
    execute(fixture, "CREATE TABLE t (p int, c int, v int, PRIMARY KEY (p, c))");
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (p, c, v) VALUES (?, ?, ?)");
    for (int64_t row = 0; row < DISTINCT_ROWS; row++) {
        limpet_bind_int64(insert, 0, row % 2);
        limpet_bind_int64(insert, 1, row);
        limpet_bind_int64(insert, 2, row / 3);
        rows_of(fixture, insert);
    }
    limpet_finalize(insert);
    assert_string_equal(query(fixture, "SELECT count(DISTINCT v), count(DISTINCT c) FROM t"),
                        "2000,6000");
    assert_string_equal(query(fixture, "SELECT p, count(DISTINCT v) FROM t GROUP BY p"),
                        "1,2000 0,2000");
    assert_string_equal(query(fixture, "SELECT v, count(DISTINCT p), count(*) FROM t GROUP BY v "
                                       "HAVING count(DISTINCT c) != 3 OR v = 1999"),
                        "1999,2,3");
    assert_string_equal(query(fixture, "SELECT c FROM t ORDER BY -c PER PARTITION LIMIT 2500 "
                                       "LIMIT 3"),
                        "5999 5998 5997");
    assert_contains(query(fixture, "EXPLAIN ANALYZE SELECT DISTINCT p FROM t"),
                    "rows fetched: 66 ");
    assert_contains(query(fixture, "EXPLAIN ANALYZE SELECT c FROM t WHERE p IN (0, 1) "
                                   "ORDER BY c DESC PER PARTITION LIMIT 2"),
                    "rows fetched: 6 ");
}

static void a_timeout_ends_a_long_computation_on_one_row(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE n (k int PRIMARY KEY); INSERT INTO n (k) VALUES (1)");
    struct buffer cql = buffer_make(env_default());
    buffer_printf(&cql, "SELECT k");
    for (size_t i = 0; i < 1000; i++) {
        buffer_printf(&cql, ", k + k + k + k");
    }
    buffer_printf(&cql, " FROM n");
    limpet_statement *select = prepare(fixture, (const char *)cql.data);
    limpet_set_timeout(select, 20);
    atomic_store(&fixture->test->clock.tick_ns, 1000000);
    assert_int_equal(limpet_step(select, NULL), LIMPET_TIMEOUT);
    atomic_store(&fixture->test->clock.tick_ns, 0);
    limpet_finalize(select);
    buffer_release(&cql);
}

static limpet_code attempt(struct fixture *fixture, const char *cql)
{
    limpet_statement *statement = NULL;
    limpet_code code = limpet_prepare(fixture->database, cql, LIMPET_TERMINATED, &statement, NULL);
    while (code == LIMPET_OK || code == LIMPET_ROW) {
        code = limpet_step(statement, NULL);
    }
    limpet_finalize(statement);
    return code;
}

static void assert_survives_each_failed_allocation(struct fixture *fixture, const char *cql)
{
    bool failed = true;
    for (uint64_t nth = 1; failed; nth++) {
        fault_allocator_fail(&fixture->test->allocator, nth, false);
        limpet_code code = attempt(fixture, cql);
        failed = fault_allocator_heal(&fixture->test->allocator);
        assert_true(code == LIMPET_DONE || (failed && code == LIMPET_NO_MEMORY));
    }
}

static void every_allocation_may_fail(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE "; FLUSH");
    assert_int_equal(limpet_settle(fixture->database, NULL), LIMPET_OK);
    for (size_t i = 0; i < COUNT_OF(staged_queries); i++) {
        assert_survives_each_failed_allocation(fixture, staged_queries[i]);
    }
    assert_survives_each_failed_allocation(
        fixture, "SELECT to_json({(v, 1): log(cast(v + 1 AS decimal))}), writetime(v), "
                 "(map<int, frozen<set<text>>>) from_json('{\"1\": [\"b\", \"a\"]}') FROM t "
                 "WHERE p = 1 AND NOT (a IN (1) OR v IS NULL) LIMIT 1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(markers_take_their_types_from_what_receives_them),
        DATABASE_TEST(one_marker_stands_for_a_list_or_a_tuple),
        DATABASE_TEST(a_bound_token_may_end_the_ring),
        DATABASE_TEST(only_a_limit_may_be_unset),
        DATABASE_TEST(pages_resume_inside_every_stage),
        DATABASE_TEST(a_cursor_belongs_to_the_bindings_of_selectors_too),
        DATABASE_TEST(ranges_from_tuples_lose_no_row_in_any_clustering_order),
        DATABASE_TEST(distinct_values_and_partition_sorts_spill),
        DATABASE_TEST(a_timeout_ends_a_long_computation_on_one_row),
        DATABASE_TEST(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
