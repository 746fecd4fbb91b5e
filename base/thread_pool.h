/* A fixed set of threads that run tasks in the order of submission. */
#ifndef LIMPET_BASE_THREAD_POOL_H
#define LIMPET_BASE_THREAD_POOL_H

#include "base/env.h"
#include "base/status.h"

/* Embedded in the caller's own structure, so that submitting cannot fail. */
struct task {
    void (*run)(struct task *self); /* May free the task or submit it again. */
    struct task *next;              /* The pool's. */
};

struct thread_pool;

/* Lowers the calling thread's claim on a busy core by one step, for good. */
void thread_give_way(void);

/* The threads carry `name`, and block all signals but those of their own faults. */
MUST_CHECK enum status thread_pool_create(const struct env *env, const char *name,
                                          unsigned thread_count, struct thread_pool **pool,
                                          struct error *error);
/* The pool's threads call thread_give_way before their next task. */
void thread_pool_give_way(struct thread_pool *pool);
void thread_pool_submit(struct thread_pool *pool, struct task *task);
/* Has one of the pool's threads call `function`, and waits for it. Without a pool, calls it here.
 */
void thread_pool_call(struct thread_pool *pool, void (*function)(void *context), void *context);
/* Takes back a task that no thread has started. Returns false if it is not queued. */
bool thread_pool_withdraw(struct thread_pool *pool, struct task *task);
/* Runs every queued task, then joins the threads. Accepts NULL. */
void thread_pool_destroy(struct thread_pool *pool);

#endif
