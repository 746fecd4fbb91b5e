#include "memtable/memtable.h"

#include "memtable/entry.h"
#include "memtable/memtable_internal.h"
#include "memtable/ranges.h"

struct list_place {
    unsigned segment;
    size_t index;
};

static struct list_place list_place_of(size_t number)
{
    uint64_t shifted = (uint64_t)number + (1U << LIST_FIRST_SEGMENT_BITS);
    unsigned top_bit = 63 - (unsigned)__builtin_clzll(shifted);
    return (struct list_place){top_bit - LIST_FIRST_SEGMENT_BITS,
                               (size_t)(shifted - ((uint64_t)1 << top_bit))};
}

static const struct entry *entry_numbered(const struct memtable *memtable, size_t number)
{
    struct list_place place = list_place_of(number);
    return pool_resolve(&memtable->partitions.pool, memtable->entries[place.segment][place.index]);
}

/* Copies a mutation to the end of the list of entries. Returns NULL when memory runs out. */
static struct entry *append_entry(struct memtable *memtable, struct memtable_node *node,
                                  enum entry_kind kind, const struct mutation *mutation)
{
    struct pool *pool = &memtable->partitions.pool;
    struct list_place place = list_place_of(memtable->staged_count);
    /* Handles run out long before segments do. */
    assert(place.segment < LIST_SEGMENTS);
    uint32_t **segment = &memtable->entries[place.segment];
    uint32_t handle;
    if (UNLIKELY(*segment == NULL)) {
        size_t size_bytes = sizeof handle << (LIST_FIRST_SEGMENT_BITS + place.segment);
        *segment = pool_allocate(pool, size_bytes, &handle);
        if (*segment == NULL) {
            return NULL;
        }
    }
    struct entry *entry =
        entry_create(pool, node, kind, mutation, memtable->staged_sequence, &handle);
    if (entry != NULL) {
        (*segment)[place.index] = handle;
        memtable->staged_count++;
    }
    return entry;
}

static void reset_staged(struct memtable *memtable)
{
    memtable->staged_sequence =
        atomic_load_explicit(&memtable->committed_sequence, memory_order_relaxed);
    memtable->staged_count = memtable_count(memtable);
    memtable->staged_min_timestamp = memtable_min_timestamp(memtable);
    memtable->staged_max_timestamp = memtable_max_timestamp(memtable);
}

enum status memtable_create(const struct env *env, struct memtable **memtable, struct error *error)
{
    struct memtable *made = env_allocate_zeroed(env, 1, sizeof *made);
    *memtable = made;
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    pool_init(&made->partitions.pool, env);
    atomic_init(&made->committed_sequence, INT64_MIN);
    atomic_init(&made->min_timestamp, INT64_MAX);
    atomic_init(&made->max_timestamp, TIMESTAMP_NONE);
    reset_staged(made);
    return STATUS_OK;
}

void memtable_destroy(struct memtable *memtable)
{
    if (memtable != NULL) {
        const struct env *env = memtable->partitions.pool.env;
        if (memtable->scratch != NULL) {
            entry_scratch_release(memtable->scratch);
            env_release(env, memtable->scratch);
        }
        pool_release(&memtable->partitions.pool);
        env_release(env, memtable);
    }
}

void memtable_prefetch(const struct memtable *memtable, int64_t token)
{
    partition_map_prefetch(&memtable->partitions, token);
}

static void note_timestamp(struct memtable *memtable, int64_t timestamp)
{
    if (timestamp != TIMESTAMP_NONE) {
        memtable->staged_min_timestamp = MIN(memtable->staged_min_timestamp, timestamp);
        memtable->staged_max_timestamp = MAX(memtable->staged_max_timestamp, timestamp);
    }
}

