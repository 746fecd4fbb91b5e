/*
 * Random conditions with negations, and random limits for each partition. A condition is judged by
 * SQL's three-valued logic on a plain copy of the rows, and a limit by cutting the whole result.
 */
#include <stdlib.h>

#include "api/testing.h"
#include "tests/unit/api/fixture.h"

enum {
    PARTITIONS = 4,
    ROWS_PER_PARTITION = 45,
    VALUE_COUNT = 5, /* The last stands for null. */
    ROUNDS = 150,
};

/* In this order, AND is the lower of two and OR the higher. */
enum truth {
    NO,
    UNKNOWN,
    YES,
};

struct world {
    struct fixture *fixture;
    uint64_t random;
    int values[PARTITIONS * ROWS_PER_PARTITION][2];
    struct buffer cql;
};

struct verdicts {
    enum truth of_row[PARTITIONS * ROWS_PER_PARTITION];
};

static int pick(struct world *world, int bound)
{
    return (int)test_random_below(&world->random, (uint64_t)bound);
}

/* Rows are written in three rounds, so that their columns lie in several SSTables. */
static void fill(struct world *world)
{
    execute(world->fixture, "CREATE TABLE t (p int, c int, d int, x int, y int, PRIMARY KEY (p, c, "
                            "d)); CREATE INDEX ON t (x); CREATE INDEX ON t (y)");
    for (int round = 0; round < 3; round++) {
        buffer_clear(&world->cql);
        for (int row = 0; row < PARTITIONS * ROWS_PER_PARTITION; row++) {
            for (int column = 0; column < 2; column++) {
                if (round != 0 && pick(world, 4) != 0) {
                    continue;
                }
                int value = world->values[row][column] = pick(world, VALUE_COUNT);
                buffer_printf(&world->cql, "INSERT INTO t (p, c, d, %c) VALUES (%d, %d, %d, ",
                              "xy"[column], row % PARTITIONS, row / PARTITIONS / 3, row);
                buffer_printf(&world->cql, value + 1 == VALUE_COUNT ? "null);" : "%d);", value);
            }
        }
        buffer_printf(&world->cql, "%s", round < 2 ? "FLUSH" : "");
        execute(world->fixture, (const char *)world->cql.data);
    }
}

static struct verdicts append_test(struct world *world)
{
    int column = pick(world, 2);
    int a = pick(world, VALUE_COUNT - 1);
    int b = pick(world, VALUE_COUNT - 1);
    int kind = pick(world, 5);
    buffer_printf(&world->cql, "%c", "xy"[column]);
    if (kind == 0) {
        buffer_printf(&world->cql, " IS NULL");
    } else if (kind <= 2) {
        buffer_printf(&world->cql, kind == 1 ? " = %d" : " < %d", a);
    } else {
        buffer_printf(&world->cql, kind == 3 ? " IN (%d, %d)" : " BETWEEN %d AND %d", a, b);
    }
    struct verdicts verdicts;
    for (size_t row = 0; row < COUNT_OF(verdicts.of_row); row++) {
        int value = world->values[row][column];
        bool is_null = value + 1 == VALUE_COUNT;
        bool holds[] = {is_null, value == a, value < a, value == a || value == b,
                        value >= a && value <= b};
        verdicts.of_row[row] = is_null && kind != 0 ? UNKNOWN : holds[kind] ? YES : NO;
    }
    return verdicts;
}

static struct verdicts append_condition(struct world *world, int depth)
{
    int kind = depth != 0 ? pick(world, 5) : 4;
    if (kind == 4) {
        return append_test(world);
    }
    bool negates = kind < 2;
    buffer_printf(&world->cql, "%s", negates ? "NOT (" : "(");
    struct verdicts verdicts = append_condition(world, depth - 1);
    struct verdicts other = verdicts;
    if (!negates) {
        buffer_printf(&world->cql, "%s", kind == 2 ? " AND " : " OR ");
        other = append_condition(world, depth - 1);
    }
    buffer_printf(&world->cql, ")");
    for (size_t row = 0; row < COUNT_OF(verdicts.of_row); row++) {
        enum truth a = verdicts.of_row[row];
        enum truth b = other.of_row[row];
        verdicts.of_row[row] = negates ? YES - a : kind == 2 ? MIN(a, b) : MAX(a, b);
    }
    return verdicts;
}

