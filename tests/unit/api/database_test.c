/* Databases, batches and snapshots: their rules, their threads and their memory. */
#include <pthread.h>

#include "tests/unit/api/fixture.h"

#define TABLE "CREATE TABLE t (k int PRIMARY KEY, v int);"

enum {
    THREADS = 4,
    ROUNDS = 100,
};

static limpet_batch *create_batch(struct fixture *fixture)
{
    limpet_batch *batch = NULL;
    assert_int_equal(limpet_batch_create(fixture->database, &batch, NULL), LIMPET_OK);
    return batch;
}

static limpet_code add_pair(limpet_batch *batch, limpet_statement *insert, int64_t key,
                            int64_t value)
{
    limpet_bind_int64(insert, 0, key);
    limpet_bind_int64(insert, 1, value);
    return limpet_batch_add(batch, insert, NULL);
}

static void test_batch_commits_together(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, v) VALUES (?, ?)");
    limpet_statement *broken = prepare(fixture, "UPDATE t SET v = 0 WHERE k IN (3, null)");
    limpet_batch *batch = create_batch(fixture);
    assert_int_equal(add_pair(batch, insert, 1, 9), LIMPET_OK);
    assert_int_equal(limpet_batch_add(batch, broken, NULL), LIMPET_INVALID);
    assert_int_equal(add_pair(batch, insert, 1, 1), LIMPET_OK);
    assert_int_equal(add_pair(batch, insert, 2, 2), LIMPET_OK);
    assert_string_equal(query(fixture, "SELECT * FROM t"), "");
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,1 2,2");

    execute(fixture, "DELETE FROM t WHERE k = 2");
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
    assert_int_equal(add_pair(batch, insert, 4, 4), LIMPET_OK);
    limpet_batch_destroy(batch);
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,1");
    limpet_finalize(insert);
    limpet_finalize(broken);
}

static void test_batch_outlasts_schema_changes(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v int); CREATE INDEX ON t (v)");
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, v) VALUES (?, ?)");
    limpet_batch *batch = create_batch(fixture);
    assert_int_equal(add_pair(batch, insert, 1, 1), LIMPET_OK);
    execute(fixture, "DROP INDEX t_v_idx; ALTER TABLE t DROP v; ALTER TABLE t ADD v bigint;"
                     "CREATE INDEX ON t (v); TRUNCATE t");
    assert_int_equal(add_pair(batch, insert, 2, 2), LIMPET_INVALID);
    assert_int_equal(add_pair(batch, insert, 2, 2), LIMPET_OK);
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
    execute(fixture, "FLUSH; VERIFY");
    assert_string_equal(query(fixture, "SELECT * FROM t"), "1,null 2,2");

    assert_int_equal(add_pair(batch, insert, 3, 3), LIMPET_OK);
    execute(fixture, "DROP TABLE t; CREATE TABLE t (k int PRIMARY KEY, v bigint)");
    assert_int_equal(add_pair(batch, insert, 4, 4), LIMPET_OK);
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_NOT_FOUND);
    assert_string_equal(query(fixture, "SELECT * FROM t"), "");
    limpet_batch_destroy(batch);
    limpet_finalize(insert);
}

static void test_snapshot_fixes_data_schema_and_time(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE "INSERT INTO t (k, v) VALUES (1, 1) USING TTL 5");
    limpet_snapshot *snapshot = NULL;
    assert_int_equal(limpet_snapshot_create(fixture->database, &snapshot, NULL), LIMPET_OK);
    manual_clock_advance_us(&fixture->test->clock, 9 * MICROSECONDS_PER_SECOND);
    execute(fixture, "ALTER TABLE t ADD w int; INSERT INTO t (k, w) VALUES (2, 2); COMPACT");
    limpet_statement *select = prepare(fixture, "SELECT * FROM t");
    assert_int_equal(limpet_set_snapshot(select, snapshot, NULL), LIMPET_OK);
    limpet_snapshot_release(snapshot);
    assert_string_equal(rows_of(fixture, select), "1,1");
    assert_int_equal(limpet_set_snapshot(select, NULL, NULL), LIMPET_OK);
    assert_string_equal(rows_of(fixture, select), "2,null,2");
    limpet_finalize(select);
}

