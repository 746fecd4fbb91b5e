/* A version 1 database, with its unflushed log, on a simulated disk while it is upgraded. */
#include <stdio.h>

#include "base/checksum.h"
#include "tests/compatibility/answers.h"
#include "tests/support/test_env.h"

enum {
    VERSION_AFTER_MAGIC = 8,
    CHECKSUM_BYTES = 8,
    /* Recovery checks all the answers, so past the manifest's upgrade only some crashes are tried.
     */
    EARLY_CRASHES = 16,
    LATER_STRIDE = 5,
};

/* Takes over `disk`. With NULL, the disk gets the files of the version 1 sample. */
static struct test_env *create_machine(struct simulated_disk *disk)
{
    struct error error;
    struct test_env *test = test_env_create();
    manual_clock_advance_us(&test->clock, SAMPLE_AGE_US);
    if (disk != NULL) {
        simulated_disk_destroy(test->disk);
        test->disk = disk;
        test->env.file_system = simulated_disk_file_system(disk);
        return test;
    }
    struct buffer names = buffer_make(env_default());
    assert_ok(directory_list(env_default(), SAMPLES_DIRECTORY "/v1/database", &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        char from[PATH_MAX];
        char to[PATH_MAX];
        join_path(from, SAMPLES_DIRECTORY "/v1/database", name);
        join_path(to, TEST_DIRECTORY, name);
        assert_ok(file_copy(env_default(), from, &test->env, to, &error));
    }
    buffer_release(&names);
    assert_ok(directory_sync(&test->env, TEST_DIRECTORY, &error));
    return test;
}

static limpet_database *open_on(struct test_env *test, bool read_only)
{
    limpet_error failure;
    limpet_database *database;
    limpet_options *options = testing_options_create(&test->env);
    require(options != NULL);
    testing_engine_options(options)->read_only = read_only;
    assert_limpet(limpet_open(TEST_DIRECTORY, options, &database, &failure));
    limpet_options_destroy(options);
    return database;
}

static void check_and_close(limpet_database *database)
{
    limpet_error failure;
    answers_check(database, 1, QUERY_PLAN_CHEAPEST);
    assert_limpet(limpet_execute(database, "VERIFY", &failure));
    assert_limpet(limpet_close(database, &failure));
}

/* Reads the manifest as release 1.0 does, which refuses a version above 1 before anything else. */
static uint32_t version_for_release_1(struct test_env *test)
{
    struct error error;
    struct buffer file = buffer_make(env_default());
    assert_ok(file_read_all(&test->env, TEST_DIRECTORY "/MANIFEST", &file, &error));
    size_t half = file.size / 2;
    require(half > VERSION_AFTER_MAGIC + CHECKSUM_BYTES && file.size == 2 * half);
    assert_memory_equal(file.data, "LIMPETMF", VERSION_AFTER_MAGIC);
    assert_memory_equal(file.data, file.data + half, half);
    assert_int_equal(load_le64(file.data + half - CHECKSUM_BYTES),
                     checksum(slice_make(file.data, half - CHECKSUM_BYTES), 0));
    uint32_t version = load_le32(file.data + VERSION_AFTER_MAGIC);
    buffer_release(&file);
    return version;
}

/* A sum over the files that release 1.0 would read. */
static uint64_t digest(struct test_env *test)
{
    struct error error;
    struct buffer names = buffer_make(env_default());
    struct buffer contents = buffer_make(env_default());
    uint64_t sum = 0;
    assert_ok(directory_list(&test->env, TEST_DIRECTORY, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        char path[PATH_MAX];
        join_path(path, TEST_DIRECTORY, name);
        assert_ok(file_read_all(&test->env, path, &contents, &error));
        if (name[0] == '0' || strcmp(name, "MANIFEST") == 0) {
            sum += checksum(buffer_slice(&contents), checksum(slice_from_string(name), 0));
        }
    }
    buffer_release(&names);
    buffer_release(&contents);
    return sum;
}

static void reading_leaves_it_untouched(void **state)
{
    (void)state;
    struct test_env *test = create_machine(NULL);
    unsigned changes = DISK_MUTATION & ~DISK_SYNC;
    uint64_t before = simulated_disk_count(test->disk, changes);
    limpet_database *reader = open_on(test, true);
    answers_check(reader, 1, QUERY_PLAN_BY_KEY);
    answers_check(reader, 1, QUERY_PLAN_CHEAPEST);
    assert_int_equal(simulated_disk_count(test->disk, changes), before);

    /* And it follows the upgrade. */
    check_and_close(open_on(test, false));
    assert_true(version_for_release_1(test) > 1);
    assert_int_equal(limpet_refresh(reader, NULL), LIMPET_OK);
    check_and_close(reader);
    test_env_destroy(test);
}

static void on_a_full_disk_it_opens_and_is_upgraded_by_the_first_write(void **state)
{
    (void)state;
    limpet_error failure;
    struct test_env *test = create_machine(NULL);
    simulated_disk_set_capacity(test->disk, 0);
    limpet_database *database = open_on(test, false);
    answers_check(database, 1, QUERY_PLAN_CHEAPEST);
    assert_int_equal(version_for_release_1(test), 1);
    simulated_disk_heal(test->disk);
    assert_limpet(limpet_flush(database, &failure));
    assert_true(version_for_release_1(test) > 1);
    check_and_close(database);
    check_and_close(open_on(test, false));
    test_env_destroy(test);
}

static void keep_crash(void *disks, struct simulated_disk *clone)
{
    buffer_append(disks, &clone, sizeof(struct simulated_disk *));
}

static void a_crash_at_any_point_loses_nothing(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct buffer disks = buffer_make(env_default());
    struct test_env *test = create_machine(NULL);
    uint64_t original = digest(test);
    simulated_disk_watch(test->disk, keep_crash, &disks);
    assert_int_equal(limpet_close(open_on(test, false), NULL), LIMPET_OK);
    test_env_destroy(test);
    require(!disks.failed);

    unsigned counts[2] = {0};
    for (size_t at = 0; at < BUFFER_COUNT(&disks, struct simulated_disk *); at++) {
        test = create_machine(BUFFER_ITEMS(&disks, struct simulated_disk *)[at]);
        if (test_random_below(&random, 4) != 0) {
            simulated_disk_reboot(test->disk, test_random(&random));
        }
        /* Release 1.0 either finds all as it left it, or refuses the directory. */
        bool is_upgraded = version_for_release_1(test) > 1;
        require(is_upgraded || digest(test) == original);
        counts[is_upgraded]++;
        if (at < EARLY_CRASHES || test_random_below(&random, LATER_STRIDE) == 0) {
            check_and_close(open_on(test, false));
        }
        test_env_destroy(test);
    }
    buffer_release(&disks);
    assert_in_range(counts[false], 1, EARLY_CRASHES);
    assert_true(counts[true] > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_leaves_it_untouched),
        cmocka_unit_test(on_a_full_disk_it_opens_and_is_upgraded_by_the_first_write),
        cmocka_unit_test(a_crash_at_any_point_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
