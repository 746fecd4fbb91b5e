/*
 * Processes read a database while another writes, flushes, compacts, changes the schema and is
 * killed. Commit n adds row n to `ledger` and to the table of its era, and sets `head` to n, so the
 * head says exactly what a prefix of the commits must hold. LIMPET_KILLS=N kills N writers.
 */
#include <dirent.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/kill/process.h"

enum {
    KILLS = 6,
    ERA_COMMITS = 20,
    COMMITS_PER_WRITER = 60, /* At least, and at most twice as many. */
    CHECKS_PER_WRITER = 6,
    COLORS = 3,
    POLL_US = 500,
    NOBODY = 65534,
    SORTED_ROWS = 3000,
};

/* In memory that all the processes share. */
struct board {
    _Atomic int64_t acknowledged;
    _Atomic int64_t attempted;
    _Atomic int64_t checks[2];
    atomic_bool is_over;
    uint64_t seed;
    bool is_periodic;
};

static void begin_era(limpet_database *database, int64_t era)
{
    process_execute(database, "CREATE TABLE IF NOT EXISTS era_%" PRId64 " (n bigint PRIMARY KEY)",
                    era);
    if (era >= 2) {
        process_execute(database, "DROP TABLE IF EXISTS era_%" PRId64, era - 2);
    }
}

static void do_a_chore(limpet_database *database, uint64_t *random)
{
    static const char *const chores[] = {
        "FLUSH",
        "COMPACT",
        "CREATE INDEX IF NOT EXISTS by_color ON ledger (color)",
        "DROP INDEX IF EXISTS by_color",
        "ALTER TABLE ledger WITH gc_grace_seconds = 5",
        "INSERT INTO scratch (k) VALUES (1); TRUNCATE scratch",
    };
    size_t at = test_random_below(random, 5 * COUNT_OF(chores));
    if (at < COUNT_OF(chores)) {
        process_execute(database, "%s", chores[at]);
    }
}

static void write_for_ever(void *context)
{
    struct board *board = context;
    uint64_t random = board->seed;
    limpet_database *database =
        process_open("db", SETTINGS("durability", board->is_periodic ? "periodic" : "sync",
                                    "memtable_memory", "16K", "background_priority", "normal"));
    int64_t head = process_number(database, "SELECT n FROM head");
    insist(head >= board->acknowledged, "a write is lost");
    for (int64_t n = head + 1;; n++) {
        if (n % ERA_COMMITS == 0) {
            begin_era(database, n / ERA_COMMITS);
        }
        board->attempted = MAX(board->attempted, n);
        process_execute(database,
                        "BEGIN BATCH INSERT INTO ledger (n, color) VALUES (%" PRId64 ", %" PRId64
                        "); INSERT INTO era_%" PRId64 " (n) VALUES (%" PRId64 ");"
                        "UPDATE head SET n = %" PRId64 " WHERE k = 0; APPLY BATCH",
                        n, n % COLORS, n / ERA_COMMITS, n, n);
        board->acknowledged = n;
        do_a_chore(database, &random);
    }
}

/* Returns the head. The handle does not move between statements. */
static int64_t check_prefix(limpet_database *database, int64_t lowest, int64_t highest)
{
    int64_t n = process_number(database, "SELECT n FROM head");
    insist(n >= lowest, "a write that had returned is missing");
    insist(n <= highest, "a write was never made");
    insist(process_number(database, "SELECT sum(n) FROM ledger") == n * (n + 1) / 2, "a gap");
    insist(
        process_number(database, "SELECT count(*) FROM ledger WHERE color = 0 ALLOW FILTERING") ==
            n / COLORS,
        "an index disagrees");
    insist(process_number(database, "SELECT count(*) FROM era_%" PRId64, n / ERA_COMMITS) ==
               n % ERA_COMMITS + (n >= ERA_COMMITS),
           "a batch is partial");
    return n;
}

static void read_until_over(struct board *board, bool reopens)
{
    limpet_database *database = NULL;
    for (int64_t seen = 0; !board->is_over; board->checks[reopens]++) {
        int64_t returned = board->acknowledged;
        limpet_error error;
        if (database == NULL || reopens) {
            process_close(database);
            database = process_open("db", SETTINGS("read_only", "true"));
        } else {
            insist(limpet_refresh(database, &error) == LIMPET_OK, error.message);
        }
        seen = check_prefix(database, MAX(seen, returned), board->attempted);
        usleep(POLL_US);
    }
    process_close(database);
}

static void read_by_refreshing(void *board)
{
    read_until_over(board, false);
}

static void read_by_reopening(void *board)
{
    read_until_over(board, true);
}

