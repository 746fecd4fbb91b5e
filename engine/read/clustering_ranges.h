/* The part of restrictions_derive that confines a query within each partition. */
#ifndef LIMPET_ENGINE_READ_CLUSTERING_RANGES_H
#define LIMPET_ENGINE_READ_CLUSTERING_RANGES_H

#include "engine/read/restrictions.h"

/* Sets the ranges and the row, or finds the predicate impossible. */
MUST_CHECK enum status clustering_ranges_derive(struct restrictions *restrictions,
                                                const struct schema *schema,
                                                const struct predicate *predicate,
                                                struct error *error);

#endif
