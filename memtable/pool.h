/*
 * A memtable's memory. It is an arena in which every allocation also has a 32-bit handle, so that
 * eight partitions fit in a cache line of the partition map.
 */
#ifndef LIMPET_MEMTABLE_POOL_H
#define LIMPET_MEMTABLE_POOL_H

#include <stdatomic.h>

#include "base/buffer.h"

enum {
    POOL_UNIT_BYTES = 8,
    /* A handle is a chunk's number above an offset in units. Chunks are numbered from 1. */
    POOL_OFFSET_BITS = 18,
};

/* The atomics are for any thread, the rest is the writer's. */
struct pool {
    const struct env *env;
    _Atomic(uint8_t **) chunks; /* By number. Entry 0 leads to the table that this one replaced. */
    atomic_size_t used_bytes;
    struct buffer sizes; /* Of the chunks, as size_t. */
    uint32_t last_number;
    uint32_t open_number; /* The chunk that is being filled. */
    size_t open_bytes;
    size_t open_used_bytes;
};

void pool_init(struct pool *pool, const struct env *env);
void pool_release(struct pool *pool);

/* These return NULL when memory runs out. A handle is never 0. */
MUST_CHECK void *pool_allocate(struct pool *pool, size_t size_bytes, uint32_t *handle);
/* Zeroed, and aligned to a cache line. */
MUST_CHECK void *pool_allocate_lines(struct pool *pool, size_t line_count);

static inline void *pool_resolve(const struct pool *pool, uint32_t handle)
{
    uint8_t *const *chunks = atomic_load_explicit(&pool->chunks, memory_order_acquire);
    size_t units = handle & ((1U << POOL_OFFSET_BITS) - 1);
    return chunks[handle >> POOL_OFFSET_BITS] + units * POOL_UNIT_BYTES;
}

#endif
