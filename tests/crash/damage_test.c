/* Damage gives the right answer or an error that names the file. */
#include "tests/crash/damage.h"

#include "base/checksum.h"
#include "engine/store/manifest_format.h"
#include "wal/wal_format.h"

enum {
    FLIPS_PER_FILE = 24,
    FLIPS_PER_SMALL_FILE = 200,
    DECAYED_FILES = 6,
    VERIFY_STRIDE_BYTES = 41 * CRASH_TEST_THINNING,
};

/* Returns whether reading got through. */
static bool read_or_blame(const struct specimen *specimen, struct site *site,
                          const struct site_file *file)
{
    struct picture found;
    limpet_error failure;
    limpet_code code = picture_try_take(site->database, &found, &failure);
    if (code != LIMPET_OK) {
        damage_check_blame(file, code, &failure);
        return false;
    }
    require(picture_equal(&found, history_present(&specimen->history)));
    return true;
}

static void verify_blames(struct site *site, const struct site_file *file)
{
    limpet_error failure;
    damage_check_blame(file, limpet_execute(site->database, "VERIFY", &failure), &failure);
}

/* A refusal changes nothing, so that whoever mends the file gets everything back. */
static void try_refused(const struct specimen *specimen, struct site *site,
                        const struct damage *damage)
{
    (void)specimen;
    limpet_error failure;
    uint64_t bytes = site_file_bytes(site, "");
    damage_check_blame(&damage->file, site_try_open(site, &failure), &failure);
    assert_int_equal(site_file_bytes(site, ""), bytes);
}

static void any_damage_to_the_manifest_is_refused(void **state)
{
    damage_sweep(*state, "MANIFEST", FLIPS_PER_SMALL_FILE, try_refused);
}

static void try_journal(const struct specimen *specimen, struct site *site,
                        const struct damage *damage)
{
    if (damage->kind != DAMAGE_FLIP) {
        try_refused(specimen, site, damage);
        return;
    }
    site_open(site);
    history_check(&specimen->history, site);
    site_execute(site, "VERIFY");
}

static void one_copy_of_each_edit_in_the_journal_is_enough(void **state)
{
    damage_sweep(*state, ".journal", FLIPS_PER_SMALL_FILE, try_journal);
}

static void an_edit_that_lost_both_copies_is_not_taken_for_the_end(void **state)
{
    struct site site;
    struct damage damage = {.kind = DAMAGE_FLIP};
    specimen_copy(*state, &site);
    struct journal_position journal = site_journal(&site);
    require(journal.offset > JOURNAL_SECTOR_BYTES);
    require(site_find_file(&site, ".journal", 0, &damage.file));
    simulated_disk_flip(site.test->disk, damage.file.path, 0, 1);
    simulated_disk_flip(site.test->disk, damage.file.path, journal.half_bytes, 1);
    try_refused(*state, &site, &damage);
    site_release(&site);
}

static void try_sstable(const struct specimen *specimen, struct site *site,
                        const struct damage *damage)
{
    limpet_error failure;
    limpet_code code = site_try_open(site, &failure);
    if (code != LIMPET_OK || damage->kind != DAMAGE_FLIP) {
        damage_check_blame(&damage->file, code, &failure);
        return;
    }
    read_or_blame(specimen, site, &damage->file);
    verify_blames(site, &damage->file);
    /* A compaction must not launder the damage into a file with good checksums. */
    code = limpet_compact(site->database, &failure);
    if (code != LIMPET_OK) {
        damage_check_blame(&damage->file, code, &failure);
    }
    require(read_or_blame(specimen, site, &damage->file) || code != LIMPET_OK);
}

static void a_damaged_sstable_never_gives_a_wrong_answer(void **state)
{
    damage_sweep(*state, ".sst", FLIPS_PER_FILE, try_sstable);
}

static void try_index(const struct specimen *specimen, struct site *site,
                      const struct damage *damage)
{
    site_open(site);
    if (strstr(site->warnings, damage->file.name) == NULL) {
        assert_int_equal(damage->kind, DAMAGE_FLIP);
        read_or_blame(specimen, site, &damage->file);
        verify_blames(site, &damage->file);
        site_execute(site, "REBUILD INDEX a_number; REBUILD INDEX a_title");
    }
    history_check(&specimen->history, site);
    site_execute(site, "VERIFY");
    site_close(site);
    site_check_files(site);
}

