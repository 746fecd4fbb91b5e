/* Makes the next visibility map of a table from the best one at hand, and publishes it. */
#ifndef LIMPET_ENGINE_UPKEEP_CATCH_UP_H
#define LIMPET_ENGINE_UPKEEP_CATCH_UP_H

#include "engine/core/state.h"
#include "sasi/visibility/visibility.h"

/* Returns a reference to the map that fits this version of the table, or NULL. */
struct visibility *catch_up_current_map(struct table *table);

/* Makes `map`, which fits the table, the one that its searches get, unless a later one is. */
void catch_up_publish(struct table *table, struct visibility *map);

/* How many entries up to `sequence` the map does not cover. Accepts NULL. */
uint64_t catch_up_tail_entries(const struct visibility *map, const struct sources *sources,
                               int64_t sequence);

/* About how long it takes to reconcile the table's SSTables from the start. */
uint64_t catch_up_reconciling_ns(const struct sources *sources);

/* Whether reconciling the table has been found to take too much memory. */
bool catch_up_is_oversize(const struct table *table);

/* Whether the table's next map is to be reconciled. */
bool catch_up_reconciles(const struct table *table, const struct visibility *earlier,
                         uint64_t tail_entries);

/*
 * Makes a map that covers all up to `sequence`, with what the table's searches have asked for. It
 * is not reconciled if that would take too much memory. `earlier` may be NULL; a better start is
 * looked for.
 */
MUST_CHECK enum status catch_up_make(struct engine *engine, struct table *table,
                                     struct visibility *earlier, int64_t sequence,
                                     struct visibility **map, struct error *error);

/*
 * For work that takes long, while searches go on with other maps: makes a map of `table` from
 * `earlier`, and then further ones, until little has been written meanwhile. Publishes nothing.
 */
MUST_CHECK enum status catch_up_aside(struct engine *engine, struct table *table,
                                      struct visibility *earlier, enum sealing sealing,
                                      struct visibility **map, struct error *error);

/*
 * For a flush or a compaction that is about to replace a table by `next`, a sealed draft.
 * Returns a map that fits it, so that no search has to wait for one; or NULL if that fails.
 */
struct visibility *catch_up_prepare(struct engine *engine, struct table *next);

#endif
