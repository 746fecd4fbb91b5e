/* Latencies of any size in fixed memory, each to within one part in 64. A zeroed one is empty. */
#ifndef LIMPET_BENCH_COMMON_HISTOGRAM_H
#define LIMPET_BENCH_COMMON_HISTOGRAM_H

#include <stdint.h>

enum {
    HISTOGRAM_PRECISION_BITS = 6,
    HISTOGRAM_BUCKETS = (64 - HISTOGRAM_PRECISION_BITS + 1) << HISTOGRAM_PRECISION_BITS
};

struct histogram {
    uint64_t count;
    uint64_t total_ns;
    uint64_t max_ns;
    uint64_t buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, uint64_t latency_ns);
void histogram_merge(struct histogram *into, const struct histogram *from);

/* The latency that `fraction` of the samples do not exceed, rounded up. 0 without samples. */
uint64_t histogram_percentile_ns(const struct histogram *histogram, double fraction);

#endif