static void a_damaged_index_file_is_rebuilt(void **state)
{
    damage_sweep(*state, ".idx", FLIPS_PER_FILE, try_index);
}

static void try_log(const struct specimen *specimen, struct site *site, const struct damage *damage)
{
    bool hits_mark = damage->offset >= wal_mark_offset(0) && damage->offset < WAL_HEADER_BYTES;
    if (damage->kind == DAMAGE_FLIP && hits_mark) {
        site_open(site);
        history_check(&specimen->history, site);
    } else {
        try_refused(specimen, site, damage);
    }
}

static void damage_to_synced_records_is_refused(void **state)
{
    damage_sweep(*state, ".log", FLIPS_PER_SMALL_FILE, try_log);
    struct specimen backlogged;
    specimen_init(&backlogged, SPECIMEN_BACKLOGGED);
    damage_sweep(&backlogged, ".log", FLIPS_PER_FILE, try_log);
    specimen_release(&backlogged);
}

static void the_same_damage_to_unsynced_records_is_a_torn_tail(void **state)
{
    const struct specimen *specimen = *state;
    struct site site;
    struct history history;
    struct site_file log;
    specimen_copy(specimen, &site);
    history_init(&history, history_present(&specimen->history), 1);
    site_set(&site, "durability", "periodic");
    site_set(&site, "sync_interval_ms", "3600000");
    site_open(&site);
    history_run(&history, &site, ACTION_BATCH, 0);
    history_run(&history, &site, ACTION_SYNC, 0);
    require(site_find_file(&site, ".log", 0, &log));
    uint64_t synced_bytes = log.size_bytes;
    history_run(&history, &site, ACTION_FILL, 0);
    history_run(&history, &site, ACTION_FILL, 1);
    site_kill(&site);

    limpet_error failure;
    simulated_disk_flip(site.test->disk, log.path, synced_bytes - 1, 1);
    damage_check_blame(&log, site_try_open(&site, &failure), &failure);
    simulated_disk_flip(site.test->disk, log.path, synced_bytes - 1, 1);
    simulated_disk_flip(site.test->disk, log.path, synced_bytes, 1);
    site_open(&site);
    history_match(&history, &site, history.durable, history.durable);
    history_release(&history);
    site_release(&site);
}

static void verify_finds_flips_in_blocks_that_were_read_before(void **state)
{
    struct site site;
    specimen_copy(*state, &site);
    site_open(&site);
    site_execute(&site, "DELETE FROM a WHERE p = -1; VERIFY");
    site_settle(&site);
    struct journal_position journal = site_journal(&site);
    struct site_file file;
    for (size_t at = 0; site_find_file(&site, "", at, &file); at++) {
        bool is_log = strstr(file.name, ".log") != NULL;
        bool is_journal = strstr(file.name, ".journal") != NULL;
        for (uint64_t offset = at; offset < file.size_bytes; offset += VERIFY_STRIDE_BYTES) {
            /* The marks of a live log are being rewritten, and the journal's room holds nothing. */
            bool is_mark = is_log && offset >= wal_mark_offset(0) && offset < WAL_HEADER_BYTES;
            bool is_room = is_journal && offset % journal.half_bytes >= journal.offset;
            if (!is_mark && !is_room) {
                simulated_disk_flip(site.test->disk, file.path, offset, 1);
                verify_blames(&site, &file);
                simulated_disk_flip(site.test->disk, file.path, offset, 1);
            }
        }
    }
    site_execute(&site, "VERIFY");
    require(site_find_file(&site, ".sst", 0, &file));
    file_discard(&site.test->env, file.path);
    verify_blames(&site, &file);
    site_release(&site);
}

/* The file decays while it is open, after all its blocks have passed their checks. */
static void open_and_decay(const struct specimen *specimen, struct site *site, const char *suffix,
                           size_t at, struct site_file *file)
{
    specimen_copy(specimen, site);
    site_open(site);
    site_execute(site, "FLUSH");
    site_settle(site);
    site_execute(site, "VERIFY");
    require(site_find_file(site, suffix, at % site_file_count(site, suffix), file));
    simulated_disk_flip(site->test->disk, file->path, 1, 1);
}

