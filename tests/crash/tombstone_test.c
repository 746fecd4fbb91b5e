/* What is deleted stays deleted, and in the end leaves the disk. */
#include <inttypes.h>
#include <pthread.h>
#include <time.h>

#include "tests/crash/site.h"

#define COUNT_VICTIM "SELECT count(*) FROM t WHERE p = 0 AND c = 1 AND v = 7"
#define PUT_VICTIM "INSERT INTO t (p, c, v) VALUES (0, 1, 7) USING TIMESTAMP 100"

enum {
    BULK_ROWS = 1000,
    TIER_SSTABLES = 4,
    AMBUSH_WAIT_US = 100 * 1000,
    AN_HOUR_S = 3600,
};

static const char *const deletions[] = {
    "DELETE v FROM t USING TIMESTAMP 200 WHERE p = 0 AND c = 1",
    "DELETE FROM t USING TIMESTAMP 200 WHERE p = 0 AND c = 1",
    "DELETE FROM t USING TIMESTAMP 200 WHERE p = 0 AND c > 0",
    "DELETE FROM t USING TIMESTAMP 200 WHERE p = 0",
    "UPDATE t USING TIMESTAMP 200 AND TTL 1 SET v = 8 WHERE p = 0 AND c = 1",
};

static void create_table(struct site *site, const char *compaction)
{
    site_open(site);
    site_execute(site,
                 "CREATE TABLE t (p int, c int, v int, filler text, PRIMARY KEY (p, c)) WITH "
                 "gc_grace_seconds = 0 AND compaction = {%s}; CREATE INDEX ON t (v)",
                 compaction);
}

static void begin(struct site *site, const char *compaction)
{
    site_init(site, NULL);
    create_table(site, compaction);
}

static void let_time_pass(struct site *site)
{
    manual_clock_advance_us(&site->test->clock, (int64_t)AN_HOUR_S * MICROSECONDS_PER_SECOND);
    site_settle(site);
}

static void put_bulk(struct site *site, int partitions, const char *options)
{
    uint64_t random = 1;
    for (int row = 0; row < BULK_ROWS; row++) {
        site_execute(site,
                     "INSERT INTO t (p, c, v, filler) VALUES (%d, %d, 0, '%" PRIx64 "%" PRIx64
                     "%" PRIx64 "%" PRIx64 "') %s",
                     1 + row % partitions, row, test_random(&random), test_random(&random),
                     test_random(&random), test_random(&random), options);
    }
}

static void check_stays_dead(struct site *site)
{
    assert_int_equal(site_number(site, COUNT_VICTIM), 0);
    assert_int_equal(site_number(site, "SELECT count(*) FROM t WHERE v = 7"), 0);
    site_execute(site, "COMPACT");
    assert_int_equal(site_number(site, COUNT_VICTIM), 0);
    site_release(site);
}

static void a_tombstone_outlives_a_merge_without_the_older_sstable(void **state)
{
    (void)state;
    for (size_t at = 0; at < COUNT_OF(deletions); at++) {
        struct site site;
        struct site_file oldest;
        begin(&site, "'min_sstable_size': '1', 'tombstone_threshold': '1.0'");
        put_bulk(&site, BULK_ROWS, "");
        site_execute(&site, PUT_VICTIM "; FLUSH; %s; FLUSH", deletions[at]);
        require(site_find_file(&site, ".sst", 0, &oldest));
        let_time_pass(&site);
        for (int count = 1; count < TIER_SSTABLES; count++) {
            site_execute(&site, "INSERT INTO t (p, c) VALUES (-1, %d); FLUSH", count);
        }
        site_settle(&site);
        site_close(&site);
        assert_int_equal(site_file_count(&site, ".sst"), 2);
        assert_true(simulated_disk_exists(site.test->disk, oldest.path));
        site_open(&site);
        check_stays_dead(&site);
    }
}

