/*
 * How one run of a query comes by a visibility map. It takes the table's current one if that will
 * do, and otherwise waits for the keeper.
 *
 * The keeper may have moved past the query's view by the time that the query asks. A query that has
 * read nothing yet and has no snapshot then moves its moment forward to the map's.
 */
#ifndef LIMPET_ENGINE_UPKEEP_LEASE_H
#define LIMPET_ENGINE_UPKEEP_LEASE_H

#include "engine/view.h"
#include "sasi/visibility/visibility.h"

enum {
    /* The most entries that a search inspects one by one. */
    TAIL_ENTRIES_MAX = 2048
};

struct map_needs {
    index_set indexes;
    bool reconciled; /* As far as memory allows. */
    bool tests_statics;
    uint64_t tail_entries_max;
};

struct lease {
    const struct table_view *table;
    int64_t sequence;       /* The moment of the query. */
    struct visibility *map; /* It fits the table and covers no later write. May be NULL. */

    struct shared *snapshot_maps; /* NULL without a snapshot. */
    /* The rest is private. */
    struct engine *engine;
    bool may_advance;
    bool has_looked;
};

/* Takes no map yet. The view outlasts the lease. */
static inline struct lease lease_make(struct engine *engine, const struct view *view,
                                      const struct table_view *table)
{
    return (struct lease){.table = table,
                          .sequence = view->sequence,
                          .engine = engine,
                          .snapshot_maps = view->snapshot_maps,
                          .may_advance = view->snapshot_maps == NULL};
}

/* Accepts a zeroed or ended one. */
void lease_end(struct lease *lease);

/* Comes before the query reads its first row. From then on its moment stays. */
static inline void lease_fix_moment(struct lease *lease)
{
    lease->may_advance = false;
}

/* Takes the map that is at hand, if any, without waiting. */
void lease_look(struct lease *lease);
/* Whether that map will do. */
bool lease_meets(const struct lease *lease, const struct map_needs *needs);
/* Waits if it will not. Also has the table kept up from now on. */
MUST_CHECK enum status lease_require(struct lease *lease, const struct map_needs *needs,
                                     const struct control *control, struct error *error);

/* For tests: replaces the map by one with the same runs that is not reconciled. */
MUST_CHECK enum status lease_forget_marks(struct lease *lease, struct error *error);

/* About how long a search would wait for a reconciled map. */
uint64_t lease_reconciling_ns(const struct lease *lease);

/*
 * Reports time that the query has lost for want of a reconciled map. Once queries have lost a part
 * of what one costs, the keeper makes it.
 */
void lease_report_unreconciled(struct lease *lease, const struct map_needs *needs,
                               uint64_t lost_ns);
/* Reports time lost to dead rows and stale postings, which is a reason to compact. */
void lease_report_dead_rows(struct lease *lease, uint64_t lost_ns);

#endif
