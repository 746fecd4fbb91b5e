#include "memtable/partition_map.h"

enum {
    /* The table doubles at this many partitions per bucket. */
    BUCKET_LOAD_MAX = 4,
    PREFIX_BITS = 32,
    /* A walk loads the nodes of the bucket this far ahead: each with an entry of ordinary size. */
    PREFETCH_BUCKETS = 2,
    PREFETCH_LINES = 4,
};

/*
 * A slot is the top of a token above the handle of its node, or 0. Slots fill from the front and
 * never change, so readers need no lock, and the table doubles without looking at a node.
 */
struct bucket {
    _Atomic(uint64_t) slots[MEMTABLE_BUCKET_SLOTS];
};
static_assert(sizeof(struct bucket) == CACHE_LINE_BYTES, "a bucket is one cache line");

struct bucket_table {
    struct bucket *buckets;
    size_t count;
};

static uint32_t prefix_of(int64_t token)
{
    return (uint32_t)(((uint64_t)token ^ (uint64_t)INT64_MIN) >> PREFIX_BITS);
}

static size_t index_of(const struct bucket_table *table, uint32_t prefix)
{
    return (size_t)((uint64_t)prefix * table->count >> PREFIX_BITS);
}

static uint64_t slot_at(const struct bucket *bucket, size_t index)
{
    return atomic_load_explicit(&bucket->slots[index], memory_order_acquire);
}

static bool is_full(const struct bucket *bucket)
{
    return slot_at(bucket, MEMTABLE_BUCKET_SLOTS - 1) != 0;
}

static const struct bucket_table *table_of(const struct partition_map *map)
{
    return atomic_load_explicit(&map->table, memory_order_acquire);
}

static struct bucket *bucket_of(const struct bucket_table *table, int64_t token)
{
    return &table->buckets[index_of(table, prefix_of(token))];
}

static struct memtable_node *overflow_seek(const struct partition_map *map, struct node_key key)
{
    struct memtable_node *list = atomic_load_explicit(&map->overflow, memory_order_acquire);
    struct node_path path;
    return list != NULL ? node_list_seek(list, key, &path) : NULL;
}

void partition_map_prefetch(const struct partition_map *map, int64_t token)
{
    const struct bucket_table *table = table_of(map);
    if (table != NULL) {
        PREFETCH(bucket_of(table, token));
    }
}

bool partition_map_may_contain(const struct partition_map *map, int64_t token)
{
    const struct bucket_table *table = table_of(map);
    if (table == NULL) {
        return false;
    }
    const struct bucket *bucket = bucket_of(table, token);
    for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS; i++) {
        uint64_t slot = slot_at(bucket, i);
        if (slot == 0 || slot >> PREFIX_BITS == prefix_of(token)) {
            return slot != 0;
        }
    }
    const struct memtable_node *next = overflow_seek(map, (struct node_key){token, SLICE_EMPTY});
    return next != NULL && next->rank == token;
}

struct memtable_node *partition_map_find(const struct partition_map *map, struct node_key key)
{
    const struct bucket_table *table = table_of(map);
    if (table == NULL) {
        return NULL;
    }
    const struct bucket *bucket = bucket_of(table, key.rank);
    for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS; i++) {
        uint64_t slot = slot_at(bucket, i);
        if (slot == 0) {
            return NULL;
        }
        if (slot >> PREFIX_BITS == prefix_of(key.rank)) {
            struct memtable_node *node = pool_resolve(&map->pool, (uint32_t)slot);
            if (node_compare(node, key) == 0) {
                return node;
            }
        }
    }
    struct memtable_node *next = overflow_seek(map, key);
    return next != NULL && node_compare(next, key) == 0 ? next->partition : NULL;
}

