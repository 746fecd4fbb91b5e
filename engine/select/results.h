/* Turns the matching rows of a table into result rows: projects, groups and orders them. */
#ifndef LIMPET_ENGINE_SELECT_RESULTS_H
#define LIMPET_ENGINE_SELECT_RESULTS_H

#include "engine/select/distinct_values.h"
#include "engine/select/extremes.h"
#include "engine/select/packed_aggregates.h"
#include "engine/select/partition_limit.h"
#include "engine/select/ranking.h"

enum grouping {
    GROUPING_NONE,
    GROUPING_ALL,      /* Aggregates without GROUP BY: exactly one result. */
    GROUPING_ADJACENT, /* By a prefix of the key, so each group's rows follow each other. */
    GROUPING_HASHED,
};

struct results_request {
    struct read_request read; /* Results set the mode, the limit and where to begin. */
    struct workspace workspace;
    bool sorted;              /* What results_need_sorting says. */
    uint64_t wanted;          /* No more are taken; SORTER_ALL for no bound. */
    uint64_t partition_limit; /* 0 for none. */
    uint64_t skipped;         /* The number on earlier pages. */
    struct slice position;    /* Borrowed, from results_append_position; null on the first page. */
};

struct results {
    const struct query_spec *spec;
    enum grouping grouping;
    struct results_request request;
    struct reader reader;
    struct ordered_source source;
    struct ranking *ranking;
    struct extremes extremes;
    struct group_table groups;
    struct packed_aggregates packed;
    struct sorter sorter;

    /* The rest is for results.c, grouping.c and ordering.c. */
    struct projection projection; /* The spec's selectors, its orderings, its hidden selectors. */
    struct slice *values;         /* One for each of them. */
    struct partition_limit partition_limit;
    struct distinct_values distinct_values;
    struct key resume;
    const struct table_row *row; /* The last one read. */

    bool only_counts; /* A group's size and value give all of its results. */
    bool groups_begun;
    struct arena group_arena;
    struct buffer group_identity;
    struct buffer group_position;
    struct buffer scratch;

    bool reverses_clustering; /* Whether ties in a partition come last row first. */
    struct order_batch batch;
    bool sorter_filled;
    uint64_t taken;       /* Results so far. */
    uint64_t batch_taken; /* Of those, from the current batch. */
    struct buffer floor;  /* The sort key after which the batch begins, unless the page does. */
    struct buffer item;
    struct slice sort_key; /* Of the last result. */
    struct buffer tail;
};

/* Takes its arrays from `arena`. It may be released even if this fails. */
MUST_CHECK enum status results_init(struct results *results, const struct query_spec *spec,
                                    struct analyzer_set *analyzers, struct arena *arena,
                                    struct error *error);
void results_release(struct results *results);

/* False if key order is the order that the query asks for. */
bool results_need_sorting(const struct results *results, const struct restrictions *restrictions);

/* Plans the run that `results->request` describes. */
MUST_CHECK enum status results_start(struct results *results, struct error *error);
/* As query_next. */
MUST_CHECK enum status results_next(struct results *results, const struct slice **values,
                                    struct error *error);
void results_finish(struct results *results);

/* For grouping.c and ordering.c: reader_next, but within DISTINCT and PER PARTITION LIMIT. */
MUST_CHECK static inline enum status
results_read_row(struct results *results, const struct table_row **row, struct error *error)
{
    if (UNLIKELY(results->extremes.is_active)) {
        return extremes_next(&results->extremes, row, error);
    }
    return LIKELY(results->partition_limit.limited != LIMITED_ROWS)
               ? reader_next(&results->reader, row, error)
               : partition_limit_next_row(&results->partition_limit, &results->reader,
                                          &results->request.read, row, error);
}

/* Appends the position from which a later run yields what follows the last result. */
MUST_CHECK enum status results_append_position(struct results *results, struct buffer *out,
                                               struct error *error);

#endif
