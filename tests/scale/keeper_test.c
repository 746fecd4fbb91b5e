/* Searches beside the keeper's background work: sealing, merging, flushes and compactions. */
#include <pthread.h>
#include <stdatomic.h>

#include "tests/scale/store.h"

enum {
    ROWS = 100000 / SCALE_THINNING,
    BATCHES = 2000 / SCALE_THINNING,
    BATCH_ROWS = 50,
    VALUES = 4,
};

static int64_t count_of(limpet_statement *statement)
{
    limpet_reset(statement);
    assert_true(store_step(statement));
    return limpet_column_int64(statement, 0);
}

static void the_wait_for_a_first_index_obeys_the_timeout(void **state)
{
    (void)state;
    struct store *store = store_create();
    store_open(store);
    store_execute(store, "CREATE TABLE items (id int PRIMARY KEY, a int, b int, label text);"
                         "CREATE INDEX ON items (label) WITH OPTIONS = {'mode': 'CONTAINS'}");
    store_load(store, "INSERT INTO items (id, a, b, label) VALUES (?, ?, ?, ?)", ROWS);
    limpet_statement *search =
        store_prepare(store, "SELECT count(*) FROM items WHERE label LIKE '%%m-1234-%%'");
    limpet_set_timeout(search, 1);
    assert_int_equal(limpet_step(search, NULL), LIMPET_TIMEOUT);
    limpet_set_timeout(search, 0);
    assert_int_equal(count_of(search), 1);
    assert_true(store_statistic(store, "table", "sealed_runs") > 0);
    limpet_finalize(search);
    store_destroy(store);
}

struct writer {
    uint64_t random;
    limpet_statement *updates[2];
    limpet_batch *batch;
    bool has_failed;
    atomic_bool is_done;
};

/* Keeps `a` and `b` equal in every row, and `c` apart from both. */
static void *update_rows(void *context)
{
    struct writer *writer = context;
    for (int row = 1; row <= BATCHES * BATCH_ROWS; row++) {
        limpet_statement *update = writer->updates[test_random_below(&writer->random, 4) == 0];
        int64_t value = (int64_t)test_random_below(&writer->random, VALUES);
        size_t last = limpet_parameter_count(update) - 1;
        for (size_t marker = 0; marker < last; marker++) {
            limpet_bind_int64(update, marker, value);
        }
        limpet_bind_int64(update, last, (int64_t)test_random_below(&writer->random, ROWS));
        writer->has_failed |= limpet_batch_add(writer->batch, update, NULL) != LIMPET_OK;
        if (row % BATCH_ROWS == 0) {
            writer->has_failed |= limpet_batch_commit(writer->batch, NULL) != LIMPET_OK;
        }
    }
    writer->is_done = true;
    return NULL;
}

static void search_until_done(struct store *store, const struct writer *writer)
{
    static const struct {
        const char *condition;
        int64_t rows;
    } searches[] = {
        {"(a < 2 AND b < 2) OR (a >= 2 AND b >= 2)", ROWS},
        {"(a = 0 AND c >= 0) OR (b > 0 AND c >= 0)", ROWS},
        {"a = 1 AND b = 2", 0},
    };
    for (bool is_last = false; !is_last;) {
        is_last = writer->is_done;
        for (size_t at = 0; at < COUNT_OF(searches); at++) {
            limpet_statement *search =
                store_prepare(store, "SELECT count(*) FROM items WHERE %s", searches[at].condition);
            assert_int_equal(count_of(search), searches[at].rows);
            limpet_finalize(search);
        }
    }
}

static void counts_stay_right_while_rows_are_updated_in_part(void **state)
{
    (void)state;
    limpet_error failure;
    struct store *store = store_create();
    store_set(store, "memtable_memory", "2M");
    store_open(store);
    store_execute(store, "CREATE TABLE items (id int PRIMARY KEY, a int, b int, c int, d int, "
                         "label text); CREATE INDEX ON items (a); CREATE INDEX ON items (b);"
                         "CREATE INDEX ON items (c)");
    store_load(store, "INSERT INTO items (id, d, c, label, a, b) VALUES (?, ?, ?, ?, 0, 0)", ROWS);
    struct writer writer = {
        .random = test_seed(1),
        .updates = {store_prepare(store, "UPDATE items SET a = ?, b = ? WHERE id = ?"),
                    store_prepare(store, "UPDATE items SET c = ? WHERE id = ?")},
    };
    assert_limpet(limpet_batch_create(store->database, &writer.batch, &failure));
    uint64_t flushes = store_statistic(store, "table", "flushes");
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, update_rows, &writer), 0);
    search_until_done(store, &writer);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_false(writer.has_failed);
    assert_limpet(limpet_settle(store->database, &failure));
    assert_true(store_statistic(store, "table", "flushes") > flushes);
    search_until_done(store, &writer);
    limpet_batch_destroy(writer.batch);
    limpet_finalize(writer.updates[0]);
    limpet_finalize(writer.updates[1]);
    store_destroy(store);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_wait_for_a_first_index_obeys_the_timeout),
        cmocka_unit_test(counts_stay_right_while_rows_are_updated_in_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
