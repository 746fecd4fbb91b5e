/* Index builds, sorts and groupings that are many times the size of their memory budgets. */
#include <stdio.h>
#include <sys/stat.h>

#include "base/file.h"
#include "tests/scale/store.h"

enum {
    ROWS = 300000 / SCALE_THINNING,
    INDEX_BUDGET_BYTES = STORE_MIB,
    QUERY_BUDGET_BYTES = STORE_MIB,
    /* Buffers for files, whose size depends neither on a budget nor on the data. */
    INDEX_FIXED_BYTES = 2 * STORE_MIB,
    QUERY_FIXED_BYTES = 256 * STORE_KIB,
    TIMES_BUDGET = SCALE_THINNING == 1 ? 6 : 0,
};

static int set_up(void **state)
{
    struct store *store = *state = store_create();
    store_set(store, "index_memory", "1M");
    store_set(store, "query_memory", "1M");
    store_open(store);
    store_execute(store, "CREATE TABLE items (id int PRIMARY KEY, serial int, tenth int,"
                         "                    label text) WITH compression = 'none'");
    store_load(store, "INSERT INTO items (id, serial, tenth, label) VALUES (?, ?, ?, ?)", ROWS);
    store_execute(store, "COMPACT");
    /* Reopening leaves nothing of the load in memory. */
    store_open(store);
    return 0;
}

static int tear_down(void **state)
{
    store_destroy(*state);
    return 0;
}

static struct stat only_sstable(const struct store *store)
{
    struct error error;
    struct stat properties = {0};
    struct buffer names = buffer_make(env_default());
    assert_ok(directory_list(env_default(), store->directory, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        if (strstr(name, ".sst") != NULL) {
            char *path = path_join(env_default(), store->directory, name);
            require(properties.st_size == 0 && path != NULL && stat(path, &properties) == 0);
            env_release(env_default(), path);
        }
    }
    buffer_release(&names);
    require(properties.st_size != 0);
    return properties;
}

static void check_index_build(struct store *store, const char *mode, const char *pattern)
{
    struct stat before = only_sstable(store);
    limpet_statement *create = store_prepare(
        store, "CREATE INDEX labels ON items (label) WITH OPTIONS = {'mode': '%s'}", mode);
    store_measure(store);
    assert_false(store_step(create));
    assert_in_range(store_peak_bytes(store), 0, INDEX_BUDGET_BYTES + INDEX_FIXED_BYTES);
    limpet_finalize(create);
    assert_in_range(store_statistic(store, "index", "index_bytes"),
                    TIMES_BUDGET * INDEX_BUDGET_BYTES + 1, UINT64_MAX);

    struct stat after = only_sstable(store);
    assert_int_equal(after.st_ino, before.st_ino);
    assert_memory_equal(&after.st_mtim, &before.st_mtim, sizeof after.st_mtim);

    struct work work = store_analyze(store, "SELECT * FROM items WHERE label LIKE '%s'", pattern);
    assert_true(work.used_index);
    assert_int_equal(work.rows_returned, 1);
    store_execute(store, "VERIFY; DROP INDEX labels");
}

static void an_index_of_unique_terms_is_built_within_its_budget(void **state)
{
    check_index_build(*state, "SPARSE", "item-12345-%");
}

static void an_index_of_grams_is_built_within_its_budget(void **state)
{
    check_index_build(*state, "CONTAINS", "%m-12345-%");
}

static void a_sort_spills_and_stays_within_its_budget(void **state)
{
    struct store *store = *state;
    const char *cql = "SELECT serial, id, label FROM items ORDER BY serial DESC";
    store_measure(store);
    limpet_statement *query = store_prepare(store, "%s", cql);
    for (int64_t serial = ROWS - 1; serial >= 0; serial--) {
        require(store_step(query));
        assert_int_equal(limpet_column_int64(query, 0), serial);
        assert_int_equal(limpet_column_int64(query, 1) * STORE_SERIAL_STEP % ROWS, serial);
    }
    assert_false(store_step(query));
    limpet_finalize(query);
    assert_in_range(store_peak_bytes(store), 0, QUERY_BUDGET_BYTES + QUERY_FIXED_BYTES);
    assert_true(store_analyze(store, "%s", cql).bytes_spilled >
                (uint64_t)TIMES_BUDGET * QUERY_BUDGET_BYTES);
}

static void a_grouping_spills_and_stays_within_its_budget(void **state)
{
    struct store *store = *state;
    store_measure(store);
    limpet_statement *query =
        store_prepare(store, "SELECT serial, count(*), sum(id) FROM items GROUP BY serial");
    for (int64_t serial = 0; serial < ROWS; serial++) {
        require(store_step(query));
        assert_int_equal(limpet_column_int64(query, 0), serial);
        assert_int_equal(limpet_column_int64(query, 1), 1);
        assert_int_equal(limpet_column_int64(query, 2) * STORE_SERIAL_STEP % ROWS, serial);
    }
    assert_false(store_step(query));
    limpet_finalize(query);
    assert_in_range(store_peak_bytes(store), 0, QUERY_BUDGET_BYTES + QUERY_FIXED_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_index_of_unique_terms_is_built_within_its_budget),
        cmocka_unit_test(an_index_of_grams_is_built_within_its_budget),
        cmocka_unit_test(a_sort_spills_and_stays_within_its_budget),
        cmocka_unit_test(a_grouping_spills_and_stays_within_its_budget),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
