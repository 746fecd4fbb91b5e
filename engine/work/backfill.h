/* Gives existing SSTables their files for one index, while all other work goes on. */
#ifndef LIMPET_ENGINE_WORK_BACKFILL_H
#define LIMPET_ENGINE_WORK_BACKFILL_H

#include "engine/core/state.h"

/*
 * Returns when each SSTable of the table has a file for the index whose number is at least
 * `lowest_number`. The caller keeps the table and the index from being dropped. This ends, since
 * an SSTable that is installed meanwhile brings its own files.
 */
MUST_CHECK enum status backfill_index(struct engine *engine, uint64_t table_id, uint64_t index_id,
                                      uint64_t lowest_number, const struct control *control,
                                      struct error *error);

#endif
