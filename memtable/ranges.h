/*
 * The range deletions of one partition, as a skip list of their bounds. A deletion marks the
 * O(log n) links that together span its range, and a new bound inherits the marks of the links it
 * splits. The deletion over a key is then the latest mark among the links that pass over it, one
 * per level, however the ranges overlap. A link keeps its older marks for snapshots.
 */
#ifndef LIMPET_MEMTABLE_RANGES_H
#define LIMPET_MEMTABLE_RANGES_H

#include "memtable/node.h"

/* Finds or adds a bound. Returns NULL when memory runs out. */
MUST_CHECK struct memtable_node *ranges_bound(struct pool *pool, struct memtable_node *partition,
                                              struct slice clustering);
/* Returns false when memory runs out, with the range partly marked. */
MUST_CHECK bool ranges_mark(struct pool *pool, struct memtable_node *start,
                            const struct memtable_node *end, struct deletion deletion,
                            int64_t sequence);
/* Removes the marks that are newer than `sequence`. */
void ranges_unmark(const struct memtable_node *partition, int64_t sequence);

/* Stands at the first bound at or after `key`. `clustered` may be NULL. */
void range_walk_seek(struct range_walk *walk, const struct clustered *clustered,
                     struct node_key key, int64_t sequence);
void range_walk_next(struct range_walk *walk, int64_t sequence);

#endif
