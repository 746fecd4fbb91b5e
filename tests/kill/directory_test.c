/* A handle stays with its directory, and shares that with other people's files and processes. */
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/file.h"
#include "tests/kill/process.h"

#define OVERLAYFS_MAGIC 0x794c7630

enum {
    PLANTED_NUMBERS = 60,
    LINE_BYTES = 256,
};

static void create_with_row(const char *directory, int key)
{
    limpet_database *database = process_open(directory, NULL);
    process_execute(database,
                    "CREATE TABLE t (k int PRIMARY KEY, v text); CREATE INDEX ON t (v);"
                    "INSERT INTO t (k, v) VALUES (%d, 'first')",
                    key);
    process_close(database);
}

static int64_t sum_of_keys(const char *directory)
{
    limpet_database *database = process_open(directory, SETTINGS("create", "false"));
    process_execute(database, "VERIFY");
    int64_t sum = process_number(database, "SELECT sum(k) FROM t");
    process_close(database);
    return sum;
}

/* Creates, syncs, renames, lists and removes files. */
static void work_and_close(limpet_database *database)
{
    process_execute(database, "INSERT INTO t (k, v) VALUES (10, 'second'); FLUSH; COMPACT; VERIFY");
    process_close(database);
}

static void a_handle_keeps_its_directory_when_the_path_changes_its_meaning(void **state)
{
    (void)state;
    create_with_row("data", 1);
    create_with_row("other/data", 2);
    uint64_t other = process_digest("other/data");

    limpet_database *database = process_open("data/", NULL);
    require(chdir("other") == 0);
    /* A path that is given now means what it means now. */
    assert_int_equal(limpet_backup(database, "data", NULL), LIMPET_EXISTS);
    assert_int_equal(limpet_backup(database, "copy", NULL), LIMPET_OK);
    work_and_close(database);
    require(chdir("..") == 0);
    assert_int_equal(sum_of_keys("data"), 11);
    assert_int_equal(sum_of_keys("other/copy"), 1);

    require(symlink("other/copy", "link") == 0);
    database = process_open("link", NULL);
    require(unlink("link") == 0 && symlink("other/data", "link") == 0);
    require(rename("other/copy", "renamed") == 0);
    work_and_close(database);
    assert_int_equal(sum_of_keys("renamed"), 11);
    assert_int_equal(process_digest("other/data"), other);
}

static void plant(const char *path, struct slice contents)
{
    struct error error;
    struct file file;
    assert_ok(file_open(env_default(), path, FILE_CREATE, &file, &error));
    assert_ok(file_write(&file, 0, contents, &error));
    file_close(&file);
}

static void check_planted(const char *path, struct slice contents)
{
    struct error error;
    struct buffer found = buffer_make(env_default());
    assert_ok(file_read_all(env_default(), path, &found, &error));
    assert_true(slice_equal(buffer_slice(&found), contents));
    buffer_release(&found);
}

static void files_with_names_like_ours_are_left_alone(void **state)
{
    (void)state;
    static const char *const paths[] = {"db/20261219.log", "db/20240131.idx", "db/00000002.sst",
                                        "db/MANIFEST.new", "db/limpet-scratch-notes.txt"};
    struct slice text = slice_from_string("mine\n");
    require(mkdir("db", S_IRWXU) == 0);
    for (size_t at = 0; at < COUNT_OF(paths); at++) {
        plant(paths[at], text);
    }
    plant("db/20261220.log", SLICE_EMPTY);
    create_with_row("db", 1);
    work_and_close(process_open("db", NULL));
    assert_int_equal(sum_of_keys("db"), 11);
    for (size_t at = 0; at < COUNT_OF(paths); at++) {
        check_planted(paths[at], text);
    }
    check_planted("db/20261220.log", SLICE_EMPTY);
}

