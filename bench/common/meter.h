/* Measures what this process uses between two moments: time, memory and disk writes. */
#ifndef LIMPET_BENCH_COMMON_METER_H
#define LIMPET_BENCH_COMMON_METER_H

#include <pthread.h>
#include <stdatomic.h>

#include "bench/common/report.h"

struct meter {
    /* Valid after meter_stop. */
    double elapsed_s;
    double processor_s;
    uint64_t written_bytes;
    uint64_t peak_anonymous_bytes; /* Resident and not a mapped file. The sampler's until then. */

    pthread_t sampler;
    atomic_bool stopping;
};

/* What this process has read from the disk so far. */
uint64_t meter_read_bytes(void);

void meter_start(struct meter *meter);
void meter_stop(struct meter *meter);
void meter_report(const struct meter *meter, const struct result_line *line);

#endif