/* Reads all pages, and under every plan expects these rows. */
static void expect(struct world *world, const char *rows)
{
    struct buffer joined = buffer_make(env_default());
    limpet_statement *select = prepare(world->fixture, (const char *)world->cql.data);
    for (enum query_plan plan = QUERY_PLAN_CHEAPEST; plan <= QUERY_PLAN_TERM_ORDER; plan++) {
        size_t page_rows = pick(world, 2) != 0 ? 0 : 1 + (size_t)pick(world, 40);
        const void *cursor = NULL;
        size_t size = 0;
        testing_force_plan(select, plan);
        buffer_clear(&joined);
        do {
            assert_int_equal(limpet_set_page(select, page_rows, cursor, size, NULL), LIMPET_OK);
            buffer_printf(&joined, "%s%s", cursor != NULL ? " " : "",
                          rows_of(world->fixture, select));
            cursor = limpet_page_cursor(select, &size);
        } while (cursor != NULL);
        if (strcmp((const char *)joined.data, rows) != 0) {
            fail_msg("%s\nplan %d gave %s\nnot %s", world->cql.data, plan, joined.data, rows);
        }
    }
    limpet_finalize(select);
    buffer_release(&joined);
}

static struct world make_world(void **state, uint64_t seed)
{
    struct world world = {*state, test_seed(seed), .cql = buffer_make(env_default())};
    fill(&world);
    return world;
}

static void null_matches_neither_side_of_any_negation(void **state)
{
    struct world world = make_world(state, 21);
    struct buffer rows = buffer_make(env_default());
    for (int round = 0; round < ROUNDS; round++) {
        bool counts = round % 3 == 0;
        buffer_clear(&world.cql);
        buffer_printf(&world.cql, "SELECT %s FROM t WHERE ", counts ? "count(*)" : "d");
        struct verdicts verdicts = append_condition(&world, 3);
        buffer_printf(&world.cql, " ORDER BY d");
        size_t count = 0;
        buffer_clear(&rows);
        buffer_printf(&rows, "%s", "");
        for (size_t row = 0; row < COUNT_OF(verdicts.of_row); row++) {
            count += verdicts.of_row[row] == YES;
            if (verdicts.of_row[row] == YES && !counts) {
                buffer_printf(&rows, "%s%zu", count > 1 ? " " : "", row);
            }
        }
        if (counts) {
            buffer_printf(&rows, "%zu", count);
        }
        expect(&world, (const char *)rows.data);
    }
    buffer_release(&rows);
    buffer_release(&world.cql);
}

/* Each result starts with the one digit of its partition. */
static void keep_first_of_each(char *results, int limit, struct buffer *kept)
{
    int seen[PARTITIONS] = {0};
    buffer_clear(kept);
    buffer_printf(kept, "%s", "");
    char *rest = NULL;
    for (char *row = strtok_r(results, " ", &rest); row != NULL; row = strtok_r(NULL, " ", &rest)) {
        if (seen[row[0] - '0']++ < limit) {
            buffer_printf(kept, "%s%s", kept->size != 0 ? " " : "", row);
        }
    }
}

static void a_partition_gives_its_first_results_in_any_order(void **state)
{
    static const char *const keys[] = {"c >= 0", "p IN (0, 2, 3)", "p = 1",
                                       "p IN (1, 2) AND c = 4"};
    static const char *const orders[] = {"",
                                         " ORDER BY c DESC",
                                         " ORDER BY c, d DESC",
                                         " ORDER BY d DESC",
                                         " ORDER BY x DESC, c",
                                         " ORDER BY c DESC, y",
                                         " GROUP BY p, c",
                                         " GROUP BY p, c ORDER BY c DESC"};
    struct world world = make_world(state, 22);
    struct buffer kept = buffer_make(env_default());
    for (int round = 0; round < ROUNDS; round++) {
        buffer_clear(&world.cql);
        buffer_printf(&world.cql, "SELECT p, d FROM t WHERE %s AND ",
                      keys[pick(&world, COUNT_OF(keys))]);
        append_condition(&world, 1);
        buffer_printf(&world.cql, "%s", orders[pick(&world, COUNT_OF(orders))]);
        char *whole = strdup(query(world.fixture, (const char *)world.cql.data));
        int limit = 1 + pick(&world, 5);
        keep_first_of_each(whole, limit, &kept);
        free(whole);
        buffer_printf(&world.cql, " PER PARTITION LIMIT %d", limit);
        expect(&world, (const char *)kept.data);
    }
    buffer_release(&kept);
    buffer_release(&world.cql);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(null_matches_neither_side_of_any_negation),
        DATABASE_TEST(a_partition_gives_its_first_results_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
