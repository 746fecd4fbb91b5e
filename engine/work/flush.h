/* Turns frozen generations into SSTables, oldest first, so the files always hold a prefix. */
#ifndef LIMPET_ENGINE_WORK_FLUSH_H
#define LIMPET_ENGINE_WORK_FLUSH_H

#include "engine/core/state.h"

/* Flushes the oldest frozen generation, if there is one. For one thread at a time. */
MUST_CHECK enum status flush_next(struct engine *engine, bool *flushed, struct error *error);

#endif
