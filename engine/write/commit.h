/* The write path: stamp a batch, log it, insert it, sync it, show it. */
#ifndef LIMPET_ENGINE_WRITE_COMMIT_H
#define LIMPET_ENGINE_WRITE_COMMIT_H

#include "engine/state.h"

/* Syncs all that the log holds; accepts NULL. A failure stops writes. */
MUST_CHECK enum status commit_sync_log(struct engine *engine, struct log_file *log,
                                       struct error *error);
/* Makes every write so far durable, even if writes have stopped. */
MUST_CHECK enum status commit_sync_active_log(struct engine *engine, struct error *error);

/* Lets readers see every mutation up to `sequence`. */
void commit_make_visible(struct engine *engine, int64_t sequence);

#endif
