/*
 * Reads the rows of an ORDER BY in batches, so that the first results cost no more than reading
 * them. All results of a batch sort before those of the next, and a batch can begin at any sort
 * key.
 */
#ifndef LIMPET_ENGINE_SELECT_ORDERED_SOURCE_H
#define LIMPET_ENGINE_SELECT_ORDERED_SOURCE_H

#include "engine/read/bands.h"
#include "engine/select/clustering_order.h"
#include "engine/select/packed_top.h"

enum order_method {
    ORDER_BY_SORTING,    /* One batch has all matches. */
    ORDER_BY_CLUSTERING, /* A batch is the next rows of each partition, forwards or backwards. */
    ORDER_BY_BANDS,      /* A batch is a band of the first column's index. */
};

struct order_request {
    struct read_request read;
    const struct ordering *orderings;
    size_t ordering_count;
    bool reverses_clustering; /* Whether ties in a partition come last row first. */
    bool skips_nulls;
    bool takes_all; /* Whether the caller needs every match, so that only sorting will do. */
    uint64_t partition_limit; /* How many rows count in each partition; 0 for all. */
    uint64_t wanted;          /* How many results are taken at most. */
    struct slice floor;       /* The sort key after which they begin. May be null. */
};

struct order_batch {
    bool exists;
    bool is_sorted; /* Its rows come in the order of the results. */
    uint64_t
        results; /* Only the first so many of them are complete. The next batch has the rest. */
    /* In each partition, its rows come in the order of so many first orderings. */
    size_t sorted_orderings;
};

struct ordered_source {
    enum order_method method;

    /* The rest is private. */
    struct reader *reader;
    struct order_request request;
    struct clustering_order clustering;
    struct bands bands;
    struct packed_top top;
    uint64_t batch_results;
    bool has_begun;
    struct arena arena; /* Holds what is taken from a floor. */
    struct buffer scratch;
    struct buffer bound;
    struct key floor_key;
};

void ordered_source_init(struct ordered_source *source, const struct env *env);
void ordered_source_release(struct ordered_source *source);

/* Chooses the method. Borrows what the request points to. */
MUST_CHECK enum status ordered_source_start(struct ordered_source *source, struct reader *reader,
                                            const struct order_request *request,
                                            struct error *error);

/*
 * Starts the reader on the next batch. `floor` is the last sort key so far if the batch before had
 * more rows than complete results, and otherwise null. `wanted` is what is left of the request's.
 */
MUST_CHECK enum status ordered_source_next(struct ordered_source *source, struct slice floor,
                                           uint64_t wanted, struct order_batch *batch,
                                           struct error *error);

#endif
