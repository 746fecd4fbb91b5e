#include "tests/support/test_env.h"

#include "tests/support/test.h"

struct test_env *test_env_create(void)
{
    struct test_env *test = malloc(sizeof *test);
    require(test != NULL);
    fault_allocator_init(&test->allocator);
    manual_clock_init(&test->clock);
    test->disk = simulated_disk_create();
    test->env = (struct env){
        .allocator = &test->allocator.table,
        .clock = &test->clock.table,
        .file_system = simulated_disk_file_system(test->disk),
    };
    struct error error;
    assert_ok(directory_create(&test->env, TEST_DIRECTORY, &error));
    return test;
}

void test_env_destroy(struct test_env *test)
{
    size_t handle_count = simulated_disk_handle_count(test->disk);
    size_t live_bytes = test->allocator.live_bytes;
    simulated_disk_destroy(test->disk);
    free(test);
    assert_int_equal(handle_count, 0);
    assert_int_equal(live_bytes, 0);
}

int test_env_set_up(void **state)
{
    *state = test_env_create();
    return 0;
}

int test_env_tear_down(void **state)
{
    test_env_destroy(*state);
    return 0;
}
