#include "tests/support/fault_allocator.h"

#include <malloc.h>
#include <stdlib.h>

static struct fault_allocator *owner(const struct allocator *self)
{
    return CONTAINER_OF(self, struct fault_allocator, table);
}

static bool is_refused(struct fault_allocator *allocator)
{
    uint64_t number = ++allocator->count;
    bool refused = number >= allocator->fail_first && number <= allocator->fail_last;
    if (refused) {
        allocator->fired = true;
    }
    return refused;
}

/* Sizes come from the C library, since a header of our own would hide underruns. */
static void *account(struct fault_allocator *allocator, void *memory, size_t replaced_bytes)
{
    if (memory != NULL) {
        size_t growth = malloc_usable_size(memory) - replaced_bytes;
        size_t live = atomic_fetch_add(&allocator->live_bytes, growth) + growth;
        size_t peak = atomic_load(&allocator->peak_bytes);
        while (peak < live && !atomic_compare_exchange_weak(&allocator->peak_bytes, &peak, live)) {
        }
    }
    return memory;
}

static void *fault_resize(const struct allocator *self, void *memory, size_t size_bytes)
{
    if (is_refused(owner(self))) {
        return NULL;
    }
    size_t replaced_bytes = malloc_usable_size(memory);
    return account(owner(self), realloc(memory, size_bytes), replaced_bytes);
}

static void *fault_allocate_aligned(const struct allocator *self, size_t alignment,
                                    size_t size_bytes)
{
    if (is_refused(owner(self))) {
        return NULL;
    }
    return account(owner(self), env_allocate_aligned(env_default(), alignment, size_bytes), 0);
}

static void fault_release(const struct allocator *self, void *memory)
{
    owner(self)->live_bytes -= malloc_usable_size(memory);
    free(memory);
}

void fault_allocator_init(struct fault_allocator *allocator)
{
    *allocator = (struct fault_allocator){
        .table = {fault_resize, fault_allocate_aligned, fault_release},
    };
}

void fault_allocator_fail(struct fault_allocator *allocator, uint64_t nth, bool persist)
{
    fault_allocator_heal(allocator);
    allocator->fail_first = allocator->count + nth;
    allocator->fail_last = persist ? UINT64_MAX : allocator->fail_first;
}

bool fault_allocator_heal(struct fault_allocator *allocator)
{
    allocator->fail_last = 0;
    return atomic_exchange(&allocator->fired, false);
}
