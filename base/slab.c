#include "base/slab.h"

#include <string.h>
#include <sys/mman.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(address, size) ((void)0)
#endif

enum {
    PAGE_BYTES = 4096,
    HUGE_PAGE_BYTES = 2 * 1024 * 1024,
};

struct spare_slab {
    struct spare_slab *next;
    size_t size_bytes;
};

static struct spare_slab **list_for(struct slab_cache *cache, size_t size_bytes)
{
    return &cache->spares[__builtin_ctzll(size_bytes) - SLAB_BITS_MIN];
}

static struct spare_slab *pop(struct spare_slab **list)
{
    struct spare_slab *spare = *list;
    if (spare != NULL) {
        *list = spare->next;
        ASAN_UNPOISON_MEMORY_REGION(spare, spare->size_bytes);
    }
    return spare;
}

static void release_spares(const struct env *env, size_t wanted_bytes)
{
    struct slab_cache *cache = env->slabs;
    for (size_t at = COUNT_OF(cache->spares); at != 0 && wanted_bytes != 0;) {
        pthread_mutex_lock(&cache->lock);
        struct spare_slab *spare = pop(&cache->spares[at - 1]);
        pthread_mutex_unlock(&cache->lock);
        at -= spare == NULL;
        wanted_bytes -= spare != NULL ? MIN(spare->size_bytes, wanted_bytes) : 0;
        env_release(env, spare);
    }
}

static void *allocate_fresh(const struct env *env, size_t size_bytes)
{
    if (size_bytes < HUGE_PAGE_BYTES) {
        return env_allocate_aligned(
            env, size_bytes % PAGE_BYTES == 0 ? PAGE_BYTES : CACHE_LINE_BYTES, size_bytes);
    }
    void *slab = env_allocate_aligned(env, HUGE_PAGE_BYTES, size_bytes);
    if (slab != NULL) {
        /* Only advice: without huge pages there are more page faults, and nothing else changes. */
        (void)madvise(slab, size_bytes - size_bytes % HUGE_PAGE_BYTES, MADV_HUGEPAGE);
    }
    return slab;
}

void *slab_allocate(const struct env *env, size_t size_bytes)
{
    struct slab_cache *cache = env->slabs;
    if (cache == NULL || size_bytes < (size_t)1 << SLAB_BITS_MIN) {
        return allocate_fresh(env, size_bytes);
    }
    if (slab_is_kept(size_bytes)) {
        pthread_mutex_lock(&cache->lock);
        struct spare_slab *spare = pop(list_for(cache, size_bytes));
        pthread_mutex_unlock(&cache->lock);
        if (spare != NULL) {
            return spare;
        }
    }
    release_spares(env, size_bytes);
    void *slab = allocate_fresh(env, size_bytes);
    if (slab == NULL) {
        slab_release_spares(env);
        slab = allocate_fresh(env, size_bytes);
    }
    return slab;
}

void *slab_allocate_zeroed(const struct env *env, size_t size_bytes)
{
    void *slab = slab_allocate(env, size_bytes);
    return slab != NULL ? memset(slab, 0, size_bytes) : NULL;
}

void slab_release(const struct env *env, void *slab, size_t size_bytes)
{
    if (slab == NULL || !slab_is_kept(size_bytes) || env->slabs == NULL) {
        env_release(env, slab);
        return;
    }
    struct slab_cache *cache = env->slabs;
    struct spare_slab *spare = slab;
    ASAN_POISON_MEMORY_REGION(spare + 1, size_bytes - sizeof *spare);
    pthread_mutex_lock(&cache->lock);
    struct spare_slab **list = list_for(cache, size_bytes);
    *spare = (struct spare_slab){*list, size_bytes};
    *list = spare;
    pthread_mutex_unlock(&cache->lock);
}

void *slab_resize(const struct env *env, void *memory, size_t old_bytes, size_t new_bytes)
{
    if (env->slabs == NULL || (!slab_is_kept(old_bytes) && !slab_is_kept(new_bytes))) {
        return env_resize(env, memory, new_bytes);
    }
    void *resized =
        slab_is_kept(new_bytes) ? slab_allocate(env, new_bytes) : env_allocate(env, new_bytes);
    if (resized != NULL && memory != NULL) {
        memcpy(resized, memory, MIN(old_bytes, new_bytes));
        slab_release(env, memory, old_bytes);
    }
    return resized;
}

void slab_release_spares(const struct env *env)
{
    release_spares(env, SIZE_MAX);
}
