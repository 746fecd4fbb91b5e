/* Runs actions, and remembers each state that they lead through and what was promised of it. */
#ifndef LIMPET_TESTS_CRASH_HISTORY_H
#define LIMPET_TESTS_CRASH_HISTORY_H

#include "tests/crash/action.h"

/* Places in a history, in rising order. */
struct promise {
    size_t durable;      /* Survives a loss of power. */
    size_t acknowledged; /* Survives the death of the process. */
    size_t attempted;
};

struct history {
    struct buffer pictures; /* The first is the state at the start. */
    uint64_t random;
    /* Any thread may read these. */
    atomic_size_t durable;
    atomic_size_t acknowledged;
    atomic_size_t attempted;
};

/* NULL starts from an empty database. */
void history_init(struct history *history, const struct picture *start, uint64_t seed);
void history_release(struct history *history);

const struct picture *history_picture(const struct history *history, size_t place);
/* The state after the last action that succeeded. */
const struct picture *history_present(const struct history *history);
struct promise history_promise(const struct history *history);

/* Moves the clock on by a second and runs an action. It supersedes an earlier one that failed. */
limpet_code history_try(struct history *history, struct site *site, enum action_kind kind,
                        size_t table, limpet_error *failure);
/* For an action that failed and is known to have had no effect. */
void history_forget_attempt(struct history *history);
void history_run(struct history *history, struct site *site, enum action_kind kind, size_t table);

/* Gives an empty database all tables and indexes, with rows in SSTables and in the log. */
void history_furnish(struct history *history, struct site *site);

enum {
    BACKLOGGED_LOGS = 3
};

/*
 * Opens a furnished database that was closed, and writes one batch to each of BACKLOGGED_LOGS logs.
 * The caller resumes flushes.
 */
void history_fill_logs(struct history *history, struct site *site);

/* A furnished database, kept as the start of many trials. */
struct specimen {
    struct simulated_disk *disk;
    struct history history;
};

enum specimen_kind {
    SPECIMEN_CLOSED,
    SPECIMEN_KILLED,     /* Its last two batches are only in the log. */
    SPECIMEN_BACKLOGGED, /* Killed after history_fill_logs. */
};

void specimen_init(struct specimen *specimen, enum specimen_kind kind);
void specimen_release(struct specimen *specimen);
/* A cmocka fixture whose `*state` is a killed specimen. */
int specimen_set_up(void **state);
int specimen_tear_down(void **state);
/* Gives a new site a copy of its disk. */
void specimen_copy(const struct specimen *specimen, struct site *site);

/* Returns the last place from `low` to `high` that the database matches, or fails the test. */
size_t history_match(const struct history *history, struct site *site, size_t low, size_t high);
/* Fails the test unless the database is in the present state. */
void history_check(const struct history *history, struct site *site);

#endif
