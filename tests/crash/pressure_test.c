/* Writers under pressure: a disk that is short of room, and failures that pass. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "tests/crash/history.h"

enum {
    FILLER_WORDS = 32,
    ROWS_PER_SSTABLE = 200,
    SSTABLES = 4,
    SCHEMA_CHANGES_MAX = 64,
    TIDE_ACTIONS = 600 / CRASH_TEST_THINNING,
    TIDE_ROOM_BYTES_MAX = 48 * 1024,
    POLL_US = 1000,
    POLLS_MAX = 60000,
    REST_US = 2 * MICROSECONDS_PER_SECOND,
};

/* Half a kibibyte that does not compress below a quarter. */
static limpet_code try_insert(struct site *site, const char *table, int key, limpet_error *failure)
{
    uint64_t random = (uint64_t)key;
    struct buffer cql = buffer_make(env_default());
    buffer_printf(&cql, "INSERT INTO %s (k, v) VALUES (%d, '", table, key);
    for (int word = 0; word < FILLER_WORDS; word++) {
        buffer_printf(&cql, "%016" PRIx64, test_random(&random));
    }
    buffer_printf(&cql, "')");
    require(!cql.failed);
    limpet_code code = limpet_execute(site->database, (const char *)cql.data, failure);
    buffer_release(&cql);
    return code;
}

static void insert(struct site *site, const char *table, int first, int count)
{
    limpet_error failure;
    for (int key = first; key < first + count; key++) {
        assert_done(try_insert(site, table, key, &failure));
    }
}

static void leave_room(struct site *site, uint64_t room_bytes)
{
    simulated_disk_set_capacity(site->test->disk, site_file_bytes(site, "") + room_bytes);
}

/* Opens a database whose four SSTables are due to be merged once the caller says so. */
static void begin_with_sstables(struct site *site, int key_step)
{
    site_init(site, NULL);
    site_open(site);
    site_execute(site, "CREATE TABLE big (k int PRIMARY KEY, v text) "
                       "WITH compaction = {'enabled': 'false'};"
                       "CREATE TABLE small (k int PRIMARY KEY, v text)");
    for (int at = 0; at < SSTABLES; at++) {
        insert(site, "big", at * key_step, ROWS_PER_SSTABLE);
        site_execute(site, "FLUSH");
    }
}

static void enable_compaction(struct site *site, unsigned room_percent)
{
    leave_room(site, site_file_bytes(site, ".sst") * room_percent / 100);
    site_execute(site, "ALTER TABLE big WITH compaction = {'enabled': 'true'}");
    site_settle(site);
}

static void a_compaction_that_does_not_fit_is_made_smaller(void **state)
{
    (void)state;
    struct site site;
    begin_with_sstables(&site, ROWS_PER_SSTABLE);
    enable_compaction(&site, 80);
    assert_non_null(strstr(site.warnings, "compacting only 2 of 4 SSTables of main.big"));
    assert_int_equal(site_file_count(&site, ".sst"), SSTABLES - 1);
    assert_false(simulated_disk_heal(site.test->disk));
    insert(&site, "small", 0, 1);
    site_release(&site);
}

static void a_compaction_that_shrinks_its_inputs_is_tried_all_the_same(void **state)
{
    (void)state;
    struct site site;
    begin_with_sstables(&site, 0);
    enable_compaction(&site, 40);
    assert_int_equal(site_file_count(&site, ".sst"), SSTABLES - 1);
    site_release(&site);
}

static void a_compaction_that_cannot_fit_is_put_off_until_there_is_room(void **state)
{
    (void)state;
    struct site site;
    begin_with_sstables(&site, ROWS_PER_SSTABLE);
    enable_compaction(&site, 30);
    for (int opening = 0; opening < 2; opening++) {
        assert_non_null(strstr(site.warnings, "put off compacting"));
        insert(&site, "small", opening, 1);
        site_close(&site);
        site_open(&site);
        site_settle(&site);
    }
    /* It gave up before the disk was full, so no write could meet that. */
    assert_false(simulated_disk_heal(site.test->disk));
    site_settle(&site);
    assert_int_equal(site_statistic(&site, "main.big", "sstables"), 1);
    assert_int_equal(site_number(&site, "SELECT count(*) FROM big"), SSTABLES * ROWS_PER_SSTABLE);
    site_release(&site);
}

/* Uses up the journal's ordinary room too. */
static void fill_up(struct site *site)
{
    limpet_error failure;
    leave_room(site, 0);
    assert_int_equal(try_insert(site, "big", -1, &failure), LIMPET_FULL);
    limpet_code code = LIMPET_OK;
    for (int count = 0; code == LIMPET_OK && count < SCHEMA_CHANGES_MAX; count++) {
        code = limpet_execute(site->database, "ALTER TABLE small WITH gc_grace_seconds = 1", NULL);
    }
    assert_int_equal(code, LIMPET_FULL);
}