static void test_misuse_is_refused(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *select = prepare(fixture, "SELECT * FROM t");
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k) VALUES (1)");
    limpet_database *other = NULL;
    limpet_batch *batch = NULL;
    limpet_snapshot *snapshot = NULL;
    assert_int_equal(fixture_open(fixture, TEST_DIRECTORY "/other", &other, NULL), LIMPET_OK);
    assert_int_equal(limpet_batch_create(other, &batch, NULL), LIMPET_OK);
    assert_int_equal(limpet_snapshot_create(other, &snapshot, NULL), LIMPET_OK);

    assert_int_equal(limpet_batch_add(batch, insert, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_set_snapshot(select, snapshot, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_set_snapshot(insert, NULL, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_set_page(insert, 1, NULL, 0, NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_execute(NULL, "FLUSH", NULL), LIMPET_MISUSE);
    assert_int_equal(limpet_bind_null(NULL, 0), LIMPET_MISUSE);
    assert_step_fails(NULL, LIMPET_MISUSE, "`statement` is NULL");

    limpet_batch_destroy(batch);
    assert_int_equal(limpet_close(other, NULL), LIMPET_MISUSE);
    limpet_snapshot_release(snapshot);
    assert_int_equal(limpet_close(other, NULL), LIMPET_OK);
    batch = create_batch(fixture);
    assert_int_equal(limpet_batch_add(batch, select, NULL), LIMPET_MISUSE);
    limpet_batch_destroy(batch);
    limpet_finalize(select);
    limpet_finalize(insert);
}

static void test_real_directory_is_locked_while_open(void **state)
{
    (void)state;
    char path[TEST_PATH_BYTES];
    test_directory_create(path);
    limpet_database *first = NULL;
    limpet_database *second = NULL;
    limpet_error error;
    limpet_options *options = limpet_options_create();
    assert_int_equal(limpet_options_set(options, "creat", "false", &error), LIMPET_INVALID);
    assert_int_equal(limpet_options_set(options, "create", "false", &error), LIMPET_OK);
    assert_int_equal(limpet_open(path, options, &first, &error), LIMPET_NOT_FOUND);

    assert_int_equal(limpet_open(path, NULL, &first, &error), LIMPET_OK);
    assert_int_equal(limpet_open(path, NULL, &second, &error), LIMPET_LOCKED);
    assert_null(second);
    assert_int_equal(limpet_close(first, &error), LIMPET_OK);
    assert_int_equal(limpet_open(path, options, &second, &error), LIMPET_OK);
    assert_int_equal(limpet_close(second, &error), LIMPET_OK);
    limpet_options_destroy(options);
    test_directory_remove(path);
}

struct worker {
    pthread_t thread;
    int64_t key;
    limpet_batch *batch;
    limpet_statement *insert;
    limpet_statement *sum;
    size_t good_rounds;
};

/* Each batch writes a number and its negative, so every reader must find a sum of 0. */
static void *write_and_read(void *argument)
{
    struct worker *worker = argument;
    for (int64_t round = 1; round <= ROUNDS; round++) {
        worker->good_rounds +=
            add_pair(worker->batch, worker->insert, worker->key, round) == LIMPET_OK &&
            add_pair(worker->batch, worker->insert, -worker->key, -round) == LIMPET_OK &&
            limpet_batch_commit(worker->batch, NULL) == LIMPET_OK &&
            limpet_step(worker->sum, NULL) == LIMPET_ROW &&
            limpet_column_int64(worker->sum, 0) == 0 &&
            limpet_column_int64(worker->sum, 1) >= round;
        limpet_reset(worker->sum);
    }
    return NULL;
}

static void test_threads_share_a_database(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    struct worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] =
            (struct worker){.key = (int64_t)i + 1,
                            .batch = create_batch(fixture),
                            .insert = prepare(fixture, "INSERT INTO t (k, v) VALUES (?, ?)"),
                            .sum = prepare(fixture, "SELECT sum(v), max(v) FROM t")};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, write_and_read, &workers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        execute(fixture, "ALTER TABLE t ADD w int; FLUSH; USE main; ALTER TABLE t DROP w");
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(workers[i].thread, NULL);
        assert_int_equal(workers[i].good_rounds, ROUNDS);
        limpet_batch_destroy(workers[i].batch);
        limpet_finalize(workers[i].insert);
        limpet_finalize(workers[i].sum);
    }
}

static uint64_t allocations(const struct fixture *fixture)
{
    return atomic_load(&fixture->test->allocator.count);
}

static void read_point(limpet_statement *select, int64_t key)
{
    limpet_bind_int64(select, 0, key);
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    assert_string_equal(limpet_column_text(select, 0, NULL), "7");
    assert_int_equal(limpet_step(select, NULL), LIMPET_DONE);
}

/* Key 0 is in an SSTable, key 1 in the memtable as well, and key 2 only there. */
static void test_point_reads_do_not_allocate(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE "UPDATE t SET v = 7 WHERE k IN (0, 1); FLUSH;"
                           "UPDATE t SET v = 7 WHERE k IN (1, 2)");
    assert_int_equal(limpet_settle(fixture->database, NULL), LIMPET_OK);
    limpet_statement *select = prepare(fixture, "SELECT v FROM t WHERE k = ?");
    /* The first pass warms up, and a worker that looks for a compaction may spoil others. */
    bool allocated = true;
    for (int pass = 0; pass < 8 && allocated; pass++) {
        uint64_t before = allocations(fixture);
        for (int64_t round = 0; round < ROUNDS; round++) {
            read_point(select, round % 3);
        }
        allocated = allocations(fixture) != before;
    }
    assert_false(allocated);
    limpet_finalize(select);
}

