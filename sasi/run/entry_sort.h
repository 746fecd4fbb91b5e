/* Sorts the entries of a memtable by key, and those with one key in the order of their writing. */
#ifndef LIMPET_SASI_RUN_ENTRY_SORT_H
#define LIMPET_SASI_RUN_ENTRY_SORT_H

#include "memtable/memtable.h"

/* An entry, with enough of its key to settle nearly every comparison without reading it. */
struct sorted_entry {
    int64_t token;
    const uint8_t *partition; /* A memtable stores each partition key once. */
    uint64_t clustering_start;
    uint32_t clustering_next;
    uint32_t number;
};

struct sorted_entry sorted_entry_make(const struct key *key, uint32_t number);

bool sorted_entries_share_key(const struct memtable *memtable, const struct sorted_entry *a,
                              const struct sorted_entry *b);

/* Writes `entries`, whose numbers rise, to `sorted`. */
MUST_CHECK enum status entry_sort(const struct env *env, const struct memtable *memtable,
                                  const struct sorted_entry *entries, uint32_t count,
                                  struct sorted_entry *sorted, struct error *error);

#endif