static struct board *create_board(void)
{
    struct board *board =
        mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(board != MAP_FAILED);
    limpet_database *database = process_open("db", NULL);
    process_execute(database, "CREATE TABLE head (k int PRIMARY KEY, n bigint);"
                              "CREATE TABLE ledger (n bigint PRIMARY KEY, color bigint);"
                              "CREATE TABLE scratch (k int PRIMARY KEY)");
    begin_era(database, 0);
    process_close(database);
    return board;
}

/* Lets a writer run until it and `reader_count` readers have done their share, and kills it. */
static void run_writer(struct board *board, size_t reader_count, uint64_t *random)
{
    int64_t commits = board->acknowledged + COMMITS_PER_WRITER +
                      (int64_t)test_random_below(random, COMMITS_PER_WRITER);
    int64_t checks[] = {board->checks[0] + CHECKS_PER_WRITER, board->checks[1] + CHECKS_PER_WRITER};
    board->seed = test_random(random);
    pid_t writer = process_start(write_for_ever, board);
    for (bool is_due = false; !is_due; usleep(POLL_US)) {
        is_due = board->acknowledged >= commits;
        for (size_t at = 0; at < reader_count; at++) {
            is_due &= board->checks[at] >= checks[at];
        }
        if (waitpid(-1, NULL, WNOHANG) != 0) {
            board->is_over = true;
            process_kill(writer);
            fail_msg("A reader has failed");
        }
    }
    process_kill(writer);
}

static void readers_always_see_a_prefix_with_every_write_that_returned(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    const char *wanted = getenv("LIMPET_KILLS");
    struct board *board = create_board();
    pid_t readers[] = {process_start(read_by_refreshing, board),
                       process_start(read_by_reopening, board)};
    for (long kills = wanted != NULL ? strtol(wanted, NULL, 10) : KILLS; kills > 0; kills--) {
        board->is_periodic = kills % 2 == 0;
        run_writer(board, COUNT_OF(readers), &random);
    }
    board->is_over = true;
    for (size_t at = 0; at < COUNT_OF(readers); at++) {
        process_await(readers[at]);
    }
    print_message("%" PRId64 " commits, %" PRId64 " refreshes and %" PRId64 " openings.\n",
                  (int64_t)board->acknowledged, (int64_t)board->checks[0],
                  (int64_t)board->checks[1]);
    munmap(board, sizeof *board);
}

static void set_modes(mode_t directory_mode, mode_t file_mode)
{
    DIR *listing = opendir("db");
    require(listing != NULL);
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        require(entry->d_name[0] == '.' ||
                fchmodat(dirfd(listing), entry->d_name, file_mode, 0) == 0);
    }
    closedir(listing);
    require(chmod("db", directory_mode) == 0);
}

static void read_without_rights(void *context)
{
    const struct board *board = context;
    insist(setenv("TMPDIR", "spill", 1) == 0, "cannot set TMPDIR");
    insist(geteuid() != 0 || setuid(NOBODY) == 0, "cannot give up the superuser's rights");
    limpet_error error;
    limpet_database *database;
    insist(process_try_open("db", NULL, &database, &error) == LIMPET_IO, "it could write");
    database = process_open("db", SETTINGS("read_only", "true", "query_memory", "16K"));
    check_prefix(database, board->acknowledged, board->attempted);
    insist(process_number(database, "SELECT k FROM unsorted ORDER BY v DESC") == SORTED_ROWS - 1,
           "a sort that spills is wrong");
    process_execute(database, "VERIFY");
    insist(limpet_refresh(database, &error) == LIMPET_OK, error.message);
    insist(limpet_execute(database, "TRUNCATE head", &error) == LIMPET_READ_ONLY, "it could write");
    process_close(database);
}

static void a_reader_needs_no_right_to_write_even_after_a_crash(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    struct board *board = create_board();
    limpet_database *database = process_open("db", SETTINGS("durability", "periodic"));
    process_execute(database, "CREATE TABLE unsorted (k int PRIMARY KEY, v text)");
    for (int k = 0; k < SORTED_ROWS; k++) {
        process_execute(database, "INSERT INTO unsorted (k, v) VALUES (%d, '%040d')", k, k);
    }
    process_close(database);
    run_writer(board, 0, &random);

    const mode_t readable = S_IRUSR | S_IRGRP | S_IROTH;
    const mode_t passable = readable | S_IXUSR | S_IXGRP | S_IXOTH;
    require(mkdir("spill", 0) == 0 && chmod("spill", S_IRWXU | S_IRWXG | S_IRWXO) == 0);
    require(chmod(".", passable | S_IWUSR) == 0);
    set_modes(passable, readable);
    uint64_t before = process_digest("db");
    process_await(process_start(read_without_rights, board));
    assert_int_equal(process_digest("db"), before);
    set_modes(S_IRWXU, S_IRUSR | S_IWUSR);
    munmap(board, sizeof *board);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FOLDER_TEST(readers_always_see_a_prefix_with_every_write_that_returned),
        FOLDER_TEST(a_reader_needs_no_right_to_write_even_after_a_crash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
