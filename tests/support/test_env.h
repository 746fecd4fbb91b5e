/*
 * An environment for tests: files in memory that can fail and lose power, an allocator that can
 * fail, and a clock that moves only when told to. Every call is safe from any thread.
 *
 *     struct test_env *test = test_env_create();
 *     ... run code on &test->env, with files under TEST_DIRECTORY ...
 *     test_env_destroy(test);
 */
#ifndef LIMPET_TESTS_SUPPORT_TEST_ENV_H
#define LIMPET_TESTS_SUPPORT_TEST_ENV_H

#include "tests/support/fault_allocator.h"
#include "tests/support/manual_clock.h"
#include "tests/support/simulated_disk.h"

/* Exists, durably, in a new environment. */
#define TEST_DIRECTORY "/test"

struct test_env {
    struct env env; /* Set env.file_system to &posix_file_system for real files. */
    struct fault_allocator allocator;
    struct manual_clock clock;
    struct simulated_disk *disk;
};

struct test_env *test_env_create(void);
/* Fails the test if memory, a descriptor or a map is still held. */
void test_env_destroy(struct test_env *test);

/* A cmocka test whose `*state` is a new `struct test_env`. */
#define ENV_TEST(function)                                                                         \
    cmocka_unit_test_setup_teardown(function, test_env_set_up, test_env_tear_down)
int test_env_set_up(void **state);
int test_env_tear_down(void **state);

#endif
