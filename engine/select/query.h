/* A resolved SELECT, made once for a statement and a schema and run any number of times. */
#ifndef LIMPET_ENGINE_SELECT_QUERY_H
#define LIMPET_ENGINE_SELECT_QUERY_H

#include "base/control.h"
#include "engine/read/query_plan.h"
#include "engine/select/selector.h"
#include "engine/view.h"
#include "model/predicate.h"

/* Nulls come first when ascending, and ties stay in the order that they have without ORDER BY. */
struct ordering {
    struct selector selector;
    bool descending;
};

enum explain_mode {
    EXPLAIN_NONE,
    EXPLAIN_PLAN,    /* Plans without running. */
    EXPLAIN_ANALYZE, /* Also runs the query, and discards its rows. */
};

/* The one text column of an explained query. */
#define EXPLAIN_COLUMN_NAME "plan"

/*
 * Rows come in key order. Groups do too if `groups` is the partition key and perhaps leading
 * clustering columns; otherwise by their values, in each column's direction. Beside an aggregate,
 * any other selector yields its value in the first row of the group; but if ORDER BY reverses the
 * clustering order, in the row that comes first in that order.
 */
struct query_spec {
    const struct schema *schema;
    const struct selector *selectors;
    size_t selector_count;
    /* NULL for all rows. Between runs the caller may change operands and their counts, no more. */
    struct predicate *predicate;
    const struct selector *groups; /* Columns, or expressions of a row. */
    size_t group_count;
    /* The inputs of `having` and of each SELECTOR_OF_GROUP. One of them may use earlier ones. */
    const struct selector *hidden;
    size_t hidden_count;
    struct predicate *having; /* NULL for all groups. */
    const struct ordering *orderings;
    size_t ordering_count;
    bool distinct;          /* Only the first row of each partition counts. */
    bool limits_partitions; /* Whether runs have a `partition_limit`. */
    bool allow_filtering;
    enum explain_mode explain;
};

/* The settings of one run. A zeroed one returns every row. */
struct query_run {
    uint64_t limit;                /* Over all pages; 0 for none. */
    uint64_t partition_limit;      /* The results from each partition; 0 for all. */
    uint64_t page_rows;            /* 0 for no paging. */
    struct slice cursor;           /* From query_page_cursor; null for the first page. Not kept. */
    const struct control *control; /* May be NULL. Borrowed until the run ends. */
    enum query_plan plan;
};

struct query;

/*
 * Copies `spec` but borrows all that it points to. Refuses what no bindings could make valid,
 * such as a missing ALLOW FILTERING.
 */
MUST_CHECK enum status query_create(struct engine *engine, const struct query_spec *spec,
                                    struct query **query, struct error *error);
/* Ends any run. Accepts NULL. */
void query_destroy(struct query *query);

/*
 * Starts a run on `table`, whose schema is the spec's. The view stays pinned and the operands stay
 * unchanged until query_finish. After a failure no run is in progress.
 */
MUST_CHECK enum status query_start(struct query *query, const struct view *view,
                                   const struct table_view *table, const struct query_run *run,
                                   struct error *error);
/*
 * Sets `row` to one value per selector, borrowed until the next call, or to NULL after the last
 * row of the page. After that or a failure, the caller finishes the run.
 */
MUST_CHECK enum status query_next(struct query *query, const struct slice **row,
                                  struct error *error);
/* Ends the run, if any, and records it in the table's metrics. Call it before the view goes. */
void query_finish(struct query *query);

/* Where the next page starts; null unless the last run ended a page with rows left. */
struct slice query_page_cursor(const struct query *query);
/* What the latest paged run sealed its cursor with, so that a fuzzer can forge one. */
uint64_t query_page_fingerprint(const struct query *query);

#endif
