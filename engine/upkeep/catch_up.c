#include "engine/upkeep/catch_up.h"

#include "sasi/plan/costs.h"

enum {
    /* A table that takes no longer than this to reconcile is reconciled without being asked. */
    CHEAP_RECONCILING_NS = 2000000,
    /* So is one for which that takes at most so many times as long as the sealing that is due. */
    SEALING_RATIO = 4,
    /* The share of the option `memory` that the marks and links of all tables may take. */
    MEMORY_SHARE = 2,
    ASIDE_ROUNDS_MAX = 8,
    ASIDE_TAIL_ENTRIES = 512,
};

struct visibility *catch_up_current_map(struct table *table)
{
    struct table_maps *maps = table->maps;
    const struct sources *sources = &table->view.sources;
    struct version_maps *own = &table->version_maps;
    lock_maps(maps);
    if (own->current == NULL) {
        struct visibility *candidates[] = {maps->latest, own->prepared};
        for (size_t at = 0; at < COUNT_OF(candidates) && own->current == NULL; at++) {
            if (candidates[at] != NULL && visibility_fits(candidates[at], sources)) {
                own->current = shared_retain(candidates[at]);
            }
        }
    }
    struct visibility *map = shared_retain(own->current);
    unlock_maps(maps);
    return map;
}

/* Returns what is to be released once the lock is free. */
static struct visibility *replace_if_better(struct visibility **kept, struct visibility *map)
{
    struct visibility *old = *kept;
    if (old != NULL && old->sequence > map->sequence) {
        return NULL;
    }
    *kept = shared_retain(map);
    return old;
}

void catch_up_publish(struct table *table, struct visibility *map)
{
    struct table_maps *maps = table->maps;
    lock_maps(maps);
    struct visibility *replaced[] = {replace_if_better(&table->version_maps.current, map),
                                     replace_if_better(&maps->latest, map),
                                     table->version_maps.prepared};
    table->version_maps.prepared = NULL;
    unlock_maps(maps);
    maps->has_map = true;
    for (size_t at = 0; at < COUNT_OF(replaced); at++) {
        shared_release(replaced[at]);
    }
}

uint64_t catch_up_tail_entries(const struct visibility *map, const struct sources *sources,
                               int64_t sequence)
{
    uint64_t entries = 0;
    for (size_t at = 0; at < sources->memtable_count; at++) {
        const struct memtable *memtable = sources->memtables[at].memtable;
        uint32_t visible = memtable_count_up_to(memtable, sequence);
        entries +=
            visible - MIN(map != NULL ? visibility_covered_entries(map, memtable) : 0, visible);
    }
    return entries;
}

uint64_t catch_up_reconciling_ns(const struct sources *sources)
{
    uint64_t time_ns = 0;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        struct run run = run_of_sstable(sources, at);
        time_ns += sources->sstable_count > 1 ? (uint64_t)run.row_count * COST_TOKEN_NS : 0;
        time_ns += (uint64_t)run_partial_count(&run, sources->schema) * COST_SURVEY_NS;
    }
    return time_ns;
}

static uint64_t stored_rows(const struct sources *sources)
{
    uint64_t rows = 0;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        rows += run_of_sstable(sources, at).row_count;
    }
    return rows;
}

/* It is worth another try once compactions have taken a good part of the rows away. */
bool catch_up_is_oversize(const struct table *table)
{
    uint64_t rows = table->maps->oversize_rows;
    return rows != 0 && stored_rows(&table->view.sources) + 1 >= rows - rows / 4;
}

bool catch_up_reconciles(const struct table *table, const struct visibility *earlier,
                         uint64_t tail_entries)
{
    const struct sources *sources = &table->view.sources;
    if (catch_up_is_oversize(table)) {
        return false;
    }
    uint64_t affordable_ns = CHEAP_RECONCILING_NS + tail_entries * COST_SEAL_NS * SEALING_RATIO;
    return table->maps->wants_reconciling || (earlier != NULL && earlier->reconciled) ||
           catch_up_reconciling_ns(sources) <= affordable_ns;
}

/* How many rows of a map are of use for another of these sources, with reconciled ones first. */
static uint64_t measure_use(const struct visibility *map, const struct sources *sources,
                            int64_t sequence)
{
    if (map == NULL || map->schema != sources->schema || map->sequence > sequence) {
        return 0;
    }
    uint64_t rows = 1;
    for (size_t at = 0; at < sources->memtable_count; at++) {
        rows += visibility_covered_entries(map, sources->memtables[at].memtable);
    }
    for (size_t at = 0; at < sources->sstable_count && map->reconciled; at++) {
        struct run run = run_of_sstable(sources, at);
        rows += visibility_has_sstable(map, run.sstable) ? run.row_count : 0;
    }
    return rows;
}

