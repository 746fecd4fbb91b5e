/*
 * A visibility map says which rows of a table count, run by run and row by row.
 *
 * One key may have a record, a *copy*, in several runs. Once the copies are reconciled, each is
 *
 *   dead           deleted, or outdated in every cell. Bounds are dead too.
 *   the primary    the one copy that stands for a live row. It is *split* unless its own record
 *                  is the whole truth about the row.
 *   a contributor  another copy that holds the winning cell of some column. It has a link to the
 *                  primary. The head of a partition contributes its static cells, without a link.
 *
 * So a search intersects postings inside each run, drops the hits on cells that have lost, carries
 * the hits of contributors to their primaries, and counts primaries.
 *
 * A map is immutable and shared by threads. It covers the SSTables and the memtables' entries up to
 * one sequence number; a reader inspects the few later entries, the *tail*, by itself. Each map is
 * made from an earlier one, and shares all that has not changed. See docs/search.md.
 */
#ifndef LIMPET_SASI_VISIBILITY_VISIBILITY_H
#define LIMPET_SASI_VISIBILITY_VISIBILITY_H

#include "sasi/run/run.h"
#include "sasi/visibility/expiry.h"
#include "sasi/visibility/links.h"

enum mark {
    MARK_DEAD,
    MARK_CONTRIBUTOR,
    MARK_SPLIT,
    /* A primary of which only the merged row can tell whether it lives and matches. */
    MARK_RECHECK,
    MARK_FIRST_OF_INDEXES,
};

enum {
    MARKS_PER_INDEX = 3
};

/* For each index: the rows whose cell of its column has lost to another run's. */
static inline size_t mark_stale(size_t index)
{
    return MARK_FIRST_OF_INDEXES + MARKS_PER_INDEX * index;
}

/* For each index on a regular column: the primaries whose merged row has no value there. */
static inline size_t mark_null(size_t index)
{
    return mark_stale(index) + 1;
}

/* Likewise: the contributors that do not hold the value of their row there. */
static inline size_t mark_elsewhere(size_t index)
{
    return mark_stale(index) + 2;
}

static inline size_t mark_count(const struct schema *schema)
{
    return mark_stale(schema->index_count);
}

#define RUN_NONE UINT32_MAX

struct lost_terms;
struct wide_deletions;

/* In a map that is not reconciled, all marks are empty and the pointers after them are NULL. */
struct visible_run {
    struct run run;
    uint64_t identity;    /* An SSTable's, by which a later map knows it once it may be gone. */
    uint32_t slot;        /* Names the run in links. It stays the same from map to map. */
    struct marks **marks; /* By enum mark, and by the functions above. */
    struct links *links;
    struct expiry_times *expiry; /* By the run's own records, so not true of split rows. */
    struct expired_rows *expired;
    struct wide_deletions *deletions;
    const struct lost_terms *lost_terms; /* By index. */
};

/* Release it with shared_release. It may be used only with sources that it fits. */
struct visibility {
    struct shared shared;
    const struct schema *schema;
    int64_t sequence;  /* It covers no later write. */
    index_set indexes; /* All its sealed runs have these. */
    /* If not, it is only a list of runs, and any row may have other copies or be deleted. */
    bool reconciled;
    int64_t max_timestamp;
    int64_t next_expiry_s; /* From then on, a renewed map would spare readers some comparisons. */
    uint64_t row_count;    /* Of all runs. */
    struct visible_run *runs; /* Largest first. */
    size_t run_count;
    uint32_t *run_of_slot; /* RUN_NONE for a slot that is not in use. */
    size_t slot_count;
    struct arena arena;
};

/* How much of the memtables a new map covers. Each step includes those before it. */
enum sealing {
    SEALING_NONE,   /* No more than the earlier map did. */
    SEALING_FRESH,  /* All entries, merging sealed runs only while that is quick. */
    SEALING_TIERED, /* Merging so that the number of runs stays logarithmic. */
    SEALING_WHOLE,  /* One run for each memtable. */
};

struct visibility_goal {
    const struct sources *sources;
    int64_t sequence;
    int64_t now_s;
    enum sealing sealing;
    index_set indexes;
    bool reconciled;     /* Needs all entries to be sealed. */
    size_t budget_bytes; /* For what reconciling adds. Beyond it, that fails with STATUS_LIMIT. */
    const struct control *control;
};

/*
 * Makes a map at a cost that follows what has changed since `earlier`, which may be NULL or any map
 * of the same table. One of another schema or of a later sequence number is of no use.
 */
MUST_CHECK enum status visibility_make(const struct env *env, const struct visibility *earlier,
                                       const struct visibility_goal *goal, struct visibility **map,
                                       struct error *error);

/* Whether it has exactly the SSTables of `sources`, and no other memtables. */
bool visibility_fits(const struct visibility *map, const struct sources *sources);

/* Whether a row that it does not mark as split is wholly in its own record. */
static inline bool visibility_knows_copies(const struct visibility *map)
{
    return map->reconciled || map->run_count == 0 ||
           (map->run_count == 1 && map->runs[0].run.sstable != NULL);
}

bool visibility_has_sstable(const struct visibility *map, const struct sstable *sstable);

/* The records that are not known to be dead. */
uint64_t visibility_live_rows(const struct visibility *map);

/* How many of the memtable's first entries it covers. */
uint32_t visibility_covered_entries(const struct visibility *map, const struct memtable *memtable);

/* Whether SEALING_TIERED would merge some of its sealed runs. */
bool visibility_has_merges_due(const struct visibility *map, const struct sources *sources);

/* Of its marks, links and times, without the sealed runs. */
size_t visibility_memory_bytes(const struct visibility *map);

#endif
