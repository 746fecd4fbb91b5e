/* A microbenchmark is three C functions. harness.cpp hands them to Google Benchmark. */
#ifndef LIMPET_BENCH_MICRO_MICRO_H
#define LIMPET_BENCH_MICRO_MICRO_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct micro_work {
    uint64_t items;
    uint64_t bytes;
    uint64_t result; /* Depends on the work, so that the compiler cannot leave it out. */
};

struct micro_case {
    const char *name;
    /* Not timed. Files go in `folder`. Returns NULL if this machine cannot run the case. */
    void *(*prepare)(int variant, const char *folder);
    /* Does many items, so that the call itself does not count. */
    struct micro_work (*run)(void *fixture);
    void (*release)(void *fixture);
    int variant;
};

/* Each ends with a case whose name is NULL. */
extern const struct micro_case write_path_cases[];
extern const struct micro_case row_fetch_cases[];
extern const struct micro_case postings_cases[];
extern const struct micro_case analyzer_cases[];

#ifdef __cplusplus
}
#endif

#endif
