/* Back-pressure: many short delays as background work falls behind, so that a long one is rare. */
#ifndef LIMPET_ENGINE_WRITE_PACING_H
#define LIMPET_ENGINE_WRITE_PACING_H

#include "engine/state.h"

/* The caller of each holds write_lock. `log` is the active one. */

bool pacing_has_room(const struct engine *engine, const struct log_file *log);

/* Lets go of write_lock until there is room or writes have stopped. */
void pacing_await_room(struct engine *engine);

/* How long the writer of so many bytes should sleep, once it has let go of the lock. */
uint64_t pacing_delay_ns(struct engine *engine, const struct log_file *log, size_t written_bytes);

#endif
