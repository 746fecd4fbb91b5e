/* Writers and flushes that are held up: delays that grow, and waits that end with their timeout. */
#include <sys/resource.h>

#include "tests/crash/site.h"

enum {
    TIMEOUT_MS = 1000,
    TICK_NS = 10 * 1000 * 1000,
    CALM_WRITES = 100,
};

struct load {
    struct site site;
    limpet_statement *insert;
    int64_t key;
};

static limpet_code write_row(struct load *load)
{
    limpet_bind_int64(load->insert, 0, load->key++);
    limpet_code code = limpet_step(load->insert, NULL);
    limpet_reset(load->insert);
    return code;
}

static limpet_statement *prepare_with_timeout(struct site *site, const char *cql)
{
    limpet_error failure;
    limpet_statement *statement;
    assert_done(limpet_prepare(site->database, cql, LIMPET_TERMINATED, &statement, &failure));
    limpet_set_timeout(statement, TIMEOUT_MS);
    return statement;
}

/* Flushes are held up. The clock moves only as it is read, so only a wait can time out. */
static void begin(struct load *load)
{
    *load = (struct load){0};
    site_init(&load->site, NULL);
    site_set(&load->site, "memtable_memory", "256K");
    site_set(&load->site, "durability", "periodic");
    site_open_without_flushes(&load->site);
    site_execute(&load->site, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    load->insert = prepare_with_timeout(
        &load->site, "INSERT INTO t (k, v) VALUES (?, 'a value that is long enough to fill a "
                     "memtable with a few thousand rows, and no longer than that')");
}

static void check_no_delays(struct load *load)
{
    int64_t delays = site_statistic(&load->site, "", "write_delays");
    for (int count = 0; count < CALM_WRITES; count++) {
        assert_int_equal(write_row(load), LIMPET_DONE);
    }
    assert_int_equal(site_statistic(&load->site, "", "write_delays"), delays);
}

static void writers_are_slowed_ever_more_before_they_must_wait(void **state)
{
    (void)state;
    struct load load;
    struct site *site = &load.site;
    begin(&load);
    check_no_delays(&load);
    while (site_statistic(site, "", "pending_flushes") < 2) {
        assert_int_equal(write_row(&load), LIMPET_DONE);
    }
    site->test->clock.tick_ns = TICK_NS;
    int64_t stalls = site_statistic(site, "", "write_stalls");
    struct buffer delays = buffer_make(env_default());
    limpet_code code;
    do {
        int64_t delay_ns = site_statistic(site, "", "write_delay_ns");
        buffer_append(&delays, &delay_ns, sizeof delay_ns);
    } while ((code = write_row(&load)) == LIMPET_DONE);
    site->test->clock.tick_ns = 0;
    site_resume_flushes(site);

    assert_int_equal(code, LIMPET_TIMEOUT);
    assert_int_equal(site_statistic(site, "", "write_stalls"), stalls + 1);
    require(!delays.failed);
    const int64_t *total_ns = BUFFER_ITEMS(&delays, int64_t);
    size_t last = BUFFER_COUNT(&delays, int64_t) - 1;
    assert_true(total_ns[last] - total_ns[last / 2] > 4 * (total_ns[last / 2] - total_ns[0]));
    buffer_release(&delays);

    site_execute(site, "FLUSH");
    check_no_delays(&load);
    assert_int_equal(site_number(site, "SELECT count(*) FROM t"), load.key - 1);
    limpet_finalize(load.insert);
    site_release(site);
}

static void statements_that_wait_for_a_flush_obey_their_timeout(void **state)
{
    (void)state;
    static const char *const statements[] = {"FLUSH", "COMPACT"};
    limpet_code codes[COUNT_OF(statements)];
    struct load load;
    begin(&load);
    check_no_delays(&load);
    load.site.test->clock.tick_ns = TICK_NS;
    for (size_t at = 0; at < COUNT_OF(statements); at++) {
        limpet_statement *statement = prepare_with_timeout(&load.site, statements[at]);
        codes[at] = limpet_step(statement, NULL);
        limpet_finalize(statement);
    }
    load.site.test->clock.tick_ns = 0;
    site_resume_flushes(&load.site);
    limpet_finalize(load.insert);
    site_release(&load.site);
    for (size_t at = 0; at < COUNT_OF(statements); at++) {
        assert_int_equal(codes[at], LIMPET_TIMEOUT);
    }
}

/* The highest niceness of the threads that have synced each kind of file. */
struct niceness {
    atomic_int of_sstables;
    atomic_int of_edits;
};

static void note_niceness(void *context, const char *path)
{
    struct niceness *highest = context;
    int niceness = getpriority(PRIO_PROCESS, 0);
    if (strstr(path, ".sst") != NULL) {
        highest->of_sstables = MAX(highest->of_sstables, niceness);
    } else if (strstr(path, ".journal") != NULL) {
        highest->of_edits = MAX(highest->of_edits, niceness);
    }
}

static void workers_that_give_way_hold_the_locks_of_writers_at_normal_priority(void **state)
{
    (void)state;
    int normal = getpriority(PRIO_PROCESS, 0);
    if (normal == PRIO_MAX - 1) {
        skip();
    }
    struct niceness highest = {normal, normal};
    struct site site;
    site_init(&site, NULL);
    simulated_disk_intercept(site.test->disk, note_niceness, &highest);
    site_open(&site);
    site_execute(&site, "CREATE TABLE t (k int PRIMARY KEY) WITH compaction = {'min_threshold': 2};"
                        "INSERT INTO t (k) VALUES (1); FLUSH; INSERT INTO t (k) VALUES (2); FLUSH");
    site_settle(&site);
    assert_int_equal(site_statistic(&site, "", "compactions"), 1);
    site_release(&site);
    assert_true(highest.of_sstables > normal);
    assert_int_equal(highest.of_edits, normal);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writers_are_slowed_ever_more_before_they_must_wait),
        cmocka_unit_test(statements_that_wait_for_a_flush_obey_their_timeout),
        cmocka_unit_test(workers_that_give_way_hold_the_locks_of_writers_at_normal_priority),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
