/* A predicate, rewritten into searches of indexes and of the primary key. */
#ifndef LIMPET_SASI_PLAN_QUERY_TREE_H
#define LIMPET_SASI_PLAN_QUERY_TREE_H

#include <limits.h>

#include "sasi/analysis/analyzer_set.h"
#include "sasi/plan/key_search.h"

struct term_span;

enum query_kind {
    QUERY_NOTHING, /* Only at the root. */
    QUERY_ALL,     /* Only at the root. */
    QUERY_AND,
    QUERY_OR,
    QUERY_KEYS,  /* A leaf: the rows in some spans of keys. */
    QUERY_NULLS, /* A leaf: the rows without a value in an indexed column. */
    /*
     * Everything below tests one cell. A cell lies in one record, so the subtree is evaluated
     * inside each run, and only its result is carried between runs.
     */
    QUERY_COLUMN,
    /* These three lie below a column. */
    QUERY_TERMS,  /* A leaf: the rows with a term in any of the ranges. */
    QUERY_NOT,    /* An operand of AND, never the first, that takes its child's rows away. */
    QUERY_PHRASE, /* Those rows of its child that have the words side by side. */
};

struct query_node {
    enum query_kind kind;
    struct query_node *children; /* Two or more for AND and OR, none for a leaf, or else one. */
    struct query_node *next;     /* Among its parent's children. */
    size_t index;                /* Into the schema's indexes, for a node about one column. */
    struct term_range *ranges;   /* For QUERY_TERMS. See term_ranges.h. */
    size_t range_count;
    struct key_spans keys;           /* For QUERY_KEYS. */
    const struct term_query *phrase; /* For QUERY_PHRASE. */

    /* Set by the planner. */
    double rows;             /* Expected, in the whole table. 0 only if the runs have none. */
    double open_ns;          /* The cost before the first row. */
    double lists;            /* The postings lists that it reads side by side. */
    double stored_lists;     /* Those that it reads at all. */
    double shared_hits;      /* Those that may have to be carried to another run. */
    struct term_span *spans; /* For QUERY_TERMS, by run: of its last range. */
    size_t number;           /* Names the state that a search keeps for it in each run. */
    bool has_static;         /* Whether a static column is searched here or below. */
    bool lookup;             /* Whether it looks up the rows that earlier operands have left. */
    bool carries_hits;       /* Whether its hits in one run have to meet those in others. */
    bool rechecks_split;     /* Whether it leaves those among split rows to the row check. */
};

/* Columns by position, and token(). Two may share a bit, which only causes a needless check. */
typedef uint64_t column_set;

static inline column_set column_set_of(size_t position)
{
    return (column_set)1 << position % (sizeof(column_set) * CHAR_BIT);
}

struct query_tree {
    struct query_node *root;
    column_set unenforced; /* The tree may select rows that fail a condition on one of these. */
};

struct query_context {
    const struct sources *sources;
    struct analyzer_set *analyzers;
    struct key_search *keys;
    /* As in key_spans, for the bounds that the caller sets. They enforce conditions on token(). */
    size_t enforced_columns;
    struct arena *arena; /* Holds the tree. */
};

/* Accepts a NULL predicate. */
MUST_CHECK enum status query_tree_build(const struct query_context *context,
                                        const struct predicate *predicate, struct query_tree *tree,
                                        struct error *error);
/* Makes a column node that searches for one term. */
MUST_CHECK enum status query_node_for_term(struct arena *arena, size_t index, struct slice term,
                                           struct query_node **node, struct error *error);

/* Finds the ready index of a column whose terms are its values, in their order. */
MUST_CHECK bool query_value_index(const struct sources *sources, size_t position, size_t *index);

#endif
