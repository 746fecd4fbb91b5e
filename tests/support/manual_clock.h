/* A clock that moves only when told to. */
#ifndef LIMPET_TESTS_SUPPORT_MANUAL_CLOCK_H
#define LIMPET_TESTS_SUPPORT_MANUAL_CLOCK_H

#include <stdatomic.h>

#include "base/env.h"

#define MANUAL_CLOCK_START_US INT64_C(1700000000000000)

struct manual_clock {
    struct clock table;
    _Atomic int64_t wall_us;
    _Atomic int64_t monotonic_ns;
    _Atomic int64_t tick_ns; /* Added to the monotonic time by each reading of it. Starts at 0. */
};

void manual_clock_init(struct manual_clock *clock);
/* A negative step moves only the wall time. */
void manual_clock_advance_us(struct manual_clock *clock, int64_t step_us);

#endif