/* Visits the names that are free among the first numbers, or else those that were. */
static void plant_or_check(int first, struct slice contents, bool is_planted[], bool plants)
{
    static const char *const suffixes[] = {"log", "sst", "idx"};
    for (int at = 0; at < PLANTED_NUMBERS * (int)COUNT_OF(suffixes); at++) {
        char path[TEST_PATH_BYTES];
        (void)snprintf(path, sizeof path, "db/%08d.%s", first + at / (int)COUNT_OF(suffixes),
                       suffixes[at % COUNT_OF(suffixes)]);
        if (plants && access(path, F_OK) != 0) {
            plant(path, contents);
            is_planted[at] = true;
        } else if (!plants && is_planted[at]) {
            check_planted(path, contents);
        }
    }
}

static void write_and_die(void *context)
{
    limpet_database *database = process_open("db", NULL);
    process_execute(database, "INSERT INTO t (k, v) VALUES (%d, 'x'); FLUSH;", *(int *)context);
    process_execute(database, "INSERT INTO t (k, v) VALUES (%d, 'y')", *(int *)context * 2);
}

static void the_very_next_names_are_passed_over_and_survive_a_crash(void **state)
{
    (void)state;
    bool is_planted[PLANTED_NUMBERS * 3] = {0};
    struct slice binary = slice_make("\1\0\2", 3);
    create_with_row("db", 1);
    plant_or_check(1, binary, is_planted, true);
    process_await(process_start(write_and_die, &(int){10}));
    /* These come after the crash, when their numbers may be recorded as ours. */
    bool is_planted_later[PLANTED_NUMBERS * 3] = {0};
    plant_or_check(1 + PLANTED_NUMBERS, slice_from_string("mine"), is_planted_later, true);
    process_await(process_start(write_and_die, &(int){100}));
    assert_int_equal(sum_of_keys("db"), 331);
    plant_or_check(1, binary, is_planted, false);
    plant_or_check(1 + PLANTED_NUMBERS, slice_from_string("mine"), is_planted_later, false);
}

static void names_that_are_taken_while_it_is_open_are_passed_over(void **state)
{
    (void)state;
    bool is_planted[PLANTED_NUMBERS * 3] = {0};
    struct slice binary = slice_make("\1\0\2", 3);
    create_with_row("db", 1);
    limpet_database *database = process_open("db", NULL);
    plant_or_check(1, binary, is_planted, true);
    work_and_close(database);
    assert_int_equal(sum_of_keys("db"), 11);
    plant_or_check(1, binary, is_planted, false);
}

static void check_refusal(const char *directory, const char *const *settings, limpet_code code)
{
    limpet_error error;
    limpet_database *database;
    uint64_t before = process_digest(directory);
    assert_int_equal(process_try_open(directory, settings, &database, &error), code);
    assert_int_equal(process_digest(directory), before);
}

static void a_refused_opening_leaves_nothing_behind(void **state)
{
    (void)state;
    require(mkdir("folder", S_IRWXU) == 0);
    plant("folder/20261219.log", slice_from_string("mine\n"));
    check_refusal("folder", SETTINGS("create", "false"), LIMPET_NOT_FOUND);
    check_refusal("folder", SETTINGS("read_only", "true"), LIMPET_NOT_FOUND);
    plant("folder/MANIFEST", slice_from_string("setup.py\n"));
    check_refusal("folder", NULL, LIMPET_EXISTS);
    require(rename("folder/MANIFEST", "folder/MANIFEST.journal") == 0);
    check_refusal("folder", NULL, LIMPET_EXISTS);
    require(unlink("folder/MANIFEST.journal") == 0);
    create_with_row("folder", 1);

    require(unlink("folder/LOCK") == 0 && unlink("folder/LIMPET") == 0);
    require(rename("folder/MANIFEST", "saved") == 0);
    check_refusal("folder", NULL, LIMPET_CORRUPT);
    require(rename("saved", "folder/MANIFEST") == 0);
    assert_int_equal(sum_of_keys("folder"), 1);
}

