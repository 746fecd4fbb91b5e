/* The work of a query follows what it returns, and not the size of the table. */
#include "tests/scale/store.h"

enum {
    ROWS = 200000 / SCALE_THINNING,
    /* A query may test the newest rows of a memtable one by one. */
    UNINDEXED_ROWS_MAX = 300,
    /* The single terms at both ends of a range, which no merged list covers. */
    RANGE_EDGE_POSTINGS = 1024,
};

static int set_up(void **state)
{
    struct store *store = *state = store_create();
    store_set(store, "memtable_memory", "256M");
    store_open(store);
    store_execute(store,
                  "CREATE TABLE items (id int PRIMARY KEY, serial int, tenth int, label text);"
                  "CREATE INDEX ON items (serial) WITH OPTIONS = {'mode': 'SPARSE'};"
                  "CREATE INDEX ON items (tenth);"
                  "CREATE INDEX ON items (label) WITH OPTIONS = {'mode': 'CONTAINS'}");
    store_load(store, "INSERT INTO items (id, serial, tenth, label) VALUES (?, ?, ?, ?)", ROWS);
    return 0;
}

static int tear_down(void **state)
{
    store_destroy(*state);
    return 0;
}

static void expect_selective(struct store *store, const char *condition, uint64_t rows)
{
    struct work work = store_analyze(store, "SELECT * FROM items WHERE %s", condition);
    assert_true(work.used_index);
    assert_int_equal(work.rows_returned, rows);
    assert_in_range(work.rows_fetched, rows, rows + UNINDEXED_ROWS_MAX);
}

static void a_selective_query_on_a_large_memtable_is_not_a_scan(void **state)
{
    struct store *store = *state;
    expect_selective(store, "serial = 12345", 1);
    expect_selective(store, "serial >= 1000 AND serial < 1100", 100);
    expect_selective(store, "serial >= 1000 AND serial < 1100 AND tenth = 3", 10);
    expect_selective(store, "label LIKE '%m-12345-%'", 1);
    store_execute(store, "INSERT INTO items (id, serial) VALUES (-1, 12345)");
    expect_selective(store, "serial = 12345", 2);
    assert_int_equal(store_statistic(store, "table", "sstables"), 0);
    assert_true(store_statistic(store, "table", "memory_index_bytes") > 0);
}

/* Each condition matches at least a tenth of the table. */
static void expect_cost_of_limit(struct store *store, const char *condition)
{
    for (int limit = 10; limit <= ROWS / 200; limit *= 10) {
        struct work work =
            store_analyze(store, "SELECT * FROM items WHERE %s LIMIT %d", condition, limit);
        assert_int_equal(work.rows_returned, limit);
        assert_in_range(work.rows_fetched, limit, 2 * limit);
        assert_in_range(work.postings_read, 0, 4 * limit + RANGE_EDGE_POSTINGS);
    }
}

static void the_cost_of_a_limit_follows_the_limit(void **state)
{
    struct store *store = *state;
    store_execute(store, "FLUSH");
    expect_cost_of_limit(store, "tenth = 3");
    expect_cost_of_limit(store, "tenth = 3 OR tenth = 7");
    expect_cost_of_limit(store, "serial >= 5000");
    expect_cost_of_limit(store, "serial >= 5000 AND tenth < 2");
    expect_cost_of_limit(store, "label LIKE '%m-1%'");

    struct work top =
        store_analyze(store, "SELECT * FROM items WHERE tenth = 3 ORDER BY serial DESC LIMIT 10");
    assert_int_equal(top.rows_returned, 10);
    assert_in_range(top.rows_fetched, 10, 200);
}

int main(void)
{
    /* The second flushes the memtable that the first needs. */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_selective_query_on_a_large_memtable_is_not_a_scan),
        cmocka_unit_test(the_cost_of_a_limit_follows_the_limit),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
