/* Finds the entries of a term tree that have a term in any of some ranges. */
#ifndef LIMPET_SASI_MEMORY_TREE_SEARCH_H
#define LIMPET_SASI_MEMORY_TREE_SEARCH_H

#include "base/buffer.h"
#include "sasi/memory/term_tree.h"

/*
 * Replaces the contents of `entries` by those below `limit`, as rising uint32_t. `scratch` is
 * cleared first.
 */
MUST_CHECK enum status tree_search(const struct term_tree *tree, const struct term_range *ranges,
                                   size_t range_count, uint32_t limit, struct buffer *scratch,
                                   struct buffer *entries, struct error *error);

/* At least the number of such entries. */
uint64_t tree_search_estimate(const struct term_tree *tree, const struct term_range *ranges,
                              size_t range_count);

#endif
