/*
 * The partitions of a memtable, in token order. Tokens are uniform, so their top bits choose a
 * bucket of one cache line, and the buckets are in order already. A lookup reads that line and
 * the node. A partition that finds its bucket full goes to one skip list, which holds a few
 * percent of uniform tokens and keeps clustered or colliding ones at O(log n).
 *
 * The table doubles as it fills. A reader may go on with an old one, which lacks only partitions
 * that are too new for it.
 */
#ifndef LIMPET_MEMTABLE_PARTITION_MAP_H
#define LIMPET_MEMTABLE_PARTITION_MAP_H

#include "memtable/node.h"

/* Starts zeroed. The atomics are for any thread, the rest is the writer's. */
struct partition_map {
    struct pool pool; /* Holds all of the memtable. */
    _Atomic(const struct bucket_table *) table;
    _Atomic(struct memtable_node *) overflow;
    atomic_size_t count;
    size_t slots_used;
};

void partition_map_prefetch(const struct partition_map *map, int64_t token);
bool partition_map_may_contain(const struct partition_map *map, int64_t token);
/* Returns NULL if there is none. */
struct memtable_node *partition_map_find(const struct partition_map *map, struct node_key key);
/* Finds or adds a partition. Returns NULL when memory runs out. */
MUST_CHECK struct memtable_node *partition_map_ensure(struct partition_map *map,
                                                      struct node_key key);

/* Stands before the first partition at or after `key`. */
void partition_walk_seek(struct partition_walk *walk, const struct partition_map *map,
                         struct node_key key);
/* Returns NULL after the last. */
const struct memtable_node *partition_walk_next(struct partition_walk *walk,
                                                const struct partition_map *map);

#endif
