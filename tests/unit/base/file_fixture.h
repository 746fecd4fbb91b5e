/* Runs one test on simulated files and on real ones. */
#ifndef LIMPET_TESTS_UNIT_BASE_FILE_FIXTURE_H
#define LIMPET_TESTS_UNIT_BASE_FILE_FIXTURE_H

#include "tests/support/test.h"
#include "tests/support/test_env.h"

struct place {
    struct test_env *test;
    const struct env *env;
    char directory[TEST_PATH_BYTES];
    char path[2 * TEST_PATH_BYTES]; /* Two unused names in the directory. */
    char other_path[2 * TEST_PATH_BYTES];
};

/* cmocka tests whose `*state` is a `struct place`. */
#define SIMULATED_TEST(function)                                                                   \
    cmocka_unit_test_setup_teardown(function, place_set_up_simulated, place_tear_down)
#define REAL_TEST(function)                                                                        \
    cmocka_unit_test_setup_teardown(function, place_set_up_real, place_tear_down)

int place_set_up_simulated(void **state);
int place_set_up_real(void **state);
int place_tear_down(void **state);

/* For free. */
uint8_t *random_bytes(size_t size, uint64_t seed);

#endif
