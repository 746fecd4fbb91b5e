/* Runs compactions, and guards the tombstones that other sources still need. */
#ifndef LIMPET_ENGINE_WORK_COMPACTOR_H
#define LIMPET_ENGINE_WORK_COMPACTOR_H

#include "engine/core/state.h"

/* Runs one compaction, if one is due. One that fails is put off, or stops writes. */
MUST_CHECK enum status compactor_run_due(struct engine *engine, bool *compacted,
                                         struct error *error);

#endif