static void free_a_full_disk(const char *cql, bool reopens)
{
    struct site site;
    begin_with_sstables(&site, ROWS_PER_SSTABLE);
    insert(&site, "small", 0, ROWS_PER_SSTABLE / 2);
    if (reopens) {
        site_kill(&site);
        leave_room(&site, 0);
        site_open(&site);
    } else {
        site_execute(&site, "FLUSH");
    }
    fill_up(&site);
    site_execute(&site, "%s", cql);
    insert(&site, "small", -1, 1);
    site_kill(&site);
    simulated_disk_reboot(site.test->disk, 0);
    site_open(&site);
    assert_int_equal(site_number(&site, "SELECT count(*) FROM small"), ROWS_PER_SSTABLE / 2 + 1);
    assert_true(site_statistic(&site, "", "sstable_rows") < ROWS_PER_SSTABLE);
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

static void drop_and_truncate_work_with_no_byte_free(void **state)
{
    (void)state;
    for (int reopens = 0; reopens <= 1; reopens++) {
        free_a_full_disk("DROP TABLE big", reopens);
        free_a_full_disk("TRUNCATE big", reopens);
    }
}

/* Recovers a copy of the disk as a loss of power would leave it. */
static void check_crash(struct site *site, const struct history *history, uint64_t *random)
{
    struct site heir;
    site_init(&heir, simulated_disk_clone(site->test->disk));
    simulated_disk_reboot(heir.test->disk, test_random(random));
    site_open(&heir);
    history_check(history, &heir);
    site_close(&heir);
    site_check_files(&heir);
    site_release(&heir);
}

/* Another program takes and frees room. Only a race with it for the log's last block stops writes.
 */
static void a_disk_may_fill_and_empty_while_it_is_in_use(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct site site;
    struct history history;
    limpet_error failure;
    site_init(&site, NULL);
    site_set(&site, "memtable_memory", "24K");
    site_open(&site);
    history_init(&history, NULL, test_random(&random));
    history_furnish(&history, &site);
    unsigned refusals = 0;
    for (unsigned count = 0; count < TIDE_ACTIONS; count++) {
        limpet_code code = limpet_settle(site.database, &failure);
        require(code == LIMPET_OK || code == LIMPET_FULL);
        if (code == LIMPET_OK && test_random_below(&random, 8) == 0) {
            leave_room(&site, test_random_below(&random, TIDE_ROOM_BYTES_MAX));
        }
        enum action_kind kind = action_random_kind(&random);
        size_t table = test_random_below(&random, PICTURE_TABLES);
        code = code == LIMPET_OK ? history_try(&history, &site, kind, table, &failure) : code;
        if (code != LIMPET_OK) {
            assert_int_equal(code, LIMPET_FULL);
            refusals++;
            history_forget_attempt(&history);
            history_check(&history, &site);
            check_crash(&site, &history, &random);
            simulated_disk_heal(site.test->disk);
            history_run(&history, &site, kind, table);
            check_crash(&site, &history, &random);
        }
    }
    assert_true(refusals > 0);
    history_check(&history, &site);
    history_release(&history);
    site_release(&site);
}

static void await_statistic(struct site *site, const char *name, int64_t value)
{
    for (unsigned polls = 0; site_statistic(site, "", name) != value; polls++) {
        require(polls < POLLS_MAX);
        usleep(POLL_US);
    }
}

static void a_failed_flush_is_tried_again_without_being_asked(void **state)
{
    (void)state;
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    site_execute(&site, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    insert(&site, "t", 0, 1);
    simulated_disk_fail(site.test->disk, DISK_CREATE, 1, EMFILE, true);
    assert_int_equal(limpet_flush(site.database, NULL), LIMPET_IO);
    assert_int_equal(try_insert(&site, "t", 1, NULL), LIMPET_IO);
    assert_int_equal(site_statistic(&site, "", "pending_flushes"), 1);
    simulated_disk_heal(site.test->disk);
    await_statistic(&site, "pending_flushes", 0);
    insert(&site, "t", 1, 1);
    assert_int_equal(site_number(&site, "SELECT count(*) FROM t"), 2);
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

static void a_failed_compaction_is_tried_again_after_a_rest(void **state)
{
    (void)state;
    struct site site;
    begin_with_sstables(&site, ROWS_PER_SSTABLE);
    site_close(&site);
    site_open(&site);
    simulated_disk_fail(site.test->disk, DISK_CREATE, 1, EMFILE, false);
    site_execute(&site, "ALTER TABLE big WITH compaction = {'enabled': 'true'}");
    site_settle(&site);
    assert_int_equal(site_file_count(&site, ".sst"), SSTABLES);
    manual_clock_advance_us(&site.test->clock, REST_US);
    site_settle(&site);
    assert_int_equal(site_file_count(&site, ".sst"), 1);
    site_release(&site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_compaction_that_does_not_fit_is_made_smaller),
        cmocka_unit_test(a_compaction_that_shrinks_its_inputs_is_tried_all_the_same),
        cmocka_unit_test(a_compaction_that_cannot_fit_is_put_off_until_there_is_room),
        cmocka_unit_test(drop_and_truncate_work_with_no_byte_free),
        cmocka_unit_test(a_disk_may_fill_and_empty_while_it_is_in_use),
        cmocka_unit_test(a_failed_flush_is_tried_again_without_being_asked),
        cmocka_unit_test(a_failed_compaction_is_tried_again_after_a_rest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
