/* How far an ORDER BY follows the order in which each partition is stored, or its reverse. */
#ifndef LIMPET_ENGINE_SELECT_CLUSTERING_ORDER_H
#define LIMPET_ENGINE_SELECT_CLUSTERING_ORDER_H

#include "engine/select/query.h"

struct clustering_order {
    size_t ordering_count; /* The first so many orderings follow it. May be 0. */
    size_t column_count;   /* They span so many clustering columns, with those that = pins. */
    bool reversed;
};

struct clustering_order clustering_order_of(const struct schema *schema,
                                            const struct predicate *predicate,
                                            const struct ordering *orderings, size_t count);

#endif
