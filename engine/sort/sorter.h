/*
 * Sorts items with distinct keys in bounded memory. When only the first few are wanted it keeps
 * just those; what does not fit the budget goes to a scratch file.
 */
#ifndef LIMPET_ENGINE_SORT_SORTER_H
#define LIMPET_ENGINE_SORT_SORTER_H

#include "engine/sort/sort_runs.h"

#define SORTER_ALL UINT64_MAX

/* The fields are private, apart from the counter. */
struct sorter {
    struct workspace workspace;
    uint64_t wanted;
    struct slice floor;    /* Keys up to this one are not wanted; null for none. */
    struct buffer ceiling; /* Nor are keys from this one on; empty for none. */
    struct buffer items;
    struct buffer spare;
    struct buffer entries; /* One for each item. */
    size_t next_entry;
    struct sort_runs *runs; /* NULL until the first spill. */
    uint64_t spilled_bytes;
};

void sorter_init(struct sorter *sorter, const struct env *env);
void sorter_release(struct sorter *sorter);

/* Begins a sort for the `wanted` lowest keys above `floor`, which is borrowed and may be null. */
void sorter_start(struct sorter *sorter, const struct workspace *workspace, uint64_t wanted,
                  struct slice floor);
/* Ends it, keeping only small buffers for the next. */
void sorter_finish(struct sorter *sorter);

/* False if no key that starts with `prefix` can be among those wanted any more. */
static inline bool sorter_may_want(const struct sorter *sorter, struct slice prefix)
{
    return sorter->ceiling.size == 0 || slice_compare(prefix, buffer_slice(&sorter->ceiling)) < 0;
}

static inline bool sorter_wants(const struct sorter *sorter, struct slice key)
{
    return sorter_may_want(sorter, key) &&
           (sorter->floor.data == NULL || slice_compare(key, sorter->floor) > 0);
}

/* Copies an item whose key the sorter wants. */
MUST_CHECK enum status sorter_add(struct sorter *sorter, struct sort_item item,
                                  struct error *error);

/* Ends the input. Then sorter_next yields at least the wanted items in order, each borrowed. */
MUST_CHECK enum status sorter_sort(struct sorter *sorter, struct error *error);
MUST_CHECK enum status sorter_next(struct sorter *sorter, struct sort_item *item,
                                   struct error *error);

#endif
