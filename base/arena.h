/* Allocations that are freed together. Memory never moves. For one thread at a time. */
#ifndef LIMPET_BASE_ARENA_H
#define LIMPET_BASE_ARENA_H

#include "base/env.h"
#include "base/slice.h"

struct arena_chunk;

struct arena {
    const struct env *env;
    struct arena_chunk *chunks; /* Newest first. Chunks double in size, up to a cap. */
    uint8_t *next;
    size_t free_bytes;
    size_t held_bytes; /* Taken from the allocator. */
};

static inline struct arena arena_make(const struct env *env)
{
    return (struct arena){.env = env};
}

/* Aligned to 8 bytes. These return NULL only when memory runs out, also for a size of 0. */
MUST_CHECK void *arena_allocate(struct arena *arena, size_t size_bytes);
MUST_CHECK void *arena_allocate_zeroed(struct arena *arena, size_t count, size_t size_bytes);
/* The copy is followed by a zero byte. */
MUST_CHECK void *arena_copy(struct arena *arena, struct slice bytes);

/* Forgets all allocations but keeps a chunk, so that repeated work stops allocating. */
void arena_reset(struct arena *arena);
/* Leaves an empty, usable arena. Accepts a zeroed one. */
void arena_release(struct arena *arena);

#endif
