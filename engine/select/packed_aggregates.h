/*
 * Computes aggregates straight from the packed columns of SSTables. It is a search's row filter: it
 * uses up the rows that it can, and the others reach the same accumulators one by one, as usual.
 */
#ifndef LIMPET_ENGINE_SELECT_PACKED_AGGREGATES_H
#define LIMPET_ENGINE_SELECT_PACKED_AGGREGATES_H

#include "engine/select/group_table.h"
#include "engine/select/number_groups.h"
#include "engine/select/query.h"
#include "sasi/search/row_filter.h"

struct packed_aggregates {
    uint64_t rows_taken; /* In this run. */
    /* Without GROUP BY, those of the one group while a run uses the filter. Otherwise NULL. */
    struct accumulator *accumulators;

    /* The rest is private. */
    struct row_filter filter;
    const struct query_spec *spec;
    struct projection *projection;
    struct group_table *table;
    const struct control *control;
    struct arena arena;
    struct buffer room; /* For one batch. */
    struct buffer key;
    struct number_groups groups;
    const struct sstable *sstable; /* The one whose numbers `groups` has. */
};

/* Borrows the arguments. */
void packed_aggregates_init(struct packed_aggregates *self, const struct env *env,
                            const struct query_spec *spec, struct projection *projection,
                            struct group_table *table);
/* Accepts a zeroed one. */
void packed_aggregates_release(struct packed_aggregates *self);

/*
 * Begins a run without GROUP BY, or one whose groups go to the table. Sets `filter` to NULL if the
 * query needs more of a row than its numbers tell.
 */
MUST_CHECK enum status packed_aggregates_start(struct packed_aggregates *self,
                                               const struct workspace *workspace,
                                               struct row_filter **filter, struct error *error);
/* Frees what is large. */
void packed_aggregates_finish(struct packed_aggregates *self);

#endif