static void a_tombstone_outlives_a_merge_while_a_memtable_holds_the_row(void **state)
{
    (void)state;
    for (size_t at = 0; at < COUNT_OF(deletions); at++) {
        struct site site;
        begin(&site, "'enabled': 'false'");
        site_execute(&site, "%s; FLUSH; INSERT INTO t (p, c) VALUES (-1, 0); FLUSH; " PUT_VICTIM,
                     deletions[at]);
        let_time_pass(&site);
        site_execute(&site, "ALTER TABLE t WITH compaction = {'enabled': 'true', "
                            "'min_threshold': '2'}");
        site_settle(&site);
        site_kill(&site);
        assert_int_equal(site_file_count(&site, ".log"), 1);
        site_open(&site);
        check_stays_dead(&site);
    }
}

/* Has another thread write and read the row when a compaction creates a certain file. */
struct ambush {
    limpet_database *database;
    _Atomic(const char *) name; /* A part of the file's name. NULL once sprung. */
    pthread_t thread;
    bool joined;
    limpet_code code; /* Of the thread's first step of a SELECT. */
};

static void *write_late(void *context)
{
    struct ambush *ambush = context;
    limpet_statement *select = NULL;
    ambush->code = limpet_execute(ambush->database, PUT_VICTIM, NULL);
    if (ambush->code == LIMPET_OK) {
        ambush->code = limpet_prepare(ambush->database, "SELECT v FROM t WHERE p = 0 AND v = 7",
                                      LIMPET_TERMINATED, &select, NULL);
    }
    if (ambush->code == LIMPET_OK) {
        ambush->code = limpet_step(select, NULL);
    }
    limpet_finalize(select);
    return NULL;
}

static void spring(void *context, const char *path)
{
    struct ambush *ambush = context;
    const char *name = ambush->name;
    if (name != NULL && strstr(path, name) != NULL &&
        atomic_exchange(&ambush->name, NULL) != NULL &&
        pthread_create(&ambush->thread, NULL, write_late, ambush) == 0) {
        /* The engine may make the write wait for this very operation. */
        int64_t end_us = env_wall_us(env_default()) + AMBUSH_WAIT_US;
        struct timespec deadline = {end_us / MICROSECONDS_PER_SECOND,
                                    end_us % MICROSECONDS_PER_SECOND * 1000};
        ambush->joined = pthread_timedjoin_np(ambush->thread, NULL, &deadline) == 0;
    }
}

/* After the grace, a write that follows the purge may live. But once hidden, it stays hidden. */
static void write_during_compaction(const char *deletion, const char *file_name_part)
{
    struct site site;
    struct ambush ambush = {0};
    site_init(&site, NULL);
    simulated_disk_intercept(site.test->disk, spring, &ambush);
    create_table(&site, "");
    ambush.database = site.database;
    /* The grace holds the compaction back, and the last write leaves a log for the late one. */
    site_execute(&site,
                 "ALTER TABLE t WITH gc_grace_seconds = 60; %s; FLUSH;"
                 "INSERT INTO t (p, c) VALUES (-1, 0)",
                 deletion);
    site_settle(&site);
    ambush.name = file_name_part;
    let_time_pass(&site);
    require(ambush.name == NULL);
    if (!ambush.joined) {
        pthread_join(ambush.thread, NULL);
    }
    require(ambush.code == LIMPET_ROW || ambush.code == LIMPET_DONE);
    assert_int_equal(site_number(&site, COUNT_VICTIM), ambush.code == LIMPET_ROW);
    site_release(&site);
}

static void a_late_write_during_the_merge_stays_hidden(void **state)
{
    (void)state;
    for (size_t at = 0; at < COUNT_OF(deletions); at++) {
        write_during_compaction(deletions[at], ".sst");
    }
}

static void a_late_write_during_the_manifest_change_does_not_surface(void **state)
{
    (void)state;
    write_during_compaction(deletions[1], "MANIFEST");
}

