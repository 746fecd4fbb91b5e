#include "tests/transactions/contest.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>

#include "tests/support/test.h"

enum {
    ACCOUNTS = 3, /* In each of two tables. */
    FLUSH_PERIOD = 64,
};

enum request {
    CLAIM,
    READ_OWNER,
    HIT,
    READ_COUNTS,
    RAISE,
    NUDGE,
    READ_LEVEL,
    READ_LEFT,
    READ_RIGHT,
    SET_LEFT,
    SET_RIGHT,
    COUNT_TRANSFER,
    LOG_TRANSFER,
    REQUEST_COUNT,
};

static const char *const REQUESTS[REQUEST_COUNT] = {
    [CLAIM] = "INSERT INTO jobs (id, owner) VALUES (?, ?) IF NOT EXISTS",
    [READ_OWNER] = "SELECT owner FROM jobs WHERE id = ?",
    [HIT] = "UPDATE counts SET hits = hits + 1 WHERE id = 0",
    [READ_COUNTS] = "SELECT hits FROM counts WHERE id = 0",
    [RAISE] = "UPDATE levels SET level = ? WHERE id = 0",
    [NUDGE] = "UPDATE levels SET level = ? WHERE id = 0 IF level = ?",
    [READ_LEVEL] = "SELECT level FROM levels WHERE id = 0",
    [READ_LEFT] = "SELECT balance FROM lefts WHERE id = ?",
    [READ_RIGHT] = "SELECT balance FROM rights WHERE id = ?",
    [SET_LEFT] = "UPDATE lefts SET balance = ? WHERE id = ? IF balance = ?",
    [SET_RIGHT] = "UPDATE rights SET balance = ? WHERE id = ? IF balance = ?",
    [COUNT_TRANSFER] = "UPDATE counts SET transfers += 1 WHERE id = 0",
    [LOG_TRANSFER] = "UPDATE levels SET log += [1] WHERE id = 1",
};

struct contender {
    struct contest *contest;
    limpet_database *database;
    int number; /* From 1. */
    unsigned rounds;
    uint64_t random;
    limpet_statement *statements[REQUEST_COUNT];
    limpet_batch *batch;
    limpet_code failure; /* After one, nothing more is done or judged. */
    pthread_t thread;
};

limpet_code contest_create_tables(limpet_database *database, limpet_error *error)
{
    limpet_code code =
        limpet_execute(database,
                       "CREATE TABLE jobs (id int PRIMARY KEY, owner int);"
                       "CREATE TABLE counts (id int PRIMARY KEY, hits counter, transfers counter);"
                       "CREATE TABLE levels (id int PRIMARY KEY, level bigint, log list<int>);"
                       "CREATE TABLE lefts (id int PRIMARY KEY, balance bigint);"
                       "CREATE TABLE rights (id int PRIMARY KEY, balance bigint);"
                       "UPDATE lefts SET balance = 0 WHERE id IN (0, 1, 2);"
                       "UPDATE rights SET balance = 0 WHERE id IN (0, 1, 2);",
                       error);
    return code == LIMPET_OK ? limpet_sync(database, error) : code;
}

static void judge(struct contest *contest, bool holds, const char *what, int64_t found,
                  int64_t expected)
{
    if (!holds && !atomic_exchange(&contest->wronged, true)) {
        (void)snprintf(contest->wrong, sizeof contest->wrong, "%s: %" PRId64 " against %" PRId64,
                       what, found, expected);
    }
}

static limpet_statement *bound(struct contender *contender, enum request request, int64_t first,
                               int64_t second, int64_t third)
{
    limpet_statement *statement = contender->statements[request];
    const int64_t values[] = {first, second, third};
    for (size_t i = 0; i < limpet_parameter_count(statement) && i < COUNT_OF(values); i++) {
        limpet_bind_int64(statement, i, values[i]);
    }
    return statement;
}

