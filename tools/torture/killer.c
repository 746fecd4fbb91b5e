#include "tools/torture/killer.h"

#include <errno.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/torture/audit.h"
#include "tools/torture/victim.h"

enum {
    POLL_US = 300,
    HANG_S = 300,
    KILLS_PER_REPORT = 100,
    SYNC_BATCHES_MAX = 100,
    PERIODIC_BATCHES_MAX = 500,
    /* The log turns to its map after a thousand small records without a sync. */
    LONG_BATCHES_MIN = 1500,
    LONG_BATCHES_SPREAD = 2000,
    ROUNDS_PER_LONG_ROUND = 5,
    ROUNDS_PER_DIRECT_ROUND = 4,
    ROUNDS_PER_CLOSE = 6,
};

struct tally {
    uint64_t kills;
    uint64_t by_phase[PHASE_COUNT];
    uint64_t audits;
};

static bool one_in(uint64_t *random, uint64_t count)
{
    return random_below(random, count) == 0;
}

static void plan(const struct campaign *campaign, uint64_t *random, struct round *round)
{
    static const char *const memtable_sizes[] = {"32K", "128K", "512K"};
    const char *io = one_in(random, 2) ? "io_uring" : "pwrite";
    const char *durability = one_in(random, 2) ? "sync" : "periodic";
    round->io = campaign->io != NULL ? campaign->io : io;
    round->durability = campaign->durability != NULL ? campaign->durability : durability;
    round->direct_io = one_in(random, ROUNDS_PER_DIRECT_ROUND) ? "true" : "false";
    round->memtable_memory = memtable_sizes[random_below(random, COUNT_OF(memtable_sizes))];
    round->sync_interval_ms = "2";
    round->has_chores = one_in(random, 2);
    round->chore_seed = random_next(random);
    round->kill_phase = one_in(random, ROUNDS_PER_CLOSE) ? PHASE_CLOSING : PHASE_WRITING;
    bool periodic = strcmp(round->durability, "periodic") == 0;
    round->batch_count = random_below(random, periodic ? PERIODIC_BATCHES_MAX : SYNC_BATCHES_MAX);
    if (periodic && one_in(random, ROUNDS_PER_LONG_ROUND)) {
        round->memtable_memory = "4M";
        round->sync_interval_ms = "1000";
        round->has_chores = false;
        round->batch_count = LONG_BATCHES_MIN + random_below(random, LONG_BATCHES_SPREAD);
    }
}

static bool is_due(const struct round *round)
{
    return round->ledger->phase >= round->kill_phase &&
           (round->kill_phase != PHASE_WRITING ||
            round->ledger->round_batches >= round->batch_count);
}

static pid_t start_victim(const struct round *round)
{
    round->ledger->phase = PHASE_STARTING;
    round->ledger->round_batches = 0;
    pid_t parent = getpid();
    pid_t victim = fork();
    if (victim < 0) {
        torture_fail("cannot fork: %s", strerror(errno));
    }
    if (victim == 0) {
        if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent) {
            torture_fail("the victim would outlive its parent");
        }
        victim_run(round);
    }
    return victim;
}

/* Returns the phase in which the victim died. */
static enum phase kill_one(const struct round *round, uint64_t *random)
{
    pid_t victim = start_victim(round);
    double deadline_s = tool_now_s() + HANG_S;
    int status = 0;
    while (!is_due(round)) {
        if (waitpid(victim, &status, WNOHANG) != 0) {
            torture_fail("the victim ended by itself, with wait status %d", status);
        }
        if (tool_now_s() > deadline_s) {
            torture_fail("the victim hangs");
        }
        usleep(POLL_US);
    }
    if (round->kill_phase != PHASE_WRITING) {
        double duration_us = round->ledger->durations_s[round->kill_phase] * 1e6;
        usleep((useconds_t)random_below(random, (uint64_t)duration_us + 1));
    }
    if (kill(victim, SIGKILL) != 0 || waitpid(victim, &status, 0) != victim ||
        !WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL) {
        torture_fail("the victim ended by itself, with wait status %d", status);
    }
    return round->ledger->phase;
}

static void report(const struct tally *tally, const struct round *round, double elapsed_s)
{
    uint64_t batches = 0;
    for (unsigned writer = 0; writer < round->writer_count; writer++) {
        batches += round->ledger->acknowledged[writer];
    }
    const uint64_t *phases = tally->by_phase;
    printf("%" PRIu64 " kills (%" PRIu64 " opening, %" PRIu64 " writing, %" PRIu64
           " closing, %" PRIu64 " closed), %" PRIu64 " audits, %" PRIu64 " batches, %.1f s\n",
           tally->kills, phases[PHASE_OPENING], phases[PHASE_WRITING], phases[PHASE_CLOSING],
           phases[PHASE_CLOSED], tally->audits, batches, elapsed_s);
    fflush(stdout);
}

static void run_rounds(const struct campaign *campaign, struct round *round, struct model *model)
{
    uint64_t random = campaign->seed;
    plan(campaign, &random, round);
    limpet_database *database = round_open(round);
    must_execute(database, history_schema);
    must_close(database);

    struct tally tally = {0};
    double start_s = tool_now_s();
    for (bool audited = true, done = false; !done;) {
        plan(campaign, &random, round);
        if (!audited && one_in(&random, 2)) {
            round->kill_phase = PHASE_OPENING;
        }
        tally.by_phase[kill_one(round, &random)]++;
        tally.kills++;
        done = tally.kills == campaign->kills ||
               (campaign->seconds != 0 && tool_now_s() - start_s >= (double)campaign->seconds);
        /* An audit recovers the database. Without one, that falls to the next victim. */
        audited = done || one_in(&random, 2);
        if (audited) {
            audit(round, model, &random);
            tally.audits++;
        }
        if (done || tally.kills % KILLS_PER_REPORT == 0) {
            report(&tally, round, tool_now_s() - start_s);
        }
    }
}

void killer_run(const struct campaign *campaign)
{
    struct ledger *ledger =
        mmap(NULL, sizeof *ledger, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (ledger == MAP_FAILED) {
        torture_fail("cannot map the ledger: %s", strerror(errno));
    }
    struct model *model = tool_allocate(1, sizeof *model);
    model->seed = campaign->seed;
    struct round round = {
        .directory = campaign->directory,
        .ledger = ledger,
        .seed = campaign->seed,
        .writer_count = (unsigned)campaign->threads,
    };
    run_rounds(campaign, &round, model);
    free(model);
    munmap(ledger, sizeof *ledger);
}
