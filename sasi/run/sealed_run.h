/*
 * A stretch of a memtable's entries, made to look like a small SSTable: each key once, in order,
 * with a row number, and with ordinary indexes that lie in memory. The bytes of the rows stay in
 * the memtable. Range deletions are not rows here; they are listed apart, and not applied.
 *
 * It is immutable and shared by threads, except that it may gain indexes.
 */
#ifndef LIMPET_SASI_RUN_SEALED_RUN_H
#define LIMPET_SASI_RUN_SEALED_RUN_H

#include "base/control.h"
#include "base/shared.h"
#include "memtable/memtable.h"
#include "sasi/source.h"

#define PLACE_IS_MERGED (UINT32_C(1) << 31)

struct sealed_run {
    struct shared shared;
    struct memtable_source source;
    uint32_t first_entry;
    uint32_t end_entry;
    uint32_t row_count;
    int64_t min_timestamp;
    int64_t max_timestamp;
    int64_t *tokens; /* By row. */
    /* The first row of each equal share of the token range, and then the row count. */
    uint32_t *buckets;
    uint32_t bucket_count;
    /* A bitmap of the rows that are not one plain write of every regular column. */
    uint8_t *partial_rows;
    uint32_t partial_count;
    uint32_t partition_count;
    struct buffer range_deletions; /* Of entry numbers. */

    /* The rest is private. */
    uint32_t *places;     /* By row: its entry, or a flag and a place in `merged`. */
    struct buffer merged; /* One item for each key that was written more than once. */
    struct arena arena;
    size_t index_count;
    _Atomic(struct index_reader *) indexes[];
};

/* Seals the entries from `first_entry` to below `end_entry`. Release it with shared_release. */
MUST_CHECK enum status sealed_run_create(const struct env *env, const struct schema *schema,
                                         struct memtable_source source, uint32_t first_entry,
                                         uint32_t end_entry, const struct control *control,
                                         struct sealed_run **run, struct error *error);

/* The record borrows from the run. */
struct record sealed_run_record(const struct sealed_run *run, uint32_t row);

/* For a pass over the rows, whose entries lie scattered: starts to load those after `row`. */
void sealed_run_prefetch(const struct sealed_run *run, uint32_t row);

/* Returns false if the row is merged from several entries. */
static inline bool sealed_run_sole_entry(const struct sealed_run *run, uint32_t row,
                                         uint32_t *entry)
{
    *entry = run->places[row];
    return (*entry & PLACE_IS_MERGED) == 0;
}

/* NULL until sealed_run_add_indexes has built it. */
static inline const struct index_reader *sealed_run_index(const struct sealed_run *run,
                                                          size_t index)
{
    return atomic_load_explicit(&run->indexes[index], memory_order_acquire);
}

/* Builds those of the indexes that it lacks. `sources` has the schema that it was sealed with. */
MUST_CHECK enum status sealed_run_add_indexes(struct sealed_run *run, const struct sources *sources,
                                              index_set indexes, const struct control *control,
                                              struct error *error);

size_t sealed_run_memory_bytes(const struct sealed_run *run);

#endif
