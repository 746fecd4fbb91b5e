/* Waits on condition variables that end by themselves. */
#ifndef LIMPET_BASE_CONDITION_H
#define LIMPET_BASE_CONDITION_H

#include <pthread.h>

#include "base/env.h"

#define NANOSECONDS_PER_MILLISECOND UINT64_C(1000000)
#define NANOSECONDS_PER_SECOND UINT64_C(1000000000)

/* The kernel ends a wait by its own clock, so a deadline cannot come from a replaced one. */
static inline struct timespec condition_deadline(uint64_t timeout_ns)
{
    uint64_t deadline_ns = (uint64_t)env_monotonic_ns(env_default()) + timeout_ns;
    return (struct timespec){(time_t)(deadline_ns / NANOSECONDS_PER_SECOND),
                             (long)(deadline_ns % NANOSECONDS_PER_SECOND)};
}

/* As pthread_cond_wait. Returns false once the deadline has passed. */
static inline bool condition_wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                        struct timespec deadline)
{
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &deadline) == 0;
}

#endif
