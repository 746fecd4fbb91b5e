/* A read-only handle beside a writer on the same simulated disk. tests/kill has real processes. */
#include <errno.h>

#include "tests/crash/fault.h"
#include "tests/crash/history.h"

enum {
    FOLLOWED_ACTIONS = 400 / CRASH_TEST_THINNING,
    IDLE_TABLES = 40,
    QUIET_READS_MAX = 24,
};

static void check_shows(limpet_database *reader, const struct picture *expected)
{
    struct picture found = picture_take(reader);
    if (!picture_equal(&found, expected)) {
        picture_print("found", &found);
        picture_print("expected", expected);
        fail();
    }
}

static void refresh(limpet_database *reader)
{
    limpet_error failure;
    assert_done(limpet_refresh(reader, &failure));
}

static void follow_a_history(const char *durability, uint64_t random)
{
    struct site site;
    struct history history;
    site_init(&site, NULL);
    site_set(&site, "durability", durability);
    site_set(&site, "memtable_memory", "24K");
    site_open(&site);
    history_init(&history, NULL, test_random(&random));
    limpet_database *reader = site_open_reader(&site);
    size_t shown = 0;
    for (unsigned count = 0; count < FOLLOWED_ACTIONS; count++) {
        history_run(&history, &site, action_random_kind(&random),
                    test_random_below(&random, PICTURE_TABLES));
        if (test_random_below(&random, FOLLOWED_ACTIONS / 4) == 0) {
            site_close(&site);
            site_open(&site);
        }
        if (test_random_below(&random, 3) == 0) {
            check_shows(reader, history_picture(&history, shown));
            refresh(reader);
            shown = history.acknowledged;
            check_shows(reader, history_picture(&history, shown));
        }
    }
    assert_int_equal(limpet_close(reader, NULL), LIMPET_OK);
    history_release(&history);
    site_release(&site);
}

static void a_reader_stays_at_its_moment_until_it_is_refreshed(void **state)
{
    (void)state;
    uint64_t seed = test_seed(1);
    follow_a_history("sync", seed);
    follow_a_history("periodic", seed + 1);
}

/* Refreshes a reader from inside the writer's syncs. */
struct spy {
    _Atomic(limpet_database *) reader;
    const char *name_part;
    const char *query;
    unsigned looks;
    unsigned sightings;
};

static void look_during_sync(void *context, const char *path)
{
    struct spy *spy = context;
    limpet_database *reader = spy->reader;
    if (reader == NULL || strstr(path, spy->name_part) == NULL) {
        return;
    }
    limpet_statement *select = NULL;
    spy->looks += limpet_refresh(reader, NULL) == LIMPET_OK;
    spy->sightings +=
        limpet_prepare(reader, spy->query, LIMPET_TERMINATED, &select, NULL) == LIMPET_OK &&
        limpet_step(select, NULL) == LIMPET_ROW;
    limpet_finalize(select);
}

static void check_hidden_until_synced(const char *name_part, const char *change, const char *query)
{
    struct site site;
    struct spy spy = {.name_part = name_part, .query = query};
    site_init(&site, NULL);
    simulated_disk_intercept(site.test->disk, look_during_sync, &spy);
    site_open(&site);
    site_execute(&site, "CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t (k) VALUES (0)");
    limpet_database *reader = site_open_reader(&site);
    spy.reader = reader;
    site_execute(&site, "%s", change);
    assert_int_equal(spy.looks, 1);
    assert_int_equal(spy.sightings, 0);
    look_during_sync(&spy, name_part);
    assert_int_equal(spy.sightings, 1);
    spy.reader = NULL;
    assert_int_equal(limpet_close(reader, NULL), LIMPET_OK);
    site_release(&site);
}

static void nothing_is_shown_before_it_is_as_durable_as_its_writer_asked(void **state)
{
    (void)state;
    check_hidden_until_synced(".log", "INSERT INTO t (k) VALUES (1)",
                              "SELECT k FROM t WHERE k = 1");
    check_hidden_until_synced(".journal", "CREATE TABLE u (k int PRIMARY KEY)",
                              "SELECT count(*) FROM u");
}

static void a_write_whose_sync_failed_is_not_shown(void **state)
{
    struct site site;
    struct history history;
    specimen_copy(*state, &site);
    history_init(&history, history_present(&((struct specimen *)*state)->history), 1);
    site_open(&site);
    history_run(&history, &site, ACTION_BATCH, 0);
    site_settle(&site);
    simulated_disk_fail(site.test->disk, DISK_SYNC, 1, EIO, false);
    assert_int_equal(history_try(&history, &site, ACTION_FILL, 0, NULL), LIMPET_IO);
    limpet_database *reader = site_open_reader(&site);
    check_shows(reader, history_present(&history));
    assert_int_equal(limpet_close(reader, NULL), LIMPET_OK);
    history_release(&history);
    site_release(&site);
}

