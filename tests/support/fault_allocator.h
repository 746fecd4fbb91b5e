/* An allocator that counts, and fails on request. */
#ifndef LIMPET_TESTS_SUPPORT_FAULT_ALLOCATOR_H
#define LIMPET_TESTS_SUPPORT_FAULT_ALLOCATOR_H

#include <stdatomic.h>

#include "base/env.h"

struct fault_allocator {
    struct allocator table;
    atomic_uint_fast64_t count; /* Allocations and resizes attempted. */
    atomic_uint_fast64_t fail_first;
    atomic_uint_fast64_t fail_last;
    atomic_bool fired; /* One has failed since the last fault_allocator_fail. */
    atomic_size_t live_bytes;
    atomic_size_t peak_bytes;
};

void fault_allocator_init(struct fault_allocator *allocator);

/* Fails the nth allocation from now, the next being 1, and with `persist` all after it. */
void fault_allocator_fail(struct fault_allocator *allocator, uint64_t nth, bool persist);
/* Stops failing. Returns whether an allocation failed. */
bool fault_allocator_heal(struct fault_allocator *allocator);

#endif
