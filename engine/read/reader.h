/*
 * Yields the rows that match a predicate, in key order. It takes the spans that the restrictions
 * leave one by one, and reads each by key, through the indexes or by scanning.
 */
#ifndef LIMPET_ENGINE_READ_READER_H
#define LIMPET_ENGINE_READ_READER_H

#include "engine/read/fetcher.h"
#include "engine/read/scanner.h"
#include "engine/select/query.h"

enum access {
    ACCESS_NONE, /* No span is left. */
    ACCESS_POINT,
    ACCESS_SCAN,
    ACCESS_SEARCH,
};

/* All that it points to is borrowed until the next start. */
struct read_request {
    /*
     * The reader sets the bounds and the plan. Outside SEARCH_ROWS, rows may be counted in place of
     * being yielded.
     */
    struct search_request search;
    int64_t now_s;
    const struct restrictions *restrictions;
    const struct key *first; /* No earlier row is yielded; may be NULL. */
    bool has_indexed_condition;
    enum query_plan plan;
};

struct read_counters {
    uint64_t rows_fetched;  /* Live or not. */
    uint64_t rows_rejected; /* Dead, or failed by the row check. */
    uint64_t rows_counted;  /* From postings, without a fetch. */
    uint64_t files_searched;
    uint64_t files_skipped;
    uint64_t postings_read;
};

struct reader {
    struct read_request request;
    enum access access;              /* To the current span. */
    struct search *search;           /* NULL until one is needed. */
    bool searched;                   /* Whether a search was planned for the span. */
    struct search_estimate estimate; /* If so. */
    struct read_counters counters;   /* The caller zeroes them. */

    /* The rest is private. */
    const struct env *env;
    struct assembly assembly;
    struct fetcher fetcher;
    struct scanner scanner;
    bool scanner_attached;
    size_t next_span;
    struct span span;
    struct candidate_batch batch;
    size_t next_candidate;
    unsigned steps;
};

/* `wanted` is as for fetcher_init. The reader may be released even if this fails. */
MUST_CHECK enum status reader_init(struct reader *reader, const struct schema *schema,
                                   const bool *wanted, bool wants_times, struct arena *arena,
                                   struct error *error);
void reader_release(struct reader *reader);

/* Plans the first span. */
MUST_CHECK enum status reader_start(struct reader *reader, const struct read_request *request,
                                    struct error *error);
/* Sets `row`, borrowed until the next call, or NULL at the end. */
MUST_CHECK enum status reader_next(struct reader *reader, const struct table_row **row,
                                   struct error *error);
/* Gives up the remaining rows, and completes the counters. */
void reader_stop(struct reader *reader);

/* These two look at the first span of a request, and leave the reader to be started. */

/* As search_order_cut. */
MUST_CHECK enum status reader_find_order_cut(struct reader *reader,
                                             const struct read_request *request,
                                             struct ordering ordering, uint64_t rows,
                                             struct slice *cut, struct error *error);
/*
 * For one partition: appends the clustering bytes of a bound after which about `rows` rows are
 * left and which parts no rows with the same first clustering value. Appends none if it finds none.
 */
MUST_CHECK enum status reader_find_tail(struct reader *reader, const struct read_request *request,
                                        uint64_t rows, struct buffer *bound, struct error *error);

/* After one of those: reads a row whether it matches or not. `row` is NULL unless it is live. */
MUST_CHECK enum status reader_fetch(struct reader *reader, const struct key *key,
                                    const struct table_row **row, struct error *error);

#endif
