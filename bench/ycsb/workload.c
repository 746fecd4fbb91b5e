#include "bench/ycsb/workload.h"

#include <inttypes.h>
#include <stdio.h>

#define COUNT_MAX (UINT64_C(1) << 48)

const char *const operation_names[OPERATION_COUNT] = {"read", "update",          "insert",
                                                      "scan", "readmodifywrite", "search"};

static uint64_t count_between(struct properties *properties, const char *name, uint64_t fallback,
                              uint64_t low, uint64_t high)
{
    uint64_t count = properties_count(properties, name, fallback);
    if (count < low || count > high) {
        bench_misuse("%s must be from %" PRIu64 " to %" PRIu64, name, low, high);
    }
    return count;
}

static void read_shares(struct properties *properties, struct workload *workload)
{
    static const double defaults[OPERATION_COUNT] = {
        [OPERATION_READ] = 0.95, [OPERATION_UPDATE] = 0.05};
    double total = 0;
    for (size_t operation = 0; operation < OPERATION_COUNT; operation++) {
        char name[sizeof "readmodifywriteproportion"];
        snprintf(name, sizeof name, "%sproportion", operation_names[operation]);
        workload->shares[operation] = properties_real(properties, name, defaults[operation]);
        total += workload->shares[operation];
    }
    if (total == 0) {
        bench_misuse("every operation has the proportion 0");
    }
    for (size_t operation = 0; operation < OPERATION_COUNT; operation++) {
        workload->shares[operation] /= total;
    }
}

static void read_records(struct properties *properties, struct workload *workload)
{
    workload->record_count = count_between(properties, "recordcount", 1000, 1, COUNT_MAX);
    workload->field_count = count_between(properties, "fieldcount", 10, 1, FIELD_COUNT_MAX);
    workload->field_bytes =
        count_between(properties, "fieldlength", 100, FIELD_BYTES_MIN, FIELD_BYTES_MAX);
    properties_choice(properties, "fieldlengthdistribution", "constant");
    workload->ordered_keys = properties_choice(properties, "insertorder", "hashed|ordered") == 1;
    uint64_t per_tag = count_between(properties, "recordspertag", 20, 1, COUNT_MAX);
    if (workload->shares[OPERATION_SEARCH] > 0) {
        workload->tag_count = (workload->record_count + per_tag - 1) / per_tag;
    }
}

static void read_requests(struct properties *properties, struct workload *workload)
{
    workload->operation_count = count_between(properties, "operationcount", 1000, 0, COUNT_MAX);
    workload->limit_s = properties_real(properties, "maxexecutiontime", 0);
    if (workload->loading) {
        workload->operation_count = workload->record_count;
    } else if (workload->operation_count == 0 && workload->limit_s == 0) {
        bench_misuse("an operationcount of 0 needs a maxexecutiontime");
    } else if (workload->operation_count == 0) {
        workload->operation_count = UINT64_MAX;
    }
    workload->distribution = (enum distribution)properties_choice(properties, "requestdistribution",
                                                                  "uniform|zipfian|latest");
    workload->scan_length_min = count_between(properties, "minscanlength", 1, 1, INT32_MAX);
    workload->scan_length_max =
        count_between(properties, "maxscanlength", 1000, workload->scan_length_min, INT32_MAX);
    workload->scan_length_zipfian =
        properties_choice(properties, "scanlengthdistribution", "uniform|zipfian") == 1;
    workload->read_all_fields = properties_flag(properties, "readallfields", true);
    workload->write_all_fields = properties_flag(properties, "writeallfields", false);
}

struct workload workload_make(struct properties *properties, bool loading)
{
    struct workload workload = {.loading = loading};
    /* YCSB's own files name their Java class. */
    properties_text(properties, "workload", NULL);
    read_shares(properties, &workload);
    read_records(properties, &workload);
    read_requests(properties, &workload);
    workload.thread_count = count_between(properties, "threadcount", 1, 1, THREADS_MAX);
    workload.target_per_s = properties_real(properties, "target", 0);
    workload.status_interval_s = (double)count_between(properties, "status.interval", 1, 1, 86400);
    workload.seed = properties_count(properties, "seed", 0);
    workload.sync = properties_choice(properties, "durability", "periodic|sync") == 1;
    workload.memory_mb = count_between(properties, "memorymb", 384, 1, UINT32_MAX);
    return workload;
}
