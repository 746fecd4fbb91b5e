/*
 * The visibility maps of a snapshot. The tables' own maps move on with the writes, so a snapshot
 * holds those of its moment, and keeps any that are made for it later.
 */
#ifndef LIMPET_ENGINE_UPKEEP_SNAPSHOT_MAPS_H
#define LIMPET_ENGINE_UPKEEP_SNAPSHOT_MAPS_H

#include "engine/view.h"
#include "sasi/visibility/visibility.h"

/* Returns a reference, or NULL. `shared` is a view's `snapshot_maps`. */
struct visibility *snapshot_maps_find(struct shared *shared, uint64_t table_id);

/* Retains `map`, in place of any earlier one of the table. */
MUST_CHECK enum status snapshot_maps_keep(struct shared *shared, uint64_t table_id,
                                          struct visibility *map, struct error *error);

/*
 * Retains `*map` as the one for an index's statistics, unless there is one already: then sets
 * `*map` to that. It lasts as long as the snapshot.
 */
MUST_CHECK enum status snapshot_maps_pin(struct shared *shared, uint64_t index_id,
                                         struct visibility **map, struct error *error);

#endif
