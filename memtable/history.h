/*
 * An immutable list, newest first, in which a snapshot finds its place in O(log n) steps. Each
 * item has one long link, of a length chosen as in a skew binary number, so adding is O(1).
 */
#ifndef LIMPET_MEMTABLE_HISTORY_H
#define LIMPET_MEMTABLE_HISTORY_H

#include "base/compiler.h"

struct history {
    int64_t sequence;
    const struct history *older;
    const struct history *leap; /* The oldest item leaps to itself. */
    size_t depth;
};

/* `older` may be NULL. */
static inline void history_init(struct history *item, const struct history *older, int64_t sequence)
{
    *item = (struct history){sequence, older, item, 0};
    if (older != NULL) {
        const struct history *leap = older->leap;
        bool equal_leaps = older->depth - leap->depth == leap->depth - leap->leap->depth;
        item->leap = equal_leaps ? leap->leap : older;
        item->depth = older->depth + 1;
    }
}

/* The oldest item that is newer than `sequence`, given that `item` is. */
static inline const struct history *history_first_after(const struct history *item,
                                                        int64_t sequence)
{
    while (item->older != NULL && item->older->sequence > sequence) {
        item = item->leap->sequence > sequence ? item->leap : item->older;
    }
    return item;
}

#endif
