/* What every query writes to is kept several times over, so that cores do not share its lines. */
#ifndef LIMPET_BASE_STRIPE_H
#define LIMPET_BASE_STRIPE_H

#include <sched.h>

enum {
    STRIPES = 8
};

/* Only a hint: the thread may move to another core at any time. */
static inline unsigned stripe_of_this_core(void)
{
    return (unsigned)sched_getcpu() % STRIPES;
}

#endif
