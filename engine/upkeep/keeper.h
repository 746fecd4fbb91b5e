/*
 * The keeper's threads keep the visibility maps of the tables that are being searched up with the
 * writes. They start with the first search, so a pure load pays nothing for them.
 */
#ifndef LIMPET_ENGINE_UPKEEP_KEEPER_H
#define LIMPET_ENGINE_UPKEEP_KEEPER_H

#include "engine/core/state.h"

struct visibility;

enum {
    /* A writer waits for the keeper once a searched table has so many entries outside its map. */
    KEEPER_LAG_ENTRIES = 768
};

MUST_CHECK enum status keeper_create(struct engine *engine, struct error *error);
/* Ends the threads. Comes before the engine's version goes. Accepts an engine without a keeper. */
void keeper_destroy(struct engine *engine);

/* Has the table kept up from now on, and looked at soon. It is only a hint, and cannot fail. */
void keeper_wake(struct engine *engine, struct table_maps *maps);

/* For a writer that finds the engine's `keeper_awaits_write` set. */
void keeper_note_write(struct engine *engine);

/*
 * Holds a writer back until the table's lag is small again, so that searches need not wait. After a
 * few dozen milliseconds it gives up, and lets all writers run until the keeper has caught up.
 */
void keeper_throttle(struct engine *engine, struct table_maps *maps);

/* A map that a search cannot go on without. */
struct map_order {
    struct table *table;
    int64_t sequence;
    bool may_advance;           /* Whether a map of a later sequence number will do. */
    struct visibility *earlier; /* One to start from. May be NULL. */
    index_set indexes;
    bool reconciled;
};

/*
 * Waits for a map that covers all up to the order's sequence number, and returns a reference. If
 * `control` ends the wait, the work goes on for the next search.
 */
MUST_CHECK enum status keeper_order(struct engine *engine, const struct map_order *order,
                                    const struct control *control, struct visibility **map,
                                    struct error *error);

/* Returns when no map is being made or due. */
void keeper_settle(struct engine *engine);

/* Adds the tables that are being kept up to the list, as struct table_maps. */
MUST_CHECK enum status keeper_list_tables(struct engine *engine, struct shared_list *list,
                                          struct error *error);

#endif
