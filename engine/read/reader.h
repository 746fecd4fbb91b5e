/*
 * Yields the rows that match a predicate, in key order or with each partition's rows reversed. It
 * takes the spans that the restrictions leave one by one, and reads them as access.h chooses.
 */
#ifndef LIMPET_ENGINE_READ_READER_H
#define LIMPET_ENGINE_READ_READER_H

#include "engine/read/access.h"
#include "engine/read/fetcher.h"
#include "engine/read/scanner.h"

struct read_counters {
    uint64_t rows_fetched;  /* Live or not. */
    uint64_t rows_rejected; /* Dead, or failed by the row check. */
    uint64_t rows_counted;  /* From postings, without a fetch. */
    uint64_t files_searched;
    uint64_t files_skipped;
    uint64_t postings_read;
    uint64_t tail_entries; /* Inspected one by one. */
    uint64_t windows;
};

/* What a read has spent on rows that a search with a reconciled map would not have fetched. */
struct waste {
    bool may_change_over;
    bool counts_rejected; /* Whether rows that fail the predicate are waste, or only dead ones. */
    bool counts_all;
    uint64_t rows;
    uint64_t useful_rows;
    /* What a compaction would have spared. */
    uint64_t dead_rows;
    uint64_t split_rows;
};

struct reader {
    struct lease lease;
    struct read_request request;
    enum access access;
    struct search *search;         /* NULL until one is needed. */
    bool is_planned;               /* Whether it holds a plan for the request. */
    struct read_counters counters; /* Since reader_begin. */

    /* The rest is private. */
    const struct env *env;
    const bool *wanted;
    struct analyzer_set *analyzers;
    struct key_conditions keys;
    struct assembly assembly;
    struct fetcher fetcher;
    struct scanner scanner;
    bool is_estimated; /* Planned, and not yet started. */
    bool scanner_attached;
    size_t next_span;
    struct span span;
    const struct key *end; /* Of a descending read that has changed over. May be NULL. */
    struct candidate_batch batch;
    size_t next_candidate;
    struct waste waste;
    bool has_met_dead_rows; /* In any run of the query, so later ones search from the start. */
    struct key resume;
    struct key resume_head;
    struct buffer resume_storage;
    unsigned steps;
};

/* `wanted` is as for fetcher_init. The reader may be released even if this fails. */
MUST_CHECK enum status reader_init(struct reader *reader, const struct schema *schema,
                                   const bool *wanted, bool wants_times,
                                   struct analyzer_set *analyzers, struct arena *arena,
                                   struct error *error);
void reader_release(struct reader *reader);

/* Between these two, any number of reads see one moment of the table. The view stays pinned. */
void reader_begin(struct reader *reader, struct engine *engine, const struct view *view,
                  const struct table_view *table);
void reader_end(struct reader *reader);

/* Chooses the access, abandoning any earlier read. */
MUST_CHECK enum status reader_start(struct reader *reader, const struct read_request *request,
                                    struct error *error);
/* Sets `row`, borrowed until the next call, or NULL at the end. */
MUST_CHECK enum status reader_next(struct reader *reader, const struct table_row **row,
                                   struct error *error);
/* Passes the rest of the current partition, which the restrictions name. */
MUST_CHECK enum status reader_skip_partition(struct reader *reader, struct error *error);
/* Gives up the remaining rows, and completes the counters. */
void reader_stop(struct reader *reader);

/* Plans a search without running it. Then the lease has a map, and the reader is to be started. */
MUST_CHECK enum status reader_estimate(struct reader *reader, const struct read_request *request,
                                       struct plan_estimate *estimate, struct error *error);

#endif
