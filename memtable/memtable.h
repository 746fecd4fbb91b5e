/*
 * The recent writes to one table, in memory. One thread at a time writes; any number read without
 * locks. Nothing moves or is freed until the memtable is destroyed. It knows no schema.
 */
#ifndef LIMPET_MEMTABLE_MEMTABLE_H
#define LIMPET_MEMTABLE_MEMTABLE_H

#include "model/row.h"

struct memtable;

/* An empty memtable is one allocation of under 1 KiB. */
MUST_CHECK enum status memtable_create(const struct env *env, struct memtable **memtable,
                                       struct error *error);
/* Accepts NULL. */
void memtable_destroy(struct memtable *memtable);

/* For the writer: */

/* Starts to load what staging a mutation with this token reads. Optional. */
void memtable_prefetch(const struct memtable *memtable, int64_t token);
/*
 * Copies a mutation in, hidden from readers. `sequence` is above all that are committed and not
 * below any that is staged. After a failure the caller rolls back. A range deletion that does not
 * end after its start deletes nothing.
 */
MUST_CHECK enum status memtable_stage(struct memtable *memtable, const struct mutation *mutation,
                                      int64_t sequence, struct error *error);
/* Shows all staged mutations at once, in constant time. Does nothing if there are none. */
void memtable_commit(struct memtable *memtable);
/* Forgets all staged mutations. Their memory stays in use. Does nothing if there are none. */
void memtable_rollback(struct memtable *memtable);

/* For any thread: */

size_t memtable_memory_bytes(const struct memtable *memtable);
/* The number of committed mutations, each of which is an entry. */
size_t memtable_count(const struct memtable *memtable);
/* The number of distinct partitions: never too low, and exact unless there was a rollback. */
size_t memtable_partition_count(const struct memtable *memtable);
/* Of the committed mutations. INT64_MAX and TIMESTAMP_NONE while there are none. */
int64_t memtable_min_timestamp(const struct memtable *memtable);
int64_t memtable_max_timestamp(const struct memtable *memtable);
/* False only if no partition has this token. Nearly always exact, and one cache miss. */
bool memtable_may_contain(const struct memtable *memtable, int64_t token);

/* A mutation as it was written. It borrows from the memtable. */
struct memtable_entry {
    struct key key;
    int64_t timestamp;
    struct slice body;
    int64_t sequence;       /* Never falls from one entry to the next. */
    struct slice range_end; /* As in a mutation: empty unless this is a range deletion. */
};

/* Mutations are numbered from 0 in commit order. `number` is below a count that was read. */
struct memtable_entry memtable_entry_at(const struct memtable *memtable, size_t number);

/* An entry is reached through these, each of which tells where the next one lies. */
enum entry_part {
    ENTRY_PART_HANDLE,
    ENTRY_PART_BODY,
    ENTRY_PART_KEY,
};

/* Starts to load a part into the cache. It waits for the parts before it. */
void memtable_prefetch_entry(const struct memtable *memtable, size_t number, enum entry_part part);

/* The number of entries that a reader at `sequence` sees. */
uint32_t memtable_count_up_to(const struct memtable *memtable, int64_t sequence);

enum {
    MEMTABLE_BUCKET_SLOTS = 8,
    MEMTABLE_LEVELS = 12,
};

struct bucket_table;
struct memtable_node;

/* Private to the cursor: its place among the partitions. */
struct partition_walk {
    const struct bucket_table *table;
    size_t next_bucket;
    const struct memtable_node
        *sorted[MEMTABLE_BUCKET_SLOTS]; /* The rest of a bucket, last first. */
    size_t sorted_count;
    const struct memtable_node *overflow;
    bool overflow_sought;
};

/* Private to the cursor: its place among the range deletions of a partition. */
struct range_walk {
    const struct memtable_node *bound; /* The next one. */
    struct deletion covering;          /* Up to and including `bound`. */
    struct deletion levels[MEMTABLE_LEVELS];
};

/* Private to the cursor: where the writes to one key are reconciled. */
struct memtable_scratch {
    struct row merged;
    struct row other;
    struct buffer body;
};

/*
 * Shows each key once, with its mutations up to a sequence number reconciled, and range deletions
 * as bounds and `covering`. Range and partition deletions are not applied to rows; merge.h does
 * that. Keys borrow from the memtable, and so does the body of a key that was written once.
 */
struct memtable_cursor {
    struct cursor cursor;

    /* The rest is private. */
    const struct memtable *memtable;
    int64_t sequence;
    int64_t visible; /* `sequence`, or the last one committed at the seek if that is lower. */
    struct partition_walk partitions;
    const struct memtable_node *row; /* The next one. */
    struct range_walk ranges;
    struct memtable_scratch scratch;
};

/* Does not allocate. Once its buffers have grown, a reused cursor does not either. */
void memtable_cursor_init(struct memtable_cursor *cursor, const struct env *env);
/* The memtable may be gone already. */
void memtable_cursor_release(struct memtable_cursor *cursor);
/* Leaves the cursor invalid. With INT64_MAX, each seek sees all that is committed by then. */
void memtable_cursor_attach(struct memtable_cursor *cursor, const struct memtable *memtable,
                            int64_t sequence);

/*
 * Looks up exactly one head or row, faster than a seek. `record` gets `key` itself, the body, which
 * is empty if there is none, and in either case the range deletion that covers the key. The body
 * is borrowed until the cursor is used again. Leaves the cursor invalid.
 */
MUST_CHECK enum status memtable_cursor_get(struct memtable_cursor *cursor, const struct key *key,
                                           struct record *record, struct error *error);

#endif
