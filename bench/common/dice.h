/* Seeded random numbers (SplitMix64), the same on every machine. */
#ifndef LIMPET_BENCH_COMMON_DICE_H
#define LIMPET_BENCH_COMMON_DICE_H

#include <stdint.h>

struct dice {
    uint64_t state;
};

/* A bijection in which every bit of the result depends on every bit of `value`. */
static inline uint64_t dice_mix(uint64_t value)
{
    value = (value ^ (value >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ (value >> 27)) * UINT64_C(0x94d049bb133111eb);
    return value ^ (value >> 31);
}

static inline uint64_t dice_roll(struct dice *dice)
{
    dice->state += UINT64_C(0x9e3779b97f4a7c15);
    return dice_mix(dice->state);
}

/* Maps 64 well-mixed bits to [0, bound). */
static inline uint64_t dice_scale(uint64_t bits, uint64_t bound)
{
    return (uint64_t)(((unsigned __int128)bits * bound) >> 64);
}

static inline uint64_t dice_below(struct dice *dice, uint64_t bound)
{
    return dice_scale(dice_roll(dice), bound);
}

/* Both ends are included. */
static inline uint64_t dice_between(struct dice *dice, uint64_t low, uint64_t high)
{
    return low + dice_below(dice, high - low + 1);
}

/* In [0, 1). */
static inline double dice_fraction(struct dice *dice)
{
    return (double)(dice_roll(dice) >> 11) * 0x1p-53;
}

#endif
