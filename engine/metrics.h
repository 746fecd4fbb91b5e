/* Counters of work done. Any thread adds to them without a lock. */
#ifndef LIMPET_ENGINE_METRICS_H
#define LIMPET_ENGINE_METRICS_H

#include <stdatomic.h>

#include "base/status.h"
#include "base/stripe.h"

enum {
    /* Four buckets for each power of two, so a percentile is right within 13%. */
    LATENCY_STEP_BITS = 2,
    LATENCY_BUCKETS = 64 << LATENCY_STEP_BITS,
};

struct query_metrics {
    atomic_uint_fast64_t failed; /* Timeouts included. */
    atomic_uint_fast64_t timed_out;
    struct query_stripe {
        atomic_uint_fast64_t rows_fetched;
        atomic_uint_fast64_t postings_read;
        atomic_uint_fast64_t latencies[LATENCY_BUCKETS]; /* They add up to all queries. */
    } stripes[STRIPES];
};

/* What one run of a query has taken. */
struct query_cost {
    int64_t elapsed_ns;
    uint64_t rows_fetched;
    uint64_t postings_read;
};

struct work_metrics {
    atomic_uint_fast64_t runs;
    atomic_uint_fast64_t rows_written;
    atomic_uint_fast64_t bytes_written; /* Data and index files. */
    atomic_uint_fast64_t time_ns;
};

struct metrics {
    struct query_metrics queries;
    struct work_metrics flushes;
    struct work_metrics compactions;
};

/* Call once for each run of a query. */
void metrics_record_query(struct metrics *metrics, enum status status, struct query_cost cost);

void metrics_record_work(struct work_metrics *work, uint64_t rows, uint64_t bytes,
                         int64_t elapsed_ns);

/* Adds `part` to `total`. */
void metrics_add(struct metrics *total, const struct metrics *part);

uint64_t metrics_rows_fetched(const struct metrics *metrics);
uint64_t metrics_postings_read(const struct metrics *metrics);
uint64_t metrics_query_count(const struct metrics *metrics);
uint64_t metrics_latency_ns(const struct metrics *metrics, double fraction);

#endif
