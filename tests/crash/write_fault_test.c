/* Fails each allocation and file operation of everything that changes a database. */
#include <errno.h>

#include "tests/crash/fault.h"
#include "tests/crash/history.h"

enum {
    SHORT_TRANSFER_BYTES = 37,
    SHORT_TRANSFER_ACTIONS = 80,
    CAPACITY_STEP_BYTES = 1500 * CRASH_TEST_THINNING,
};

/* Changes nothing that a picture shows. */
#define PROBE "DELETE FROM a WHERE p = -1"

struct scene {
    struct specimen closed;
    struct specimen killed;
    enum action_kind kind;
    size_t table;
    bool starts_log; /* The action finds no log. */
    uint64_t random;
};

static void begin(const struct specimen *specimen, struct site *site, struct history *history)
{
    specimen_copy(specimen, site);
    history_init(history, history_present(&specimen->history), 1);
}

/* Reopens, writes, loses power and reopens: nothing may rest on what a failed sync left behind. */
static void recover_and_end(struct scene *scene, struct site *site, struct history *history,
                            size_t high)
{
    site_set(site, "durability", "sync");
    site_open(site);
    size_t place = history_match(history, site, history->acknowledged, high);
    struct history sequel;
    history_init(&sequel, history_picture(history, place), 2);
    if (test_random_below(&scene->random, 4) == 0) {
        history_run(&sequel, site, ACTION_WRITE, 1);
        site_kill(site);
        simulated_disk_reboot(site->test->disk, 0);
        site_open(site);
        history_check(&sequel, site);
        site_execute(site, "VERIFY");
    }
    site_close(site);
    site_check_files(site);
    history_release(&sequel);
    history_release(history);
    site_release(site);
}

static bool try_action(void *context, const struct fault *fault, uint64_t nth)
{
    struct scene *scene = context;
    struct site site;
    struct history history;
    limpet_error failure;
    begin(&scene->closed, &site, &history);
    site_set(&site, "durability", scene->kind == ACTION_SYNC ? "periodic" : "sync");
    site_set(&site, "io", nth % 2 == 0 ? "pwrite" : "io_uring");
    site_open(&site);
    if (!scene->starts_log) {
        history_run(&history, &site, ACTION_WRITE, 0);
    }

    fault_inject(fault, &site, nth);
    limpet_code code = history_try(&history, &site, scene->kind, scene->table, &failure);
    limpet_error later_failure;
    limpet_code later_code = limpet_settle(site.database, &later_failure);
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, code, &failure);
    fault_check_code(fault, struck, later_code, &later_failure);

    history_check(&history, &site);
    limpet_code probed = limpet_execute(site.database, PROBE, &failure);
    bool must_stop = struck && fault->doubt == DOUBT_ALWAYS;
    bool may_stop = struck && fault->doubt != DOUBT_NEVER;
    require(probed == LIMPET_STOPPED ? may_stop : probed == LIMPET_OK && !must_stop);
    if (probed == LIMPET_OK && code != LIMPET_OK) {
        /* What failed without leaving doubt works when it is asked for again. */
        history_forget_attempt(&history);
        history_run(&history, &site, scene->kind, scene->table);
        history_check(&history, &site);
    }
    assert_int_equal(site_try_close(&site, &failure), probed);
    bool in_doubt = probed == LIMPET_STOPPED;
    recover_and_end(scene, &site, &history, in_doubt ? history.attempted : history.acknowledged);
    return struck;
}

static void sweep_action(struct scene *scene, enum action_kind kind, size_t table)
{
    scene->kind = kind;
    scene->table = table;
    fault_sweep(try_action, scene);
}

static void writes_fail_whole(void **state)
{
    struct scene *scene = *state;
    scene->starts_log = true;
    sweep_action(scene, ACTION_BATCH, 0);
    scene->starts_log = false;
    sweep_action(scene, ACTION_SYNC, 0);
}

/* It makes the fourth SSTable of its table, so a compaction follows in the background. */
static void a_flush_and_its_compaction_fail_cleanly(void **state)
{
    sweep_action(*state, ACTION_FLUSH, 0);
}

static void a_full_compaction_fails_cleanly(void **state)
{
    struct scene *scene = *state;
    scene->starts_log = true;
    sweep_action(scene, ACTION_COMPACT, 1);
    scene->starts_log = false;
}

static void index_builds_fail_cleanly(void **state)
{
    sweep_action(*state, ACTION_CREATE_OR_DROP_NUMBER_INDEX, 1);
    sweep_action(*state, ACTION_REBUILD_INDEX, 0);
}

static void schema_changes_fail_whole(void **state)
{
    sweep_action(*state, ACTION_ADD_OR_DROP_COLUMN, 0);
    sweep_action(*state, ACTION_TRUNCATE, 0);
    sweep_action(*state, ACTION_CREATE_OR_DROP_TITLE_INDEX, 0);
    sweep_action(*state, ACTION_CREATE_OR_DROP_TABLE, 1);
    sweep_action(*state, ACTION_CREATE_OR_DROP_KEYSPACE, 0);
}

static bool try_opening(void *context, const struct fault *fault, uint64_t nth)
{
    struct scene *scene = context;
    struct site site;
    struct history history;
    limpet_error failure;
    begin(&scene->killed, &site, &history);
    fault_inject(fault, &site, nth);
    limpet_code code = site_try_open(&site, &failure);
    limpet_code settled = code == LIMPET_OK ? limpet_settle(site.database, &failure) : code;
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, settled, &failure);
    require(!(struck && fault->doubt == DOUBT_ALWAYS && settled == LIMPET_OK));
    if (code == LIMPET_OK) {
        history_check(&history, &site);
        site_kill(&site);
    }
    recover_and_end(scene, &site, &history, 0);
    return struck;
}

