/*
 * min and max of indexed or clustering columns. Each is the first row of an ORDER BY, so instead of
 * all matches the aggregates are given the few that those orders begin with.
 */
#ifndef LIMPET_ENGINE_SELECT_EXTREMES_H
#define LIMPET_ENGINE_SELECT_EXTREMES_H

#include "engine/select/ordered_source.h"

struct extremes {
    bool is_active;

    /* The rest is private. */
    struct ordered_source *source;
    struct reader *reader;
    const struct projection *projection;
    struct read_request read;
    size_t next_selector;
    struct ordering ordering;
    struct order_batch batch;
    bool has_value; /* Whether the current order has yielded one. */
    bool skips;     /* Whether the rest of the partition, or of a sorted batch, is of no use. */
};

/* Becomes active and starts the reader, if all that the projection computes is such an extreme. */
MUST_CHECK enum status extremes_start(struct extremes *extremes, struct ordered_source *source,
                                      struct reader *reader, const struct projection *projection,
                                      const struct read_request *read, struct error *error);

/* As reader_next. A row may come twice. */
MUST_CHECK enum status extremes_next(struct extremes *extremes, const struct table_row **row,
                                     struct error *error);

#endif
