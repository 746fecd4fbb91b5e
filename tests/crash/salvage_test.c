/* A salvage opens a damaged database, says what is lost, keeps the rest and leaves it sound. */
#include <inttypes.h>
#include <stdio.h>

#include "tests/crash/damage.h"
#include "tests/crash/fault.h"
#include "wal/wal_format.h"

enum {
    FLIPS_PER_FILE = 8,
    FLIPS_PER_SMALL_FILE = 32,
    LOGGED_BATCHES = 2, /* Of a specimen. */
    ALLOCATION_STRIDE = 3,
    WIDE_ROWS = 1500,
    WIDE_RANGE_ROWS = 300,
    BLOCK_STEP_BYTES = BLOCK_BYTES * (CRASH_TEST_THINNING > 1 ? 3 : 1),
};

static void salvage(struct site *site, const struct site_file *file)
{
    site_set(site, "salvage", "true");
    site_open(site);
    site_set(site, "salvage", "false");
    if (file != NULL && strstr(site->warnings, file->name) == NULL) {
        test_fail(file->name, __FILE__, __LINE__);
    }
}

/* The first attempt meets the fault, and the power fails after it. Returns whether it struck. */
static bool salvage_twice(struct site *site, const struct fault *fault, uint64_t nth)
{
    limpet_error failure;
    site_set(site, "salvage", "true");
    fault_inject(fault, site, fault->operations == 0 ? nth * ALLOCATION_STRIDE : nth);
    limpet_code code = site_try_open(site, &failure);
    bool struck = fault_heal(site);
    fault_check_code(fault, struck, code, &failure);
    site_kill(site);
    simulated_disk_reboot(site->test->disk, nth);
    salvage(site, NULL);
    return struck;
}

/* The outcome is durable, has no orphans, opens without the option and takes writes. */
static void check_sound(struct site *site)
{
    struct picture salvaged = picture_take(site->database);
    site_execute(site, "VERIFY");
    site_close(site);
    site_check_files(site);
    simulated_disk_reboot(site->test->disk, 0);
    site_open(site);
    assert_string_equal(site->warnings, "");
    struct history sequel;
    history_init(&sequel, &salvaged, 1);
    history_run(&sequel, site, ACTION_BATCH, 0);
    history_check(&sequel, site);
    history_release(&sequel);
}

static void try_without_loss(const struct specimen *specimen, struct site *site,
                             const struct damage *damage)
{
    salvage(site, &damage->file);
    history_check(&specimen->history, site);
    check_sound(site);
}

static void index_files_lose_nothing(void **state)
{
    damage_sweep(*state, ".idx", FLIPS_PER_FILE, try_without_loss);
}

static void try_manifest(const struct specimen *specimen, struct site *site,
                         const struct damage *damage)
{
    if (damage->kind == DAMAGE_FLIP ||
        (damage->kind == DAMAGE_CUT && damage->offset >= damage->file.size_bytes / 2)) {
        try_without_loss(specimen, site, damage);
        return;
    }
    limpet_error failure;
    uint64_t bytes = site_file_bytes(site, "");
    site_set(site, "salvage", "true");
    damage_check_blame(&damage->file, site_try_open(site, &failure), &failure);
    assert_int_equal(site_file_bytes(site, ""), bytes);
}

static void one_copy_of_the_manifest_is_enough(void **state)
{
    damage_sweep(*state, "MANIFEST", FLIPS_PER_SMALL_FILE, try_manifest);
}

static void try_journal(const struct specimen *specimen, struct site *site,
                        const struct damage *damage)
{
    if (damage->kind == DAMAGE_CUT && damage->offset >= damage->file.size_bytes / 2) {
        try_without_loss(specimen, site, damage);
        return;
    }
    /* The rows that only the journal listed cannot be reached, but their files are kept. */
    size_t file_count = site_file_count(site, ".sst") + site_file_count(site, ".sst.lost");
    salvage(site, damage->kind != DAMAGE_FLIP ? &damage->file : NULL);
    if (damage->kind == DAMAGE_FLIP) {
        history_check(&specimen->history, site);
    } else {
        assert_true(site_file_count(site, ".sst") + site_file_count(site, ".sst.lost") >=
                    file_count);
    }
    site_close(site);
    site_open(site);
    site_execute(site, "VERIFY");
}

