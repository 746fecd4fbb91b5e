/* What the writer acknowledges survives failures, the death of the process and loss of power. */
#include <errno.h>
#include <pthread.h>

#include "tests/unit/wal/wal_fixture.h"

enum {
    THREADS = 4,
    COMMITS_PER_THREAD = 100,
};

static const struct wal_read_options strict = {0};
static const struct script busy = {30, 1500, 2, true};

static void payloads_of_all_sizes_round_trip_in_bounded_memory(void **state)
{
    struct test_env *test = *state;
    struct error error;
    const struct script scripts[] = {
        {0, 1, 0, false},  {0, 1, 0, true},       {3000, 200, 0, false},
        {300, 9, 1, true}, {90, 50000, 1, false}, {12, MIB, 5, true},
    };
    simulated_disk_limit_transfers(test->disk, 30000);
    for (size_t i = 0; i < COUNT_OF(scripts); i++) {
        struct progress progress;
        struct wal_summary summary;
        assert_ok(script_write(&test->env, scripts[i], &progress, &error));
        assert_ok(script_read(&test->env, scripts[i], strict, &summary, &error));
        assert_int_equal(summary.payload_count, scripts[i].payload_count);
        assert_int_equal(summary.sealed, scripts[i].seal);
        assert_true(test->allocator.peak_bytes < MAX(scripts[i].size_bound, 256 * KIB) + 8 * KIB);
    }
}

static void assert_survivors(struct test_env *test, const struct progress *progress, unsigned least)
{
    struct error error;
    struct wal_summary summary;
    if (progress->created) {
        assert_ok(script_read(&test->env, busy, strict, &summary, &error));
        assert_in_range(summary.payload_count, least, progress->appended);
        assert_true(summary.sealed || !progress->sealed);
    }
}

static void power_may_fail_at_every_operation(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(1);
    struct progress progress = {0};
    for (uint64_t nth = 1; !progress.sealed; nth++) {
        for (unsigned round = 0; round < 12; round++) {
            simulated_disk_cut_power(test->disk, nth);
            enum status status = script_write(&test->env, busy, &progress, &error);
            assert_int_equal(status, simulated_disk_has_power(test->disk) ? STATUS_OK : STATUS_IO);
            simulated_disk_reboot(test->disk, round == 0 ? 0 : test_random(&random));
            assert_survivors(test, &progress, progress.synced);
        }
    }
}

static void any_failure_stops_the_writer(void **state)
{
    struct test_env *test = *state;
    struct error error;
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        struct progress progress;
        simulated_disk_fail(test->disk, DISK_MUTATION, nth, ENOSPC, false);
        enum status status = script_write(&test->env, busy, &progress, &error);
        fired = simulated_disk_heal(test->disk);
        assert_int_equal(status, fired ? STATUS_FULL : STATUS_OK);
        assert_survivors(test, &progress, progress.appended);
        simulated_disk_reboot(test->disk, nth);
        assert_survivors(test, &progress, progress.synced);
    }
}

static void any_allocation_may_fail(void **state)
{
    struct test_env *test = *state;
    struct error error;
    for (uint64_t nth = 1, fired = true; fired; nth++) {
        struct progress progress;
        struct wal_summary summary;
        fault_allocator_fail(&test->allocator, nth, false);
        enum status status = script_write(&test->env, busy, &progress, &error);
        if (status == STATUS_OK) {
            status = script_read(&test->env, busy, strict, &summary, &error);
        }
        fired = fault_allocator_heal(&test->allocator);
        assert_int_equal(status, fired ? STATUS_NO_MEMORY : STATUS_OK);
    }
}

/* Empty records end exactly at some borders of huge windows, and the others lie across them. */
static void long_bursts_survive_a_kill_and_a_loss_of_power(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(2);
    const struct script bursts[] = {{400000, 1, 390000, false}, {11000, 2000, 5000, false}};
    for (size_t i = 0; i < COUNT_OF(bursts); i++) {
        struct progress progress;
        struct wal_summary summary;
        assert_ok(script_write(&test->env, bursts[i], &progress, &error));
        assert_ok(script_read(&test->env, bursts[i], strict, &summary, &error));
        assert_int_equal(summary.payload_count, bursts[i].payload_count);
        simulated_disk_reboot(test->disk, test_random(&random));
        assert_ok(script_read(&test->env, bursts[i], strict, &summary, &error));
        assert_in_range(summary.payload_count, progress.synced, progress.appended);
    }
}

