/* Thread pools, and the control of long work. */
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>

#include "base/control.h"
#include "base/thread_pool.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

struct job {
    struct task task;
    struct thread_pool *pool;
    sem_t *gate;
    atomic_uint *clock;
    unsigned repeats;
    unsigned ran_at;
    bool signals_blocked;
};

static void run_job(struct task *task)
{
    struct job *job = CONTAINER_OF(task, struct job, task);
    if (job->gate != NULL) {
        sem_wait(job->gate);
    }
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    job->signals_blocked = sigismember(&mask, SIGINT) == 1;
    job->ran_at = ++*job->clock;
    if (job->repeats-- > 0) {
        thread_pool_submit(job->pool, task);
    }
}

static void tasks_run_in_order_unless_withdrawn(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct thread_pool *pool;
    assert_ok(thread_pool_create(&test->env, "a name beyond the kernel's limit", 1, &pool, &error));
    sem_t gate;
    sem_init(&gate, 0, 0);
    atomic_uint clock = 0;
    struct job jobs[4];
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        jobs[i] = (struct job){.task.run = run_job, .clock = &clock, .gate = i == 0 ? &gate : NULL};
        thread_pool_submit(pool, &jobs[i].task);
    }
    assert_true(thread_pool_withdraw(pool, &jobs[3].task));
    assert_false(thread_pool_withdraw(pool, &jobs[3].task));
    assert_true(thread_pool_withdraw(pool, &jobs[1].task));
    thread_pool_submit(pool, &jobs[1].task);
    sem_post(&gate);
    thread_pool_destroy(pool);
    sem_destroy(&gate);
    const unsigned expected[] = {1, 3, 2, 0};
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        assert_int_equal(jobs[i].ran_at, expected[i]);
    }
    assert_true(jobs[0].signals_blocked);
}

static void destroying_waits_for_resubmitted_tasks(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct thread_pool *pool;
    assert_ok(thread_pool_create(&test->env, "test", 4, &pool, &error));
    atomic_uint clock = 0;
    struct job jobs[50];
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        jobs[i] = (struct job){.task.run = run_job, .pool = pool, .clock = &clock, .repeats = 9};
        thread_pool_submit(pool, &jobs[i].task);
    }
    thread_pool_destroy(pool);
    assert_int_equal(clock, COUNT_OF(jobs) * 10);
}

static void control_times_out_and_cancels(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct control control = {.env = &test->env};
    assert_ok(control_check(NULL, &error));
    assert_ok(control_check(&control, &error));
    control.deadline_ns = env_monotonic_ns(&test->env) + 2000;
    manual_clock_advance_us(&test->clock, 1);
    assert_ok(control_check(&control, &error));
    manual_clock_advance_us(&test->clock, 1);
    assert_int_equal(control_check(&control, &error), STATUS_TIMEOUT);
    control.cancelled = true;
    assert_int_equal(control_check(&control, &error), STATUS_CANCELLED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(tasks_run_in_order_unless_withdrawn),
        ENV_TEST(destroying_waits_for_resubmitted_tasks),
        ENV_TEST(control_times_out_and_cancels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
