#include "bench/common/histogram.h"

#include <math.h>
#include <stddef.h>

enum {
    BUCKETS_PER_DOUBLING = 1 << HISTOGRAM_PRECISION_BITS
};

/* A bucket is a small floating-point number: a shift, and the leading bits of the value. */
static size_t bucket_of(uint64_t value)
{
    int shift = 63 - HISTOGRAM_PRECISION_BITS - __builtin_clzll(value | BUCKETS_PER_DOUBLING);
    return (size_t)shift * BUCKETS_PER_DOUBLING + (size_t)(value >> shift);
}

static uint64_t highest_in(size_t bucket)
{
    size_t shift = bucket < BUCKETS_PER_DOUBLING ? 0 : bucket / BUCKETS_PER_DOUBLING - 1;
    return ((uint64_t)(bucket - shift * BUCKETS_PER_DOUBLING + 1) << shift) - 1;
}

void histogram_add(struct histogram *histogram, uint64_t latency_ns)
{
    histogram->count++;
    histogram->total_ns += latency_ns;
    histogram->buckets[bucket_of(latency_ns)]++;
    if (latency_ns > histogram->max_ns) {
        histogram->max_ns = latency_ns;
    }
}

void histogram_merge(struct histogram *into, const struct histogram *from)
{
    into->count += from->count;
    into->total_ns += from->total_ns;
    for (size_t bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++) {
        into->buckets[bucket] += from->buckets[bucket];
    }
    if (from->max_ns > into->max_ns) {
        into->max_ns = from->max_ns;
    }
}

uint64_t histogram_percentile_ns(const struct histogram *histogram, double fraction)
{
    uint64_t wanted = (uint64_t)fmax(1, ceil(fraction * (double)histogram->count));
    uint64_t seen = 0;
    for (size_t bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++) {
        seen += histogram->buckets[bucket];
        if (seen >= wanted) {
            return highest_in(bucket) < histogram->max_ns ? highest_in(bucket) : histogram->max_ns;
        }
    }
    return histogram->max_ns;
}