static void a_reader_changes_nothing_and_refuses_writes_by_name(void **state)
{
    static const char *const writes[] = {
        "DELETE FROM a WHERE p = 1",
        "CREATE TABLE z (k int PRIMARY KEY)",
        "TRUNCATE a",
        "DROP INDEX a_title",
        "REBUILD INDEX a_number",
        "FLUSH",
        "COMPACT",
    };
    const struct specimen *specimen = *state;
    struct site site;
    struct site_file index;
    limpet_error failure;
    specimen_copy(specimen, &site);
    /* It scans in place of an index file that will not do. */
    require(site_find_file(&site, ".idx", 0, &index));
    simulated_disk_truncate(site.test->disk, index.path, 1);
    require(site_find_file(&site, ".idx", 1, &index));
    file_discard(&site.test->env, index.path);
    uint64_t mutations = simulated_disk_count(site.test->disk, DISK_MUTATION);

    limpet_database *reader = site_open_reader(&site);
    check_shows(reader, history_present(&specimen->history));
    for (size_t at = 0; at < COUNT_OF(writes); at++) {
        assert_int_equal(limpet_execute(reader, writes[at], &failure), LIMPET_READ_ONLY);
        assert_non_null(strstr(failure.message, "read_only"));
    }
    refresh(reader);
    assert_done(limpet_execute(reader, "VERIFY", &failure));
    assert_done(limpet_close(reader, &failure));
    assert_int_equal(simulated_disk_count(site.test->disk, DISK_MUTATION), mutations);
    site_release(&site);
}

static void a_reader_backs_up_its_moment_or_asks_for_a_refresh(void **state)
{
    struct site site;
    struct history history;
    limpet_error failure;
    specimen_copy(*state, &site);
    history_init(&history, history_present(&((struct specimen *)*state)->history), 1);
    site_open(&site);
    site_settle(&site);
    limpet_database *reader = site_open_reader(&site);
    history_run(&history, &site, ACTION_COMPACT, 0);
    site_settle(&site);
    assert_int_equal(limpet_execute(reader, "VERIFY", &failure), LIMPET_STALE);
    assert_non_null(strstr(failure.message, "refresh"));
    assert_int_equal(limpet_backup(reader, TEST_DIRECTORY "/late", &failure), LIMPET_STALE);

    history_run(&history, &site, ACTION_BATCH, 0);
    refresh(reader);
    size_t shown = history.acknowledged;
    history_run(&history, &site, ACTION_FILL, 0);
    assert_done(limpet_backup(reader, TEST_DIRECTORY "/copy", &failure));
    assert_done(limpet_close(reader, &failure));
    site_close(&site);
    site.directory = TEST_DIRECTORY "/copy";
    site_open(&site);
    history_match(&history, &site, shown, shown);
    history_release(&history);
    site_release(&site);
}

static void a_refresh_costs_what_has_changed(void **state)
{
    (void)state;
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    for (int table = 0; table < IDLE_TABLES; table++) {
        site_execute(&site, "CREATE TABLE t%d (k int PRIMARY KEY); INSERT INTO t%d (k) VALUES (0)",
                     table, table);
    }
    site_close(&site);
    site_open(&site);
    site_execute(&site, "INSERT INTO t0 (k) VALUES (1)");
    limpet_database *reader = site_open_reader(&site);
    static const char *const changes[] = {"", "INSERT INTO t0 (k) VALUES (2)", "FLUSH"};
    for (size_t at = 0; at < COUNT_OF(changes); at++) {
        site_execute(&site, "%s", changes[at]);
        site_settle(&site);
        uint64_t reads = simulated_disk_count(site.test->disk, DISK_READ);
        refresh(reader);
        assert_in_range(simulated_disk_count(site.test->disk, DISK_READ) - reads, 1,
                        QUIET_READS_MAX);
    }
    assert_int_equal(limpet_close(reader, NULL), LIMPET_OK);
    site_release(&site);
}

static bool try_refreshing(void *context, const struct fault *fault, uint64_t nth)
{
    static const enum action_kind changes[] = {ACTION_BATCH, ACTION_ADD_OR_DROP_COLUMN,
                                               ACTION_FLUSH, ACTION_TRUNCATE, ACTION_BATCH};
    const struct specimen *specimen = context;
    struct site site;
    struct history history;
    limpet_error failure;
    specimen_copy(specimen, &site);
    history_init(&history, history_present(&specimen->history), 1);
    limpet_database *reader = site_open_reader(&site);
    site_open(&site);
    for (size_t at = 0; at < COUNT_OF(changes); at++) {
        history_run(&history, &site, changes[at], at % 2);
    }
    site_settle(&site);
    /* Its workers must not meet the fault, and its log must stay. */
    simulated_disk_fail(site.test->disk, DISK_CREATE, 1, EMFILE, true);
    require(site_try_close(&site, NULL) == LIMPET_IO);
    simulated_disk_heal(site.test->disk);

    fault_inject(fault, &site, nth);
    limpet_code code = limpet_refresh(reader, &failure);
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, code, &failure);
    check_shows(reader,
                code == LIMPET_OK ? history_present(&history) : history_picture(&history, 0));
    refresh(reader);
    check_shows(reader, history_present(&history));
    assert_done(limpet_close(reader, &failure));
    history_release(&history);
    site_release(&site);
    return struck;
}

static void a_failed_refresh_keeps_the_moment_and_the_next_one_works(void **state)
{
    fault_sweep(try_refreshing, *state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reader_stays_at_its_moment_until_it_is_refreshed),
        cmocka_unit_test(nothing_is_shown_before_it_is_as_durable_as_its_writer_asked),
        cmocka_unit_test(a_write_whose_sync_failed_is_not_shown),
        cmocka_unit_test(a_reader_changes_nothing_and_refuses_writes_by_name),
        cmocka_unit_test(a_reader_backs_up_its_moment_or_asks_for_a_refresh),
        cmocka_unit_test(a_refresh_costs_what_has_changed),
        cmocka_unit_test(a_failed_refresh_keeps_the_moment_and_the_next_one_works),
    };
    return cmocka_run_group_tests(tests, specimen_set_up, specimen_tear_down);
}
