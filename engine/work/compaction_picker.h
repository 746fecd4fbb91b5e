/* Decides which SSTables to compact next, and claims them so that no other thread does. */
#ifndef LIMPET_ENGINE_WORK_COMPACTION_PICKER_H
#define LIMPET_ENGINE_WORK_COMPACTION_PICKER_H

#include "engine/work/rewrite.h"

/*
 * Each sets `claimed` if it has initialised `rewrite` with SSTables, and the caller then
 * concludes it.
 */
MUST_CHECK enum status picker_claim_due(struct engine *engine, struct rewrite *rewrite,
                                        bool *claimed, struct error *error);
/* All of a table's SSTables. Waits for the compactions that have some of them. */
MUST_CHECK enum status picker_claim_table(struct engine *engine, uint64_t table_id,
                                          const struct control *control, struct rewrite *rewrite,
                                          bool *claimed, struct error *error);

/*
 * Keeps a compaction that freed too little from being repeated at once, and so for ever. Call it
 * before the output is installed, since the manifest keeps the date.
 */
void picker_postpone_purge(struct rewrite *rewrite);

/* Ends the claim, and releases the rewrite. After a failure its SSTables rest for a while. */
void picker_conclude(struct rewrite *rewrite, enum status outcome);

/* Whether no compaction is running or due. */
MUST_CHECK enum status picker_is_idle(struct engine *engine, bool *idle, struct error *error);

/*
 * Closing waits for a compaction this short and cancels the others. So a program that often
 * opens, writes a little and closes does not pile up SSTables.
 */
bool picker_is_short(const struct engine *engine, const struct shared_list *data_files);

#endif
