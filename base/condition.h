/* Condition variables whose waits can end by themselves, whatever happens to the wall clock. */
#ifndef LIMPET_BASE_CONDITION_H
#define LIMPET_BASE_CONDITION_H

#include <pthread.h>

#include "base/env.h"

#define NANOSECONDS_PER_MILLISECOND UINT64_C(1000000)
#define NANOSECONDS_PER_SECOND UINT64_C(1000000000)

struct condition {
    pthread_cond_t variable;
};

/* On Linux none of these calls can fail. */
static inline void condition_init(struct condition *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&condition->variable, &attributes);
    pthread_condattr_destroy(&attributes);
}

static inline void condition_release(struct condition *condition)
{
    pthread_cond_destroy(&condition->variable);
}

static inline void condition_signal(struct condition *condition)
{
    pthread_cond_signal(&condition->variable);
}

static inline void condition_broadcast(struct condition *condition)
{
    pthread_cond_broadcast(&condition->variable);
}

static inline void condition_wait(struct condition *condition, pthread_mutex_t *mutex)
{
    pthread_cond_wait(&condition->variable, mutex);
}

/* The kernel ends a wait by its own clock, so a deadline cannot come from a replaced one. */
static inline struct timespec condition_deadline(uint64_t timeout_ns)
{
    uint64_t deadline_ns = (uint64_t)env_monotonic_ns(env_default()) + timeout_ns;
    return (struct timespec){(time_t)(deadline_ns / NANOSECONDS_PER_SECOND),
                             (long)(deadline_ns % NANOSECONDS_PER_SECOND)};
}

/* As condition_wait. Returns false once the deadline has passed. */
static inline bool condition_wait_until(struct condition *condition, pthread_mutex_t *mutex,
                                        struct timespec deadline)
{
    return pthread_cond_timedwait(&condition->variable, mutex, &deadline) == 0;
}

#endif
