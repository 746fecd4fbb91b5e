#include "memtable/pool.h"

#include <string.h>

#include "base/slab.h"

enum {
    CHUNK_BYTES_MIN = 2048,
    /* All that a handle's offset reaches, and the size of a huge page. */
    CHUNK_BYTES_MAX = POOL_UNIT_BYTES << POOL_OFFSET_BITS,
    /* From this size an allocation gets a chunk to itself. */
    LARGE_BYTES = CHUNK_BYTES_MAX / 4,
    CHUNK_NUMBER_MAX = (1 << (32 - POOL_OFFSET_BITS)) - 1,
    TABLE_ENTRIES_MIN = 16,
};

static uint8_t **chunk_table(const struct pool *pool)
{
    return atomic_load_explicit(&pool->chunks, memory_order_relaxed);
}

static void count_used(struct pool *pool, size_t size_bytes)
{
    size_t used_bytes = atomic_load_explicit(&pool->used_bytes, memory_order_relaxed);
    atomic_store_explicit(&pool->used_bytes, used_bytes + size_bytes, memory_order_relaxed);
}

void pool_init(struct pool *pool, const struct env *env)
{
    *pool = (struct pool){.env = env, .sizes = buffer_make(env)};
}

void pool_release(struct pool *pool)
{
    uint8_t **table = chunk_table(pool);
    for (uint32_t number = 1; number <= pool->last_number; number++) {
        slab_release(pool->env, table[number], BUFFER_ITEMS(&pool->sizes, size_t)[number - 1]);
    }
    buffer_release(&pool->sizes);
    while (table != NULL) {
        uint8_t **replaced = (uint8_t **)(void *)table[0];
        env_release(pool->env, table);
        table = replaced;
    }
}

/* A reader may still use the old table, so it is copied and kept. */
static bool make_room_for_chunk(struct pool *pool)
{
    uint8_t **table = chunk_table(pool);
    size_t count = pool->last_number + 1;
    bool full = count >= TABLE_ENTRIES_MIN && (count & (count - 1)) == 0;
    if (table != NULL && !full) {
        return true;
    }
    uint8_t **larger = env_allocate(pool->env, MAX(2 * count, TABLE_ENTRIES_MIN) * sizeof *larger);
    if (larger == NULL) {
        return false;
    }
    if (table != NULL) {
        memcpy(larger, table, count * sizeof *larger);
    }
    larger[0] = (uint8_t *)table;
    atomic_store_explicit(&pool->chunks, larger, memory_order_release);
    return true;
}

static uint8_t *add_chunk(struct pool *pool, size_t size_bytes)
{
    if (pool->last_number == CHUNK_NUMBER_MAX || !make_room_for_chunk(pool) ||
        buffer_reserve(&pool->sizes, sizeof size_bytes) == NULL) {
        return NULL;
    }
    uint8_t *chunk = slab_allocate(pool->env, size_bytes);
    if (chunk == NULL) {
        return NULL;
    }
    buffer_append(&pool->sizes, &size_bytes, sizeof size_bytes);
    chunk_table(pool)[++pool->last_number] = chunk;
    return chunk;
}

/* Chunks double, so a small memtable stays small. */
static bool open_chunk(struct pool *pool, size_t needed_bytes)
{
    size_t size_bytes = MAX(2 * pool->open_bytes, CHUNK_BYTES_MIN);
    while (size_bytes < needed_bytes) {
        size_bytes *= 2;
    }
    size_bytes = MIN(size_bytes, CHUNK_BYTES_MAX);
    if (add_chunk(pool, size_bytes) == NULL) {
        return false;
    }
    count_used(pool, pool->open_bytes - pool->open_used_bytes);
    pool->open_number = pool->last_number;
    pool->open_bytes = size_bytes;
    pool->open_used_bytes = 0;
    return true;
}

void *pool_allocate(struct pool *pool, size_t size_bytes, uint32_t *handle)
{
    assert(size_bytes != 0);
    size_bytes = (size_bytes + POOL_UNIT_BYTES - 1) / POOL_UNIT_BYTES * POOL_UNIT_BYTES;
    if (UNLIKELY(size_bytes >= LARGE_BYTES)) {
        uint8_t *chunk = add_chunk(pool, size_bytes);
        *handle = pool->last_number << POOL_OFFSET_BITS;
        count_used(pool, chunk != NULL ? size_bytes : 0);
        return chunk;
    }
    if (UNLIKELY(size_bytes > pool->open_bytes - pool->open_used_bytes) &&
        !open_chunk(pool, size_bytes)) {
        return NULL;
    }
    size_t offset = pool->open_used_bytes;
    pool->open_used_bytes += size_bytes;
    count_used(pool, size_bytes);
    *handle = pool->open_number << POOL_OFFSET_BITS | (uint32_t)(offset / POOL_UNIT_BYTES);
    return chunk_table(pool)[pool->open_number] + offset;
}

void *pool_allocate_lines(struct pool *pool, size_t line_count)
{
    size_t size_bytes = line_count * CACHE_LINE_BYTES;
    size_t slack_bytes = size_bytes >= LARGE_BYTES ? 0 : CACHE_LINE_BYTES;
    uint32_t handle;
    uint8_t *memory = pool_allocate(pool, size_bytes + slack_bytes, &handle);
    if (memory == NULL) {
        return NULL;
    }
    return memset(memory + -(uintptr_t)memory % CACHE_LINE_BYTES, 0, size_bytes);
}
