/*
 * Large blocks, which memtables, index builders and file writers need again with every flush. Fresh
 * pages cost more than all that is written to them, so a database keeps released slabs for reuse.
 */
#ifndef LIMPET_BASE_SLAB_H
#define LIMPET_BASE_SLAB_H

#include <pthread.h>

#include "base/env.h"

/* The sizes that are kept are the powers of two from 64 KiB to 8 MiB. */
enum {
    SLAB_BITS_MIN = 16,
    SLAB_BITS_MAX = 23,
};

/*
 * Shared by threads. A slab that it lacks takes the place of spares of other sizes, so it never
 * holds more than was in use at some time.
 */
struct slab_cache {
    pthread_mutex_t lock;
    struct spare_slab *spares[SLAB_BITS_MAX - SLAB_BITS_MIN + 1]; /* By size. Under the lock. */
};

static inline bool slab_is_kept(size_t size_bytes)
{
    return size_bytes >= (size_t)1 << SLAB_BITS_MIN && size_bytes <= (size_t)1 << SLAB_BITS_MAX &&
           (size_bytes & (size_bytes - 1)) == 0;
}

/*
 * Takes any size, and returns NULL when memory runs out. The slab is aligned to a cache line, and
 * to 4 KiB if its size is a multiple of that. It is never resized.
 */
MUST_CHECK void *slab_allocate(const struct env *env, size_t size_bytes);
/* The same, zeroed. A table that is read at random gains from the huge pages of a large slab. */
MUST_CHECK void *slab_allocate_zeroed(const struct env *env, size_t size_bytes);
/* Accepts NULL. Passing the slab to env_release instead only keeps it from being reused. */
void slab_release(const struct env *env, void *slab, size_t size_bytes);

/* As env_resize, but through the cache, for memory that is its own. Ends with slab_release. */
MUST_CHECK void *slab_resize(const struct env *env, void *memory, size_t old_bytes,
                             size_t new_bytes);

/* Gives up the spares of the environment's cache. */
void slab_release_spares(const struct env *env);

#endif