static void test_writes_allocate_only_as_the_memtable_grows(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, TABLE);
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, v) VALUES (?, ?)");
    limpet_batch *batch = create_batch(fixture);
    size_t allocating_rounds = 0;
    for (int64_t round = 0; round < 10 * ROUNDS; round++) {
        uint64_t before = allocations(fixture);
        assert_int_equal(add_pair(batch, insert, round, round), LIMPET_OK);
        assert_true(round == 0 || allocations(fixture) == before);
        assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
        assert_int_equal(limpet_step(insert, NULL), LIMPET_DONE);
        allocating_rounds += allocations(fixture) != before;
    }
    assert_in_range(allocating_rounds, 1, ROUNDS / 4);
    limpet_batch_destroy(batch);
    limpet_finalize(insert);
}

/* Prepares, binds and runs, or adds to `batch`, and returns the first failure. */
static limpet_code attempt(struct fixture *fixture, const char *cql, limpet_batch *batch)
{
    limpet_statement *statement = NULL;
    limpet_code code = limpet_prepare(fixture->database, cql, LIMPET_TERMINATED, &statement, NULL);
    limpet_bind_text(statement, 0, "1", 1);
    if (code == LIMPET_OK && limpet_column_count(statement) == 0) {
        code = limpet_batch_add(batch, statement, NULL);
    } else {
        while (code == LIMPET_OK || code == LIMPET_ROW) {
            code = limpet_step(statement, NULL);
        }
    }
    limpet_finalize(statement);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static void test_every_allocation_may_fail(void **state)
{
    static const char *const statements[] = {
        "SELECT token(k), max(v) FROM t WHERE k IN (?, 2) OR token(k) > token(3) GROUP BY v",
        "BEGIN BATCH INSERT INTO t (k, v) VALUES (?, 1) DELETE FROM t WHERE k = 2 APPLY BATCH",
        "DESCRIBE SCHEMA",
    };
    struct fixture *fixture = *state;
    execute(fixture, TABLE "INSERT INTO t (k, v) VALUES (1, 1)");
    limpet_batch *batch = create_batch(fixture);
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        bool failed = true;
        for (uint64_t nth = 1; failed; nth++) {
            fault_allocator_fail(&fixture->test->allocator, nth, false);
            limpet_code code = attempt(fixture, statements[i], batch);
            failed = fault_allocator_heal(&fixture->test->allocator);
            assert_true(code == LIMPET_OK || (failed && code == LIMPET_NO_MEMORY));
        }
    }
    limpet_batch_destroy(batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_batch_commits_together),
        DATABASE_TEST(test_batch_outlasts_schema_changes),
        DATABASE_TEST(test_snapshot_fixes_data_schema_and_time),
        DATABASE_TEST(test_misuse_is_refused),
        cmocka_unit_test(test_real_directory_is_locked_while_open),
        DATABASE_TEST(test_threads_share_a_database),
        DATABASE_TEST(test_point_reads_do_not_allocate),
        DATABASE_TEST(test_writes_allocate_only_as_the_memtable_grows),
        DATABASE_TEST(test_every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
