/* A database on a simulated machine of its own. */
#ifndef LIMPET_TESTS_CRASH_SITE_H
#define LIMPET_TESTS_CRASH_SITE_H

#include <pthread.h>

#include "api/testing.h"
#include "engine/store/journal.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

#define SITE_DIRECTORY TEST_DIRECTORY "/db"

/* Fails the test with the message of the `limpet_error failure` in scope unless `call` succeeds. */
#define assert_done(call)                                                                          \
    ((call) == LIMPET_OK ? (void)0 : test_fail(failure.message, __FILE__, __LINE__))

struct site {
    struct test_env *test;
    limpet_options *options;
    const char *directory;
    limpet_database *database; /* NULL while closed. */
    pthread_mutex_t flush_gate;
    pthread_mutex_t warning_lock;
    /* Logged since the last opening began, one per line. Read it while no worker is busy. */
    char warnings[4 * ERROR_MESSAGE_BYTES];
};

/* Takes over `disk`, or starts with an empty one for NULL. */
void site_init(struct site *site, struct simulated_disk *disk);
/* Closes the database, whatever that reports, and fails the test if anything has leaked. */
void site_release(struct site *site);

void site_set(struct site *site, const char *option, const char *value);
limpet_code site_try_open(struct site *site, limpet_error *failure);
limpet_code site_try_close(struct site *site, limpet_error *failure);
/* These fail the test on an error. */
void site_open(struct site *site);
void site_close(struct site *site);
void site_execute(struct site *site, const char *format, ...) PRINTF_LIKE(2, 3);
void site_settle(struct site *site);
/* The first column of the first row. */
int64_t site_number(struct site *site, const char *cql);
/* Of a table such as "main.t", or of the database for "". */
int64_t site_statistic(struct site *site, const char *object, const char *name);

/* A second, read-only handle, which the caller closes. */
limpet_database *site_open_reader(struct site *site);

/* Opens the closed database. No SSTable is written until site_resume_flushes. */
void site_open_without_flushes(struct site *site);
void site_resume_flushes(struct site *site);

/* The process dies: the database is closed, and the disk is as it was before that. */
void site_kill(struct site *site);

/* Fails the test unless the closed database has just the files that its manifest lists. */
void site_check_files(struct site *site);

/* Where the manifest's journal ends. */
struct journal_position site_journal(struct site *site);

struct site_file {
    char path[TEST_PATH_BYTES];
    const char *name; /* Borrowed from `path`, so do not copy the struct. */
    uint64_t size_bytes;
};

/* Finds the file at place `at`, by name, among those that end in `suffix`. */
bool site_find_file(struct site *site, const char *suffix, size_t at, struct site_file *file);
size_t site_file_count(struct site *site, const char *suffix);
uint64_t site_file_bytes(struct site *site, const char *suffix);

#endif
