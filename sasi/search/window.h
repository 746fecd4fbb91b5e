/*
 * A window is a range of keys, and so a range of row numbers in each run. A search evaluates its
 * plan on one window after another. The first is sized for the LIMIT, and each next one doubles, up
 * to a cap. So the cost follows the limit, and the memory does not follow the data.
 */
#ifndef LIMPET_SASI_SEARCH_WINDOW_H
#define LIMPET_SASI_SEARCH_WINDOW_H

#include "sasi/search/run_set.h"

enum window_set {
    WINDOW_RESULT,
    WINDOW_RECHECK, /* The part of the result that is not known to match. */
    WINDOW_FIRST_SPARE,
};

struct window {
    size_t block_count; /* Of each of its sets. */
    bool descending;
    bool in_one_partition;

    /* The rest is private. */
    uint64_t rows; /* How many the next one is to hold. */
    uint64_t rows_max;
    struct buffer sets;
    struct buffer edge_storage;
};

struct window_options {
    uint64_t first_rows;
    uint64_t rows_max;
    size_t spare_sets;
    bool descending; /* Only in one partition. */
    bool in_one_partition;
};

void window_init(struct window *window, const struct env *env);
void window_release(struct window *window);

/* Comes after the runs have got their bounds. */
MUST_CHECK enum status window_start(struct window *window, const struct run_set *runs,
                                    const struct window_options *options, struct error *error);

/* Gives each active run its next range, passing dead rows. `found` is false at the end. */
MUST_CHECK enum status window_advance(struct window *window, struct run_set *runs, bool *found,
                                      struct error *error);
/* Gives each the range of this key alone, and leaves what is yet to be searched as it is. */
MUST_CHECK enum status window_cover_key(struct window *window, struct run_set *runs,
                                        const struct key *key, struct error *error);

static inline struct row_set *window_set(const struct window *window, enum window_set set)
{
    return BUFFER_ITEMS(&window->sets, struct row_set) + set;
}

#endif
