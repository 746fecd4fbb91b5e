/* Conditional writes and counters under many threads, across kills, and across losses of power. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "api/testing.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/transactions/contest.h"

enum {
    SYNCED_ROUNDS = 250,
    PERIODIC_ROUNDS = 2000,
    KILLS = 6,
    HITS_BEFORE_KILL_MAX = 150,
    POWER_CUTS = 12,
    MUTATIONS_BEFORE_CUT_MAX = 600,
    POLL_US = 200,
};

static limpet_database *open_database(const struct env *env, const char *directory,
                                      const char *durability)
{
    limpet_options *options = testing_options_create(env);
    require(options != NULL);
    require(limpet_options_set(options, "durability", durability, NULL) == LIMPET_OK);
    limpet_database *database;
    limpet_error error;
    limpet_code code = limpet_open(directory, options, &database, &error);
    limpet_options_destroy(options);
    if (code != LIMPET_OK) {
        test_fail(error.message, __FILE__, __LINE__);
    }
    return database;
}

/* The contest is shared with child processes. */
static struct contest *begin_contest(const struct env *env, const char *directory)
{
    struct contest *contest =
        mmap(NULL, sizeof *contest, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(contest != MAP_FAILED);
    limpet_database *database = open_database(env, directory, "sync");
    assert_int_equal(contest_create_tables(database, NULL), LIMPET_OK);
    assert_int_equal(limpet_close(database, NULL), LIMPET_OK);
    return contest;
}

static void audit(struct contest *contest, const struct env *env, const char *directory)
{
    limpet_database *database = open_database(env, directory, "sync");
    contest_audit(contest, database);
    assert_int_equal(limpet_close(database, NULL), LIMPET_OK);
}

static void end_contest(struct contest *contest)
{
    print_message("%ld jobs, %ld increments, %ld transfers, %ld refusals\n",
                  (long)contest->next_job, (long)contest->hits.returned,
                  (long)contest->transfers.returned, (long)contest->refusals);
    assert_true(contest->next_job > 0 && contest->hits.returned > 0 &&
                contest->transfers.returned > 0);
    munmap(contest, sizeof *contest);
}

static void many_threads_agree_on_one_order(void **state)
{
    (void)state;
    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    struct contest *contest = begin_contest(env_default(), directory);
    uint64_t random = test_seed(15);
    for (int periodic = 0; periodic < 2; periodic++) {
        limpet_database *database =
            open_database(env_default(), directory, periodic ? "periodic" : "sync");
        assert_int_equal(contest_run(contest, database, test_random(&random),
                                     periodic ? PERIODIC_ROUNDS : SYNCED_ROUNDS),
                         LIMPET_OK);
        contest_audit(contest, database);
        assert_int_equal(limpet_close(database, NULL), LIMPET_OK);
    }
    /* Otherwise the threads never met. */
    assert_true(contest->refusals > 0);
    end_contest(contest);
    test_directory_remove(directory);
}

static void a_kill_loses_no_outcome(void **state)
{
    (void)state;
    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    struct contest *contest = begin_contest(env_default(), directory);
    uint64_t random = test_seed(15);
    for (int round = 0; round < KILLS; round++) {
        int64_t goal =
            contest->hits.returned + 1 + (int64_t)test_random_below(&random, HITS_BEFORE_KILL_MAX);
        pid_t child = fork();
        require(child >= 0);
        if (child == 0) {
            limpet_database *database =
                open_database(env_default(), directory, round % 2 ? "periodic" : "sync");
            _exit(contest_run(contest, database, random, UINT32_MAX));
        }
        int status;
        while (contest->hits.returned < goal) {
            require(waitpid(child, &status, WNOHANG) == 0);
            usleep(POLL_US);
        }
        require(kill(child, SIGKILL) == 0 && waitpid(child, &status, 0) == child &&
                WIFSIGNALED(status));
        audit(contest, env_default(), directory);
    }
    end_contest(contest);
    test_directory_remove(directory);
}

/* A refusal too must never rest on a write that the cut takes back. */
static void a_power_cut_loses_no_synced_outcome(void **state)
{
    static const char directory[] = TEST_DIRECTORY "/database";
    struct test_env *test = *state;
    struct contest *contest = begin_contest(&test->env, directory);
    uint64_t random = test_seed(15);
    for (int round = 0; round < POWER_CUTS; round++) {
        limpet_database *database = open_database(&test->env, directory, "sync");
        simulated_disk_cut_power(test->disk,
                                 1 + test_random_below(&random, MUTATIONS_BEFORE_CUT_MAX));
        assert_int_not_equal(contest_run(contest, database, random, UINT32_MAX), LIMPET_OK);
        assert_false(simulated_disk_has_power(test->disk));
        limpet_close(database, NULL);
        simulated_disk_reboot(test->disk, round % 2 ? test_random(&random) : 0);
        audit(contest, &test->env, directory);
    }
    end_contest(contest);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(many_threads_agree_on_one_order),
        cmocka_unit_test(a_kill_loses_no_outcome),
        ENV_TEST(a_power_cut_loses_no_synced_outcome),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
