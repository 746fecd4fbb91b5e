/*
 * The memory that all index builds of a database hold. Nobody knows beforehand how many terms a
 * column has, so a builder may outgrow its own share while the others leave theirs unused.
 */
#ifndef LIMPET_SASI_BUILD_LEDGER_H
#define LIMPET_SASI_BUILD_LEDGER_H

#include <stdatomic.h>

#include "base/compiler.h"

/* Shared by threads. Its functions accept NULL, which never has room. */
struct ledger {
    atomic_size_t used_bytes;
    size_t limit_bytes;
};

/* Changes what one holder has entered, which it keeps in `entry`. */
static inline void ledger_enter(struct ledger *ledger, size_t *entry, size_t size_bytes)
{
    if (UNLIKELY(*entry != size_bytes) && ledger != NULL) {
        atomic_fetch_add_explicit(&ledger->used_bytes, size_bytes - *entry, memory_order_relaxed);
        *entry = size_bytes;
    }
}

static inline bool ledger_has_room(const struct ledger *ledger)
{
    return ledger != NULL &&
           atomic_load_explicit(&ledger->used_bytes, memory_order_relaxed) < ledger->limit_bytes;
}

#endif
