/*
 * How a search finds its rows: a tree whose operands are estimated, ordered and pruned. A plan is
 * constant once made.
 */
#ifndef LIMPET_SASI_PLAN_PLAN_H
#define LIMPET_SASI_PLAN_PLAN_H

#include "base/report.h"
#include "sasi/plan/query_tree.h"
#include "sasi/visibility/visibility.h"

enum search_mode {
    SEARCH_ROWS,
    /* Rows that are known to match are counted. Only those that need a recheck are yielded. */
    SEARCH_COUNT,
    /* Likewise, but they are counted by their value in the column at `group_position`. */
    SEARCH_COUNT_GROUPS,
};

/* Tests force each way. A forced plan also prunes nothing. */
enum intersection {
    INTERSECTION_CHEAPEST,
    INTERSECTION_LEAPFROG,
    INTERSECTION_LOOKUP,
};

/* All that it points to is borrowed for as long as the plan is used. */
struct plan_request {
    struct query_context context;
    const struct visibility *map;
    const struct predicate *predicate; /* May be NULL. */
    uint64_t limit;                    /* How many rows the caller expects to take; 0 for all. */
    enum search_mode mode;
    size_t group_position;
    bool spares_fetches;  /* Whether rows that are known to match may go unfetched all the same. */
    bool takes_unchecked; /* Whether rows that only may match can do so too. */
    enum intersection intersection;
    const struct control *control;
};

/* The rows with one value, which are counted from its postings. */
struct plan_group {
    struct slice value;
    struct query_node *node;
};

struct plan_estimate {
    bool indexed; /* Whether the tree narrows the search. If not, all rows are candidates. */
    bool scan_is_cheaper; /* The search works all the same. */
    uint64_t rows;        /* Candidates, if the search runs to its end. */
    uint64_t total_rows;  /* Records of all runs between the bounds. */
    double search_ns;
    double unreconciled_ns; /* The part of it that a reconciled map would spare. */
    uint64_t files_searched;
    uint64_t files_skipped;
};

struct search_plan {
    struct query_tree tree;
    const struct predicate *column_check; /* Tested on packed columns after the tree; or NULL. */
    bool exact;         /* Whether those two together pass no row that fails the predicate. */
    bool has_stand_ins; /* Whether contributors may stand in for their primaries. */
    struct plan_estimate estimate;
    double reach;      /* The share of the rows between the bounds that the search should pass. */
    size_t node_count; /* Above every node's number. */
    size_t depth;
    struct plan_group *groups; /* For SEARCH_COUNT_GROUPS. Rows of other values are yielded. */
    size_t group_count;
};

/* `bounded_rows` is how many records lie between the bounds of the search. */
MUST_CHECK enum status plan_make(const struct plan_request *request, uint64_t bounded_rows,
                                 struct search_plan *plan, struct error *error);

/* Reports the tree. `scratch` is empty, and is left failed if memory runs out. */
void plan_explain(const struct search_plan *plan, const struct sources *sources,
                  struct buffer *scratch, const struct report *report);

#endif