/* Returns false if the bucket is full. */
static bool add_slot(const struct bucket_table *table, uint64_t slot)
{
    struct bucket *bucket = &table->buckets[index_of(table, (uint32_t)(slot >> PREFIX_BITS))];
    for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS; i++) {
        if (slot_at(bucket, i) == 0) {
            atomic_store_explicit(&bucket->slots[i], slot, memory_order_release);
            return true;
        }
    }
    return false;
}

/*
 * A lookup tries the overflow only behind a full bucket, so a partition from there takes a slot
 * when there is room. It cannot leave the list, and walks skip the duplicate.
 */
static void adopt_overflow(struct partition_map *map, const struct bucket_table *table)
{
    struct memtable_node *node = atomic_load_explicit(&map->overflow, memory_order_relaxed);
    while (node != NULL && (node = node_next(node, 0)) != NULL) {
        if (node->waiting_slot != 0 && add_slot(table, node->waiting_slot)) {
            node->waiting_slot = 0;
            map->slots_used++;
        }
    }
}

static const struct bucket_table *grow(struct partition_map *map, const struct bucket_table *old)
{
    size_t old_count = old != NULL ? old->count : 0;
    uint32_t handle;
    struct bucket_table *table = pool_allocate(&map->pool, sizeof *table, &handle);
    if (table == NULL) {
        return NULL;
    }
    table->count = MAX(2 * old_count, 1);
    table->buckets = pool_allocate_lines(&map->pool, table->count);
    if (table->buckets == NULL) {
        return NULL;
    }
    /* Each bucket splits in two. No branch depends on a slot, as an empty one is stored as 0. */
    for (size_t index = 0; index < old_count; index++) {
        size_t filled[2] = {0, 0};
        for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS; i++) {
            uint64_t slot = slot_at(&old->buckets[index], i);
            size_t half = index_of(table, (uint32_t)(slot >> PREFIX_BITS)) & 1;
            atomic_store_explicit(&table->buckets[2 * index + half].slots[filled[half]++], slot,
                                  memory_order_relaxed);
        }
    }
    adopt_overflow(map, table);
    atomic_store_explicit(&map->table, table, memory_order_release);
    return table;
}

static bool add_overflow(struct partition_map *map, struct memtable_node *partition, uint64_t slot)
{
    struct memtable_node *list = atomic_load_explicit(&map->overflow, memory_order_relaxed);
    if (list == NULL) {
        list = node_list_create(&map->pool);
        if (list == NULL) {
            return false;
        }
        atomic_store_explicit(&map->overflow, list, memory_order_release);
    }
    struct node_key key = node_key_of(partition);
    struct memtable_node *node = node_create_for_list(&map->pool, key, partition);
    if (node == NULL) {
        return false;
    }
    node->waiting_slot = slot;
    struct node_path path;
    node_list_seek(list, key, &path);
    node_list_link(&path, node);
    return true;
}

struct memtable_node *partition_map_ensure(struct partition_map *map, struct node_key key)
{
    struct memtable_node *node = partition_map_find(map, key);
    if (node != NULL) {
        return node;
    }
    /* The overflow does not count, because more buckets do not help colliding tokens. */
    const struct bucket_table *table = table_of(map);
    if (UNLIKELY(table == NULL || map->slots_used >= table->count * BUCKET_LOAD_MAX)) {
        table = grow(map, table);
    }
    uint32_t handle;
    node = table != NULL ? node_create(&map->pool, key, 0, &handle) : NULL;
    if (node == NULL) {
        return NULL;
    }
    uint64_t slot = (uint64_t)prefix_of(key.rank) << PREFIX_BITS | handle;
    if (LIKELY(add_slot(table, slot))) {
        map->slots_used++;
    } else if (!add_overflow(map, node, slot)) {
        return NULL;
    }
    size_t count = atomic_load_explicit(&map->count, memory_order_relaxed);
    atomic_store_explicit(&map->count, count + 1, memory_order_relaxed);
    return node;
}

