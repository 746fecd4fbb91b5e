#include "engine/upkeep/lease.h"

#include "engine/upkeep/catch_up.h"
#include "engine/upkeep/keeper.h"
#include "engine/upkeep/snapshot_maps.h"
#include "sasi/plan/costs.h"
#include "sasi/search/tail.h"

enum {
    /* From so many entries on, a search does not leave it to the keeper's next look at the table.
     */
    WAKING_TAIL_ENTRIES = 48,
    /* Work is done in the background once searches have lost this share of its cost. */
    PATIENCE_SHARE = 8,
};

static struct table *table_of(const struct lease *lease)
{
    return CONTAINER_OF(lease->table, struct table, view);
}

void lease_end(struct lease *lease)
{
    shared_release(lease->map);
    lease->map = NULL;
}

/* Takes over a reference to a map that fits the table. */
static void adopt(struct lease *lease, struct visibility *map)
{
    if (lease->may_advance) {
        lease->sequence = MAX(lease->sequence, map->sequence);
    }
    shared_release(lease->map);
    lease->map = map;
}

void lease_look(struct lease *lease)
{
    struct table *table = table_of(lease);
    if (lease->has_looked) {
        return;
    }
    lease->has_looked = true;
    struct visibility *map = NULL;
    if (lease->snapshot_maps != NULL) {
        map = snapshot_maps_find(lease->snapshot_maps, table->id);
    }
    if (map == NULL && atomic_load_explicit(&table->maps->has_map, memory_order_relaxed)) {
        map = catch_up_current_map(table);
    }
    if (map != NULL && (lease->may_advance || map->sequence <= lease->sequence)) {
        adopt(lease, map);
    } else {
        shared_release(map);
    }
}

static bool has_wide_tail(const struct lease *lease, bool tests_statics)
{
    const struct sources *sources = &lease->table->sources;
    for (size_t at = 0; at < sources->memtable_count; at++) {
        const struct memtable *memtable = sources->memtables[at].memtable;
        if (sources->schema->clustering_count != 0 &&
            tail_has_wide_writes(memtable, visibility_covered_entries(lease->map, memtable),
                                 memtable_count_up_to(memtable, lease->sequence), tests_statics)) {
            return true;
        }
    }
    return false;
}

static bool meets(const struct lease *lease, const struct map_needs *needs, uint64_t *tail_entries)
{
    const struct visibility *map = lease->map;
    const struct sources *sources = &lease->table->sources;
    *tail_entries = catch_up_tail_entries(map, sources, lease->sequence);
    if (map == NULL || *tail_entries > needs->tail_entries_max ||
        (needs->reconciled && !map->reconciled && !catch_up_is_oversize(table_of(lease)))) {
        return false;
    }
    bool has_sealed_runs = map->run_count > sources->sstable_count;
    return !(has_sealed_runs && (needs->indexes & ~map->indexes) != 0) &&
           !(*tail_entries != 0 && has_wide_tail(lease, needs->tests_statics));
}

bool lease_meets(const struct lease *lease, const struct map_needs *needs)
{
    uint64_t tail_entries;
    return meets(lease, needs, &tail_entries);
}

/* The first map of a table is no more than a list of its SSTables, which takes no time to make. */
static enum status list_runs(struct lease *lease, const struct visibility *earlier,
                             struct error *error)
{
    struct visibility_goal goal = {
        .sources = &lease->table->sources,
        .sequence = earlier != NULL ? earlier->sequence : lease->sequence,
        .sealing = SEALING_NONE,
        .indexes = earlier != NULL ? earlier->indexes : 0,
    };
    struct visibility *map;
    TRY(visibility_make(lease->engine->env, earlier, &goal, &map, error));
    adopt(lease, map);
    return STATUS_OK;
}

enum status lease_forget_marks(struct lease *lease, struct error *error)
{
    return list_runs(lease, lease->map, error);
}

/* Writes a shared word only if that changes it, since searches on all cores come by here. */
static void note_search(const struct lease *lease, const struct map_needs *needs,
                        uint64_t tail_entries)
{
    struct table_maps *maps = table_of(lease)->maps;
    const struct sources *sources = &lease->table->sources;
    if ((needs->indexes & ~maps->indexes) != 0) {
        maps->indexes |= needs->indexes;
    }
    if (!atomic_load_explicit(&maps->was_searched, memory_order_relaxed)) {
        maps->was_searched = true;
    }
    bool wakes = !maps->is_kept_up;
    if (lease->snapshot_maps == NULL) {
        /* The loss is overstated, so that the runs are merged once a share of that cost is lost. */
        size_t sealed_count = lease->map->run_count - sources->sstable_count;
        uint64_t lost_ns = sealed_count > 1 ? (sealed_count - 1) * COST_RUN_NS * PATIENCE_SHARE : 0;
        uint64_t before_ns = lost_ns != 0 ? atomic_fetch_add(&maps->scattered_ns, lost_ns) : 0;
        uint64_t step_ns = NANOSECONDS_PER_MILLISECOND;
        wakes |= tail_entries >= WAKING_TAIL_ENTRIES ||
                 (before_ns + lost_ns) / step_ns != before_ns / step_ns;
    }
    if (wakes) {
        keeper_wake(lease->engine, maps);
    }
}

static enum status order_map(struct lease *lease, const struct map_needs *needs,
                             const struct control *control, struct error *error)
{
    struct map_order order = {table_of(lease), lease->sequence, lease->may_advance,
                              lease->map,      needs->indexes,  needs->reconciled};
    struct visibility *map;
    TRY(keeper_order(lease->engine, &order, control, &map, error));
    adopt(lease, map);
    return STATUS_OK;
}

enum status lease_require(struct lease *lease, const struct map_needs *needs,
                          const struct control *control, struct error *error)
{
    lease_look(lease);
    if (lease->map == NULL) {
        TRY(list_runs(lease, NULL, error));
    }
    uint64_t tail_entries;
    if (!meets(lease, needs, &tail_entries)) {
        TRY(order_map(lease, needs, control, error));
        tail_entries = 0;
    }
    note_search(lease, needs, tail_entries);
    return lease->snapshot_maps != NULL
               ? snapshot_maps_keep(lease->snapshot_maps, table_of(lease)->id, lease->map, error)
               : STATUS_OK;
}

uint64_t lease_reconciling_ns(const struct lease *lease)
{
    const struct sources *sources = &lease->table->sources;
    if (catch_up_is_oversize(table_of(lease))) {
        return UINT64_MAX;
    }
    uint64_t entries = catch_up_tail_entries(NULL, sources, lease->sequence);
    return COST_HANDOVER_NS + catch_up_reconciling_ns(sources) + entries * COST_SEAL_NS;
}

void lease_report_unreconciled(struct lease *lease, const struct map_needs *needs, uint64_t lost_ns)
{
    struct table_maps *maps = table_of(lease)->maps;
    if (lease->snapshot_maps != NULL || lost_ns == 0 ||
        (maps->wants_reconciling && maps->is_kept_up)) {
        return;
    }
    lost_ns += atomic_fetch_add(&maps->unreconciled_ns, lost_ns);
    if (lost_ns >= lease_reconciling_ns(lease) / PATIENCE_SHARE) {
        maps->indexes |= needs->indexes;
        maps->wants_reconciling = true;
        keeper_wake(lease->engine, maps);
    }
}

void lease_report_dead_rows(struct lease *lease, uint64_t lost_ns)
{
    table_of(lease)->maps->dead_ns += lost_ns;
}
