/* UUIDs, the clock, and arithmetic on the Gregorian calendar in UTC. */
#include <errno.h>
#include <stdatomic.h>
#include <sys/random.h>

#include "engine/expression/functions.h"
#include "model/duration.h"

/* The layout of a UUID, from RFC 4122. */
enum {
    UUID_BYTES = 16,
    UUID_TIME_MIDDLE_AT = 4,
    UUID_VERSION_AT = 6,
    UUID_VARIANT_AT = 8,
    UUID_NODE_AT = 10,
    UUID_VERSION_TIME = 0x10,
    UUID_VERSION_RANDOM = 0x40,
    UUID_VARIANT = 0x80,
    UUID_RANDOM_NODE = 0x01,
    /* Time UUIDs of one instant compare by signed bytes. */
    UUID_LOWEST_BYTE = 0x80,
    UUID_HIGHEST_BYTE = 0x7f,
    TICKS_PER_MICROSECOND = 10,
    TICKS_PER_MILLISECOND = 10000,
};

enum {
    NANOSECONDS_PER_MILLISECOND = 1000000,
    MICROSECONDS_PER_MILLISECOND = 1000,
    MILLISECONDS_PER_DAY = 86400000,
    MONTHS_PER_YEAR = 12,
    /* The calendar repeats after 400 years. */
    MONTHS_PER_ERA = 400 * MONTHS_PER_YEAR,
    DAYS_PER_ERA = 146097,
    DAYS_FROM_MARCH_OF_YEAR_0_TO_1970 = 719468,
};

#define TICKS_BEFORE_1970 INT64_C(0x01b21dd213814000)

/* No sum of a timestamp and a duration overflows it. */
__extension__ typedef __int128 wide_time;

static wide_time divide_down(wide_time dividend, wide_time divisor)
{
    return dividend / divisor - (dividend % divisor < 0);
}

/* UUIDs -------------------------------------------------------------------------------------- */

static void set_ticks(uint8_t *uuid, uint64_t ticks)
{
    store_be32(uuid, (uint32_t)ticks);
    store_be16(uuid + UUID_TIME_MIDDLE_AT, (uint16_t)(ticks >> 32));
    store_be16(uuid + UUID_VERSION_AT, (uint16_t)(ticks >> 48));
    uuid[UUID_VERSION_AT] = (uuid[UUID_VERSION_AT] & 0x0f) | UUID_VERSION_TIME;
}

static int64_t ticks_of(const uint8_t *uuid)
{
    return (int64_t)(load_be16(uuid + UUID_VERSION_AT) & 0x0fff) << 48 |
           (int64_t)load_be16(uuid + UUID_TIME_MIDDLE_AT) << 32 | load_be32(uuid);
}

enum status function_uuid(struct call *call)
{
    uint8_t uuid[UUID_BYTES];
    if (getrandom(uuid, UUID_BYTES, 0) != UUID_BYTES) {
        return FAIL(call->error, STATUS_IO, "cannot get random bytes for a UUID (errno %d)", errno);
    }
    uuid[UUID_VERSION_AT] = (uuid[UUID_VERSION_AT] & 0x0f) | UUID_VERSION_RANDOM;
    uuid[UUID_VARIANT_AT] = (uuid[UUID_VARIANT_AT] & 0x3f) | UUID_VARIANT;
    buffer_append(call->out, uuid, sizeof uuid);
    return buffer_check(call->out, call->error);
}

/* The ticks rise strictly, so that UUIDs of one microsecond sort in the order of their making. */
enum status function_now(struct call *call)
{
    _Atomic uint64_t *latest = call->expression->context;
    uint64_t now =
        (uint64_t)env_wall_us(call->out->env) * TICKS_PER_MICROSECOND + TICKS_BEFORE_1970;
    uint64_t before = atomic_load(latest);
    uint64_t ticks;
    do {
        ticks = MAX(now, before + 1);
    } while (!atomic_compare_exchange_weak(latest, &before, ticks));
    TRY(function_uuid(call));
    set_ticks(call->out->data, ticks);
    call->out->data[UUID_NODE_AT] |= UUID_RANDOM_NODE;
    return STATUS_OK;
}

