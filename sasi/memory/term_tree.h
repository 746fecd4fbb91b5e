/*
 * A radix tree from terms to rising lists of log entry numbers. Terms of every type sort as bytes,
 * so it serves text, numbers and grams alike. Not synchronised.
 */
#ifndef LIMPET_SASI_MEMORY_TERM_TREE_H
#define LIMPET_SASI_MEMORY_TERM_TREE_H

#include "base/arena.h"
#include "base/status.h"
#include "sasi/analysis/term.h"

enum {
    TERM_TREE_SIZE_CLASSES = 33
};

struct term_node;

struct term_tree {
    struct arena arena;
    struct term_node *root;
    /* Outgrown arrays, for reuse: list n links those of 8 << n bytes. */
    void *spare_arrays[TERM_TREE_SIZE_CLASSES];
};

/* Borrowed until the tree changes. */
struct entry_list {
    const uint32_t *items;
    size_t count;
};

struct term_tree term_tree_make(const struct env *env);
void term_tree_release(struct term_tree *tree);

/* `entry` is not below any that was added. A repeat changes nothing, and nor does a failure. */
MUST_CHECK enum status term_tree_add(struct term_tree *tree, struct slice term, uint32_t entry,
                                     struct error *error);

struct entry_list term_tree_find(const struct term_tree *tree, struct slice term);

/* The summed sizes of the lists in a range. Visits only the paths to its two ends. */
uint64_t term_tree_count(const struct term_tree *tree, const struct term_range *range);

/* Passes each list in a range to `visit`, in term order. */
void term_tree_visit(const struct term_tree *tree, const struct term_range *range,
                     void (*visit)(void *context, struct entry_list entries), void *context);

#endif
