/* A backup is one moment of the database, durable, or else it does not open. */
#include <pthread.h>
#include <stdio.h>

#include "tests/crash/damage.h"
#include "tests/crash/fault.h"

#define BACKUP_DIRECTORY TEST_DIRECTORY "/backup"

enum {
    ONLINE_BACKUPS = 24 / CRASH_TEST_THINNING
};

/* Opens the backup on a clone of `disk` that has lost power. */
static limpet_code restore(struct site *copy, struct simulated_disk *disk, const char *directory,
                           uint64_t seed)
{
    site_init(copy, simulated_disk_clone(disk));
    simulated_disk_reboot(copy->test->disk, seed);
    copy->directory = directory;
    site_set(copy, "create", "false");
    return site_try_open(copy, NULL);
}

struct errand {
    limpet_database *database;
    const struct history *history;
    char directory[TEST_PATH_BYTES];
    size_t low;
    size_t high;
    limpet_code code;
    limpet_error failure;
    atomic_bool done;
};

static void *back_up(void *context)
{
    struct errand *errand = context;
    errand->low = errand->history->acknowledged;
    errand->code = limpet_backup(errand->database, errand->directory, &errand->failure);
    errand->high = errand->history->attempted;
    errand->done = true;
    return NULL;
}

static void back_up_during_writes(struct site *site, struct history *history, unsigned round)
{
    struct errand errand = {.database = site->database, .history = history};
    (void)snprintf(errand.directory, sizeof errand.directory, BACKUP_DIRECTORY "%u", round);
    pthread_t thread;
    require(pthread_create(&thread, NULL, back_up, &errand) == 0);
    limpet_error failure;
    limpet_code code;
    do {
        code = history_try(history, site, action_random_kind(&history->random),
                           test_random_below(&history->random, PICTURE_TABLES), &failure);
    } while (code == LIMPET_OK && !errand.done);
    pthread_join(thread, NULL);
    assert_done(code);
    failure = errand.failure;
    assert_done(errand.code);

    struct site copy;
    assert_int_equal(restore(&copy, site->test->disk, errand.directory, 0), LIMPET_OK);
    history_match(history, &copy, errand.low, errand.high);
    site_execute(&copy, "VERIFY; CREATE KEYSPACE restored");
    site_close(&copy);
    site_check_files(&copy);
    site_release(&copy);
}

static void a_backup_during_writes_is_one_moment(void **state)
{
    (void)state;
    for (int periodic = 0; periodic <= 1; periodic++) {
        struct site site;
        struct history history;
        site_init(&site, NULL);
        site_set(&site, "durability", periodic ? "periodic" : "sync");
        site_set(&site, "memtable_memory", "48K");
        site_open(&site);
        history_init(&history, NULL, test_seed(1));
        history_furnish(&history, &site);
        /* Short transfers give the writer time to get in between. */
        simulated_disk_limit_transfers(site.test->disk, 64);
        for (unsigned round = 0; round < ONLINE_BACKUPS; round++) {
            back_up_during_writes(&site, &history, round);
        }
        history_release(&history);
        site_release(&site);
    }
}

static void check_whole_or_refused(struct simulated_disk *disk, const struct history *history,
                                   uint64_t seed, bool must_open)
{
    struct site copy;
    limpet_code code = restore(&copy, disk, BACKUP_DIRECTORY, seed);
    if (code != LIMPET_OK) {
        require(!must_open && (code == LIMPET_CORRUPT || code == LIMPET_NOT_FOUND));
        site_set(&copy, "salvage", "true");
        assert_int_equal(site_try_open(&copy, NULL), code);
    } else {
        history_check(history, &copy);
        site_execute(&copy, "VERIFY");
    }
    site_release(&copy);
}

static bool try_backup(void *context, const struct fault *fault, uint64_t nth)
{
    const struct specimen *specimen = context;
    struct site site;
    struct history history;
    limpet_error failure;
    specimen_copy(specimen, &site);
    history_init(&history, history_present(&specimen->history), 1);
    site_open(&site);
    history_run(&history, &site, ACTION_WRITE, 1);
    site_settle(&site);
    fault_inject(fault, &site, nth);
    limpet_code code = limpet_backup(site.database, BACKUP_DIRECTORY, &failure);
    bool struck = fault_heal(&site);
    fault_check_code(fault, struck, code, &failure);
    require(!(struck && fault->operations != 0 && (fault->operations & DISK_READ) == 0 &&
              code == LIMPET_OK));
    check_whole_or_refused(site.test->disk, &history, nth, code == LIMPET_OK);
    /* The failure of another directory is no reason to stop. */
    if (fault->operations != 0) {
        history_run(&history, &site, ACTION_WRITE, 1);
    }
    history_release(&history);
    site_release(&site);
    return struck;
}

static void half_a_backup_never_opens(void **state)
{
    fault_sweep(try_backup, *state);
}

static void a_backup_refuses_a_directory_in_use(void **state)
{
    struct site site;
    specimen_copy(*state, &site);
    site_open(&site);
    assert_int_equal(limpet_backup(site.database, SITE_DIRECTORY, NULL), LIMPET_EXISTS);
    site_execute(&site, "VERIFY");
    site_release(&site);
}

/* A backup that passed damage on in silence would replace the last good one. */
static void a_backup_refuses_a_damaged_file(void **state)
{
    static const char *const suffixes[] = {".sst", ".idx", ".log"};
    for (size_t at = 0; at < COUNT_OF(suffixes); at++) {
        struct site site;
        struct site_file file;
        limpet_error failure;
        specimen_copy(*state, &site);
        site_open(&site);
        site_execute(&site, "DELETE FROM a WHERE p = -1; VERIFY");
        require(site_find_file(&site, suffixes[at], 0, &file));
        simulated_disk_flip(site.test->disk, file.path, file.size_bytes - 1, 1);
        limpet_code code = limpet_backup(site.database, BACKUP_DIRECTORY, &failure);
        damage_check_blame(&file, code, &failure);
        site_release(&site);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backup_during_writes_is_one_moment),
        cmocka_unit_test(half_a_backup_never_opens),
        cmocka_unit_test(a_backup_refuses_a_directory_in_use),
        cmocka_unit_test(a_backup_refuses_a_damaged_file),
    };
    return cmocka_run_group_tests(tests, specimen_set_up, specimen_tear_down);
}