static void a_lost_journal_destroys_no_file(void **state)
{
    damage_sweep(*state, ".journal", FLIPS_PER_FILE, try_journal);
}

static void after_a_clean_close_the_journal_holds_nothing(void **state)
{
    (void)state;
    struct specimen closed;
    struct site site;
    struct damage damage = {.kind = DAMAGE_REMOVE};
    specimen_init(&closed, SPECIMEN_CLOSED);
    specimen_copy(&closed, &site);
    require(site_find_file(&site, ".journal", 0, &damage.file));
    file_discard(&site.test->env, damage.file.path);
    try_without_loss(&closed, &site, &damage);
    site_release(&site);
    specimen_release(&closed);
}

static void try_log(const struct specimen *specimen, struct site *site, const struct damage *damage)
{
    size_t last = specimen->history.acknowledged;
    if (damage->kind == DAMAGE_FLIP && damage->offset < WAL_HEADER_BYTES) {
        salvage(site, NULL);
        history_check(&specimen->history, site);
    } else {
        salvage(site, &damage->file);
        bool hits_last = damage->kind != DAMAGE_REMOVE &&
                         damage->offset + WAL_RECORD_PAYLOAD >= damage->file.size_bytes;
        history_match(&specimen->history, site, last - (hits_last ? 1 : LOGGED_BATCHES), last - 1);
        assert_int_equal(site_file_count(site, ".lost"), damage->kind != DAMAGE_REMOVE);
    }
    check_sound(site);
}

static void a_log_keeps_the_batches_before_the_damage(void **state)
{
    damage_sweep(*state, ".log", FLIPS_PER_SMALL_FILE, try_log);
}

/* Whether the salvage is cut short or not, no batch after the damage may come back. */
static bool try_gap(void *context, const struct fault *fault, uint64_t nth)
{
    const struct specimen *specimen = context;
    struct site site;
    struct site_file second;
    specimen_copy(specimen, &site);
    require(site_find_file(&site, ".log", 1, &second));
    simulated_disk_flip(site.test->disk, second.path, WAL_HEADER_BYTES, 1);
    bool struck = salvage_twice(&site, fault, nth);
    size_t kept = specimen->history.acknowledged - BACKLOGGED_LOGS + 1;
    history_match(&specimen->history, &site, kept, kept);
    assert_int_equal(site_file_count(&site, ".lost"), BACKLOGGED_LOGS - 1);
    site_release(&site);
    return struck;
}

static void logs_after_a_damaged_one_are_given_up(void **state)
{
    (void)state;
    struct specimen backlogged;
    specimen_init(&backlogged, SPECIMEN_BACKLOGGED);
    fault_sweep(try_gap, &backlogged);
    specimen_release(&backlogged);
}

static void try_sstable(const struct specimen *specimen, struct site *site,
                        const struct damage *damage)
{
    salvage(site, &damage->file);
    assert_int_equal(site_file_count(site, ".lost"), damage->kind != DAMAGE_REMOVE);
    struct picture found = picture_take(site->database);
    const struct picture *whole = history_present(&specimen->history);
    unsigned changed_tables = 0;
    for (size_t at = 0; at < PICTURE_TABLES; at++) {
        changed_tables += memcmp(&found.tables[at], &whole->tables[at], sizeof *found.tables) != 0;
    }
    assert_true(changed_tables <= (strstr(site->warnings, "lost 0 of") != NULL ? 0 : 1));
    check_sound(site);
}

static void an_sstable_costs_only_its_own_table(void **state)
{
    damage_sweep(*state, ".sst", FLIPS_PER_FILE, try_sstable);
}

/*
 * One wide partition in two SSTables. The older has the even rows. The newer deletes every other
 * stretch of them by range, and then has the odd rows, so the bounds of a range lie blocks apart.
 */