/* Dies with the database open, and leaves a child that lives until the pipe is closed. */
static void fork_a_worker_and_die(void *context)
{
    const int *alive = context;
    process_open("db", NULL);
    if (fork() == 0) {
        char byte;
        close(alive[1]);
        _exit((int)read(alive[0], &byte, 1));
    }
}

static void the_lock_ends_with_its_owner(void **state)
{
    (void)state;
    struct statfs properties;
    require(statfs(".", &properties) == 0);
    if (properties.f_type == OVERLAYFS_MAGIC) {
        skip();
    }
    int alive[2];
    create_with_row("db", 1);
    require(pipe(alive) == 0);
    process_await(process_start(fork_a_worker_and_die, alive));
    assert_int_equal(sum_of_keys("db"), 1);
    close(alive[0]);
    close(alive[1]);
}

static void the_lock_keeps_out_a_second_handle_and_a_plain_flock(void **state)
{
    (void)state;
    limpet_database *database = process_open("db", NULL);
    check_refusal("db", NULL, LIMPET_LOCKED);
    /* This is how release 1.0 locks. */
    int descriptor = open("db/LOCK", O_RDWR | O_CLOEXEC);
    require(descriptor >= 0);
    assert_int_not_equal(flock(descriptor, LOCK_EX | LOCK_NB), 0);
    process_close(database);
    assert_int_equal(flock(descriptor, LOCK_EX | LOCK_NB), 0);
    check_refusal("db", NULL, LIMPET_LOCKED);
    close(descriptor);
}

/* Returns false unless it is one of Limpet's threads. */
static bool read_blocked_signals(const char *thread, unsigned long long *blocked)
{
    char line[LINE_BYTES + sizeof(struct dirent)];
    (void)snprintf(line, sizeof line, "/proc/self/task/%s/status", thread);
    FILE *status = fopen(line, "re");
    bool is_ours = false;
    while (status != NULL && fgets(line, sizeof line, status) != NULL) {
        is_ours |= strstr(line, "Name:\tlimpet-") == line;
        if (strstr(line, "SigBlk:") == line) {
            *blocked = strtoull(line + strlen("SigBlk:"), NULL, 16);
        }
    }
    require(status == NULL || fclose(status) == 0);
    return is_ours;
}

static void background_threads_take_the_signals_of_their_own_faults(void **state)
{
    (void)state;
    create_with_row("db", 1);
    limpet_database *database = process_open("db", NULL);
    process_execute(database, "INSERT INTO t (k) VALUES (2); FLUSH");
    unsigned count = 0;
    DIR *threads = opendir("/proc/self/task");
    require(threads != NULL);
    for (const struct dirent *entry; (entry = readdir(threads)) != NULL;) {
        unsigned long long blocked = 0;
        if (read_blocked_signals(entry->d_name, &blocked)) {
            count++;
            assert_false(blocked >> (SIGBUS - 1) & 1);
            assert_false(blocked >> (SIGSEGV - 1) & 1);
            assert_true(blocked >> (SIGINT - 1) & 1);
        }
    }
    closedir(threads);
    process_close(database);
    assert_true(count > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOLDER_TEST(a_handle_keeps_its_directory_when_the_path_changes_its_meaning),
        FOLDER_TEST(files_with_names_like_ours_are_left_alone),
        FOLDER_TEST(the_very_next_names_are_passed_over_and_survive_a_crash),
        FOLDER_TEST(names_that_are_taken_while_it_is_open_are_passed_over),
        FOLDER_TEST(a_refused_opening_leaves_nothing_behind),
        FOLDER_TEST(the_lock_ends_with_its_owner),
        FOLDER_TEST(the_lock_keeps_out_a_second_handle_and_a_plain_flock),
        FOLDER_TEST(background_threads_take_the_signals_of_their_own_faults),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
