/* Sorts 32-bit values by 64-bit keys. */
#ifndef LIMPET_SASI_DISK_RADIX_SORT_H
#define LIMPET_SASI_DISK_RADIX_SORT_H

#include "base/compiler.h"

struct sort_entry {
    uint64_t key;
    uint32_t value;
};

/* Stable. `spare` has room for `count` entries. Bytes that all keys share cost nothing. */
void radix_sort(struct sort_entry *entries, struct sort_entry *spare, size_t count);

/* How many of the entries, at least one, start them with the same key. */
static inline size_t sort_entries_alike(const struct sort_entry *entries, size_t count)
{
    size_t alike = 1;
    while (alike < count && entries[alike].key == entries[0].key) {
        alike++;
    }
    return alike;
}

#endif