static void prefetch_nodes(const struct partition_map *map, const struct bucket *bucket)
{
    uint64_t slot;
    for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS && (slot = slot_at(bucket, i)) != 0; i++) {
        uintptr_t node = (uintptr_t)pool_resolve(&map->pool, (uint32_t)slot);
        for (size_t line = 0; line < PREFETCH_LINES; line++) {
            PREFETCH((const void *)(node + line * CACHE_LINE_BYTES));
        }
    }
}

/* Sorts the next bucket, leaving out the slots whose prefix is below `lowest`. */
static void load_bucket(struct partition_walk *walk, const struct partition_map *map,
                        uint32_t lowest)
{
    const struct bucket *bucket = &walk->table->buckets[walk->next_bucket++];
    size_t count = 0;
    uint64_t slot;
    for (size_t i = 0; i < MEMTABLE_BUCKET_SLOTS && (slot = slot_at(bucket, i)) != 0; i++) {
        if (slot >> PREFIX_BITS < lowest) {
            continue;
        }
        const struct memtable_node *node = pool_resolve(&map->pool, (uint32_t)slot);
        size_t at = count++;
        for (; at > 0 && node_compare(walk->sorted[at - 1], node_key_of(node)) < 0; at--) {
            walk->sorted[at] = walk->sorted[at - 1];
        }
        walk->sorted[at] = node;
    }
    walk->sorted_count = count;
}

void partition_walk_seek(struct partition_walk *walk, const struct partition_map *map,
                         struct node_key key)
{
    walk->table = table_of(map);
    if (walk->table == NULL) {
        return;
    }
    walk->next_bucket = index_of(walk->table, prefix_of(key.rank));
    load_bucket(walk, map, prefix_of(key.rank));
    while (walk->sorted_count != 0 && node_compare(walk->sorted[walk->sorted_count - 1], key) < 0) {
        walk->sorted_count--;
    }
    /* The overflow matters only from the first full bucket on, and most seeks end before one. */
    walk->overflow_sought = is_full(&walk->table->buckets[walk->next_bucket - 1]);
    walk->overflow = walk->overflow_sought ? overflow_seek(map, key) : NULL;
}

/* Returns false after the last bucket. */
static bool enter_next_bucket(struct partition_walk *walk, const struct partition_map *map)
{
    const struct bucket_table *table = walk->table;
    size_t index = walk->next_bucket;
    if (index == table->count) {
        return false;
    }
    if (index + PREFETCH_BUCKETS < table->count) {
        prefetch_nodes(map, &table->buckets[index + PREFETCH_BUCKETS]);
    }
    load_bucket(walk, map, 0);
    if (UNLIKELY(!walk->overflow_sought && walk->sorted_count == MEMTABLE_BUCKET_SLOTS)) {
        uint64_t first_prefix = ((uint64_t)index << PREFIX_BITS) / table->count;
        int64_t first_token = (int64_t)(first_prefix << PREFIX_BITS ^ (uint64_t)INT64_MIN);
        walk->overflow = overflow_seek(map, (struct node_key){first_token, SLICE_EMPTY});
        walk->overflow_sought = true;
    }
    return true;
}

const struct memtable_node *partition_walk_next(struct partition_walk *walk,
                                                const struct partition_map *map)
{
    if (walk->table == NULL) {
        return NULL;
    }
    while (walk->sorted_count == 0 && enter_next_bucket(walk, map)) {
    }
    const struct memtable_node *slotted =
        walk->sorted_count != 0 ? walk->sorted[walk->sorted_count - 1] : NULL;
    const struct memtable_node *spilled = walk->overflow;
    if (spilled != NULL && (slotted == NULL || node_compare(spilled, node_key_of(slotted)) <= 0)) {
        walk->overflow = node_next(spilled, 0);
        if (spilled->partition != slotted) {
            return spilled->partition;
        }
    }
    walk->sorted_count -= slotted != NULL;
    return slotted;
}
