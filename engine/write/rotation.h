/* Starts and ends generations: a log, and the memtables that hold the same writes. */
#ifndef LIMPET_ENGINE_WRITE_ROTATION_H
#define LIMPET_ENGINE_WRITE_ROTATION_H

#include "engine/core/state.h"

enum {
    FROZEN_GENERATIONS_MAX = 2
};

/* Gives the active generation its log, unless another thread has. */
MUST_CHECK enum status rotation_start_log(struct engine *engine, struct error *error);

static inline bool rotation_is_due(const struct engine *engine, const struct log_file *log)
{
    return log != NULL && log->memory_bytes >= engine->options.memtable_bytes;
}

/*
 * Freezes `generation` for flushing. Does nothing if it is no longer the active one, has no log,
 * or too many are frozen already. `with_next_log` spares the next writer from creating one.
 */
MUST_CHECK enum status rotation_freeze(struct engine *engine, uint64_t generation,
                                       bool with_next_log, struct error *error);

#endif