static void check_gone(struct site *site)
{
    let_time_pass(site);
    let_time_pass(site);
    assert_int_equal(site_number(site, "SELECT count(*) FROM t"), 0);
    site_close(site);
    assert_int_equal(site_file_count(site, ".sst") + site_file_count(site, ".idx"), 0);
    site_release(site);
}

static void expired_rows_leave_an_sstable_that_has_no_partner(void **state)
{
    (void)state;
    struct site site;
    begin(&site, "");
    put_bulk(&site, BULK_ROWS, "USING TTL 60");
    site_execute(&site, "FLUSH");
    site_settle(&site);
    assert_int_equal(site_file_count(&site, ".sst"), 1);
    check_gone(&site);
}

static void deleted_rows_leave_an_sstable_of_another_tier(void **state)
{
    (void)state;
    static const struct {
        int partitions;
        const char *rest;
    } shapes[] = {{BULK_ROWS, ""}, {2, ""}, {2, "AND c >= 0"}};
    for (size_t at = 0; at < COUNT_OF(shapes); at++) {
        struct site site;
        begin(&site, "'min_sstable_size': '1'");
        put_bulk(&site, shapes[at].partitions, "");
        site_execute(&site, "FLUSH");
        for (int p = 1; p <= shapes[at].partitions; p++) {
            site_execute(&site, "DELETE FROM t WHERE p = %d %s", p, shapes[at].rest);
        }
        site_execute(&site, "FLUSH");
        check_gone(&site);
    }
}

/* Returns after how many seconds the deleted rows have left the disk. */
static int reopen_until_purged(int deleted_partitions)
{
    enum {
        PARTITIONS = 20,
        ROWS_PER_PARTITION = 25,
        REOPENING_S = 15,
        PATIENCE_S = 900,
    };
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    site_execute(&site, "CREATE TABLE wide (p int, c int, PRIMARY KEY (p, c)) "
                        "WITH gc_grace_seconds = 0");
    for (int row = 0; row < PARTITIONS * ROWS_PER_PARTITION; row++) {
        site_execute(&site, "INSERT INTO wide (p, c) VALUES (%d, %d)", row % PARTITIONS, row);
    }
    site_execute(&site, "FLUSH");
    for (int p = 0; p < deleted_partitions; p++) {
        site_execute(&site, "DELETE FROM wide WHERE p = %d", p);
    }
    int64_t live_rows = (int64_t)(PARTITIONS - deleted_partitions) * ROWS_PER_PARTITION;
    int elapsed_s = 0;
    do {
        require(elapsed_s < PATIENCE_S);
        /* The wait must outlast both a clean close and a crash. */
        if (elapsed_s % 2 == 0) {
            site_close(&site);
        } else {
            site_kill(&site);
        }
        elapsed_s += REOPENING_S;
        manual_clock_advance_us(&site.test->clock, (int64_t)REOPENING_S * MICROSECONDS_PER_SECOND);
        site_open(&site);
        site_settle(&site);
    } while (site_statistic(&site, "", "sstable_rows") > live_rows);
    assert_int_equal(site_number(&site, "SELECT count(*) FROM wide"), live_rows);
    site_release(&site);
    return elapsed_s;
}

static void deleted_partitions_free_their_space_in_a_program_that_keeps_reopening(void **state)
{
    (void)state;
    /* Many pay for a compaction at once. One alone has to wait. */
    assert_true(reopen_until_purged(10) < 60);
    assert_true(reopen_until_purged(1) > 60);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tombstone_outlives_a_merge_without_the_older_sstable),
        cmocka_unit_test(a_tombstone_outlives_a_merge_while_a_memtable_holds_the_row),
        cmocka_unit_test(a_late_write_during_the_merge_stays_hidden),
        cmocka_unit_test(a_late_write_during_the_manifest_change_does_not_surface),
        cmocka_unit_test(expired_rows_leave_an_sstable_that_has_no_partner),
        cmocka_unit_test(deleted_rows_leave_an_sstable_of_another_tier),
        cmocka_unit_test(deleted_partitions_free_their_space_in_a_program_that_keeps_reopening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