/* Returns a reference, or NULL. A map with merged runs goes first, though it is a little behind. */
static struct visibility *choose_start(struct table *table, struct visibility *offered,
                                       int64_t sequence)
{
    struct table_maps *maps = table->maps;
    const struct sources *sources = &table->view.sources;
    lock_maps(maps);
    struct visibility *merged = maps->merged;
    struct visibility *candidates[] = {table->version_maps.current, table->version_maps.prepared,
                                       maps->latest, offered};
    struct visibility *best = NULL;
    uint64_t best_use = 0;
    for (size_t at = 0; at < COUNT_OF(candidates); at++) {
        uint64_t use = measure_use(candidates[at], sources, sequence);
        best = use > best_use ? candidates[at] : best;
        best_use = MAX(use, best_use);
    }
    if (measure_use(merged, sources, sequence) != 0 && visibility_fits(merged, sources) &&
        (best == NULL || merged->reconciled || !best->reconciled)) {
        best = merged;
    }
    shared_retain(best);
    maps->merged = NULL;
    unlock_maps(maps);
    shared_release(merged);
    return best;
}

static enum status make_map(struct engine *engine, struct table *table,
                            const struct visibility *earlier, int64_t sequence,
                            enum sealing sealing, struct visibility **map, struct error *error)
{
    const struct sources *sources = &table->view.sources;
    size_t budget_bytes = engine->options.memory_bytes / MEMORY_SHARE;
    size_t others_bytes =
        engine->visibility_bytes - MIN(engine->visibility_bytes, table->maps->held_bytes);
    struct visibility_goal goal = {
        .sources = sources,
        .sequence = sequence,
        .now_s = env_wall_s(engine->env),
        .sealing = sealing,
        .indexes = table->maps->indexes,
        .reconciled =
            catch_up_reconciles(table, earlier, catch_up_tail_entries(earlier, sources, sequence)),
        .budget_bytes = budget_bytes - MIN(others_bytes, budget_bytes),
        .control = &engine->searches_closing,
    };
    enum status status = visibility_make(engine->env, earlier, &goal, map, error);
    if (status != STATUS_LIMIT || !goal.reconciled) {
        return status;
    }
    state_log(engine, LOG_LEVEL_WARNING, "%s, so its searches are slower; raise the option memory",
              error->message);
    table->maps->oversize_rows = stored_rows(sources) + 1; /* Never 0. */
    goal.reconciled = false;
    return visibility_make(engine->env, earlier, &goal, map, error);
}

enum status catch_up_make(struct engine *engine, struct table *table, struct visibility *earlier,
                          int64_t sequence, struct visibility **map, struct error *error)
{
    struct visibility *start = choose_start(table, earlier, sequence);
    enum status status = make_map(engine, table, start, sequence, SEALING_FRESH, map, error);
    shared_release(start);
    return status;
}

/* Returns false once the table's next writes go to a memtable that this version lacks. */
static bool find_present(struct engine *engine, const struct table *table, int64_t *sequence)
{
    struct view view;
    view_acquire(engine, &view);
    const struct table *current = version_table(view.version, table->id);
    bool is_whole = current != NULL;
    for (size_t at = 0; is_whole && at < shared_list_count(&current->memtables); at++) {
        const struct memory_table *memory = shared_list_at(&current->memtables, at);
        is_whole = shared_list_holds(&table->memtables, memory) ||
                   memory->generation < view.version->generation;
    }
    *sequence = is_whole ? view.sequence : *sequence;
    view_release(&view);
    return is_whole;
}

/* Replaces `*map` by later ones until it is near the present. It is NULL after a failure. */
static enum status chase_writes(struct engine *engine, struct table *table, struct visibility **map,
                                struct error *error)
{
    int64_t sequence = (*map)->sequence;
    enum status status = STATUS_OK;
    unsigned round = 0;
    while (status == STATUS_OK && round < ASIDE_ROUNDS_MAX &&
           find_present(engine, table, &sequence) &&
           catch_up_tail_entries(*map, &table->view.sources, sequence) > ASIDE_TAIL_ENTRIES) {
        /* The keeper does the same work meanwhile, so a writer at full speed would stay ahead. */
        table->maps->chasers += ++round == 2;
        struct visibility *before = *map;
        status = make_map(engine, table, before, sequence, SEALING_FRESH, map, error);
        shared_release(before);
    }
    table->maps->chasers -= round >= 2;
    return status;
}

enum status catch_up_aside(struct engine *engine, struct table *table, struct visibility *earlier,
                           enum sealing sealing, struct visibility **map, struct error *error)
{
    int64_t sequence = earlier->sequence;
    *map = NULL;
    if (!find_present(engine, table, &sequence)) {
        return FAIL(error, STATUS_CANCELLED, "the table has moved on");
    }
    TRY(make_map(engine, table, earlier, sequence, sealing, map, error));
    return chase_writes(engine, table, map, error);
}

struct visibility *catch_up_prepare(struct engine *engine, struct table *next)
{
    struct table_maps *maps = next->maps;
    lock_maps(maps);
    struct visibility *latest = shared_retain(maps->latest);
    unlock_maps(maps);
    struct visibility *map = NULL;
    struct error ignored; /* The next search then waits for a map, and meets the failure itself. */
    if (latest != NULL &&
        catch_up_aside(engine, next, latest, SEALING_FRESH, &map, &ignored) != STATUS_OK) {
        map = NULL;
    }
    shared_release(latest);
    return map;
}