static void recovery_fails_without_harm(void **state)
{
    fault_sweep(try_opening, *state);
}

static bool try_creating(void *context, const struct fault *fault, uint64_t nth)
{
    struct site site;
    struct history history;
    limpet_error failure;
    site_init(&site, NULL);
    history_init(&history, NULL, 1);
    fault_inject(fault, &site, nth);
    limpet_code code = site_try_open(&site, &failure);
    if (code == LIMPET_OK) {
        code = history_try(&history, &site, ACTION_CREATE_OR_DROP_TABLE, 0, &failure);
    }
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, code, &failure);
    require(!(struck && fault->doubt == DOUBT_ALWAYS && code == LIMPET_OK));
    site_kill(&site);
    recover_and_end(context, &site, &history, history.attempted);
    return struck;
}

static void creation_fails_without_harm(void **state)
{
    fault_sweep(try_creating, *state);
}

static bool try_closing(void *context, const struct fault *fault, uint64_t nth)
{
    struct scene *scene = context;
    struct site site;
    struct history history;
    limpet_error failure;
    begin(&scene->closed, &site, &history);
    site_set(&site, "durability", "periodic");
    site_open(&site);
    history_run(&history, &site, ACTION_WRITE, 1);
    fault_inject(fault, &site, nth);
    limpet_code code = site_try_close(&site, &failure);
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, code, &failure);
    require(!(struck && fault->doubt == DOUBT_ALWAYS && code == LIMPET_OK));
    if (code == LIMPET_OK) {
        simulated_disk_reboot(site.test->disk, 0);
    }
    recover_and_end(scene, &site, &history, history.attempted);
    return struck;
}

static void closing_reports_its_failures(void **state)
{
    fault_sweep(try_closing, *state);
}

static void a_stop_does_not_leave_acknowledged_writes_unsynced(void **state)
{
    struct scene *scene = *state;
    struct site site;
    struct history history;
    begin(&scene->closed, &site, &history);
    site_set(&site, "durability", "periodic");
    site_set(&site, "sync_interval_ms", "3600000");
    history_fill_logs(&history, &site);
    /* No log has been synced, and the next sync is that of a flush. */
    simulated_disk_fail(site.test->disk, DISK_SYNC, 1, EIO, false);
    site_resume_flushes(&site);
    assert_int_equal(limpet_settle(site.database, NULL), LIMPET_STOPPED);
    assert_int_equal(site_try_close(&site, NULL), LIMPET_STOPPED);
    simulated_disk_reboot(site.test->disk, 0);
    recover_and_end(scene, &site, &history, history.acknowledged);
}

static void short_reads_and_writes_are_completed(void **state)
{
    struct scene *scene = *state;
    struct site site;
    struct history history;
    begin(&scene->killed, &site, &history);
    simulated_disk_limit_transfers(site.test->disk, SHORT_TRANSFER_BYTES);
    site_open(&site);
    for (unsigned count = 0; count < SHORT_TRANSFER_ACTIONS; count++) {
        history_run(&history, &site, action_random_kind(&scene->random), count % PICTURE_TABLES);
    }
    site_execute(&site, "VERIFY");
    site_kill(&site);
    recover_and_end(scene, &site, &history, history.attempted);
}

/* Returns whether recovery, and a write and a flush after it, found room. */
static bool try_capacity(struct scene *scene, uint64_t spare_bytes)
{
    struct site site;
    struct history history;
    struct site_file index;
    limpet_error failure;
    begin(&scene->killed, &site, &history);
    require(site_find_file(&site, ".idx", 0, &index));
    file_discard(&site.test->env, index.path);
    simulated_disk_set_capacity(site.test->disk, site_file_bytes(&site, "") + spare_bytes);
    site_open(&site);
    history_check(&history, &site);
    limpet_code code = history_try(&history, &site, ACTION_FILL, 0, &failure);
    if (code == LIMPET_OK) {
        code = limpet_compact(site.database, &failure);
    }
    require(code == LIMPET_OK || code == LIMPET_FULL || code == LIMPET_STOPPED);
    require(code == LIMPET_OK || strstr(failure.message, "No space") != NULL);
    history_check(&history, &site);
    site_kill(&site);
    recover_and_end(scene, &site, &history, history.attempted);
    return code == LIMPET_OK;
}

static void a_full_disk_opens_for_reading(void **state)
{
    uint64_t spare_bytes = 0;
    while (!try_capacity(*state, spare_bytes)) {
        spare_bytes += CAPACITY_STEP_BYTES;
    }
    assert_true(spare_bytes > 0);
}

static int set_up(void **state)
{
    static struct scene scene;
    scene.random = test_seed(1);
    specimen_init(&scene.closed, SPECIMEN_CLOSED);
    specimen_init(&scene.killed, SPECIMEN_KILLED);
    *state = &scene;
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    specimen_release(&scene->closed);
    specimen_release(&scene->killed);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_fail_whole),
        cmocka_unit_test(a_flush_and_its_compaction_fail_cleanly),
        cmocka_unit_test(a_full_compaction_fails_cleanly),
        cmocka_unit_test(index_builds_fail_cleanly),
        cmocka_unit_test(schema_changes_fail_whole),
        cmocka_unit_test(recovery_fails_without_harm),
        cmocka_unit_test(creation_fails_without_harm),
        cmocka_unit_test(closing_reports_its_failures),
        cmocka_unit_test(a_stop_does_not_leave_acknowledged_writes_unsynced),
        cmocka_unit_test(short_reads_and_writes_are_completed),
        cmocka_unit_test(a_full_disk_opens_for_reading),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
