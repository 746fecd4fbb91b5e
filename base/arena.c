#include "base/arena.h"

#include "base/slab.h"

enum {
    ALIGNMENT_BYTES = 8,
    CHUNK_BYTES_MIN = 1024,
    CHUNK_BYTES_MAX = 1024 * 1024,
    /* Larger allocations get a chunk of their own, which bounds the waste at a chunk's end. */
    SHARED_BYTES_MAX = CHUNK_BYTES_MAX / 4,
};

struct arena_chunk {
    struct arena_chunk *older;
    size_t size_bytes; /* With this header. */
    _Alignas(ALIGNMENT_BYTES) uint8_t bytes[];
};

static struct arena_chunk *add_chunk(struct arena *arena, struct arena_chunk **link,
                                     size_t size_bytes)
{
    struct arena_chunk *chunk = slab_resize(arena->env, NULL, 0, size_bytes);
    if (chunk != NULL) {
        *chunk = (struct arena_chunk){.older = *link, .size_bytes = size_bytes};
        *link = chunk;
        arena->held_bytes += size_bytes;
    }
    return chunk;
}

static void fill_from(struct arena *arena, struct arena_chunk *chunk)
{
    arena->next = chunk->bytes;
    arena->free_bytes = chunk->size_bytes - sizeof *chunk;
}

void *arena_allocate(struct arena *arena, size_t size_bytes)
{
    if (UNLIKELY(size_bytes > SIZE_MAX / 2)) {
        return NULL;
    }
    size_bytes = (MAX(size_bytes, 1) + ALIGNMENT_BYTES - 1) / ALIGNMENT_BYTES * ALIGNMENT_BYTES;
    if (UNLIKELY(size_bytes > arena->free_bytes)) {
        struct arena_chunk *newest = arena->chunks;
        size_t needed = sizeof *newest + size_bytes;
        if (newest != NULL && size_bytes > SHARED_BYTES_MAX) {
            struct arena_chunk *own = add_chunk(arena, &newest->older, needed);
            return own != NULL ? own->bytes : NULL;
        }
        size_t doubled = newest != NULL ? newest->size_bytes * 2 : CHUNK_BYTES_MIN;
        newest = add_chunk(arena, &arena->chunks, MAX(needed, MIN(doubled, CHUNK_BYTES_MAX)));
        if (newest == NULL) {
            return NULL;
        }
        fill_from(arena, newest);
    }
    void *memory = arena->next;
    arena->next += size_bytes;
    arena->free_bytes -= size_bytes;
    return memory;
}

void *arena_allocate_zeroed(struct arena *arena, size_t count, size_t size_bytes)
{
    size_t total_bytes;
    if (__builtin_mul_overflow(count, size_bytes, &total_bytes)) {
        return NULL;
    }
    void *memory = arena_allocate(arena, total_bytes);
    return memory != NULL ? memset(memory, 0, total_bytes) : NULL;
}

void *arena_copy(struct arena *arena, struct slice bytes)
{
    uint8_t *copy = arena_allocate(arena, bytes.size + 1);
    if (copy == NULL) {
        return NULL;
    }
    if (bytes.size != 0) {
        memcpy(copy, bytes.data, bytes.size);
    }
    copy[bytes.size] = 0;
    return copy;
}

static void release_chunks(const struct env *env, struct arena_chunk *chunk)
{
    while (chunk != NULL) {
        struct arena_chunk *older = chunk->older;
        slab_release(env, chunk, chunk->size_bytes);
        chunk = older;
    }
}

void arena_reset(struct arena *arena)
{
    struct arena_chunk *kept = arena->chunks;
    if (kept == NULL || kept->size_bytes > CHUNK_BYTES_MAX) {
        arena_release(arena);
        return;
    }
    release_chunks(arena->env, kept->older);
    kept->older = NULL;
    arena->held_bytes = kept->size_bytes;
    fill_from(arena, kept);
}

void arena_release(struct arena *arena)
{
    release_chunks(arena->env, arena->chunks);
    *arena = arena_make(arena->env);
}