/* Leaves a body that is not plain decoded in `scratch->other`. */
static enum status note_timestamps(struct memtable *memtable, const struct mutation *mutation,
                                   struct error *error)
{
    if (LIKELY(body_is_plain(mutation->body) && mutation->range_end.size == 0)) {
        note_timestamp(memtable, mutation->timestamp);
        return STATUS_OK;
    }
    struct row *row = &memtable->scratch->other;
    TRY(row_decode(row, mutation->timestamp, mutation->body, error));
    note_timestamp(memtable, row->deletion.timestamp);
    note_timestamp(memtable, row->marker.timestamp);
    for (size_t i = 0; i < row->cell_count; i++) {
        note_timestamp(memtable, row->cells[i].timestamp);
        note_timestamp(memtable, cell_oldest_timestamp(&row->cells[i]));
    }
    return STATUS_OK;
}

/* These two return NULL when memory runs out. */
static struct clustered *ensure_clustered(struct pool *pool, struct memtable_node *partition)
{
    struct clustered *clustered = node_clustered(partition);
    if (clustered != NULL) {
        return clustered;
    }
    uint32_t handle;
    clustered = pool_allocate(pool, sizeof *clustered, &handle);
    struct memtable_node *rows = clustered != NULL ? node_list_create(pool) : NULL;
    if (rows == NULL) {
        return NULL;
    }
    *clustered = (struct clustered){.rows = rows};
    atomic_store_explicit(&partition->clustered, clustered, memory_order_release);
    return clustered;
}

static struct memtable_node *ensure_row(struct pool *pool, struct memtable_node *partition,
                                        struct slice clustering)
{
    struct clustered *clustered = ensure_clustered(pool, partition);
    if (clustered == NULL) {
        return NULL;
    }
    struct node_key key = node_key_from_clustering(clustering);
    struct node_path path;
    struct memtable_node *row = node_list_find(clustered->rows, key, &path);
    if (row == NULL) {
        row = node_create_for_list(pool, key, partition);
        if (row != NULL) {
            node_list_link(&path, row);
        }
    }
    return row;
}

/* The entry is listed before any link is marked, so that a rollback finds the partition. */
static bool stage_range(struct memtable *memtable, struct memtable_node *partition,
                        const struct mutation *mutation, struct deletion deletion)
{
    struct pool *pool = &memtable->partitions.pool;
    if (ensure_clustered(pool, partition) == NULL) {
        return false;
    }
    struct memtable_node *start = ranges_bound(pool, partition, mutation->key.clustering);
    struct memtable_node *end = ranges_bound(pool, partition, mutation->range_end);
    struct entry *entry =
        start != NULL && end != NULL ? append_entry(memtable, start, ENTRY_RANGE, mutation) : NULL;
    if (entry == NULL) {
        return false;
    }
    entry->range_end = end;
    return ranges_mark(pool, start, end, deletion, memtable->staged_sequence);
}

