#include "sasi/query/search_cache.h"

#include <pthread.h>

#include "sasi/query/layout.h"

enum {
    NULL_PROOF_SLOTS = 8
};

struct search_cache {
    const struct env *env;
    pthread_mutex_t lock;
    struct layout *layout;                      /* Under `lock`. */
    double losses_ns[LAYOUT_PARTS];             /* Under `lock`. */
    bool building;                              /* Under `lock`. */
    bool sampled;                               /* Under `lock`. */
    double shared_rows;                         /* Under `lock`. */
    struct null_proof proofs[NULL_PROOF_SLOTS]; /* Under `lock`. */
};

enum status layout_create(const struct env *env, size_t memtable_count, struct layout **layout,
                          struct error *error)
{
    struct arena arena = arena_make(env);
    struct layout *made = arena_allocate_zeroed(&arena, 1, sizeof *made);
    struct log_order *orders = arena_allocate_zeroed(&arena, memtable_count, sizeof *orders);
    if (made == NULL || orders == NULL) {
        arena_release(&arena);
        return FAIL_NO_MEMORY(error);
    }
    atomic_init(&made->references, 1);
    made->arena = arena;
    made->orders = orders;
    *layout = made;
    return STATUS_OK;
}

void layout_release(struct layout *layout)
{
    if (layout == NULL || atomic_fetch_sub(&layout->references, 1) != 1) {
        return;
    }
    overlap_release(&layout->overlap);
    struct arena arena = layout->arena; /* It holds the layout itself. */
    arena_release(&arena);
}

enum status search_cache_create(const struct env *env, struct search_cache **cache,
                                struct error *error)
{
    *cache = env_allocate(env, sizeof **cache);
    if (*cache == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    **cache = (struct search_cache){.env = env, .lock = PTHREAD_MUTEX_INITIALIZER};
    return STATUS_OK;
}

void search_cache_destroy(struct search_cache *cache)
{
    if (cache == NULL) {
        return;
    }
    layout_release(cache->layout);
    pthread_mutex_destroy(&cache->lock);
    env_release(cache->env, cache);
}

struct layout *search_cache_acquire(struct search_cache *cache)
{
    pthread_mutex_lock(&cache->lock);
    struct layout *layout = cache->layout;
    if (layout != NULL) {
        atomic_fetch_add(&layout->references, 1);
    }
    pthread_mutex_unlock(&cache->lock);
    return layout;
}

void search_cache_publish(struct search_cache *cache, struct layout *layout)
{
    struct layout *old = NULL;
    pthread_mutex_lock(&cache->lock);
    cache->building = false;
    if (layout != NULL) {
        atomic_fetch_add(&layout->references, 1);
        old = cache->layout;
        cache->layout = layout;
        /* The faster layouts age, the less an overlap would have spared, so its losses fade. */
        cache->losses_ns[LAYOUT_ORDERS] = 0;
        cache->losses_ns[LAYOUT_OVERLAP] /= 2;
    }
    pthread_mutex_unlock(&cache->lock);
    layout_release(old);
}

bool search_cache_charge(struct search_cache *cache, enum layout_part part, double loss_ns,
                         double price_ns)
{
    pthread_mutex_lock(&cache->lock);
    double losses_ns = MAX(cache->losses_ns[part] + loss_ns, 0);
    bool due = losses_ns >= price_ns && !cache->building;
    cache->losses_ns[part] = due ? 0 : losses_ns;
    cache->building |= due;
    pthread_mutex_unlock(&cache->lock);
    return due;
}

struct overlap_account search_cache_overlap_account(struct search_cache *cache)
{
    pthread_mutex_lock(&cache->lock);
    struct overlap_account account = {cache->losses_ns[LAYOUT_OVERLAP], cache->sampled,
                                      cache->shared_rows};
    pthread_mutex_unlock(&cache->lock);
    return account;
}

void search_cache_keep_sample(struct search_cache *cache, double shared_rows)
{
    pthread_mutex_lock(&cache->lock);
    cache->sampled = true;
    cache->shared_rows = shared_rows;
    pthread_mutex_unlock(&cache->lock);
}

struct null_proof search_cache_null_proof(struct search_cache *cache, uint32_t column_id)
{
    pthread_mutex_lock(&cache->lock);
    struct null_proof proof = cache->proofs[column_id % NULL_PROOF_SLOTS];
    pthread_mutex_unlock(&cache->lock);
    return proof.column_id == column_id ? proof : (struct null_proof){.column_id = column_id};
}

void search_cache_keep_null_proof(struct search_cache *cache, const struct null_proof *proof)
{
    pthread_mutex_lock(&cache->lock);
    cache->proofs[proof->column_id % NULL_PROOF_SLOTS] = *proof;
    pthread_mutex_unlock(&cache->lock);
}
