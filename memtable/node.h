/*
 * Nodes, and skip lists of them. A node is a partition, a row, a bound or the start of a list.
 * Its links lie before it in memory and its key after it. Nodes are never unlinked; readers pass
 * over those that hold nothing for their sequence number.
 */
#ifndef LIMPET_MEMTABLE_NODE_H
#define LIMPET_MEMTABLE_NODE_H

#include "memtable/memtable.h"
#include "memtable/pool.h"

struct clustered;
struct entry;
struct history;

/* Nodes are ordered by rank, then by bytes. The rank is a token, or the first clustering bytes. */
struct node_key {
    int64_t rank;
    struct slice bytes;
};

/* The atomics change while readers look, and the fold counters are the writer's alone. */
struct memtable_node {
    int64_t rank;
    union {
        _Atomic(const struct entry *) newest;   /* Of a partition's head, or of a row. */
        _Atomic(const struct history *) *marks; /* Of a bound, one per level. See ranges.h. */
        uint64_t waiting_slot; /* The writer's, in the overflow: 0 once a bucket has it. */
    };
    union {
        _Atomic(struct clustered *) clustered; /* Of a partition. */
        struct memtable_node *partition;       /* Of any other node. */
    };
    uint32_t key_size;
    uint16_t fold_credit;
    uint8_t unfolded_count;
    uint8_t height;
};

/* What a partition holds after its head. */
struct clustered {
    struct memtable_node *rows;
    _Atomic(struct memtable_node *) bounds; /* NULL until the first range deletion. */
    bool marked; /* The writer's: whether a rollback has to look at the bounds. */
};

/* At each level, the last node before a key. */
struct node_path {
    struct memtable_node *before[MEMTABLE_LEVELS];
};

/* NULL while the partition is only a head. */
static inline struct clustered *node_clustered(const struct memtable_node *partition)
{
    return atomic_load_explicit(&partition->clustered, memory_order_acquire);
}

static inline struct node_key node_key_of(const struct memtable_node *node)
{
    return (struct node_key){node->rank, slice_make(node + 1, node->key_size)};
}

struct node_key node_key_from_clustering(struct slice clustering);

static inline int node_compare(const struct memtable_node *node, struct node_key key)
{
    if (LIKELY(node->rank != key.rank)) {
        return node->rank < key.rank ? -1 : 1;
    }
    return slice_compare(node_key_of(node).bytes, key.bytes);
}

static inline _Atomic(struct memtable_node *) *node_link(const struct memtable_node *node,
                                                         unsigned level)
{
    return (_Atomic(struct memtable_node *) *)node - 1 - level;
}

static inline struct memtable_node *node_next(const struct memtable_node *node, unsigned level)
{
    return atomic_load_explicit(node_link(node, level), memory_order_acquire);
}

/* These return NULL when memory runs out. `handle` leads to the node if its height is 0. */
MUST_CHECK struct memtable_node *node_create(struct pool *pool, struct node_key key,
                                             unsigned height, uint32_t *handle);
MUST_CHECK struct memtable_node *node_list_create(struct pool *pool);
/* Makes a node of random height for node_list_link. */
MUST_CHECK struct memtable_node *node_create_for_list(struct pool *pool, struct node_key key,
                                                      struct memtable_node *partition);

/* Returns the first node at or after `key`, or NULL. */
struct memtable_node *node_list_seek(struct memtable_node *list, struct node_key key,
                                     struct node_path *path);
/* Returns the node with `key`, or NULL. */
struct memtable_node *node_list_find(struct memtable_node *list, struct node_key key,
                                     struct node_path *path);
/* Shows `node` to readers at the place that the path leads to. */
void node_list_link(const struct node_path *path, struct memtable_node *node);

#endif
