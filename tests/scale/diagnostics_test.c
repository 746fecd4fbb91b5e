/* The statistics and the log agree with each other and with the disk, after real background work.
 */
#include <string.h>

#include "base/file.h"
#include "tests/scale/store.h"

enum {
    ROWS = 50000,
    QUERIES = 25,
};

struct log_counts {
    atomic_uint flushes;
    atomic_uint compactions;
    atomic_uint warnings;
};

static void count_message(void *context, limpet_log_level level, const char *message)
{
    struct log_counts *counts = context;
    counts->flushes += strstr(message, "flushed main.items") != NULL;
    counts->compactions += strstr(message, "compacted main.items") != NULL;
    counts->warnings += level != LIMPET_LOG_INFO;
}

static uint64_t bytes_on_disk(const struct store *store, const char *extension)
{
    struct error error;
    struct buffer names = buffer_make(env_default());
    uint64_t total_bytes = 0;
    assert_ok(directory_list(env_default(), store->directory, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        if (strstr(name, extension) != NULL) {
            uint64_t size_bytes = 0;
            char *path = path_join(env_default(), store->directory, name);
            require(path != NULL);
            assert_ok(file_size_at(env_default(), path, &size_bytes, &error));
            total_bytes += size_bytes;
            env_release(env_default(), path);
        }
    }
    buffer_release(&names);
    return total_bytes;
}

static struct store *load(struct log_counts *counts)
{
    struct store *store = store_create();
    limpet_options_set_log(store->options, count_message, counts);
    store_set(store, "memtable_memory", "1M");
    store_open(store);
    store_execute(store,
                  "CREATE TABLE items (id int PRIMARY KEY, serial int, tenth int, label text);"
                  "CREATE INDEX ON items (tenth)");
    store_load(store, "INSERT INTO items (id, serial, tenth, label) VALUES (?, ?, ?, ?)", ROWS);
    assert_int_equal(limpet_flush(store->database, NULL), LIMPET_OK);
    assert_int_equal(limpet_settle(store->database, NULL), LIMPET_OK);
    return store;
}

static void check_work(struct store *store, const struct log_counts *counts)
{
    assert_true(counts->flushes >= 4 && counts->compactions >= 1);
    assert_int_equal(counts->warnings, 0);
    assert_int_equal(store_statistic(store, "database", "flushes"), counts->flushes);
    assert_int_equal(store_statistic(store, "database", "compactions"), counts->compactions);
    assert_int_equal(store_statistic(store, "database", "mutations"), ROWS);
    assert_int_equal(store_statistic(store, "database", "flush_rows"), ROWS);
    assert_int_equal(store_statistic(store, "database", "pending_flushes"), 0);
    assert_int_equal(store_statistic(store, "database", "memtable_mutations"), 0);
}

static void check_queries(struct store *store)
{
    limpet_statement *query = store_prepare(store, "SELECT count(*) FROM items WHERE tenth = 3");
    for (int run = 0; run < QUERIES; run++) {
        require(store_step(query));
        assert_int_equal(limpet_column_int64(query, 0), ROWS / 10);
        assert_false(store_step(query));
    }
    limpet_finalize(query);
    assert_int_equal(store_statistic(store, "table", "queries"), QUERIES);
    assert_int_equal(store_statistic(store, "table", "queries_failed"), 0);
    assert_in_range(store_statistic(store, "table", "query_p50_ns"), 1,
                    store_statistic(store, "table", "query_p999_ns"));
}

static void check_sizes(struct store *store)
{
    static const char *const scopes[] = {"database", "table", "sstable"};
    for (size_t at = 0; at < sizeof scopes / sizeof scopes[0]; at++) {
        assert_int_equal(store_statistic(store, scopes[at], "data_bytes"),
                         bytes_on_disk(store, ".sst"));
        assert_int_equal(store_statistic(store, scopes[at], "index_bytes"),
                         bytes_on_disk(store, ".idx"));
    }
    assert_int_equal(store_statistic(store, "sstable", "rows"), ROWS);
    assert_int_equal(store_statistic(store, "index", "postings"), ROWS);
    assert_int_equal(store_statistic(store, "index", "files"),
                     store_statistic(store, "table", "sstables"));
}

static void the_statistics_account_for_a_load(void **state)
{
    (void)state;
    struct log_counts counts = {0};
    struct store *store = load(&counts);
    check_work(store, &counts);
    check_queries(store);

    /* Counters start again on opening, and sizes stay. */
    store_open(store);
    assert_int_equal(store_statistic(store, "database", "flushes"), 0);
    assert_int_equal(store_statistic(store, "database", "queries"), 0);
    check_sizes(store);
    store_destroy(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_statistics_account_for_a_load),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
