/* Aggregates, groups and the first rows of an order give what a scan gives, and fetch few rows. */
#include <stdio.h>

#include "api/testing.h"
#include "engine/core/state.h"
#include "tests/unit/api/fixture.h"

enum {
    ROW_COUNT = 7000,
    CHANGE_COUNT = 60,
};

static const char *const QUERIES[] = {
    "SELECT count(*), count(n), sum(n), avg(n), min(n), max(n), sum(c), count(name) FROM t",
    "SELECT sum(real), avg(real), min(real), max(real), min(day), max(wide), min(wide) FROM t",
    "SELECT sum(n), max(real) FROM t WHERE tag = 2",
    "SELECT sum(n) / count(*) FROM t WHERE tag IN (1, 3)",
    "SELECT name, count(*), sum(n), min(real), max(day), count(real) FROM t GROUP BY name",
    "SELECT n, name, avg(real), count(*) FROM t WHERE tag > 0 GROUP BY name, n",
    "SELECT real, max(n) FROM t GROUP BY real HAVING count(*) > 3 ORDER BY max(n) DESC LIMIT 9",
    "SELECT c, sum(n) FROM t GROUP BY c",
    "SELECT p, c, n FROM t ORDER BY n DESC LIMIT 7",
    "SELECT p, c, wide FROM t ORDER BY wide LIMIT 20",
    "SELECT p, c, real FROM t WHERE tag = 1 ORDER BY real DESC, day LIMIT 40",
    "SELECT p, c FROM t ORDER BY c DESC LIMIT 3",
};

static void append_number(struct buffer *cql, uint64_t *random, long long number)
{
    if (test_random_below(random, 50) == 0) {
        buffer_printf(cql, ", null");
    } else {
        buffer_printf(cql, ", %lld", number);
    }
}

/* A few values have no packed number: a long name, and the lowest bigint. */
static void append_insert(struct buffer *cql, uint64_t *random, unsigned row)
{
    buffer_printf(cql, "INSERT INTO t (p, c, tag, n, real, wide, day, name) VALUES (%u, %u, %u",
                  row % 9, row, (unsigned)test_random_below(random, 4));
    append_number(cql, random, (long long)test_random_below(random, 900) - 300);
    buffer_printf(cql, ", %.2f", (double)test_random_below(random, 999) / 4 - 50);
    buffer_printf(cql, ", %lld", row % 1000 == 1 ? INT64_MIN : (long long)test_random(random));
    int width = test_random_below(random, 400) == 0 ? 200 : 2;
    buffer_printf(cql, ", '2020-01-%02u', '%0*u')", 1 + (unsigned)test_random_below(random, 28),
                  width, (unsigned)test_random_below(random, 12));
    buffer_printf(cql, "%s;", test_random_below(random, 20) == 0 ? " USING TTL 100" : "");
}

static void run_script(struct fixture *fixture, struct buffer *cql)
{
    require(!cql->failed);
    execute(fixture, (const char *)cql->data);
    buffer_release(cql);
}

static void load(struct fixture *fixture, uint64_t *random)
{
    struct buffer cql = buffer_make(env_default());
    buffer_printf(&cql, "CREATE TABLE t (p int, c int, tag int, n int, real double, wide bigint, "
                        "day date, name text, PRIMARY KEY (p, c)); CREATE INDEX ON t (tag);");
    for (unsigned row = 0; row < ROW_COUNT; row++) {
        append_insert(&cql, random, row);
    }
    buffer_printf(&cql, "FLUSH; COMPACT");
    run_script(fixture, &cql);
}

static void change(struct fixture *fixture, uint64_t *random)
{
    struct buffer cql = buffer_make(env_default());
    for (unsigned turn = 0; turn < CHANGE_COUNT; turn++) {
        unsigned row = (unsigned)test_random_below(random, ROW_COUNT + ROW_COUNT / 10);
        if (turn % 4 == 0) {
            append_insert(&cql, random, row);
            continue;
        }
        static const char *const starts[] = {"UPDATE t SET n = 5000, name = 'new'",
                                             "UPDATE t USING TTL 50 SET real = 1000",
                                             "DELETE FROM t"};
        buffer_printf(&cql, "%s WHERE p = %u AND c = %u;", starts[turn % 4 - 1], row % 9, row);
    }
    run_script(fixture, &cql);
}

static void expect_the_answers_of_scans(struct fixture *fixture)
{
    static const enum query_plan plans[] = {QUERY_PLAN_CHEAPEST, QUERY_PLAN_PER_RUN};
    for (size_t i = 0; i < COUNT_OF(QUERIES); i++) {
        limpet_statement *statement = prepare(fixture, QUERIES[i]);
        testing_force_plan(statement, QUERY_PLAN_SCAN);
        char *expected = env_copy_string(env_default(), rows_of(fixture, statement));
        require(expected != NULL);
        for (size_t at = 0; at < COUNT_OF(plans); at++) {
            testing_force_plan(statement, plans[at]);
            if (strcmp(rows_of(fixture, statement), expected) != 0) {
                fail_msg("%s differs from a scan", QUERIES[i]);
            }
        }
        env_release(env_default(), expected);
        limpet_finalize(statement);
    }
}

static void every_state_of_a_table_gives_the_answers_of_scans(void **state)
{
    struct fixture *fixture = *state;
    uint64_t random = test_seed(1);
    load(fixture, &random);
    expect_the_answers_of_scans(fixture);
    static const char *const steps[] = {"FLUSH", "COMPACT", "DELETE FROM t WHERE p = 3"};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        change(fixture, &random);
        execute(fixture, steps[i]);
        expect_the_answers_of_scans(fixture);
        manual_clock_advance_us(&fixture->test->clock, 60 * INT64_C(1000000));
    }
}

static void groups_that_outgrow_their_memory_are_still_right(void **state)
{
    struct fixture *fixture = *state;
    uint64_t random = test_seed(2);
    load(fixture, &random);
    testing_engine(fixture->database)->options.query_bytes = 256 * KIB;
    expect_the_answers_of_scans(fixture);
}

static void few_rows_are_fetched(void **state)
{
    struct fixture *fixture = *state;
    uint64_t random = test_seed(3);
    load(fixture, &random);
    for (size_t i = 0; i < COUNT_OF(QUERIES); i++) {
        char cql[256];
        (void)snprintf(cql, sizeof cql, "EXPLAIN ANALYZE %s", QUERIES[i]);
        const char *line = strstr(query(fixture, cql), "rows fetched: ");
        require(line != NULL);
        /* Rows with a null or a TTL are fetched until the table's map is reconciled. */
        if (strtol(line + strlen("rows fetched: "), NULL, 10) > ROW_COUNT / 8) {
            fail_msg("%s: %s", QUERIES[i], line);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(every_state_of_a_table_gives_the_answers_of_scans),
        DATABASE_TEST(groups_that_outgrow_their_memory_are_still_right),
        DATABASE_TEST(few_rows_are_fetched),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
