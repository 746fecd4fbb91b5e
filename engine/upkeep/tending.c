#include "engine/upkeep/tending.h"

#include "engine/upkeep/catch_up.h"
#include "sasi/plan/costs.h"

enum {
    /* A table goes cold after so long without a search, or after so many writes without one. */
    WARM_S = 30,
    WARM_ENTRIES = 256 << 10,
    COLD_S = 600, /* Then it loses its map. */
    /* Writers are held back for the sake of searches only for so many writes after one. */
    THROTTLED_ENTRIES = 64 << 10,
    /* While writes go on, one run soon becomes many again, so it is worth so much less. */
    BUSY_DISCOUNT = 32,
};

/* Returns the table as it is now, with a reference, or NULL if it was dropped. */
static struct table *pin_table(struct engine *engine, uint64_t table_id, int64_t *sequence)
{
    struct view view;
    view_acquire(engine, &view);
    struct table *table = shared_retain(version_table(view.version, table_id));
    *sequence = view.sequence;
    view_release(&view);
    return table;
}

static void account(struct engine *engine, struct table_maps *maps, const struct visibility *map)
{
    size_t bytes = map != NULL ? visibility_memory_bytes(map) : 0;
    engine->visibility_bytes += bytes - atomic_exchange(&maps->held_bytes, bytes);
}

static void drop_maps(struct engine *engine, struct table_maps *maps, struct table *table)
{
    lock_maps(maps);
    struct visibility *dropped[] = {maps->latest, maps->merged, NULL, NULL};
    maps->latest = NULL;
    maps->merged = NULL;
    if (table != NULL) {
        dropped[2] = table->version_maps.current;
        dropped[3] = table->version_maps.prepared;
        table->version_maps = (struct version_maps){0};
    }
    unlock_maps(maps);
    maps->has_map = false;
    maps->indexes = 0;
    maps->wants_reconciling = false;
    maps->unreconciled_ns = 0;
    account(engine, maps, NULL);
    for (size_t at = 0; at < COUNT_OF(dropped); at++) {
        shared_release(dropped[at]);
    }
}

static bool has_merged_map(struct table_maps *maps)
{
    lock_maps(maps);
    bool found = maps->merged != NULL;
    unlock_maps(maps);
    return found;
}

static bool is_up_to_date(struct engine *engine, const struct table *table,
                          const struct visibility *map, uint64_t tail_entries)
{
    return map != NULL && tail_entries == 0 && (table->maps->indexes & ~map->indexes) == 0 &&
           (map->reconciled || !catch_up_reconciles(table, map, 0)) &&
           env_wall_s(engine->env) < map->next_expiry_s && !has_merged_map(table->maps);
}

static enum status renew(struct engine *engine, struct table *table, struct visibility *earlier,
                         int64_t sequence, struct visibility **map, struct error *error)
{
    TRY(catch_up_make(engine, table, earlier, sequence, map, error));
    catch_up_publish(table, *map);
    account(engine, table->maps, *map);
    return STATUS_OK;
}

/* All sealed runs become one once searches have lost a good part of what that costs. */
static bool is_worth_one_run(const struct table *table, const struct visibility *map,
                             int64_t now_ns)
{
    const struct sources *sources = &table->view.sources;
    uint64_t entries = 0;
    size_t run_count = sources->sstable_count;
    for (size_t at = 0; at < sources->memtable_count; at++) {
        uint32_t covered = visibility_covered_entries(map, sources->memtables[at].memtable);
        entries += covered;
        run_count += covered != 0;
    }
    uint64_t cost_ns = entries * COST_SEAL_NS;
    cost_ns *= now_ns - table->maps->written_ns < (int64_t)cost_ns ? BUSY_DISCOUNT : 1;
    return map->run_count > run_count && table->maps->scattered_ns >= cost_ns;
}

