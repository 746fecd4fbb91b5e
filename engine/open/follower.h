/* Keeps a read-only handle up with a directory that another process may be writing to. */
#ifndef LIMPET_ENGINE_OPEN_FOLLOWER_H
#define LIMPET_ENGINE_OPEN_FOLLOWER_H

#include "engine/core/state.h"

/* Gives the engine its follower and its first version. engine_refresh moves them on. */
MUST_CHECK enum status follower_start(struct engine *engine, struct error *error);

/* Accepts an engine without one. */
void follower_stop(struct engine *engine);

#endif
