#include "base/env.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "base/file_system.h"

enum {
    LARGE_BLOCK_BYTES = 512 * 1024,
    PAGE_BYTES_MAX = 64 * 1024,
    NANOSECONDS_PER_MICROSECOND = 1000,
    NANOSECONDS_PER_SECOND = 1000000000,
};

static void *system_resize(const struct allocator *self, void *memory, size_t size_bytes)
{
    (void)self;
    return memory == NULL ? malloc(size_bytes) : realloc(memory, size_bytes);
}

static void *system_allocate_aligned(const struct allocator *self, size_t alignment,
                                     size_t size_bytes)
{
    (void)self;
    void *memory = NULL;
    return posix_memalign(&memory, MAX(alignment, sizeof memory), size_bytes) == 0 ? memory : NULL;
}

/*
 * malloc keeps freed blocks for the thread that allocated them, so memtables and index builders,
 * which move between threads, would hold about twice their budgets. Large blocks give up their
 * pages first. That is only advice, and may fail.
 */
static void system_release(const struct allocator *self, void *memory)
{
    (void)self;
    size_t size_bytes = malloc_usable_size(memory);
    if (UNLIKELY(size_bytes >= LARGE_BLOCK_BYTES)) {
        size_t skipped = -(uintptr_t)memory % PAGE_BYTES_MAX;
        size_t whole = (size_bytes - skipped) / PAGE_BYTES_MAX * PAGE_BYTES_MAX;
        (void)madvise((char *)memory + skipped, whole, MADV_DONTNEED);
    }
    free(memory);
}

static int64_t system_wall_us(const struct clock *self)
{
    (void)self;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * MICROSECONDS_PER_SECOND +
           now.tv_nsec / NANOSECONDS_PER_MICROSECOND;
}

static int64_t system_monotonic_ns(const struct clock *self)
{
    (void)self;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * NANOSECONDS_PER_SECOND + now.tv_nsec;
}

const struct env *env_default(void)
{
    static const struct allocator allocator = {system_resize, system_allocate_aligned,
                                               system_release};
    static const struct clock clock = {system_wall_us, system_monotonic_ns};
    static const struct env env = {
        .allocator = &allocator, .clock = &clock, .file_system = &posix_file_system};
    return &env;
}

void *env_allocate(const struct env *env, size_t size_bytes)
{
    return env_resize(env, NULL, size_bytes);
}

void *env_allocate_zeroed(const struct env *env, size_t count, size_t size_bytes)
{
    size_t total_bytes;
    if (__builtin_mul_overflow(count, size_bytes, &total_bytes)) {
        return NULL;
    }
    void *memory = env_allocate(env, total_bytes);
    return memory != NULL ? memset(memory, 0, total_bytes) : NULL;
}

void *env_allocate_aligned(const struct env *env, size_t alignment, size_t size_bytes)
{
    return env->allocator->allocate_aligned(env->allocator, alignment, MAX(size_bytes, 1));
}

void *env_resize(const struct env *env, void *memory, size_t size_bytes)
{
    return env->allocator->resize(env->allocator, memory, MAX(size_bytes, 1));
}

char *env_copy_string(const struct env *env, const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = env_allocate(env, size);
    return copy != NULL ? memcpy(copy, text, size) : NULL;
}

void env_release(const struct env *env, void *memory)
{
    if (memory != NULL) {
        env->allocator->release(env->allocator, memory);
    }
}
