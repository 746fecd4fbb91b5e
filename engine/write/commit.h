/* The write path: stamp a batch, log it, insert it, sync it, show it. */
#ifndef LIMPET_ENGINE_WRITE_COMMIT_H
#define LIMPET_ENGINE_WRITE_COMMIT_H

#include "engine/state.h"

/*
 * Makes every write so far durable, even if writes have stopped. It goes oldest log first, so a
 * log with anything synced proves that the earlier ones are whole. A failure stops writes.
 */
MUST_CHECK enum status commit_sync_logs(struct engine *engine, struct error *error);

/* Lets readers see every mutation up to `sequence`. */
void commit_make_visible(struct engine *engine, int64_t sequence);

#endif