/* Returns the first value, or 0. Sets the last of the row too, if that is wanted. */
static int64_t run(struct contender *contender, limpet_statement *statement, int64_t *last)
{
    limpet_code code =
        contender->failure == LIMPET_OK ? limpet_step(statement, NULL) : contender->failure;
    contender->failure = code == LIMPET_ROW || code == LIMPET_DONE ? LIMPET_OK : code;
    int64_t first = limpet_column_int64(statement, 0);
    if (last != NULL) {
        *last = limpet_column_int64(statement, limpet_column_count(statement) - 1);
    }
    limpet_reset(statement);
    return first;
}

static int64_t look(struct contender *contender, enum request request, int64_t id)
{
    return run(contender, bound(contender, request, id, 0, 0), NULL);
}

/* One wins each job. A loser is told who did, and a read then shows the same. */
static void claim(struct contender *contender)
{
    struct contest *contest = contender->contest;
    int_fast64_t job = contest->next_job;
    int64_t owner;
    bool won = run(contender, bound(contender, CLAIM, job, contender->number, 0), &owner);
    owner = won ? contender->number : owner;
    if (contender->failure == LIMPET_OK && won) {
        int earlier = atomic_exchange(&contest->owners[job], contender->number);
        judge(contest, earlier == 0, "a job has two owners", contender->number, earlier);
    }
    int64_t seen = look(contender, READ_OWNER, job);
    if (contender->failure == LIMPET_OK) {
        judge(contest, seen == owner, "a read shows another owner", seen, owner);
        contest->refusals += !won;
        atomic_compare_exchange_strong(&contest->next_job, &job, MIN(job + 1, CONTEST_JOBS - 1));
    }
}

static void hit(struct contender *contender)
{
    struct tally *hits = &contender->contest->hits;
    hits->begun++;
    look(contender, HIT, 0);
    int64_t lowest = contender->failure == LIMPET_OK ? ++hits->returned : 0;
    int64_t seen = look(contender, READ_COUNTS, 0);
    if (contender->failure == LIMPET_OK) {
        judge(contender->contest, seen >= lowest, "an increment is lost", seen, lowest);
        judge(contender->contest, seen <= hits->begun, "an increment is doubled", seen,
              hits->begun);
    }
}

/*
 * One thread raises the level by plain writes, and the others add one if it is what they have read.
 * A condition that missed a plain write would take the level back down.
 */
static void change_level(struct contender *contender)
{
    struct contest *contest = contender->contest;
    int64_t lowest = contest->level;
    int64_t seen = look(contender, READ_LEVEL, 0);
    judge(contest, contender->failure != LIMPET_OK || seen >= lowest, "a plain write is undone",
          seen, lowest);
    if (contender->number == 1) {
        int64_t raised = (seen | 1) + 1;
        look(contender, RAISE, raised);
        contest->level = contender->failure == LIMPET_OK ? raised : lowest;
    } else if (seen % 2 == 0) {
        run(contender, bound(contender, NUDGE, seen + 1, seen, 0), NULL);
    }
}

static void add(struct contender *contender, limpet_statement *statement)
{
    if (contender->failure == LIMPET_OK) {
        contender->failure = limpet_batch_add(contender->batch, statement, NULL);
    }
}

/* Moves one unit between two tables, and counts and logs that, all or nothing. */
static void transfer(struct contender *contender)
{
    struct tally *transfers = &contender->contest->transfers;
    int64_t from = (int64_t)test_random_below(&contender->random, ACCOUNTS);
    int64_t to = (int64_t)test_random_below(&contender->random, ACCOUNTS);
    int64_t left = look(contender, READ_LEFT, from);
    int64_t right = look(contender, READ_RIGHT, to);
    add(contender, bound(contender, SET_LEFT, left - 1, from, left));
    add(contender, contender->statements[COUNT_TRANSFER]);
    add(contender, contender->statements[LOG_TRANSFER]);
    add(contender, bound(contender, SET_RIGHT, right + 1, to, right));
    transfers->begun++;
    if (contender->failure == LIMPET_OK) {
        contender->failure = limpet_batch_commit(contender->batch, NULL);
    }
    if (contender->failure == LIMPET_OK && limpet_batch_applied(contender->batch)) {
        transfers->returned++;
    } else if (contender->failure == LIMPET_OK) {
        transfers->begun--;
        contender->contest->refusals++;
    }
}

