/*
 * Crashes before every file operation of seeded histories. The disk is cloned at each, so one run
 * yields all of its crashes, those inside background work too. LIMPET_CRASHES=N goes on with new
 * histories until there have been N.
 */
#include <errno.h>
#include <inttypes.h>

#include "tests/crash/history.h"

enum {
    ACTIONS_PER_HISTORY = 72 / CRASH_TEST_THINNING,
    /* One in so many recoveries is itself crashed at every operation, down to this depth. */
    NESTING_ODDS = 48,
    /* One in so many crashed databases is first opened for reading. */
    READER_ODDS = 6,
    FAILING_CREATION_MAX = 4,
    DEPTH_MAX = 3,
    /* Enough small writes without a sync for the log to go through its mapped window. */
    BURST_WRITES = 1100,
    BURST_CRASHES = 16 / CRASH_TEST_THINNING,
};

struct crash {
    struct simulated_disk *disk;
    const struct history *history;
    struct promise promise;
};

/* Gathers the crashes of one site. */
struct recorder {
    struct site *site;
    /* While it is set, the site runs this history. Until then it is recovering from `cause`. */
    const struct history *history;
    struct crash cause;
    struct buffer crashes; /* Under the disk's lock while it is watched. */
    unsigned depth;
};

struct campaign {
    uint64_t random;
    uint64_t crash_count;
    uint64_t wanted_count;
    /* Every first crash is the death of the process, and its recovery is crashed in turn. */
    bool pairs_crashes;
    /* Some actions first meet a failure that passes. This counts those that did. */
    bool has_failures;
    unsigned failure_count;
};

static void record(void *context, struct simulated_disk *clone)
{
    struct recorder *recorder = context;
    struct crash crash = recorder->cause;
    if (recorder->history != NULL) {
        crash.history = recorder->history;
        crash.promise = history_promise(recorder->history);
    }
    crash.disk = clone;
    buffer_append(&recorder->crashes, &crash, sizeof crash);
}

static void start_recording(struct recorder *recorder)
{
    simulated_disk_watch(recorder->site->test->disk, record, recorder);
}

static void stop_recording(struct recorder *recorder)
{
    simulated_disk_watch(recorder->site->test->disk, NULL, NULL);
}

static bool one_in(struct campaign *campaign, uint64_t odds)
{
    return test_random_below(&campaign->random, odds) == 0;
}

/* Keeps a random part of what is unsynced, or none of it. */
static void lose_power(struct campaign *campaign, struct crash *crash)
{
    simulated_disk_reboot(crash->disk, one_in(campaign, 3) ? 0 : test_random(&campaign->random));
    crash->promise.acknowledged = crash->promise.durable;
}

static void recover(struct campaign *campaign, struct crash crash, unsigned depth);

/* Adds a crash at this very moment, and recovers from all. */
static void recover_from_all(struct campaign *campaign, struct recorder *recorder)
{
    stop_recording(recorder);
    record(recorder, simulated_disk_clone(recorder->site->test->disk));
    require(!recorder->crashes.failed);
    for (size_t at = 0; at < BUFFER_COUNT(&recorder->crashes, struct crash); at++) {
        recover(campaign, BUFFER_ITEMS(&recorder->crashes, struct crash)[at], recorder->depth + 1);
    }
    buffer_release(&recorder->crashes);
}

/* The new site's clock is behind that of the old one, and its writes must win all the same. */
static void go_on(struct campaign *campaign, struct site *site, struct history *sequel)
{
    site_execute(site, "VERIFY");
    history_run(sequel, site, ACTION_FILL, test_random_below(&campaign->random, PICTURE_TABLES));
    history_check(sequel, site);
    site_close(site);
    site_check_files(site);
}

/* A read-only handle must show what recovery will. Returns false if there is no database yet. */
static bool read_first(struct site *site, struct picture *shown)
{
    if (!simulated_disk_exists(site->test->disk, SITE_DIRECTORY "/MANIFEST")) {
        return false;
    }
    limpet_database *reader = site_open_reader(site);
    *shown = picture_take(reader);
    require(limpet_close(reader, NULL) == LIMPET_OK);
    return true;
}

