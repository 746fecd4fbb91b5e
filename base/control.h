/* Lets long work be cancelled from another thread, run out of time, and tell how far it is. */
#ifndef LIMPET_BASE_CONTROL_H
#define LIMPET_BASE_CONTROL_H

#include <stdatomic.h>

#include "base/env.h"
#include "base/status.h"

struct control {
    const struct env *env;
    atomic_bool cancelled;
    int64_t deadline_ns; /* On the monotonic clock; 0 for none. */
    void (*progress)(void *context, uint64_t done, uint64_t total); /* May be NULL. */
    void *progress_context;
};

/* Fails with STATUS_CANCELLED or STATUS_TIMEOUT. Call it every few hundred rows. Accepts NULL. */
MUST_CHECK enum status control_check(const struct control *control, struct error *error);

/* Accepts NULL. */
void control_progress(const struct control *control, uint64_t done, uint64_t total);

#endif
