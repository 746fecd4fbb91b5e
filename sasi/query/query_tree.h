/* A predicate, rewritten into searches of indexes. */
#ifndef LIMPET_SASI_QUERY_QUERY_TREE_H
#define LIMPET_SASI_QUERY_QUERY_TREE_H

#include "sasi/analysis/analyzer.h"

struct row_iterator;
struct term_span;

enum query_kind {
    QUERY_NOTHING, /* Only at the root. */
    QUERY_ALL,     /* Only at the root. */
    QUERY_AND,
    QUERY_OR,
    /*
     * Everything below tests one column. A cell lies in one record, so the subtree is evaluated
     * inside each source, and only its result is carried between sources.
     */
    QUERY_COLUMN,
    QUERY_TERMS, /* A leaf, always below a column: the rows with a term in any of the ranges. */
};

struct query_node {
    enum query_kind kind;
    struct query_node *children; /* Two or more for AND and OR, one for a column. */
    struct query_node *next;     /* Among its parent's children. */
    size_t index;                /* For a column and a leaf: into the schema's indexes. */
    struct term_range *ranges;   /* For a leaf. See term_ranges.h. */
    size_t range_count;

    /* Set by the planner. */
    double rows;             /* Expected, in the whole table. */
    double open_ns;          /* The cost before the first row. */
    double lists;            /* The postings lists that a leaf reads side by side. */
    bool lookup;             /* Whether it starts from the rows that its elder siblings left. */
    bool has_static;         /* Whether a static column is searched here or below. */
    struct term_span *spans; /* For a leaf, by SSTable: of its last range. */
    uint64_t *log_hits;      /* For a leaf, by memtable: roughly how many entries it selects. */

    /* Set as the search runs. */
    struct row_iterator *iterators; /* For a leaf, by lane. */
    bool has_hit;                   /* For a static column: whether there was a hit, */
    int64_t last_hit_token;         /* whose partition may go on in the next window. */
};

struct query_tree {
    struct query_node *root;
    bool exact; /* Whether the tree and the tokens select no value that fails the predicate. */
    int64_t min_token;
    int64_t max_token;
};

struct query_context {
    const struct schema *schema;
    const struct index_config *configs;
    struct analyzer **analyzers; /* Like the configs. NULL ones are created when needed. */
    struct arena *arena;         /* Holds the tree. */
};

/* Accepts a NULL predicate. */
MUST_CHECK enum status query_tree_build(const struct query_context *context,
                                        const struct predicate *predicate, struct query_tree *tree,
                                        struct error *error);
/* Makes a column node that searches for one term. */
MUST_CHECK enum status query_node_for_term(struct arena *arena, size_t index, struct slice term,
                                           struct query_node **node, struct error *error);

/* Finds the column's index, if it has one that is ready. */
MUST_CHECK bool query_index_of(const struct schema *schema, size_t position, size_t *index);
/* Creates the index's analyzer unless it exists. */
MUST_CHECK enum status query_prepare_analyzer(const struct query_context *context, size_t index,
                                              struct error *error);

#endif