static void compaction_checks_its_inputs_afresh(void **state)
{
    const struct specimen *specimen = *state;
    struct site site;
    struct site_file file;
    limpet_error failure;
    for (size_t at = 0; at < DECAYED_FILES; at++) {
        open_and_decay(specimen, &site, ".sst", at, &file);
        damage_check_blame(&file, limpet_compact(site.database, &failure), &failure);
        site_release(&site);

        open_and_decay(specimen, &site, ".idx", at, &file);
        site_execute(&site, "COMPACT; VERIFY");
        assert_non_null(strstr(site.warnings, file.name));
        history_check(&specimen->history, &site);
        site_release(&site);
    }
}

/* Changes a word of the schema in both copies, as if the words of the analyzer had changed. */
static void edit_manifest(struct site *site, const char *from, const char *to)
{
    struct error error;
    struct buffer contents = buffer_make(env_default());
    const char *path = SITE_DIRECTORY "/MANIFEST";
    assert_ok(file_read_all(&site->test->env, path, &contents, &error));
    size_t half = contents.size / 2;
    uint8_t *word = memmem(contents.data, half, from, strlen(from));
    require(word != NULL);
    memcpy(word, slice_from_string(to).data, strlen(from));
    struct slice covered = slice_make(contents.data, half - MANIFEST_CHECKSUM_BYTES);
    store_le64(contents.data + covered.size, checksum(covered, MANIFEST_CHECKSUM_SEED));
    memcpy(contents.data + half, contents.data, half);
    assert_ok(file_write_all(&site->test->env, path, buffer_slice(&contents), &error));
    buffer_release(&contents);
}

static void only_an_index_with_another_fingerprint_is_rebuilt(void **state)
{
    (void)state;
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    site_execute(&site, "CREATE TABLE t (k int PRIMARY KEY, words text, unused int);"
                        "CREATE INDEX ON t (unused);"
                        "CREATE INDEX ON t (words) WITH OPTIONS = {'analyzed': 'true', "
                        "'tokenization_enable_stemming': 'true', 'tokenization_locale': 'de_DE'};"
                        "INSERT INTO t (k, words) VALUES (1, 'running')");
    const char *search = "SELECT count(*) FROM t WHERE words : 'runs'";
    assert_int_equal(site_number(&site, search), 0);
    site_close(&site);

    uint64_t writes = simulated_disk_count(site.test->disk, DISK_WRITE | DISK_RENAME);
    site_open(&site);
    assert_int_equal(site_number(&site, "SELECT count(*) FROM t WHERE unused = 1"), 0);
    site_close(&site);
    assert_int_equal(simulated_disk_count(site.test->disk, DISK_WRITE | DISK_RENAME), writes);

    edit_manifest(&site, "de_DE", "en_US");
    site_open(&site);
    assert_non_null(strstr(site.warnings, "rebuilding"));
    assert_ptr_equal(strchr(site.warnings, '\n'), strrchr(site.warnings, '\n'));
    assert_int_equal(site_number(&site, search), 1);
    site_execute(&site, "VERIFY");
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_damage_to_the_manifest_is_refused),
        cmocka_unit_test(one_copy_of_each_edit_in_the_journal_is_enough),
        cmocka_unit_test(an_edit_that_lost_both_copies_is_not_taken_for_the_end),
        cmocka_unit_test(a_damaged_sstable_never_gives_a_wrong_answer),
        cmocka_unit_test(a_damaged_index_file_is_rebuilt),
        cmocka_unit_test(damage_to_synced_records_is_refused),
        cmocka_unit_test(the_same_damage_to_unsynced_records_is_a_torn_tail),
        cmocka_unit_test(verify_finds_flips_in_blocks_that_were_read_before),
        cmocka_unit_test(compaction_checks_its_inputs_afresh),
        cmocka_unit_test(only_an_index_with_another_fingerprint_is_rebuilt),
    };
    return cmocka_run_group_tests(tests, specimen_set_up, specimen_tear_down);
}
