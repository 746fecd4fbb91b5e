/* The properties that do not depend on the engine, checked. */
#ifndef LIMPET_BENCH_YCSB_WORKLOAD_H
#define LIMPET_BENCH_YCSB_WORKLOAD_H

#include "bench/ycsb/distribution.h"
#include "bench/ycsb/properties.h"

enum {
    FIELD_COUNT_MAX = 64,
    FIELD_BYTES_MIN = 4,
    FIELD_BYTES_MAX = 65536,
    THREADS_MAX = 1024
};

enum operation {
    OPERATION_READ,
    OPERATION_UPDATE,
    OPERATION_INSERT,
    OPERATION_SCAN,
    OPERATION_READ_MODIFY_WRITE,
    OPERATION_SEARCH,
    OPERATION_COUNT
};

/* With "proportion" after it, each is a property. */
extern const char *const operation_names[OPERATION_COUNT];

struct workload {
    bool loading;
    uint64_t record_count;
    uint64_t operation_count;       /* UINT64_MAX when only the time limits a run. */
    double limit_s;                 /* 0 for none. */
    double shares[OPERATION_COUNT]; /* They add up to 1. */
    enum distribution distribution;
    uint64_t scan_length_min;
    uint64_t scan_length_max;
    bool scan_length_zipfian;

    size_t field_count;
    size_t field_bytes;
    bool read_all_fields;
    bool write_all_fields;
    bool ordered_keys;
    uint64_t tag_count; /* 0 unless the workload searches. */

    size_t thread_count;
    double target_per_s; /* 0 for as fast as possible. */
    double status_interval_s;
    uint64_t seed;
    bool sync;
    uint64_t memory_mb;
};

struct workload workload_make(struct properties *properties, bool loading);

#endif