static void build_wide_partition(struct site *site)
{
    uint64_t random = 1;
    site_open(site);
    site_execute(site, "CREATE TABLE w (p int, c int, odd int, v text, PRIMARY KEY (p, c)) "
                       "WITH compaction = {'enabled': 'false'}");
    for (int odd = 0; odd <= 1; odd++) {
        for (int c = odd; c < WIDE_ROWS; c += 2) {
            site_execute(site,
                         "INSERT INTO w (p, c, odd, v) VALUES (0, %d, %d, '%" PRIx64 "%" PRIx64
                         "%" PRIx64 "%" PRIx64 "')",
                         c, odd, test_random(&random), test_random(&random), test_random(&random),
                         test_random(&random));
        }
        site_execute(site, "FLUSH");
        for (int c = WIDE_RANGE_ROWS; c < WIDE_ROWS && !odd; c += 2 * WIDE_RANGE_ROWS) {
            site_execute(site, "DELETE FROM w WHERE p = 0 AND c >= %d AND c < %d", c,
                         c + WIDE_RANGE_ROWS);
        }
    }
    site_close(site);
}

/* Returns how many of the odd rows are left. */
static int64_t check_wide_partition(struct site *site)
{
    for (int c = 0; c < WIDE_ROWS; c += 2 * WIDE_RANGE_ROWS) {
        char cql[TEST_PATH_BYTES];
        (void)snprintf(cql, sizeof cql,
                       "SELECT count(*) FROM w WHERE p = 0 AND c >= %d AND c < %d AND odd = 0 "
                       "ALLOW FILTERING",
                       c, c + WIDE_RANGE_ROWS);
        assert_int_equal(site_number(site, cql), WIDE_RANGE_ROWS / 2);
    }
    return site_number(site, "SELECT count(*) FROM w WHERE odd = 1 ALLOW FILTERING");
}

static void a_lost_bound_does_not_widen_its_deletion(void **state)
{
    (void)state;
    struct site intact;
    struct site_file file;
    site_init(&intact, NULL);
    build_wide_partition(&intact);
    require(site_find_file(&intact, ".sst", 1, &file));
    unsigned partial_losses = 0;
    for (uint64_t offset = 0; offset < file.size_bytes; offset += BLOCK_STEP_BYTES) {
        struct site site;
        site_init(&site, simulated_disk_clone(intact.test->disk));
        simulated_disk_flip(site.test->disk, file.path, offset, 1);
        salvage(&site, &file);
        int64_t kept = check_wide_partition(&site);
        partial_losses += kept > WIDE_ROWS / 4 && kept < WIDE_ROWS / 2;
        site_execute(&site, "VERIFY; COMPACT");
        assert_int_equal(check_wide_partition(&site), kept);
        site_release(&site);
    }
    assert_true(partial_losses > 0);
    site_release(&intact);
}

static bool try_interrupted(void *context, const struct fault *fault, uint64_t nth)
{
    const struct specimen *specimen = context;
    struct site site;
    struct site_file file;
    specimen_copy(specimen, &site);
    require(site_find_file(&site, ".sst", 1, &file));
    simulated_disk_flip(site.test->disk, file.path, 0, 1);
    bool struck = salvage_twice(&site, fault, nth);
    assert_int_equal(site_file_count(&site, ".lost"), 1);
    struct picture found = picture_take(site.database);
    assert_memory_equal(&found.tables[0], &history_present(&specimen->history)->tables[0],
                        sizeof *found.tables);
    site_execute(&site, "VERIFY");
    site_release(&site);
    return struck;
}

static void an_interrupted_salvage_can_be_repeated(void **state)
{
    fault_sweep(try_interrupted, *state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(index_files_lose_nothing),
        cmocka_unit_test(one_copy_of_the_manifest_is_enough),
        cmocka_unit_test(a_lost_journal_destroys_no_file),
        cmocka_unit_test(after_a_clean_close_the_journal_holds_nothing),
        cmocka_unit_test(a_log_keeps_the_batches_before_the_damage),
        cmocka_unit_test(logs_after_a_damaged_one_are_given_up),
        cmocka_unit_test(an_sstable_costs_only_its_own_table),
        cmocka_unit_test(a_lost_bound_does_not_widen_its_deletion),
        cmocka_unit_test(an_interrupted_salvage_can_be_repeated),
    };
    return cmocka_run_group_tests(tests, specimen_set_up, specimen_tear_down);
}
