/* Evaluates term queries on a term tree. */
#ifndef LIMPET_SASI_MEMORY_TREE_SEARCH_H
#define LIMPET_SASI_MEMORY_TREE_SEARCH_H

#include "base/buffer.h"
#include "sasi/memory/term_tree.h"

enum {
    /* More than any query of an analyzer needs. */
    TREE_SEARCH_LEVELS = 6
};

/* Working memory, for each level of nested ANDs. */
struct tree_search_scratch {
    struct buffer bitmaps[TREE_SEARCH_LEVELS];
    struct buffer lists[TREE_SEARCH_LEVELS];
};

void tree_search_scratch_init(struct tree_search_scratch *scratch, const struct env *env);
void tree_search_scratch_release(struct tree_search_scratch *scratch);

/* Replaces the contents of `entries` by the selected entries below `limit`, as rising uint32_t. */
MUST_CHECK enum status tree_search(const struct term_tree *tree, const struct term_query *query,
                                   uint32_t limit, struct tree_search_scratch *scratch,
                                   struct buffer *entries, struct error *error);

/* At least the number of entries that the query selects. */
uint64_t tree_search_estimate(const struct term_tree *tree, const struct term_query *query);

#endif
