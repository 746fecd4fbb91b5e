/* Many tables and indexes: what a change costs, and that the cheaper ways are still safe. */
#include <stdio.h>

#include "tests/crash/site.h"

enum {
    FEW_TABLES = 100,
    MANY_TABLES = 4 * FEW_TABLES,
    FLUSHED_TABLES = 12,
    FLUSH_SYNCS_MAX = 8,
    CRASH_STRIDE = 5 * CRASH_TEST_THINNING,
};

static void create_tables(struct site *site, int first, int end)
{
    for (int at = first; at < end; at++) {
        site_execute(site,
                     "CREATE TABLE t%d (k int PRIMARY KEY, a int, b int, c text);"
                     "CREATE INDEX ON t%d (a); CREATE INDEX ON t%d (b); CREATE INDEX ON t%d (c)",
                     at, at, at, at);
    }
}

struct cost {
    uint64_t written_bytes;
    uint64_t syncs;
    uint64_t allocations;
};

static struct cost cost_so_far(struct site *site)
{
    return (struct cost){simulated_disk_written_bytes(site->test->disk),
                         simulated_disk_count(site->test->disk, DISK_SYNC),
                         site->test->allocator.count};
}

static void creating_tables_costs_in_proportion_to_their_number(void **state)
{
    (void)state;
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    create_tables(&site, 0, FEW_TABLES);
    struct cost few = cost_so_far(&site);
    create_tables(&site, FEW_TABLES, MANY_TABLES);
    struct cost many = cost_so_far(&site);
    uint64_t allowed = MANY_TABLES / FEW_TABLES + 1;
    assert_true(many.written_bytes <= allowed * few.written_bytes);
    assert_true(many.allocations <= allowed * few.allocations);
    /* One for each of a table's four statements, and a few for checkpoints. */
    assert_true(many.syncs <= UINT64_C(5) * MANY_TABLES);

    site_execute(&site, "DROP TABLE t7; DROP INDEX t8_a_idx");
    site_kill(&site);
    simulated_disk_reboot(site.test->disk, 0);
    site_open(&site);
    assert_int_equal(site_statistic(&site, "", "tables"), MANY_TABLES - 1);
    site_execute(&site, "CREATE INDEX t8_a_idx ON t9 (k)");
    assert_int_equal(limpet_execute(site.database, "CREATE INDEX t300_c_idx ON t8 (a)", NULL),
                     LIMPET_EXISTS);
    site_release(&site);
}

struct crashes {
    struct buffer disks;
    unsigned count;
};

static void keep_crash(void *context, struct simulated_disk *clone)
{
    struct crashes *crashes = context;
    crashes->count++;
    buffer_append(&crashes->disks, &clone, sizeof(struct simulated_disk *));
}

static void check_recovery(struct simulated_disk *disk, uint64_t seed)
{
    struct site site;
    site_init(&site, disk);
    simulated_disk_reboot(disk, seed);
    site_open(&site);
    for (int at = 0; at < FLUSHED_TABLES; at++) {
        char cql[TEST_PATH_BYTES];
        (void)snprintf(cql, sizeof cql, "SELECT k FROM t%d WHERE c = 'x'", at);
        assert_int_equal(site_number(&site, cql), at);
    }
    assert_string_equal(site.warnings, "");
    site_execute(&site, "VERIFY");
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

static void a_flush_of_many_files_syncs_them_together_and_in_time(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    create_tables(&site, 0, FLUSHED_TABLES);
    for (int at = 0; at < FLUSHED_TABLES; at++) {
        site_execute(&site, "INSERT INTO t%d (k, a, b, c) VALUES (%d, 1, 2, 'x')", at, at);
    }
    struct crashes crashes = {.disks = buffer_make(env_default())};
    uint64_t syncs = cost_so_far(&site).syncs;
    simulated_disk_watch(site.test->disk, keep_crash, &crashes);
    site_execute(&site, "FLUSH");
    simulated_disk_watch(site.test->disk, NULL, NULL);
    assert_in_range(cost_so_far(&site).syncs - syncs, 1, FLUSH_SYNCS_MAX);
    assert_int_equal(site_file_count(&site, ".idx"), 3 * FLUSHED_TABLES);
    keep_crash(&crashes, simulated_disk_clone(site.test->disk));
    site_release(&site);

    require(!crashes.disks.failed);
    for (unsigned at = 0; at < crashes.count; at++) {
        struct simulated_disk *disk = BUFFER_ITEMS(&crashes.disks, struct simulated_disk *)[at];
        /* The syncs and the edit come last. */
        if (at % CRASH_STRIDE == 0 || at + FLUSH_SYNCS_MAX >= crashes.count) {
            check_recovery(disk, at % 2 == 0 ? 0 : test_random(&random));
        } else {
            simulated_disk_destroy(disk);
        }
    }
    buffer_release(&crashes.disks);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(creating_tables_costs_in_proportion_to_their_number),
        cmocka_unit_test(a_flush_of_many_files_syncs_them_together_and_in_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