static void *contend(void *context)
{
    static void (*const moves[])(struct contender *) = {claim, hit, change_level, transfer};
    struct contender *contender = context;
    contender->failure = limpet_batch_create(contender->database, &contender->batch, NULL);
    for (size_t i = 0; i < REQUEST_COUNT && contender->failure == LIMPET_OK; i++) {
        contender->failure = limpet_prepare(contender->database, REQUESTS[i], LIMPET_TERMINATED,
                                            &contender->statements[i], NULL);
    }
    for (unsigned round = 1; round <= contender->rounds && contender->failure == LIMPET_OK;
         round++) {
        moves[test_random_below(&contender->random, COUNT_OF(moves))](contender);
        if (contender->number == CONTEST_THREADS && round % FLUSH_PERIOD == 0 &&
            contender->failure == LIMPET_OK) {
            contender->failure = limpet_flush(contender->database, NULL);
        }
    }
    for (size_t i = 0; i < REQUEST_COUNT; i++) {
        limpet_finalize(contender->statements[i]);
    }
    limpet_batch_destroy(contender->batch);
    return NULL;
}

limpet_code contest_run(struct contest *contest, limpet_database *database, uint64_t seed,
                        unsigned rounds)
{
    struct contender contenders[CONTEST_THREADS];
    for (int i = 0; i < CONTEST_THREADS; i++) {
        contenders[i] = (struct contender){.contest = contest,
                                           .database = database,
                                           .number = i + 1,
                                           .random = test_random(&seed),
                                           .rounds = rounds};
        require(pthread_create(&contenders[i].thread, NULL, contend, &contenders[i]) == 0);
    }
    limpet_code failure = LIMPET_OK;
    for (int i = 0; i < CONTEST_THREADS; i++) {
        pthread_join(contenders[i].thread, NULL);
        failure = failure != LIMPET_OK ? failure : contenders[i].failure;
    }
    return failure;
}

static int64_t number_from(limpet_database *database, const char *query)
{
    limpet_statement *statement;
    require(limpet_prepare(database, query, LIMPET_TERMINATED, &statement, NULL) == LIMPET_OK);
    limpet_code code = limpet_step(statement, NULL);
    require(code == LIMPET_ROW || code == LIMPET_DONE);
    limpet_value value = limpet_column_value(statement, 0);
    int64_t number = limpet_value_int64(&value) + (int64_t)limpet_value_count(&value);
    limpet_finalize(statement);
    return number;
}

static void settle(struct tally *tally, int64_t stored)
{
    assert_in_range(stored, tally->returned, tally->begun);
    tally->begun = stored;
    tally->returned = stored;
}

void contest_audit(struct contest *contest, limpet_database *database)
{
    if (contest->wronged) {
        fail_msg("%s", contest->wrong);
    }
    settle(&contest->hits, number_from(database, "SELECT hits FROM counts"));
    int64_t transfers = number_from(database, "SELECT transfers FROM counts");
    settle(&contest->transfers, transfers);
    assert_int_equal(number_from(database, "SELECT sum(balance) FROM lefts"), -transfers);
    assert_int_equal(number_from(database, "SELECT sum(balance) FROM rights"), transfers);
    assert_int_equal(number_from(database, "SELECT log FROM levels WHERE id = 1"), transfers);
    assert_true(number_from(database, REQUESTS[READ_LEVEL]) >= contest->level);
    for (int64_t job = 0; job <= contest->next_job; job++) {
        char query[TEST_PATH_BYTES];
        (void)snprintf(query, sizeof query, "SELECT owner FROM jobs WHERE id = %" PRId64, job);
        int64_t owner = number_from(database, query);
        assert_true(owner != 0 || job == contest->next_job);
        assert_true(contest->owners[job] == 0 || contest->owners[job] == owner);
    }
}
