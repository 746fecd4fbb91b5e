#include "base/thread_pool.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "base/lock_analysis.h"

enum {
    THREAD_NAME_BYTES = 16, /* The kernel's limit. */
    NICENESS = 5,           /* Each step leaves a third of the share. */
};

extern const struct lock_name pool_lock;

struct thread_pool {
    const struct env *env;
    char name[THREAD_NAME_BYTES];
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct task *first GUARDED_BY(pool_lock);
    struct task **end GUARDED_BY(pool_lock); /* The link after the last task. */
    bool stopping GUARDED_BY(pool_lock);
    atomic_bool gives_way;
    unsigned thread_count;
    pthread_t threads[];
};

ACQUIRES(pool_lock) NO_LOCK_ANALYSIS static void lock_pool(struct thread_pool *pool)
{
    pthread_mutex_lock(&pool->lock);
}

RELEASES(pool_lock) NO_LOCK_ANALYSIS static void unlock_pool(struct thread_pool *pool)
{
    pthread_mutex_unlock(&pool->lock);
}

REQUIRES(pool_lock) static void unlink_task(struct thread_pool *pool, struct task **link)
{
    *link = (*link)->next;
    if (*link == NULL) {
        pool->end = link;
    }
}

/* Returns NULL once the pool is stopping and empty. */
static struct task *take_task(struct thread_pool *pool)
{
    lock_pool(pool);
    while (pool->first == NULL && !pool->stopping) {
        pthread_cond_wait(&pool->changed, &pool->lock);
    }
    struct task *task = pool->first;
    if (task != NULL) {
        unlink_task(pool, &pool->first);
    }
    unlock_pool(pool);
    return task;
}

void thread_give_way(void)
{
    /* On Linux this concerns one thread. If a sandbox refuses it, only latency suffers. */
    int niceness = nice(NICENESS);
    (void)niceness;
}

static void *run_tasks(void *argument)
{
    struct thread_pool *pool = argument;
    pthread_setname_np(pthread_self(), pool->name);
    bool gives_way = false;
    for (struct task *task; (task = take_task(pool)) != NULL;) {
        if (!gives_way && pool->gives_way) {
            gives_way = true;
            thread_give_way();
        }
        task->run(task);
    }
    return NULL;
}

/* Threads inherit the signal mask, so blocking here leaves no moment in which they take one. */
static bool start_threads(struct thread_pool *pool, unsigned thread_count)
{
    sigset_t all;
    sigset_t saved;
    sigfillset(&all);
    /* Blocked, the signal of a fault would kill the process without running its handler. */
    static const int faults[] = {SIGBUS, SIGSEGV, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
    for (size_t at = 0; at < COUNT_OF(faults); at++) {
        sigdelset(&all, faults[at]);
    }
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    while (pool->thread_count < thread_count &&
           pthread_create(&pool->threads[pool->thread_count], NULL, run_tasks, pool) == 0) {
        pool->thread_count++;
    }
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    return pool->thread_count == thread_count;
}

enum status thread_pool_create(const struct env *env, const char *name, unsigned thread_count,
                               struct thread_pool **pool, struct error *error)
{
    assert(thread_count > 0);
    *pool = NULL;
    struct thread_pool *made = env_allocate(env, sizeof *made + thread_count * sizeof(pthread_t));
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct thread_pool){
        .env = env,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .end = &made->first,
    };
    (void)snprintf(made->name, sizeof made->name, "%s", name);
    if (!start_threads(made, thread_count)) {
        thread_pool_destroy(made);
        return FAIL(error, STATUS_NO_MEMORY, "cannot start %u threads for %s", thread_count, name);
    }
    *pool = made;
    return STATUS_OK;
}

void thread_pool_give_way(struct thread_pool *pool)
{
    pool->gives_way = true;
}

void thread_pool_submit(struct thread_pool *pool, struct task *task)
{
    lock_pool(pool);
    task->next = NULL;
    *pool->end = task;
    pool->end = &task->next;
    pthread_cond_signal(&pool->changed);
    unlock_pool(pool);
}

struct call {
    struct task task;
    void (*function)(void *context);
    void *context;
    sem_t done;
};

static void run_call(struct task *task)
{
    struct call *call = CONTAINER_OF(task, struct call, task);
    call->function(call->context);
    sem_post(&call->done);
}

void thread_pool_call(struct thread_pool *pool, void (*function)(void *context), void *context)
{
    if (pool == NULL) {
        function(context);
        return;
    }
    struct call call = {.task.run = run_call, .function = function, .context = context};
    sem_init(&call.done, 0, 0);
    thread_pool_submit(pool, &call.task);
    /* Only a signal makes the wait fail. */
    while (sem_wait(&call.done) != 0) {
    }
    sem_destroy(&call.done);
}

bool thread_pool_withdraw(struct thread_pool *pool, struct task *task)
{
    lock_pool(pool);
    struct task **link = &pool->first;
    while (*link != NULL && *link != task) {
        link = &(*link)->next;
    }
    bool queued = *link != NULL;
    if (queued) {
        unlink_task(pool, link);
    }
    unlock_pool(pool);
    return queued;
}

void thread_pool_destroy(struct thread_pool *pool)
{
    if (pool == NULL) {
        return;
    }
    lock_pool(pool);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->changed);
    unlock_pool(pool);
    for (unsigned i = 0; i < pool->thread_count; i++) {
        pthread_join(pool->threads[i], NULL);
    }
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    env_release(pool->env, pool);
}
