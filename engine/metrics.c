#include "engine/metrics.h"

enum {
    LATENCY_STEPS = 1 << LATENCY_STEP_BITS
};

static void add(atomic_uint_fast64_t *counter, uint64_t amount)
{
    atomic_fetch_add_explicit(counter, amount, memory_order_relaxed);
}

static size_t bucket_of(int64_t elapsed_ns)
{
    uint64_t time = (uint64_t)MAX(elapsed_ns, LATENCY_STEPS);
    unsigned shift = 63 - (unsigned)__builtin_clzll(time) - LATENCY_STEP_BITS;
    return shift * LATENCY_STEPS + (time >> shift) % LATENCY_STEPS;
}

static uint64_t bucket_middle_ns(size_t bucket)
{
    size_t shift = bucket / LATENCY_STEPS;
    return ((LATENCY_STEPS + bucket % LATENCY_STEPS) << shift) + (UINT64_C(1) << shift) / 2;
}

static uint64_t count_in(const struct metrics *metrics, size_t bucket)
{
    uint64_t count = 0;
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        count += metrics->queries.stripes[stripe].latencies[bucket];
    }
    return count;
}

void metrics_record_query(struct metrics *metrics, enum status status, struct query_cost cost)
{
    struct query_stripe *stripe = &metrics->queries.stripes[stripe_of_this_core()];
    add(&stripe->latencies[bucket_of(cost.elapsed_ns)], 1);
    add(&stripe->rows_fetched, cost.rows_fetched);
    if (cost.postings_read != 0) {
        add(&stripe->postings_read, cost.postings_read);
    }
    if (status != STATUS_OK) {
        add(&metrics->queries.failed, 1);
        add(&metrics->queries.timed_out, status == STATUS_TIMEOUT);
    }
}

void metrics_record_work(struct work_metrics *work, uint64_t rows, uint64_t bytes,
                         int64_t elapsed_ns)
{
    add(&work->runs, 1);
    add(&work->rows_written, rows);
    add(&work->bytes_written, bytes);
    add(&work->time_ns, (uint64_t)elapsed_ns);
}

static void add_work(struct work_metrics *total, const struct work_metrics *part)
{
    add(&total->runs, part->runs);
    add(&total->rows_written, part->rows_written);
    add(&total->bytes_written, part->bytes_written);
    add(&total->time_ns, part->time_ns);
}

void metrics_add(struct metrics *total, const struct metrics *part)
{
    add(&total->queries.failed, part->queries.failed);
    add(&total->queries.timed_out, part->queries.timed_out);
    struct query_stripe *stripe = total->queries.stripes;
    add(&stripe->rows_fetched, metrics_rows_fetched(part));
    add(&stripe->postings_read, metrics_postings_read(part));
    for (size_t bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        add(&stripe->latencies[bucket], count_in(part, bucket));
    }
    add_work(&total->flushes, &part->flushes);
    add_work(&total->compactions, &part->compactions);
}

uint64_t metrics_rows_fetched(const struct metrics *metrics)
{
    uint64_t count = 0;
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        count += metrics->queries.stripes[stripe].rows_fetched;
    }
    return count;
}

uint64_t metrics_postings_read(const struct metrics *metrics)
{
    uint64_t count = 0;
    for (size_t stripe = 0; stripe < STRIPES; stripe++) {
        count += metrics->queries.stripes[stripe].postings_read;
    }
    return count;
}

uint64_t metrics_query_count(const struct metrics *metrics)
{
    uint64_t count = 0;
    for (size_t bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        count += count_in(metrics, bucket);
    }
    return count;
}

uint64_t metrics_latency_ns(const struct metrics *metrics, double fraction)
{
    double wanted = fraction * (double)metrics_query_count(metrics);
    uint64_t seen = 0;
    for (size_t bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        seen += count_in(metrics, bucket);
        if (seen > 0 && (double)seen >= wanted) {
            return bucket_middle_ns(bucket);
        }
    }
    return 0;
}
