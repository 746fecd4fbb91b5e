/*
 * Tokens are uniform, so dealing the entries into as many buckets as there are entries leaves next
 * to nothing to sort. The rows of one partition share a bucket, but are often written in order.
 */
#include "sasi/run/entry_sort.h"

#include <stdlib.h>

enum {
    INSERTION_SORT_MAX = 8,
    PREFIX_BYTES = sizeof(uint64_t) + sizeof(uint32_t),
};

struct sorted_entry sorted_entry_make(const struct key *key, uint32_t number)
{
    uint8_t prefix[2 * sizeof(uint64_t)] = {0};
    if (key->clustering.size != 0) {
        memcpy(prefix, key->clustering.data, MIN(key->clustering.size, (size_t)PREFIX_BYTES));
    }
    return (struct sorted_entry){key->token, key->partition.data, load_be64(prefix),
                                 (uint32_t)(load_be64(prefix + sizeof(uint64_t)) >> 32), number};
}

static int compare_keys(const struct memtable *memtable, const struct sorted_entry *a,
                        const struct sorted_entry *b)
{
    if (a->token != b->token) {
        return COMPARE(a->token, b->token);
    }
    if (a->partition == b->partition && a->clustering_start != b->clustering_start) {
        return COMPARE(a->clustering_start, b->clustering_start);
    }
    if (a->partition == b->partition && a->clustering_next != b->clustering_next) {
        return COMPARE(a->clustering_next, b->clustering_next);
    }
    struct key a_key = memtable_entry_at(memtable, a->number).key;
    struct key b_key = memtable_entry_at(memtable, b->number).key;
    return key_compare(&a_key, &b_key);
}

bool sorted_entries_share_key(const struct memtable *memtable, const struct sorted_entry *a,
                              const struct sorted_entry *b)
{
    return compare_keys(memtable, a, b) == 0;
}

static int compare_entries(const void *left, const void *right, void *memtable)
{
    const struct sorted_entry *a = left;
    const struct sorted_entry *b = right;
    int order = compare_keys(memtable, a, b);
    return order != 0 ? order : COMPARE(a->number, b->number);
}

static void sort_bucket(const struct memtable *memtable, struct sorted_entry *entries, size_t count)
{
    for (size_t next = 1; next < count; next++) {
        struct sorted_entry entry = entries[next];
        size_t at = next;
        for (; at > 0 && next - at < INSERTION_SORT_MAX &&
               compare_keys(memtable, &entries[at - 1], &entry) > 0;
             at--) {
            entries[at] = entries[at - 1];
        }
        entries[at] = entry;
        if (next - at == INSERTION_SORT_MAX) {
            qsort_r(entries, count, sizeof *entries, compare_entries, (void *)memtable);
            return;
        }
    }
}

enum status entry_sort(const struct env *env, const struct memtable *memtable,
                       const struct sorted_entry *entries, uint32_t count,
                       struct sorted_entry *sorted, struct error *error)
{
    uint32_t *starts = env_allocate_zeroed(env, (size_t)count + 1, sizeof *starts);
    if (starts == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (uint32_t at = 0; at < count; at++) {
        starts[token_share(entries[at].token, count)]++;
    }
    for (uint32_t bucket = 1; bucket <= count; bucket++) {
        starts[bucket] += starts[bucket - 1];
    }
    for (uint32_t at = count; at-- > 0;) {
        sorted[--starts[token_share(entries[at].token, count)]] = entries[at];
    }
    for (uint32_t bucket = 0; bucket < count; bucket++) {
        sort_bucket(memtable, sorted + starts[bucket], starts[bucket + 1] - starts[bucket]);
    }
    env_release(env, starts);
    return STATUS_OK;
}