static enum status bound_timeuuid(struct call *call, uint64_t extra_ticks, uint8_t filling)
{
    uint64_t time_ms = (uint64_t)value_to_integer(TYPE_TIMESTAMP, call->arguments[0]);
    uint8_t uuid[UUID_BYTES];
    memset(uuid, filling, sizeof uuid);
    set_ticks(uuid, time_ms * TICKS_PER_MILLISECOND + TICKS_BEFORE_1970 + extra_ticks);
    buffer_append(call->out, uuid, sizeof uuid);
    return STATUS_OK;
}

enum status function_min_timeuuid(struct call *call)
{
    return bound_timeuuid(call, 0, UUID_LOWEST_BYTE);
}

enum status function_max_timeuuid(struct call *call)
{
    return bound_timeuuid(call, TICKS_PER_MILLISECOND - 1, UUID_HIGHEST_BYTE);
}

/* Instants ----------------------------------------------------------------------------------- */

/* An argument that is a timestamp, a date or a timeuuid, in milliseconds since 1970. */
static wide_time instant_at(const struct call *call, size_t index)
{
    const struct type *type = call_argument_type(call, index);
    struct slice value = call->arguments[index];
    if (type == TYPE_TIMEUUID) {
        return divide_down(ticks_of(value.data) - TICKS_BEFORE_1970, TICKS_PER_MILLISECOND);
    }
    return (wide_time)value_to_integer(type, value) *
           (type == TYPE_DATE ? MILLISECONDS_PER_DAY : 1);
}

static enum status yield_instant(struct call *call, wide_time time_ms)
{
    const struct type *type = call->expression->type;
    wide_time days = divide_down(time_ms, MILLISECONDS_PER_DAY);
    wide_time number = type == TYPE_DATE ? days : time_ms;
    if (type == TYPE_TIME) {
        number = (time_ms - days * MILLISECONDS_PER_DAY) * NANOSECONDS_PER_MILLISECOND;
    }
    if (number < INT64_MIN || number > INT64_MAX) {
        return FAIL(call->error, STATUS_INVALID, "the result is beyond the range of a %s",
                    type_name(type));
    }
    return value_from_integer(type, (int64_t)number, call->out, call->error);
}

enum status function_current_time(struct call *call)
{
    return yield_instant(call, env_wall_us(call->out->env) / MICROSECONDS_PER_MILLISECOND);
}

enum status function_convert_time(struct call *call)
{
    return yield_instant(call, instant_at(call, 0));
}

/* Months ------------------------------------------------------------------------------------- */

/*
 * The day since 1970 on which a month starts. Months count from March of year 0, so that a leap
 * day is the last of its year, and five months always have 153 days.
 */
static wide_time month_start(wide_time month)
{
    wide_time era = divide_down(month, MONTHS_PER_ERA);
    int year = (int)(month - era * MONTHS_PER_ERA) / MONTHS_PER_YEAR;
    int in_year = (int)(month - era * MONTHS_PER_ERA) % MONTHS_PER_YEAR;
    int days = year * 365 + year / 4 - year / 100 + (153 * in_year + 2) / 5;
    return era * DAYS_PER_ERA + days - DAYS_FROM_MARCH_OF_YEAR_0_TO_1970;
}

static wide_time month_of(wide_time day)
{
    wide_time days = day + DAYS_FROM_MARCH_OF_YEAR_0_TO_1970;
    wide_time month = divide_down(days * MONTHS_PER_ERA, DAYS_PER_ERA) + 1;
    while (month_start(month) > day) {
        month--;
    }
    return month;
}

