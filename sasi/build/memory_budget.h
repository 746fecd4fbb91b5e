/*
 * The memory budget that all index builds of a database share. Nobody knows beforehand how many
 * terms a column has, so a builder may outgrow its own share while the others leave theirs unused.
 */
#ifndef LIMPET_SASI_BUILD_MEMORY_BUDGET_H
#define LIMPET_SASI_BUILD_MEMORY_BUDGET_H

#include <stdatomic.h>

#include "base/compiler.h"

/* Shared by threads. The functions accept NULL, as a budget that never has room. */
struct memory_budget {
    atomic_size_t used_bytes;
    size_t limit_bytes;
};

/* Sets one holder's reservation, which the holder keeps in `reserved_bytes`. It may overdraw. */
static inline void memory_budget_reserve(struct memory_budget *budget, size_t *reserved_bytes,
                                         size_t size_bytes)
{
    if (UNLIKELY(*reserved_bytes != size_bytes) && budget != NULL) {
        atomic_fetch_add_explicit(&budget->used_bytes, size_bytes - *reserved_bytes,
                                  memory_order_relaxed);
        *reserved_bytes = size_bytes;
    }
}

static inline bool memory_budget_has_room(const struct memory_budget *budget)
{
    return budget != NULL &&
           atomic_load_explicit(&budget->used_bytes, memory_order_relaxed) < budget->limit_bytes;
}

#endif