enum status memtable_stage(struct memtable *memtable, const struct mutation *mutation,
                           int64_t sequence, struct error *error)
{
    assert(sequence >= memtable->staged_sequence);
    const struct key *key = &mutation->key;
    struct pool *pool = &memtable->partitions.pool;
    if (UNLIKELY(memtable->scratch == NULL)) {
        memtable->scratch = env_allocate(pool->env, sizeof *memtable->scratch);
        if (memtable->scratch == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        entry_scratch_init(memtable->scratch, pool->env);
    }
    memtable->staged_sequence = sequence;
    TRY(note_timestamps(memtable, mutation, error));
    struct memtable_node *node =
        partition_map_ensure(&memtable->partitions, (struct node_key){key->token, key->partition});
    if (node == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (UNLIKELY(mutation->range_end.size != 0)) {
        bool staged = stage_range(memtable, node, mutation, memtable->scratch->other.deletion);
        return staged ? STATUS_OK : FAIL_NO_MEMORY(error);
    }
    enum entry_kind kind = key->clustering.size == 0 ? ENTRY_HEAD : ENTRY_ROW;
    if (kind == ENTRY_ROW) {
        node = ensure_row(pool, node, key->clustering);
    }
    struct entry *entry = node != NULL ? append_entry(memtable, node, kind, mutation) : NULL;
    if (entry == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    return entry_push(pool, entry, memtable->scratch, error);
}

void memtable_commit(struct memtable *memtable)
{
    atomic_store_explicit(&memtable->min_timestamp, memtable->staged_min_timestamp,
                          memory_order_relaxed);
    atomic_store_explicit(&memtable->max_timestamp, memtable->staged_max_timestamp,
                          memory_order_relaxed);
    /* The count goes last: whoever reads an entry by its number can then look up its key. */
    atomic_store_explicit(&memtable->committed_sequence, memtable->staged_sequence,
                          memory_order_release);
    atomic_store_explicit(&memtable->count, memtable->staged_count, memory_order_release);
}

void memtable_rollback(struct memtable *memtable)
{
    size_t end = memtable->staged_count;
    reset_staged(memtable);
    while (end > memtable->staged_count) {
        const struct entry *entry = entry_numbered(memtable, --end);
        if (entry->kind == ENTRY_RANGE) {
            ranges_unmark(entry->node->partition, memtable->staged_sequence);
        } else {
            entry_pop(entry);
        }
    }
}

size_t memtable_memory_bytes(const struct memtable *memtable)
{
    return sizeof *memtable +
           atomic_load_explicit(&memtable->partitions.pool.used_bytes, memory_order_relaxed);
}

size_t memtable_count(const struct memtable *memtable)
{
    return atomic_load_explicit(&memtable->count, memory_order_acquire);
}

size_t memtable_partition_count(const struct memtable *memtable)
{
    return atomic_load_explicit(&memtable->partitions.count, memory_order_relaxed);
}

int64_t memtable_min_timestamp(const struct memtable *memtable)
{
    return atomic_load_explicit(&memtable->min_timestamp, memory_order_relaxed);
}

int64_t memtable_max_timestamp(const struct memtable *memtable)
{
    return atomic_load_explicit(&memtable->max_timestamp, memory_order_relaxed);
}

bool memtable_may_contain(const struct memtable *memtable, int64_t token)
{
    return partition_map_may_contain(&memtable->partitions, token);
}

struct memtable_entry memtable_entry_at(const struct memtable *memtable, size_t number)
{
    const struct entry *entry = entry_numbered(memtable, number);
    bool is_head = entry->kind == ENTRY_HEAD;
    struct node_key partition = node_key_of(is_head ? entry->node : entry->node->partition);
    return (struct memtable_entry){
        .key = {partition.rank, partition.bytes,
                is_head ? SLICE_EMPTY : node_key_of(entry->node).bytes},
        .timestamp = entry->timestamp,
        .body = entry_body(entry),
        .sequence = entry->sequence,
        .range_end = entry->kind == ENTRY_RANGE ? node_key_of(entry->range_end).bytes : SLICE_EMPTY,
    };
}

void memtable_prefetch_entry(const struct memtable *memtable, size_t number, enum entry_part part)
{
    if (part == ENTRY_PART_HANDLE) {
        struct list_place place = list_place_of(number);
        __builtin_prefetch(&memtable->entries[place.segment][place.index]);
        return;
    }
    const struct entry *entry = entry_numbered(memtable, number);
    const uint8_t *start =
        part == ENTRY_PART_BODY ? (const void *)entry : (const void *)entry->node;
    __builtin_prefetch(start);
    __builtin_prefetch(start + (part == ENTRY_PART_BODY ? sizeof *entry : sizeof *entry->node));
}

uint32_t memtable_count_up_to(const struct memtable *memtable, int64_t sequence)
{
    size_t low = 0;
    size_t high = memtable_count(memtable);
    /* Readers are mostly up to date, or a few entries behind. */
    for (size_t step = 1; low < high; step *= 2) {
        size_t probe = high - MIN(step, (high - low + 1) / 2);
        if (entry_numbered(memtable, probe)->sequence <= sequence) {
            low = probe + 1;
        } else {
            high = probe;
        }
        step = MIN(step, high);
    }
    return (uint32_t)low;
}