/* Adds `times` the duration. A day that the resulting month lacks becomes its last. */
static wide_time advance(wide_time time_ms, struct duration duration, wide_time times)
{
    if (duration.months != 0) {
        wide_time day = divide_down(time_ms, MILLISECONDS_PER_DAY);
        wide_time month = month_of(day);
        wide_time target = month + times * duration.months;
        wide_time same_day = month_start(target) + (day - month_start(month));
        wide_time last_day = month_start(target + 1) - 1;
        time_ms += (MIN(same_day, last_day) - day) * MILLISECONDS_PER_DAY;
    }
    return time_ms + times * ((wide_time)duration.days * MILLISECONDS_PER_DAY +
                              duration.nanoseconds / NANOSECONDS_PER_MILLISECOND);
}

/* Durations ---------------------------------------------------------------------------------- */

/* Loads the second argument, which may be no finer than the result's type. */
static enum status load_duration(struct call *call, struct duration *duration)
{
    const struct type *type = call->expression->type;
    duration_load(call->arguments[1], duration);
    if (type == TYPE_DATE && duration->nanoseconds != 0) {
        return FAIL(call->error, STATUS_INVALID, "a duration for a date must be in whole days");
    }
    if (type == TYPE_TIMESTAMP && duration->nanoseconds % NANOSECONDS_PER_MILLISECOND != 0) {
        return FAIL(call->error, STATUS_INVALID,
                    "a duration for a timestamp must be in whole milliseconds");
    }
    return STATUS_OK;
}

enum status function_add_duration(struct call *call)
{
    struct duration duration;
    TRY(load_duration(call, &duration));
    return yield_instant(call, advance(instant_at(call, 0), duration, 1));
}

enum status function_subtract_duration(struct call *call)
{
    struct duration duration;
    TRY(load_duration(call, &duration));
    return yield_instant(call, advance(instant_at(call, 0), duration, -1));
}

enum status function_negate_duration(struct call *call)
{
    struct duration duration;
    duration_load(call->arguments[0], &duration);
    if (duration.months == INT32_MIN || duration.days == INT32_MIN ||
        duration.nanoseconds == INT64_MIN) {
        return FAIL(call->error, STATUS_INVALID, "the result is beyond the range of a duration");
    }
    duration_store((struct duration){-duration.months, -duration.days, -duration.nanoseconds},
                   call->out);
    return STATUS_OK;
}

static enum status floor_time_of_day(struct call *call, struct duration step)
{
    if (step.months != 0 || step.days != 0) {
        return FAIL(call->error, STATUS_INVALID, "floor() of a time takes no days or months");
    }
    int64_t time_ns = value_to_integer(TYPE_TIME, call->arguments[0]);
    time_ns -= step.nanoseconds != 0 ? time_ns % step.nanoseconds : 0;
    return value_from_integer(TYPE_TIME, time_ns, call->out, call->error);
}

/* The latest of the start and its whole multiples of the step that is not after the time. */
enum status function_floor(struct call *call)
{
    struct duration step;
    TRY(load_duration(call, &step));
    if (step.months < 0 || step.days < 0 || step.nanoseconds < 0) {
        return FAIL(call->error, STATUS_INVALID, "floor() takes no negative duration");
    }
    if (call->expression->type == TYPE_TIME) {
        return floor_time_of_day(call, step);
    }
    wide_time time_ms = instant_at(call, 0);
    bool has_start = call->expression->argument_count > 2;
    wide_time start_ms = has_start ? instant_at(call, 2) : 0;
    if (has_start && start_ms > time_ms) {
        return FAIL(call->error, STATUS_INVALID, "the start of floor() is after its time");
    }
    wide_time mean_step_ms =
        (wide_time)step.months * DAYS_PER_ERA * MILLISECONDS_PER_DAY / MONTHS_PER_ERA +
        advance(0, (struct duration){0, step.days, step.nanoseconds}, 1);
    if (mean_step_ms == 0) {
        return yield_instant(call, time_ms);
    }
    /* Months vary in length, so with them the mean step may count one too many or too few. */
    wide_time steps = divide_down(time_ms - start_ms, mean_step_ms) + (step.months != 0);
    while (advance(start_ms, step, steps) > time_ms) {
        steps--;
    }
    return yield_instant(call, advance(start_ms, step, steps));
}
