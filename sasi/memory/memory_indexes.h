/*
 * The indexes of one memtable. The writer never touches them: a search first lets the index it
 * needs catch up with the memtable's log, or checks the unindexed tail directly. Any number of
 * threads may search at once.
 */
#ifndef LIMPET_SASI_MEMORY_MEMORY_INDEXES_H
#define LIMPET_SASI_MEMORY_MEMORY_INDEXES_H

#include "sasi/analysis/analyzer.h"

struct memtable;
struct memory_indexes;

/* Once the indexes hold `budget_bytes` they stop growing, and searches check longer tails. */
MUST_CHECK enum status memory_indexes_create(const struct env *env, const struct memtable *memtable,
                                             size_t budget_bytes, struct memory_indexes **indexes,
                                             struct error *error);
/* Accepts NULL. */
void memory_indexes_destroy(struct memory_indexes *indexes);

size_t memory_indexes_bytes(const struct memory_indexes *indexes);

/* The working memory of one thread's searches. Reused, it stops allocating. */
struct memory_scratch;

MUST_CHECK enum status memory_scratch_create(const struct env *env, struct memory_scratch **scratch,
                                             struct error *error);
/* Accepts NULL. */
void memory_scratch_destroy(struct memory_scratch *scratch);

struct memory_search {
    const struct schema *schema;
    struct analyzer *analyzer;       /* The caller's own. Its config names the index. */
    const struct term_range *ranges; /* In any order. */
    size_t range_count;
    uint32_t entry_count; /* Only log entries below this number are searched. */
    struct memory_scratch *scratch;
};

/*
 * Replaces the contents of `entries` by the numbers, as rising uint32_t, of exactly those log
 * entries whose own value of the column has a term in one of the ranges. An entry has a value if it
 * holds a cell that is not a tombstone or, for a key column, if it is a row or head whose key has
 * that column.
 */
MUST_CHECK enum status memory_indexes_search(struct memory_indexes *indexes,
                                             const struct memory_search *search,
                                             struct buffer *entries, struct error *error);

/* Whether a search would yield one entry, told from its value and without an index. */
MUST_CHECK enum status memory_indexes_check(const struct memory_indexes *indexes,
                                            const struct memory_search *search, uint32_t entry,
                                            bool *selected, struct error *error);

/* Roughly how many entries the search yields; 0 only if none. It catches up like a search. */
MUST_CHECK enum status memory_indexes_estimate(struct memory_indexes *indexes,
                                               const struct memory_search *search,
                                               uint64_t *estimate, struct error *error);

#endif
