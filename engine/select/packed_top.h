/*
 * For ORDER BY a column with a limit: a search's row filter that drops, by their packed numbers,
 * the rows that enough others beat. The few that are left are fetched and sorted as usual.
 */
#ifndef LIMPET_ENGINE_SELECT_PACKED_TOP_H
#define LIMPET_ENGINE_SELECT_PACKED_TOP_H

#include "sasi/search/row_filter.h"

/* The fields are private. */
struct packed_top {
    struct row_filter filter;
    const struct column *column;
    bool descending;
    size_t wanted;
    struct buffer best; /* A heap of the best ranks so far, with the worst of them on top. */
    struct buffer room; /* For one batch. */
};

void packed_top_init(struct packed_top *top, const struct env *env);
void packed_top_release(struct packed_top *top);

/*
 * Begins a read in which every matching row competes for the first `wanted` places, and is met
 * once. Returns NULL if the filter cannot help.
 */
struct row_filter *packed_top_start(struct packed_top *top, const struct column *column,
                                    bool descending, uint64_t wanted);

#endif
