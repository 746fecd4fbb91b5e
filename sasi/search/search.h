/*
 * A search turns a predicate into candidates: places in a table, each key once, among which is
 * every matching row. It is made of a plan, a set of runs, a window that moves over them, and a
 * merge of what each window finds. See docs/search.md.
 */
#ifndef LIMPET_SASI_SEARCH_SEARCH_H
#define LIMPET_SASI_SEARCH_SEARCH_H

#include "base/thread_pool.h"
#include "sasi/plan/plan.h"
#include "sasi/search/candidate.h"
#include "sasi/search/row_filter.h"
#include "sasi/search/tail.h"

/* All that it points to is borrowed until the next start. */
struct search_request {
    const struct sources *sources;
    const struct visibility *map; /* Its tail has no wide writes. */
    int64_t sequence;
    int64_t now_s;
    struct analyzer_set *analyzers;
    struct key_search *keys;

    const struct predicate *predicate; /* May be NULL. */
    const bool *wanted;                /* By position: the columns that the query looks at. */
    size_t enforced_columns;           /* As in query_context. */
    /* All spans lie between these tokens. */
    int64_t first_token;
    int64_t last_token;
    size_t span_count; /* How many spans the caller expects to search. */
    uint64_t limit;    /* How many rows it expects to take; 0 for all. */
    bool descending;   /* Against the key order. Each span must then lie in one partition. */
    bool any_order;    /* The candidates need not come in order. */

    enum search_mode mode;
    size_t group_position;
    struct row_filter *filter; /* May be NULL. For SEARCH_ROWS. */
    enum intersection intersection;
    const struct control *control;
    struct thread_pool *pool; /* If set, several runs may be searched side by side. */
    size_t budget_bytes;
};

struct search_counters {
    uint64_t postings_read;
    uint64_t rows_counted; /* Without being yielded. */
    uint64_t tail_entries;
    uint64_t windows;
    uint64_t parallel_reads; /* How often a leaf's postings were read on the pool. */
};

/* Reusable, and for one thread at a time. Once warm, it does not allocate. */
struct search;

MUST_CHECK enum status search_create(const struct env *env, struct search **search,
                                     struct error *error);
/* Accepts NULL. Touches no sources, so they may be gone. */
void search_destroy(struct search *search);

/* Plans a search, abandoning any earlier one, and stands at the start of its first span. */
MUST_CHECK enum status search_start(struct search *search, const struct search_request *request,
                                    const struct span *span, struct error *error);
/* Goes on to another span, with the same plan. Spans are borrowed. */
MUST_CHECK enum status search_seek(struct search *search, const struct span *span,
                                   struct error *error);
/* Yields the span's next candidates. */
MUST_CHECK enum status search_next(struct search *search, struct candidate_batch *batch,
                                   struct error *error);

const struct search_plan *search_plan_of(const struct search *search);
/* Once there has been a batch. */
const struct tail *search_tail(const struct search *search);

/* For SEARCH_COUNT_GROUPS: the rows counted so far in each group of the plan, and then the nulls.
 */
const uint64_t *search_group_counts(const struct search *search);
/* Since the start. */
struct search_counters search_counters(const struct search *search);

#endif
