/* How a committing thread takes the write lock. */
#ifndef LIMPET_ENGINE_WRITE_WRITE_LOCK_H
#define LIMPET_ENGINE_WRITE_WRITE_LOCK_H

#include "engine/core/state.h"

/*
 * Waking a blocked thread costs the lock's holder more than a small commit does. So this spins
 * for about one commit, then naps where nobody has to wake it, which leaves its core to flushes.
 * After a few naps it queues like any other thread.
 */
ACQUIRES(write_lock) void lock_writes_patiently(struct engine *engine);

#endif
