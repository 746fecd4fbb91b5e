/* One database, used by many threads in every way at once. Most telling under the sanitizers. */
#include <stdio.h>

#include "tests/concurrency/chores.h"
#include "tests/concurrency/readers.h"

enum {
    REOPENINGS = 6
};

struct settings {
    const char *durability;
    const char *memtable_memory;
    const char *search_threads;
};

#define PLAY(stage, ...)                                                                           \
    stage_play((stage), (const struct role[]){__VA_ARGS__},                                        \
               sizeof((const struct role[]){__VA_ARGS__}) / sizeof(struct role))
#define WRITERS(job, rounds)                                                                       \
    {job, rounds}, {job, rounds},                                                                  \
    {                                                                                              \
        job, rounds                                                                                \
    }

static void open_stage(struct stage *stage, struct settings settings)
{
    const char *const pairs[][2] = {
        {"durability", settings.durability},
        {"memtable_memory", settings.memtable_memory},
        {"search_threads", settings.search_threads},
        {"sync_interval_ms", "20"},
        {"compaction_threads", "2"},
        {"index_threads", "2"},
    };
    limpet_options *options = limpet_options_create();
    require(options != NULL);
    for (size_t at = 0; at < COUNT_OF(pairs); at++) {
        require(limpet_options_set(options, pairs[at][0], pairs[at][1], NULL) == LIMPET_OK);
    }
    char directory[2 * TEST_PATH_BYTES];
    (void)snprintf(directory, sizeof directory, "%s/live", stage->directory);
    require(limpet_open(directory, options, &stage->database, NULL) == LIMPET_OK);
    limpet_options_destroy(options);
}

static struct stage *found(void **state, struct settings settings)
{
    struct stage *stage = *state;
    open_stage(stage, settings);
    PLAY(stage, {bank_found, 1});
    return stage;
}

static int set_up(void **state)
{
    struct stage *stage = calloc(1, sizeof *stage);
    require(stage != NULL);
    stage->random = test_seed(1);
    test_directory_create(stage->directory);
    *state = stage;
    return 0;
}

static int tear_down(void **state)
{
    struct stage *stage = *state;
    limpet_finalize(stage->exposed);
    require(limpet_close(stage->follower, NULL) == LIMPET_OK);
    limpet_code code = limpet_close(stage->database, NULL);
    test_directory_remove(stage->directory);
    free(stage);
    return code != LIMPET_OK;
}

static void readers_see_whole_batches_through_flushes_and_compactions(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "96K", "0"});
    PLAY(stage, WRITERS(bank_write, 250), {read_totals, 15}, {read_totals, 15}, {read_pair, 2000},
         {read_snapshot, 8}, {read_pages, 8}, {watch_statistics, 50});
    assert_true(statistic_of(stage->database, "table", "compactions") > 0);
}

static void readers_share_the_indexes_of_a_large_memtable(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "64M", "0"});
    PLAY(stage, WRITERS(bank_write, 600), {read_totals, 20}, {read_totals, 20}, {read_pair, 2000},
         {read_snapshot, 10}, {read_pages, 10}, {watch_statistics, 50}, {verify, 3});
    assert_true(statistic_of(stage->database, "table", "memory_index_bytes") > 0);
}

static void synced_writers_go_on_during_upkeep(void **state)
{
    struct stage *stage = found(state, (struct settings){"sync", "256K", "2"});
    PLAY(stage, WRITERS(bank_write, 100), {read_totals, 20}, {read_snapshot, 10},
         {flush_or_compact, 6}, {flush_or_compact, 6}, {verify, 6}, {back_up, 3});
}

static void schemas_change_under_readers_and_writers(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "128K", "2"});
    PLAY(stage, WRITERS(bank_write, 200), {read_totals, 30}, {read_snapshot, 15}, {read_pages, 15},
         {churn_indexes, 16}, {alter_tables, 14}, {churn_scratch, 12}, {use_scratch, 100},
         {flush_or_compact, 4}, {verify, 4}, {watch_statistics, 20}, {back_up, 2});
}

static void threads_share_a_read_only_handle_while_it_is_refreshed(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "96K", "0"});
    char directory[2 * TEST_PATH_BYTES];
    (void)snprintf(directory, sizeof directory, "%s/live", stage->directory);
    limpet_options *options = limpet_options_create();
    require(limpet_options_set(options, "read_only", "true", NULL) == LIMPET_OK);
    require(limpet_open(directory, options, &stage->follower, NULL) == LIMPET_OK);
    limpet_options_destroy(options);
    PLAY(stage, WRITERS(bank_write, 150), {read_from_follower, 15}, {read_from_follower, 10},
         {read_from_follower, 10}, {refresh_follower, 200}, {churn_indexes, 6}, {alter_tables, 6},
         {flush_or_compact, 2});
}

static void interrupted_queries_leave_no_trace(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "96K", "3"});
    require(limpet_prepare(stage->database, EXPOSED_QUERY, LIMPET_TERMINATED, &stage->exposed,
                           NULL) == LIMPET_OK);
    PLAY(stage, WRITERS(bank_write, 200), {read_until_cancelled, 400}, {cancel_reader, 200},
         {read_until_timeout, 200}, {read_totals, 10});
    assert_true(stage->timeout_count > 0);
    assert_true(stage->cancel_count > 0);
}

static void writers_wait_for_background_work(void **state)
{
    struct stage *stage = found(state, (struct settings){"periodic", "4K", "0"});
    PLAY(stage, WRITERS(bank_write_all, 8), {read_totals, 10}, {flush_or_compact, 2});
    assert_true(statistic_of(stage->database, "database", "write_stalls") > 0);
}

static void closing_with_work_in_flight_loses_nothing(void **state)
{
    const struct settings settings = {"periodic", "48K", "2"};
    struct stage *stage = found(state, settings);
    for (int turn = 0; turn < REOPENINGS; turn++) {
        PLAY(stage, WRITERS(bank_write_all, 1 + turn % 2));
        require(limpet_close(stage->database, NULL) == LIMPET_OK);
        open_stage(stage, settings);
        PLAY(stage, {read_totals, 1}, {read_snapshot, 1}, {verify, 1});
    }
}

#define STAGE_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(readers_see_whole_batches_through_flushes_and_compactions),
        STAGE_TEST(readers_share_the_indexes_of_a_large_memtable),
        STAGE_TEST(synced_writers_go_on_during_upkeep),
        STAGE_TEST(schemas_change_under_readers_and_writers),
        STAGE_TEST(threads_share_a_read_only_handle_while_it_is_refreshed),
        STAGE_TEST(interrupted_queries_leave_no_trace),
        STAGE_TEST(writers_wait_for_background_work),
        STAGE_TEST(closing_with_work_in_flight_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
