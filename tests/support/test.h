/* What every test program needs: cmocka, seeded randomness and scratch directories. */
#ifndef LIMPET_TESTS_SUPPORT_TEST_H
#define LIMPET_TESTS_SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "base/status.h"

/* Fails the test with the message of the `struct error error` in scope unless `call` succeeds. */
#define assert_ok(call) test_require_ok((call), &error, __FILE__, __LINE__)

/* Like assert_true, but static analysis knows that the test ends here. */
#define require(condition) ((condition) ? (void)0 : test_fail(#condition, __FILE__, __LINE__))

enum {
    TEST_PATH_BYTES = 256
};

_Noreturn void test_fail(const char *message, const char *file, int line);

static inline void test_require_ok(enum status status, const struct error *error, const char *file,
                                   int line)
{
    if (status != STATUS_OK) {
        test_fail(error->message, file, line);
    }
}

/* Returns LIMPET_SEED from the environment, or else `fallback`, and prints it. */
uint64_t test_seed(uint64_t fallback);

/* SplitMix64. */
uint64_t test_random(uint64_t *state);
uint64_t test_random_below(uint64_t *state, uint64_t bound);

/* Makes an empty directory under TMPDIR. */
void test_directory_create(char path[TEST_PATH_BYTES]);
void test_directory_remove(const char *path);

#endif
