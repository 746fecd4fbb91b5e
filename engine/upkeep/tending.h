/* What a thread of the keeper does for one table. It has set the table's `is_busy`, unless merging.
 */
#ifndef LIMPET_ENGINE_UPKEEP_TENDING_H
#define LIMPET_ENGINE_UPKEEP_TENDING_H

#include "engine/upkeep/keeper.h"

enum tending_outcome {
    TENDING_DONE,
    TENDING_MERGE_DUE,
    TENDING_COLD,    /* Nobody searches the table. It keeps its map for a while. */
    TENDING_DROPPED, /* It has no map any more. */
};

/* Makes a new map if the table has changed. A failure leaves it cold, for the next search to meet.
 */
enum tending_outcome tending_look_after(struct engine *engine, struct table_maps *maps,
                                        int64_t now_ns);

/* Merges sealed runs, for the next map to start from. Returns whether it did. */
bool tending_merge(struct engine *engine, struct table_maps *maps);

MUST_CHECK enum status tending_fill_order(struct engine *engine, const struct map_order *order,
                                          struct visibility **map, struct error *error);

#endif
