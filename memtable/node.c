#include "memtable/node.h"

enum {
    /* One node in four rises to the next level. */
    LEVEL_BITS = 2
};

struct node_key node_key_from_clustering(struct slice clustering)
{
    uint8_t first[sizeof(uint64_t)] = {0};
    if (clustering.size >= sizeof first) {
        memcpy(first, clustering.data, sizeof first);
    } else if (clustering.size != 0) {
        memcpy(first, clustering.data, clustering.size);
    }
    return (struct node_key){(int64_t)(load_be64(first) ^ (uint64_t)INT64_MIN), clustering};
}

struct memtable_node *node_create(struct pool *pool, struct node_key key, unsigned height,
                                  uint32_t *handle)
{
    size_t link_bytes = height * sizeof(_Atomic(struct memtable_node *));
    uint8_t *memory =
        pool_allocate(pool, link_bytes + sizeof(struct memtable_node) + key.bytes.size, handle);
    if (memory == NULL) {
        return NULL;
    }
    struct memtable_node *node = (void *)(memory + link_bytes);
    *node = (struct memtable_node){
        .rank = key.rank, .key_size = (uint32_t)key.bytes.size, .height = (uint8_t)height};
    for (unsigned level = 0; level < height; level++) {
        atomic_init(node_link(node, level), NULL);
    }
    if (key.bytes.size != 0) {
        memcpy(node + 1, key.bytes.data, key.bytes.size);
    }
    return node;
}

struct memtable_node *node_list_create(struct pool *pool)
{
    uint32_t handle;
    return node_create(pool, (struct node_key){INT64_MIN, SLICE_EMPTY}, MEMTABLE_LEVELS, &handle);
}

/* The bytes in use differ for every node and owe nothing to its key, so their hash is the dice. */
static unsigned random_height(const struct pool *pool)
{
    uint8_t seed[sizeof(uint64_t)];
    store_le64(seed, atomic_load_explicit(&pool->used_bytes, memory_order_relaxed));
    uint64_t bits = (uint64_t)token_murmur3(slice_make(seed, sizeof seed));
    uint64_t highest = (uint64_t)1 << (LEVEL_BITS * (MEMTABLE_LEVELS - 1));
    return 1 + (unsigned)__builtin_ctzll(bits | highest) / LEVEL_BITS;
}

struct memtable_node *node_create_for_list(struct pool *pool, struct node_key key,
                                           struct memtable_node *partition)
{
    uint32_t handle;
    struct memtable_node *node = node_create(pool, key, random_height(pool), &handle);
    if (node != NULL) {
        node->partition = partition;
    }
    return node;
}

struct memtable_node *node_list_seek(struct memtable_node *list, struct node_key key,
                                     struct node_path *path)
{
    struct memtable_node *before = list;
    struct memtable_node *after = NULL;
    for (unsigned level = MEMTABLE_LEVELS; level-- > 0;) {
        struct memtable_node *next = node_next(before, level);
        while (next != NULL && next != after && node_compare(next, key) < 0) {
            before = next;
            next = node_next(before, level);
        }
        path->before[level] = before;
        after = next;
    }
    return after;
}

struct memtable_node *node_list_find(struct memtable_node *list, struct node_key key,
                                     struct node_path *path)
{
    struct memtable_node *node = node_list_seek(list, key, path);
    return node != NULL && node_compare(node, key) == 0 ? node : NULL;
}

void node_list_link(const struct node_path *path, struct memtable_node *node)
{
    for (unsigned level = 0; level < node->height; level++) {
        struct memtable_node *before = path->before[level];
        atomic_store_explicit(node_link(node, level), node_next(before, level),
                              memory_order_relaxed);
        atomic_store_explicit(node_link(before, level), node, memory_order_release);
    }
}
