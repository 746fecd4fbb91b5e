/* Syncs the logs of an open database. A failure stops writes. */
#ifndef LIMPET_ENGINE_CORE_DURABILITY_H
#define LIMPET_ENGINE_CORE_DURABILITY_H

#include "engine/core/state.h"

MUST_CHECK enum status durability_sync_to(struct engine *engine, struct log_file *log,
                                          uint64_t offset, struct error *error);

/*
 * Makes every write so far durable, even if writes have stopped. It goes oldest log first, so a
 * log with anything synced proves that the earlier ones are whole.
 */
MUST_CHECK enum status durability_sync_logs(struct engine *engine, struct error *error);

#endif
