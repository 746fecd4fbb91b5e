/*
 * Turns a predicate into candidates: positions of a table, in key order and each once, among
 * which is every matching row. The caller fetches, merges and checks them. See docs/search.md.
 */
#ifndef LIMPET_SASI_QUERY_SEARCH_H
#define LIMPET_SASI_QUERY_SEARCH_H

#include "base/control.h"
#include "base/report.h"
#include "base/thread_pool.h"
#include "model/key.h"
#include "model/predicate.h"
#include "sasi/source.h"

/* How rows that are spread over several sources are found. */
enum search_plan {
    SEARCH_PLAN_AUTOMATIC,
    SEARCH_PLAN_GENERAL, /* Unites each condition over all sources, then intersects by key. */
    SEARCH_PLAN_FAST,    /* Intersects inside each source, knowing which rows they share. */
};

enum search_intersection {
    SEARCH_INTERSECTION_AUTOMATIC,
    SEARCH_INTERSECTION_LEAPFROG,
    SEARCH_INTERSECTION_LOOKUP,
};

enum search_mode {
    SEARCH_ROWS,
    /* Rows that provably match are added to search_counted. Only the others are yielded. */
    SEARCH_COUNT,
    /* Likewise, but they are added to the search_groups of the column at `group_position`. */
    SEARCH_COUNT_GROUPS,
};

/* All that it points to is borrowed until the next start. Zero is a fine default for options. */
struct search_request {
    const struct sources *sources;
    int64_t sequence;
    /* May be NULL. Conditions on token() narrow the search by themselves. */
    const struct predicate *predicate;
    /*
     * Only positions with first <= key < end are yielded or counted; NULL is no bound. They need
     * not exist. An empty partition key lies before all others of its token. Pass the partition
     * and clustering range that the predicate implies, and the point at which a page resumes.
     */
    const struct key *first;
    const struct key *end;
    uint64_t limit; /* How many rows the caller expects to take; 0 for all. Only a hint. */
    enum search_mode mode;
    size_t group_position;
    enum search_plan plan;
    enum search_intersection intersection;
    const struct control *control;
    struct thread_pool *pool; /* If set, several SSTables are searched concurrently. */
    size_t budget_bytes;
};

/* Where one record lies. */
struct place {
    bool in_memtable;
    uint32_t source; /* Into the memtables or the SSTables. */
    uint32_t number; /* Of the log entry, or of the row. */
};

enum candidate_flag {
    /*
     * Merging the places gives all that the sources know about the row, so no other source need
     * be probed. With clustering columns, the head of the partition in those sources still counts.
     */
    CANDIDATE_COMPLETE = 1,
    /* The row is live and matches the whole predicate. */
    CANDIDATE_CERTAIN = 2,
};

/*
 * One position. In a table with clustering columns it may be a range bound, to be skipped, or a
 * head, which stands only for the row that a partition without live rows shows: a hit on a static
 * column yields the head and then each row. Unless the candidate is complete, a log entry only
 * gives the key: it may be one of several, or too new for the sequence.
 */
struct candidate {
    int64_t token;
    const struct place *places; /* At least one, all with the same key. */
    uint32_t place_count;
    uint32_t flags;
};

/* Borrowed until the next call on the search. The places of all candidates form one array. */
struct candidate_batch {
    const struct candidate *candidates;
    size_t count; /* 0 at the end. */
};

struct search_estimate {
    bool indexed;         /* Whether indexes narrow the predicate. If not, all rows are yielded. */
    bool scan_is_cheaper; /* The search works all the same. */
    uint64_t rows;        /* Candidates, if the search runs to its end. */
    uint64_t total_rows;  /* Records of all sources between the bounds. */
};

struct search_counters {
    uint64_t files_searched;
    uint64_t files_skipped;
    uint64_t postings_read;
    uint64_t candidates;
    uint64_t concurrent_reads; /* How often a leaf's postings were read on the pool. */
};

struct search_group {
    struct slice value; /* Never null. */
    uint64_t count;     /* May be 0. */
};

/* Reusable, and for one thread at a time. Once warm, it does not allocate. */
struct search;

MUST_CHECK enum status search_create(const struct env *env, struct search **search,
                                     struct error *error);
/* Accepts NULL. Touches no sources, so they may be gone. */
void search_destroy(struct search *search);

/* Plans a search, abandoning any earlier one. */
MUST_CHECK enum status search_start(struct search *search, const struct search_request *request,
                                    struct search_estimate *estimate, struct error *error);
MUST_CHECK enum status search_next(struct search *search, struct candidate_batch *batch,
                                   struct error *error);

/*
 * The rows that were counted and not yielded, complete once the last batch is out. Counting works
 * with any predicate or none, and any group column; at worst, every row is yielded.
 */
uint64_t search_counted(const struct search *search);
const struct search_group *search_groups(const struct search *search, size_t *count);

/*
 * For ORDER BY with a LIMIT, after search_start. Walks the column's index in term order from its
 * low end, or its high end if `descending`, to a value `cut` up to which `rows` matching rows are
 * expected. The caller searches again with `column <= cut` (`>=` if descending) added to the
 * predicate. If that gives enough rows they are the first ones, nulls aside; if not, it starts
 * over and asks for several times more. The cut is null when no index can be walked or sorting
 * all matches is cheaper. It stays valid, across starts, until the next call of this function.
 */
MUST_CHECK enum status search_order_cut(struct search *search, size_t position, bool descending,
                                        uint64_t rows, struct slice *cut, struct error *error);

/*
 * After search_start: the plan, and the rewritten tree with its indexes and estimates. `scratch`
 * is empty, and is left failed if memory runs out.
 */
void search_explain(const struct search *search, struct buffer *scratch,
                    const struct report *report);
/* Since search_start. */
struct search_counters search_counters(const struct search *search);

#endif
