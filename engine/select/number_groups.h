/* A hash table from the packed numbers of a group's columns to the group's accumulators. */
#ifndef LIMPET_ENGINE_SELECT_NUMBER_GROUPS_H
#define LIMPET_ENGINE_SELECT_NUMBER_GROUPS_H

#include "engine/select/aggregate.h"

struct number_group {
    struct accumulator *accumulators; /* NULL in a free slot. */
    int64_t numbers[];
};

struct number_groups {
    size_t width; /* How many numbers a group has. */
    size_t budget_bytes;
    size_t count;
    unsigned slot_bits;
    struct buffer slots;
};

/* Forgets all groups. `slots` has been made. */
MUST_CHECK enum status number_groups_reset(struct number_groups *groups, struct error *error);

/* Makes room for one more group. A table that has used up its budget forgets all instead. */
MUST_CHECK enum status number_groups_reserve(struct number_groups *groups, struct error *error);

/*
 * The slot of a group, or else the free one where it belongs. Its numbers lie `stride` apart.
 * `width` is the table's, and is passed so that a caller can make it a constant.
 */
static inline struct number_group *number_groups_find(const struct number_groups *groups,
                                                      size_t width, const int64_t *numbers,
                                                      size_t stride)
{
    /* This multiplier spreads numbers that follow each other, as codes do, without a collision. */
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = 0;
    for (size_t i = 0; i < width; i++) {
        hash = ((hash ^ hash >> 29) + (uint64_t)numbers[i * stride]) * golden_ratio;
    }
    size_t mask = ((size_t)1 << groups->slot_bits) - 1;
    size_t slot_bytes = sizeof(struct number_group) + width * sizeof *numbers;
    for (size_t at = hash >> (64 - groups->slot_bits);; at = (at + 1) & mask) {
        struct number_group *slot = (void *)(groups->slots.data + at * slot_bytes);
        bool is_same = true;
        for (size_t i = 0; i < width; i++) {
            is_same &= slot->numbers[i] == numbers[i * stride];
        }
        if (LIKELY(is_same) || slot->accumulators == NULL) {
            return slot;
        }
    }
}

#endif
