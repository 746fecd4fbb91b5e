/*
 * The sealed runs of a memtable cover its entries from the first on, without gaps. New entries make
 * a new run at the end. A run is sealed again, together with all that follow it, once those are
 * several times as large. So there are few runs, and each entry is sealed only a few times.
 */
#include "sasi/visibility/run_list.h"

enum {
    MERGE_RATIO = 4,
    /* Sealing so many entries takes a millisecond or two. */
    QUICK_MERGE_ENTRIES = 1024,
};

/* The map's run that starts at that entry, or NULL. */
static struct sealed_run *find_sealed(const struct visibility *map, const struct memtable *memtable,
                                      uint32_t first_entry)
{
    for (size_t at = 0; map != NULL && at < map->run_count; at++) {
        struct sealed_run *sealed = map->runs[at].run.sealed;
        if (sealed != NULL && sealed->source.memtable == memtable &&
            sealed->first_entry == first_entry) {
            return sealed;
        }
    }
    return NULL;
}

/* Whether `sealed` is to be replaced by a run that reaches to `end_entry`. */
static bool is_merged(const struct sealed_run *sealed, enum sealing sealing, uint32_t end_entry,
                      uint32_t fresh_entries)
{
    uint64_t own = sealed->end_entry - sealed->first_entry;
    uint64_t later = end_entry - sealed->end_entry;
    if (sealing == SEALING_WHOLE) {
        return later != 0;
    }
    bool is_quick = own + later - fresh_entries <= MAX(fresh_entries, QUICK_MERGE_ENTRIES);
    return own * MERGE_RATIO <= later && (sealing == SEALING_TIERED || is_quick);
}

bool visibility_has_merges_due(const struct visibility *map, const struct sources *sources)
{
    for (size_t at = 0; at < sources->memtable_count; at++) {
        const struct memtable *memtable = sources->memtables[at].memtable;
        uint32_t end_entry = visibility_covered_entries(map, memtable);
        for (const struct sealed_run *sealed = find_sealed(map, memtable, 0); sealed != NULL;
             sealed = find_sealed(map, memtable, sealed->end_entry)) {
            if (is_merged(sealed, SEALING_TIERED, end_entry, 0)) {
                return true;
            }
        }
    }
    return false;
}

/* Takes over the caller's reference. */
static enum status add_sealed(struct sealed_run *sealed, const struct visibility_goal *goal,
                              struct buffer *runs, struct error *error)
{
    struct run run = run_of_sealed(sealed);
    buffer_append(runs, &run, sizeof run);
    if (runs->failed) {
        shared_release(sealed);
        return FAIL_NO_MEMORY(error);
    }
    return sealed_run_add_indexes(sealed, goal->sources, goal->indexes, goal->control, error);
}

static enum status cover_memtable(const struct visibility *earlier,
                                  const struct visibility_goal *goal, struct memtable_source source,
                                  struct buffer *runs, struct error *error)
{
    uint32_t covered = earlier != NULL ? visibility_covered_entries(earlier, source.memtable) : 0;
    uint32_t end_entry = goal->sealing != SEALING_NONE
                             ? memtable_count_up_to(source.memtable, goal->sequence)
                             : covered;
    uint32_t first_entry = 0;
    while (first_entry < covered) {
        struct sealed_run *sealed = find_sealed(earlier, source.memtable, first_entry);
        if (goal->sealing != SEALING_NONE &&
            is_merged(sealed, goal->sealing, end_entry, end_entry - covered)) {
            break;
        }
        TRY(add_sealed(shared_retain(sealed), goal, runs, error));
        first_entry = sealed->end_entry;
    }
    if (first_entry == end_entry) {
        return STATUS_OK;
    }
    struct sealed_run *sealed;
    TRY(sealed_run_create(runs->env, goal->sources->schema, source, first_entry, end_entry,
                          goal->control, &sealed, error));
    return add_sealed(sealed, goal, runs, error);
}

enum status run_list_choose(const struct visibility *earlier, const struct visibility_goal *goal,
                            struct buffer *runs, struct error *error)
{
    const struct sources *sources = goal->sources;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        struct run run = run_of_sstable(sources, at);
        buffer_append(runs, &run, sizeof run);
    }
    TRY(buffer_check(runs, error));
    for (size_t at = 0; at < sources->memtable_count; at++) {
        TRY(cover_memtable(earlier, goal, sources->memtables[at], runs, error));
    }
    return STATUS_OK;
}