static enum tending_outcome keep_up(struct engine *engine, struct table *table, int64_t sequence,
                                    int64_t now_ns)
{
    struct visibility *map = catch_up_current_map(table);
    uint64_t tail_entries = catch_up_tail_entries(map, &table->view.sources, sequence);
    if (tail_entries != 0) {
        table->maps->written_ns = now_ns;
    }
    if (!is_up_to_date(engine, table, map, tail_entries)) {
        struct error error;
        shared_release(map);
        table->maps->unsearched_entries += tail_entries;
        if (renew(engine, table, NULL, sequence, &map, &error) != STATUS_OK) {
            if (!engine->searches_closing.cancelled) {
                state_log(engine, LOG_LEVEL_WARNING, "searches of %s are not kept up: %s",
                          table->view.sources.schema->name, error.message);
            }
            table->maps->unsearched_entries = WARM_ENTRIES;
            return TENDING_COLD;
        }
    }
    table->maps->wants_one_run = is_worth_one_run(table, map, now_ns);
    bool merges =
        visibility_has_merges_due(map, &table->view.sources) || table->maps->wants_one_run;
    shared_release(map);
    return merges ? TENDING_MERGE_DUE : TENDING_DONE;
}

/* A map that no longer fits may hold memtables that have been flushed. */
static bool keeps_cold_map(struct table *table, int64_t idle_ns)
{
    struct visibility *map = catch_up_current_map(table);
    shared_release(map);
    return map != NULL && idle_ns < (int64_t)(COLD_S * NANOSECONDS_PER_SECOND);
}

enum tending_outcome tending_look_after(struct engine *engine, struct table_maps *maps,
                                        int64_t now_ns)
{
    if (atomic_exchange(&maps->was_searched, false)) {
        maps->searched_ns = now_ns;
        maps->unsearched_entries = 0;
    }
    int64_t sequence;
    int64_t idle_ns = now_ns - maps->searched_ns;
    struct table *table = pin_table(engine, maps->table_id, &sequence);
    enum tending_outcome outcome = TENDING_COLD;
    if (table != NULL && table->maps == maps &&
        idle_ns < (int64_t)(WARM_S * NANOSECONDS_PER_SECOND) &&
        maps->unsearched_entries < WARM_ENTRIES) {
        outcome = keep_up(engine, table, sequence, now_ns);
    } else if (table == NULL || table->maps != maps || !keeps_cold_map(table, idle_ns)) {
        drop_maps(engine, maps, table != NULL && table->maps == maps ? table : NULL);
        outcome = TENDING_DROPPED;
    }
    maps->throttles = outcome < TENDING_COLD && maps->unsearched_entries < THROTTLED_ENTRIES;
    shared_release(table);
    return outcome;
}

bool tending_merge(struct engine *engine, struct table_maps *maps)
{
    int64_t sequence;
    struct table *table = pin_table(engine, maps->table_id, &sequence);
    struct visibility *earlier =
        table != NULL && table->maps == maps ? catch_up_current_map(table) : NULL;
    struct visibility *merged = NULL;
    if (earlier != NULL) {
        bool is_whole = maps->wants_one_run;
        struct error ignored; /* Searches go on with more runs. */
        maps->scattered_ns = is_whole ? 0 : maps->scattered_ns;
        if (catch_up_aside(engine, table, earlier, is_whole ? SEALING_WHOLE : SEALING_TIERED,
                           &merged, &ignored) != STATUS_OK) {
            merged = NULL;
        }
    }
    lock_maps(maps);
    struct visibility *replaced = maps->merged;
    maps->merged = merged;
    unlock_maps(maps);
    shared_release(replaced);
    shared_release(earlier);
    shared_release(table);
    return merged != NULL;
}

enum status tending_fill_order(struct engine *engine, const struct map_order *order,
                               struct visibility **map, struct error *error)
{
    struct table *table = order->table;
    table->maps->indexes |= order->indexes;
    table->maps->wants_reconciling |= order->reconciled;
    /* The map that was made for an earlier order often serves those that queued behind it. */
    *map = catch_up_current_map(table);
    if (*map != NULL && (order->may_advance || (*map)->sequence <= order->sequence) &&
        catch_up_tail_entries(*map, &table->view.sources, order->sequence) == 0 &&
        (order->indexes & ~(*map)->indexes) == 0 && ((*map)->reconciled || !order->reconciled)) {
        return STATUS_OK;
    }
    int64_t sequence = order->sequence;
    if (order->may_advance) {
        int64_t present;
        struct table *current = pin_table(engine, table->id, &present);
        sequence =
            current == table ? present : MAX(sequence, *map != NULL ? (*map)->sequence : sequence);
        shared_release(current);
    }
    shared_release(*map);
    *map = NULL;
    return renew(engine, table, order->earlier, sequence, map, error);
}
