/* Random histories of writes, read through memtables and merges and compared with a naive model. */
#include "model/merge.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/memtable/naive_table.h"

enum {
    ROUNDS = 60,
    BATCH_WRITES_MAX = 6,
    SOURCES_MAX = 12,
};

/* Stages a random batch, then commits it or rolls it back, as it must after a failure. */
static void write_batch(struct naive_table *table, struct memtable *memtable, int64_t *sequence)
{
    struct error error;
    size_t start = table->write_count;
    enum status status = STATUS_OK;
    size_t count = 1 + test_random_below(table->random, BATCH_WRITES_MAX);
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        *sequence += i == 0 || test_random_below(table->random, 2);
        status = memtable_stage(memtable, &naive_table_write(table, *sequence)->mutation, *sequence,
                                &error);
    }
    assert_true(status == STATUS_OK || status == STATUS_NO_MEMORY);
    if (status != STATUS_OK || test_random_below(table->random, 6) == 0) {
        memtable_rollback(memtable);
        table->write_count = start;
    } else {
        memtable_commit(memtable);
    }
}

static void check_log(const struct naive_table *table, const struct memtable *memtable)
{
    assert_int_equal(memtable_count(memtable), table->write_count);
    int64_t lowest = INT64_MAX;
    int64_t highest = TIMESTAMP_NONE;
    for (size_t i = 0; i < table->write_count; i++) {
        const struct naive_write *write = &table->writes[i];
        struct memtable_entry entry = memtable_entry_at(memtable, i);
        assert_int_equal(key_compare(&entry.key, &write->mutation.key), 0);
        assert_int_equal(entry.timestamp, write->mutation.timestamp);
        assert_int_equal(entry.sequence, write->sequence);
        assert_int_equal(entry.range_end.size != 0, write->end_place != 0);
        assert_true(slice_equal(entry.body, write->mutation.body));
        assert_true(memtable_may_contain(memtable, entry.key.token));
        lowest = entry.body.size != 0 ? MIN(lowest, entry.timestamp) : lowest;
        highest = entry.body.size != 0 ? MAX(highest, entry.timestamp) : highest;
    }
    assert_int_equal(memtable_min_timestamp(memtable), lowest);
    assert_int_equal(memtable_max_timestamp(memtable), highest);
}

static void check_memtable(const struct naive_table *table, const struct memtable *memtable,
                           int64_t sequence)
{
    struct memtable_cursor cursor;
    memtable_cursor_init(&cursor, env_default());
    memtable_cursor_attach(&cursor, memtable, sequence);
    naive_table_check(table, &cursor.cursor, sequence, false);
    naive_table_check_lookups(table, &cursor, sequence);
    memtable_cursor_release(&cursor);
}

static size_t random_write_count(uint64_t *random)
{
    return test_random_below(random, NAIVE_WRITES_MAX - BATCH_WRITES_MAX);
}

static void memtable_matches_the_model(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(1);
    for (int round = 0; round < ROUNDS; round++) {
        struct naive_table *table = naive_table_create(&random);
        struct memtable *memtable;
        assert_ok(memtable_create(&test->env, &memtable, &error));
        int64_t sequence = 0;
        for (size_t count = random_write_count(&random); table->write_count < count;) {
            write_batch(table, memtable, &sequence);
        }
        /* One write stays staged, and must not show. */
        assert_ok(
            memtable_stage(memtable, &naive_table_write(table, 0)->mutation, sequence + 1, &error));
        table->write_count--;
        check_log(table, memtable);
        check_memtable(table, memtable, INT64_MAX);
        check_memtable(table, memtable, (int64_t)test_random_below(&random, sequence + 1));
        memtable_destroy(memtable);
        free(table);
    }
}

static void a_failed_batch_leaves_no_trace(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(2);
    for (int round = 0; round < ROUNDS; round++) {
        struct naive_table *table = naive_table_create(&random);
        struct memtable *memtable;
        assert_ok(memtable_create(&test->env, &memtable, &error));
        int64_t sequence = 0;
        for (size_t count = random_write_count(&random); table->write_count < count;) {
            if (test_random_below(&random, 4) != 0) {
                fault_allocator_fail(&test->allocator, 1 + test_random_below(&random, 2), true);
            }
            write_batch(table, memtable, &sequence);
            fault_allocator_heal(&test->allocator);
        }
        check_log(table, memtable);
        check_memtable(table, memtable, INT64_MAX);
        memtable_destroy(memtable);
        free(table);
    }
}

static void merge_matches_the_model(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(3);
    struct merge_cursor inner;
    struct merge_cursor outer;
    merge_cursor_init(&inner, &test->env);
    merge_cursor_init(&outer, &test->env);
    for (int round = 0; round < ROUNDS; round++) {
        struct naive_table *table = naive_table_create(&random);
        size_t sources = 1 + test_random_below(&random, SOURCES_MAX);
        struct memtable *memtables[SOURCES_MAX] = {NULL};
        struct memtable_cursor cursors[SOURCES_MAX];
        for (size_t i = 0; i < sources; i++) {
            assert_ok(memtable_create(&test->env, &memtables[i], &error));
            memtable_cursor_init(&cursors[i], &test->env);
        }
        int64_t sequence = 0;
        for (size_t count = random_write_count(&random); table->write_count < count;) {
            write_batch(table, memtables[test_random_below(&random, sources)], &sequence);
        }
        /* Some sources pass through a merge of their own first, as in a compaction. */
        int64_t snapshot = (int64_t)test_random_below(&random, 2 * sequence + 1);
        merge_cursor_clear(&inner);
        merge_cursor_clear(&outer);
        assert_ok(merge_cursor_add(&outer, &inner.cursor, NULL, &error));
        for (size_t i = 0; i < sources; i++) {
            memtable_cursor_attach(&cursors[i], memtables[i], snapshot);
            struct merge_cursor *merge = test_random_below(&random, 3) == 0 ? &inner : &outer;
            assert_ok(merge_cursor_add(merge, &cursors[i].cursor, NULL, &error));
        }
        naive_table_check(table, &outer.cursor, snapshot, true);
        for (size_t i = 0; i < sources; i++) {
            memtable_cursor_release(&cursors[i]);
            memtable_destroy(memtables[i]);
        }
        free(table);
    }
    merge_cursor_release(&inner);
    merge_cursor_release(&outer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(memtable_matches_the_model),
        ENV_TEST(a_failed_batch_leaves_no_trace),
        ENV_TEST(merge_matches_the_model),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
