/*
 * The sample databases. Folder v<N> holds one that was written in format version N, the
 * statements that made it, and the answers that it must give for good.
 */
#ifndef LIMPET_TESTS_COMPATIBILITY_SAMPLE_H
#define LIMPET_TESTS_COMPATIBILITY_SAMPLE_H

#include <limits.h>

#include "api/testing.h"
#include "base/file.h"
#include "tests/support/manual_clock.h"
#include "tests/support/test.h"

/* A scratch directory, and a clock that stands at the moment when the samples are written. */
struct sample {
    struct env env;
    struct manual_clock clock;
    char directory[TEST_PATH_BYTES];
    limpet_database *database;
};

void sample_create(struct sample *sample);
/* Starts from a copy of that version's database. */
void sample_copy(struct sample *sample, int version);
/* Closes the database if it is open. */
void sample_destroy(struct sample *sample);

/* Fails the test at any warning that suggests that a file was not understood. */
limpet_code sample_open(struct sample *sample, bool salvage, limpet_error *error);

/* Reads a file of that version's folder. The contents end with an uncounted zero byte. */
void sample_read_text(int version, const char *name, struct buffer *text);

void copy_directory(const char *from, const char *to);
void join_path(char path[PATH_MAX], const char *directory, const char *name);

/* Fails the test with the message of the `limpet_error failure` in scope unless `call` succeeds. */
#define assert_limpet(call)                                                                        \
    ((call) == LIMPET_OK ? (void)0 : test_fail(failure.message, __FILE__, __LINE__))

#endif
