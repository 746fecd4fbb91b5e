/*
 * The replaceable tables through which the library reaches memory, time and files. Tests swap
 * them to fail allocations, move the clock and lose power. All are called from many threads.
 */
#ifndef LIMPET_BASE_ENV_H
#define LIMPET_BASE_ENV_H

#include <stdatomic.h>

#include "base/compiler.h"

struct directory;
struct file_system;
struct slab_cache;

struct allocator {
    /* As realloc, with size above 0. */
    void *(*resize)(const struct allocator *self, void *memory, size_t size_bytes);
    /* `alignment` is a power of two. The result is released, never resized. */
    void *(*allocate_aligned)(const struct allocator *self, size_t alignment, size_t size_bytes);
    void (*release)(const struct allocator *self, void *memory);
};

struct clock {
    /* Since the Unix epoch. May step backwards. */
    int64_t (*wall_us)(const struct clock *self);
    int64_t (*monotonic_ns)(const struct clock *self);
};

struct env {
    const struct allocator *allocator;
    const struct clock *clock;
    const struct file_system *file_system;
    struct slab_cache *slabs; /* May be NULL. */
    /* May be NULL. Paths in it are reached through its descriptor; see base/file.h. */
    struct directory *directory;
    atomic_uint *map_count; /* Of the block files that are mapped. May be NULL. */
};

/* The C library's allocator, the system's clocks and real files. */
const struct env *env_default(void);

/* These return NULL only when memory runs out, also for a size of 0. */
MUST_CHECK void *env_allocate(const struct env *env, size_t size_bytes);
MUST_CHECK void *env_allocate_zeroed(const struct env *env, size_t count, size_t size_bytes);
MUST_CHECK void *env_allocate_aligned(const struct env *env, size_t alignment, size_t size_bytes);
MUST_CHECK void *env_resize(const struct env *env, void *memory, size_t size_bytes);
MUST_CHECK char *env_copy_string(const struct env *env, const char *text);
/* Accepts NULL. */
void env_release(const struct env *env, void *memory);

enum {
    MICROSECONDS_PER_SECOND = 1000000
};

static inline int64_t env_wall_us(const struct env *env)
{
    return env->clock->wall_us(env->clock);
}

static inline int64_t env_wall_s(const struct env *env)
{
    return env_wall_us(env) / MICROSECONDS_PER_SECOND;
}

static inline int64_t env_monotonic_ns(const struct env *env)
{
    return env->clock->monotonic_ns(env->clock);
}

#endif