static void recover(struct campaign *campaign, struct crash crash, unsigned depth)
{
    campaign->crash_count++;
    /* Otherwise only the process dies, and the power may fail while the next one recovers. */
    bool paired = campaign->pairs_crashes && depth == 1 && one_in(campaign, CRASH_TEST_THINNING);
    if (!paired && !one_in(campaign, 4)) {
        lose_power(campaign, &crash);
    }
    struct site site;
    site_init(&site, crash.disk);
    struct recorder recorder = {&site, NULL, crash, buffer_make(env_default()), depth};
    struct picture shown;
    bool nests = paired || (depth < DEPTH_MAX && one_in(campaign, NESTING_ODDS * depth));
    bool is_read_first = one_in(campaign, READER_ODDS) && read_first(&site, &shown);
    if (nests) {
        start_recording(&recorder);
    }
    site_open(&site);
    stop_recording(&recorder);
    size_t place =
        history_match(crash.history, &site, crash.promise.acknowledged, crash.promise.attempted);
    require(!is_read_first || picture_equal(&shown, history_picture(crash.history, place)));

    /* What a recovered database has shown is durable from then on. */
    struct history sequel;
    history_init(&sequel, history_picture(crash.history, place), test_random(&campaign->random));
    recorder.history = &sequel;
    if (nests) {
        start_recording(&recorder);
    }
    go_on(campaign, &site, &sequel);
    if (nests) {
        recover_from_all(campaign, &recorder);
    }
    history_release(&sequel);
    site_release(&site);
}

/* Ends the process in one of three ways, and starts the next from whatever it finds. */
static void restart(struct campaign *campaign, struct recorder *recorder, struct history *history)
{
    struct site *site = recorder->site;
    start_recording(recorder);
    bool closes = one_in(campaign, 3);
    if (closes) {
        site_close(site);
        history->durable = history->acknowledged;
    } else {
        site_kill(site);
    }
    if (one_in(campaign, 2)) {
        simulated_disk_reboot(site->test->disk, test_random(&campaign->random));
        history->acknowledged = history->durable;
    }
    manual_clock_advance_us(&site->test->clock, -INT64_C(3600) * MICROSECONDS_PER_SECOND);
    start_recording(recorder);
    site_open(site);
    recover_from_all(campaign, recorder);
    size_t place = history_match(history, site, history->acknowledged, history->attempted);
    struct picture present = *history_picture(history, place);
    history_release(history);
    history_init(history, &present, test_random(&campaign->random));
}

/* An action that failed is run again, after background work has got over the failure too. */
static void run_action(struct campaign *campaign, struct recorder *recorder,
                       struct history *history)
{
    struct site *site = recorder->site;
    enum action_kind kind = action_random_kind(&campaign->random);
    size_t table = test_random_below(&campaign->random, PICTURE_TABLES);
    if (!campaign->has_failures) {
        history_run(history, site, kind, table);
        return;
    }
    simulated_disk_fail(site->test->disk, DISK_CREATE,
                        1 + test_random_below(&campaign->random, FAILING_CREATION_MAX), EMFILE,
                        false);
    limpet_code code = history_try(history, site, kind, table, NULL);
    campaign->failure_count += simulated_disk_heal(site->test->disk);
    /* The attempt that met the failure may not have ended yet. */
    limpet_code settled = limpet_settle(site->database, NULL);
    require(settled == LIMPET_OK || settled == LIMPET_IO);
    if (code != LIMPET_OK) {
        assert_int_equal(code, LIMPET_IO);
        recover_from_all(campaign, recorder);
        history_forget_attempt(history);
        start_recording(recorder);
        history_run(history, site, kind, table);
    }
}

static void run_history(struct campaign *campaign, const char *durability)
{
    static const char *const memtable_sizes[] = {"4K", "48K", "1M"};
    struct site site;
    struct history history;
    site_init(&site, NULL);
    site_set(&site, "durability", durability);
    site_set(&site, "sync_interval_ms", "7000");
    site_set(&site, "io", one_in(campaign, 2) ? "pwrite" : "io_uring");
    uint64_t crash_count = campaign->crash_count;
    history_init(&history, NULL, test_random(&campaign->random));
    struct recorder recorder = {&site, &history, .crashes = buffer_make(env_default())};
    start_recording(&recorder);
    site_open(&site);
    if (one_in(campaign, 2)) {
        recover_from_all(campaign, &recorder);
        history_furnish(&history, &site);
    }
    for (unsigned count = 1; count <= ACTIONS_PER_HISTORY; count++) {
        start_recording(&recorder);
        run_action(campaign, &recorder, &history);
        /* Otherwise background work overlaps the next action. */
        if (count % 4 == 0) {
            site_settle(&site);
            recover_from_all(campaign, &recorder);
        }
        if (count % (ACTIONS_PER_HISTORY / 3) == 0) {
            size_t size = test_random_below(&campaign->random, COUNT_OF(memtable_sizes));
            site_set(&site, "memtable_memory", memtable_sizes[size]);
            restart(campaign, &recorder, &history);
        }
    }
    assert_true(campaign->crash_count - crash_count > ACTIONS_PER_HISTORY);
    history_release(&history);
    site_release(&site);
}

