#include "tests/support/manual_clock.h"

enum {
    NANOSECONDS_PER_MICROSECOND = 1000
};

static int64_t manual_wall_us(const struct clock *self)
{
    return atomic_load(&CONTAINER_OF(self, struct manual_clock, table)->wall_us);
}

static int64_t manual_monotonic_ns(const struct clock *self)
{
    struct manual_clock *clock = CONTAINER_OF(self, struct manual_clock, table);
    int64_t tick_ns = atomic_load(&clock->tick_ns);
    return atomic_fetch_add(&clock->monotonic_ns, tick_ns) + tick_ns;
}

void manual_clock_init(struct manual_clock *clock)
{
    *clock = (struct manual_clock){
        .table = {manual_wall_us, manual_monotonic_ns},
        .wall_us = MANUAL_CLOCK_START_US,
        .monotonic_ns = 1,
    };
}

void manual_clock_advance_us(struct manual_clock *clock, int64_t step_us)
{
    clock->wall_us += step_us;
    clock->monotonic_ns += MAX(step_us, 0) * NANOSECONDS_PER_MICROSECOND;
}
