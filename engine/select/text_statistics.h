/* Gathers what BM25 needs to know about a whole table. */
#ifndef LIMPET_ENGINE_SELECT_TEXT_STATISTICS_H
#define LIMPET_ENGINE_SELECT_TEXT_STATISTICS_H

#include "engine/upkeep/lease.h"
#include "sasi/rank/bm25.h"

/*
 * Counts every stored value of the column of the schema's `index`, also replaced and deleted ones.
 * Under a snapshot the counts are the same each time.
 */
MUST_CHECK enum status text_statistics_count(struct lease *lease, size_t index,
                                             const struct control *control, struct bm25 *bm25,
                                             struct error *error);

#endif