static void an_append_is_one_write_and_a_sync_covers_all_before_it(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct wal_writer *writer;
    uint64_t offsets[10];
    assert_ok(wal_writer_create(&test->env, LOG_PATH, LOG_NUMBER, &writer, &error));
    uint64_t before = simulated_disk_count(test->disk, DISK_ANY);
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        assert_ok(wal_writer_append(writer, slice_from_string("row"), &offsets[i], &error));
    }
    assert_int_equal(simulated_disk_count(test->disk, DISK_ANY), before + COUNT_OF(offsets));
    struct slice huge = slice_make("", WAL_PAYLOAD_BYTES_MAX + 1);
    assert_int_equal(wal_writer_append(writer, huge, &before, &error), STATUS_LIMIT);
    for (size_t i = 0; i < COUNT_OF(offsets); i++) {
        assert_ok(wal_writer_sync_to(writer, offsets[i], &error));
    }
    assert_int_equal(wal_writer_sync_count(writer), 1);
    wal_writer_destroy(writer);
}

struct committers {
    struct wal_writer *writer;
    pthread_mutex_t lock;
    uint64_t acknowledged_offset; /* Guarded by `lock`. */
};

static void *commit_until_stopped(void *argument)
{
    struct committers *shared = argument;
    struct error error;
    for (unsigned i = 0; i < COMMITS_PER_THREAD; i++) {
        uint64_t offset = 0;
        pthread_mutex_lock(&shared->lock);
        enum status status = wal_writer_append(shared->writer, SLICE_EMPTY, &offset, &error);
        pthread_mutex_unlock(&shared->lock);
        if (status != STATUS_OK ||
            wal_writer_sync_to(shared->writer, offset, &error) != STATUS_OK) {
            break;
        }
        pthread_mutex_lock(&shared->lock);
        shared->acknowledged_offset = MAX(shared->acknowledged_offset, offset);
        pthread_mutex_unlock(&shared->lock);
    }
    return NULL;
}

static void concurrent_commits_are_durable_once_acknowledged(void **state)
{
    struct test_env *test = *state;
    struct error error;
    uint64_t random = test_seed(1);
    for (unsigned round = 0; round < 20; round++) {
        struct committers shared = {.lock = PTHREAD_MUTEX_INITIALIZER};
        /* Only a sync that takes time makes the next one wait for company. */
        test->env.clock = round % 2 == 0 ? &test->clock.table : env_default()->clock;
        assert_ok(wal_writer_create(&test->env, LOG_PATH, LOG_NUMBER, &shared.writer, &error));
        assert_ok(directory_sync(&test->env, TEST_DIRECTORY, &error));
        simulated_disk_fail(test->disk, DISK_MUTATION, 1 + test_random_below(&random, 1500), EIO,
                            false);
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++) {
            assert_int_equal(pthread_create(&threads[i], NULL, commit_until_stopped, &shared), 0);
        }
        for (size_t i = 0; i < THREADS; i++) {
            pthread_join(threads[i], NULL);
        }
        wal_writer_destroy(shared.writer);
        bool fired = simulated_disk_heal(test->disk);
        simulated_disk_reboot(test->disk, round);
        struct wal_summary summary;
        assert_ok(
            script_read(&test->env, (struct script){.size_bound = 1}, strict, &summary, &error));
        assert_true(summary.end_offset >= shared.acknowledged_offset);
        assert_true(fired || summary.payload_count == THREADS * COMMITS_PER_THREAD);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(payloads_of_all_sizes_round_trip_in_bounded_memory),
        ENV_TEST(power_may_fail_at_every_operation),
        ENV_TEST(any_failure_stops_the_writer),
        ENV_TEST(any_allocation_may_fail),
        ENV_TEST(long_bursts_survive_a_kill_and_a_loss_of_power),
        ENV_TEST(an_append_is_one_write_and_a_sync_covers_all_before_it),
        ENV_TEST(concurrent_commits_are_durable_once_acknowledged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