static void run_burst(struct campaign *campaign)
{
    struct site site;
    struct history history;
    site_init(&site, NULL);
    site_set(&site, "durability", "periodic");
    site_set(&site, "sync_interval_ms", "3600000");
    history_init(&history, NULL, test_random(&campaign->random));
    struct recorder recorder = {&site, &history, .crashes = buffer_make(env_default())};
    site_open(&site);
    history_furnish(&history, &site);
    for (unsigned count = 0; count < BURST_WRITES; count++) {
        history_run(&history, &site, ACTION_WRITE, 0);
    }
    uint64_t writes_before = simulated_disk_count(site.test->disk, DISK_WRITE);
    for (unsigned count = 0; count < BURST_CRASHES; count++) {
        history_run(&history, &site, ACTION_BATCH, 0);
        recover_from_all(campaign, &recorder);
    }
    /* All of those went through the window. */
    assert_int_equal(simulated_disk_count(site.test->disk, DISK_WRITE), writes_before);

    start_recording(&recorder);
    history_run(&history, &site, one_in(campaign, 2) ? ACTION_SYNC : ACTION_FLUSH, 0);
    history_run(&history, &site, ACTION_WRITE, 0);
    recover_from_all(campaign, &recorder);
    history_release(&history);
    site_release(&site);
}

static void run_backlog(struct campaign *campaign)
{
    struct site site;
    struct history history;
    site_init(&site, NULL);
    site_set(&site, "durability", "periodic");
    history_init(&history, NULL, test_random(&campaign->random));
    struct recorder recorder = {&site, &history, .crashes = buffer_make(env_default())};
    site_open(&site);
    history_furnish(&history, &site);
    site_close(&site);
    start_recording(&recorder);
    history_fill_logs(&history, &site);
    site_resume_flushes(&site);
    site_close(&site);
    recover_from_all(campaign, &recorder);
    history_release(&history);
    site_release(&site);
}

static void synced_writes_survive_every_crash(void **state)
{
    run_history(*state, "sync");
}

static void periodic_writes_recover_as_a_prefix(void **state)
{
    run_history(*state, "periodic");
}

static void work_that_resumes_after_a_failure_survives_every_crash(void **state)
{
    struct campaign *campaign = *state;
    campaign->has_failures = true;
    while (campaign->failure_count == 0) {
        run_history(campaign, "sync");
    }
    campaign->has_failures = false;
}

static void writes_through_the_mapped_window_recover_as_a_prefix(void **state)
{
    run_burst(*state);
}

static void several_logs_recover_as_a_prefix(void **state)
{
    run_backlog(*state);
}

/* The dead process may have left a new manifest that is visible but not yet durable. */
static void power_may_fail_while_a_killed_flush_is_recovered(void **state)
{
    struct campaign *campaign = *state;
    struct site site;
    struct history history;
    site_init(&site, NULL);
    history_init(&history, NULL, test_random(&campaign->random));
    struct recorder recorder = {&site, &history, .crashes = buffer_make(env_default())};
    site_open(&site);
    history_furnish(&history, &site);
    start_recording(&recorder);
    history_run(&history, &site, ACTION_COMPACT, 0);
    site_settle(&site);
    campaign->pairs_crashes = true;
    recover_from_all(campaign, &recorder);
    campaign->pairs_crashes = false;
    history_release(&history);
    site_release(&site);
}

static void further_histories_make_up_the_requested_crashes(void **state)
{
    struct campaign *campaign = *state;
    while (campaign->crash_count < campaign->wanted_count) {
        campaign->has_failures = one_in(campaign, 3);
        run_history(campaign, one_in(campaign, 2) ? "sync" : "periodic");
        run_burst(campaign);
        run_backlog(campaign);
    }
}

int main(void)
{
    const char *wanted = getenv("LIMPET_CRASHES");
    struct campaign campaign = {.random = test_seed(1),
                                .wanted_count = wanted != NULL ? strtoull(wanted, NULL, 10) : 0};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(synced_writes_survive_every_crash, &campaign),
        cmocka_unit_test_prestate(periodic_writes_recover_as_a_prefix, &campaign),
        cmocka_unit_test_prestate(work_that_resumes_after_a_failure_survives_every_crash,
                                  &campaign),
        cmocka_unit_test_prestate(writes_through_the_mapped_window_recover_as_a_prefix, &campaign),
        cmocka_unit_test_prestate(several_logs_recover_as_a_prefix, &campaign),
        cmocka_unit_test_prestate(power_may_fail_while_a_killed_flush_is_recovered, &campaign),
    };
    const struct CMUnitTest further[] = {
        cmocka_unit_test_prestate(further_histories_make_up_the_requested_crashes, &campaign),
    };
    int failed_count = cmocka_run_group_tests(tests, NULL, NULL);
    if (failed_count == 0 && campaign.crash_count < campaign.wanted_count) {
        failed_count = cmocka_run_group_tests(further, NULL, NULL);
    }
    print_message("Recovered from %" PRIu64 " crashes.\n", campaign.crash_count);
    return failed_count;
}
