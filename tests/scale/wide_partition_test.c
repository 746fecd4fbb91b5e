/* One partition of a million rows, in a small part of the memory that they would fill. */
#include "tests/scale/store.h"

enum {
    ROWS = 1000000 / SCALE_THINNING,
    MEMORY_BYTES = 24 * STORE_MIB,
    /* File buffers for a flush and a compaction, and the unfilled ends of memtables. */
    FIXED_BYTES = 12 * STORE_MIB,
    READ_BYTES_MAX = STORE_MIB,
    SLICE_ROWS = 100,
};

static int set_up(void **state)
{
    struct store *store = *state = store_create();
    store_set(store, "memory", "24M");
    store_open(store);
    store_execute(store, "CREATE TABLE wide (p int, c int, serial int, tenth int, label text,"
                         "                   PRIMARY KEY (p, c));"
                         "CREATE INDEX ON wide (serial)");
    return 0;
}

static int tear_down(void **state)
{
    store_destroy(*state);
    return 0;
}

/* The query must give the `count` clustering values from `first` on, `step` apart. */
static void expect_run(limpet_statement *query, int first, int step, int count)
{
    for (int at = 0; at < count; at++) {
        require(store_step(query));
        assert_int_equal(limpet_column_int64(query, 0), first + at * step);
    }
    assert_false(store_step(query));
    limpet_finalize(query);
}

static void it_is_written_within_the_budget(void **state)
{
    struct store *store = *state;
    store_measure(store);
    store_load(store, "INSERT INTO wide (p, c, serial, tenth, label) VALUES (0, ?, ?, ?, ?)", ROWS);
    store_execute(store, "FLUSH");
    assert_in_range(store_peak_bytes(store), 0, MEMORY_BYTES + FIXED_BYTES);
    assert_true(store_statistic(store, "table", "flushes") > 1);
}

static void it_is_compacted_within_the_budget(void **state)
{
    struct store *store = *state;
    store_measure(store);
    store_execute(store, "COMPACT");
    assert_in_range(store_peak_bytes(store), 0, MEMORY_BYTES);
    assert_int_equal(store_statistic(store, "table", "sstables"), 1);
    assert_int_equal(store_statistic(store, "sstable", "partitions"), 1);
    assert_int_equal(store_statistic(store, "sstable", "rows"), ROWS);
}

static void it_streams_in_both_directions(void **state)
{
    struct store *store = *state;
    store_measure(store);
    expect_run(store_prepare(store, "SELECT c FROM wide WHERE p = 0"), 0, 1, ROWS);
    assert_in_range(store_peak_bytes(store), 0, READ_BYTES_MAX);
    expect_run(store_prepare(store, "SELECT c FROM wide WHERE p = 0 ORDER BY c DESC"), ROWS - 1, -1,
               ROWS);
    assert_in_range(store_peak_bytes(store), 0, MEMORY_BYTES / 6 + READ_BYTES_MAX);
}

static void a_slice_reads_only_its_rows(void **state)
{
    struct store *store = *state;
    const int middle = ROWS / 2;
#define FORWARDS "SELECT c FROM wide WHERE p = 0 AND c >= %d LIMIT %d"
#define BACKWARDS "SELECT c FROM wide WHERE p = 0 AND c <= %d ORDER BY c DESC LIMIT %d"
    store_measure(store);
    expect_run(store_prepare(store, FORWARDS, middle, SLICE_ROWS), middle, 1, SLICE_ROWS);
    expect_run(store_prepare(store, BACKWARDS, middle, SLICE_ROWS), middle, -1, SLICE_ROWS);
    assert_in_range(store_peak_bytes(store), 0, READ_BYTES_MAX);
    assert_int_equal(store_analyze(store, FORWARDS, middle, SLICE_ROWS).rows_fetched, SLICE_ROWS);
    assert_in_range(store_analyze(store, BACKWARDS, middle, SLICE_ROWS).rows_fetched, SLICE_ROWS,
                    4 * SLICE_ROWS);
}

static void an_index_hit_reads_only_its_row(void **state)
{
    struct store *store = *state;
    const int row = ROWS / 3;
    const int serial = (int)((int64_t)row * STORE_SERIAL_STEP % ROWS);
    store_measure(store);
    expect_run(store_prepare(store, "SELECT c FROM wide WHERE serial = %d", serial), row, 1, 1);
    struct work anywhere = store_analyze(store, "SELECT * FROM wide WHERE serial = %d", serial);
    struct work inside =
        store_analyze(store, "SELECT * FROM wide WHERE p = 0 AND serial = %d", serial);
    assert_int_equal(anywhere.rows_fetched, 1);
    assert_int_equal(inside.rows_fetched, 1);
    assert_int_equal(inside.rows_returned, 1);
    assert_in_range(store_peak_bytes(store), 0, READ_BYTES_MAX);
}

static void a_range_deletion_empties_it_within_the_budget(void **state)
{
    struct store *store = *state;
    store_measure(store);
    store_execute(store, "DELETE FROM wide WHERE p = 0 AND c >= 3");
    expect_run(store_prepare(store, "SELECT c FROM wide WHERE p = 0 ORDER BY c DESC LIMIT 9"), 2,
               -1, 3);
    store_execute(store, "COMPACT");
    expect_run(store_prepare(store, "SELECT c FROM wide WHERE serial >= 0"), 0, 1, 3);
    assert_in_range(store_peak_bytes(store), 0, MEMORY_BYTES);
    assert_in_range(store_statistic(store, "table", "data_bytes"), 0, 16 * STORE_KIB);
}

int main(void)
{
    /* Each goes on where the one before it ends. */
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_written_within_the_budget),
        cmocka_unit_test(it_is_compacted_within_the_budget),
        cmocka_unit_test(it_streams_in_both_directions),
        cmocka_unit_test(a_slice_reads_only_its_rows),
        cmocka_unit_test(an_index_hit_reads_only_its_row),
        cmocka_unit_test(a_range_deletion_empties_it_within_the_budget),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
