/* The background threads: one for the log, one for flushes, and some for compactions. */
#ifndef LIMPET_ENGINE_WORK_WORKERS_H
#define LIMPET_ENGINE_WORK_WORKERS_H

#include "engine/core/state.h"

MUST_CHECK enum status workers_start(struct engine *engine, struct error *error);

/* Returns once each has finished its current step. Accepts an engine without workers. */
void workers_stop(struct engine *engine);

#endif
