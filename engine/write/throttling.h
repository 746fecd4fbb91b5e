/* Back-pressure: many short delays as background work falls behind, so that a long one is rare. */
#ifndef LIMPET_ENGINE_WRITE_THROTTLING_H
#define LIMPET_ENGINE_WRITE_THROTTLING_H

#include "engine/core/state.h"

/* `log` is the active one. */

REQUIRES(write_lock)
bool throttling_has_room(const struct engine *engine, const struct log_file *log);

/*
 * Lets go of write_lock until there is an active log with room. If the new log or the flush that
 * this takes fails, so does the call.
 */
REQUIRES(write_lock)
MUST_CHECK enum status throttling_await_room(struct engine *engine, const struct control *control,
                                             struct error *error);

/* How long the writer of so many bytes should sleep, once it has let go of the lock. */
REQUIRES(write_lock)
uint64_t throttling_delay_ns(struct engine *engine, const struct log_file *log,
                             size_t written_bytes);

#endif
