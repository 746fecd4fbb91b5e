/* What one run of limpet-albums works with. */
#ifndef LIMPET_BENCH_ALBUMS_RUN_H
#define LIMPET_BENCH_ALBUMS_RUN_H

#include "bench/albums/dataset.h"
#include "bench/albums/store.h"
#include "bench/common/folder.h"

struct albums_run {
    struct pathname folder; /* Holds the dataset, and a folder for each table. */
    struct dataset *dataset;
    const struct store_type *store_type;
    struct store_settings settings;
    const char *plan_name;
    const char *queries; /* Names between commas, or NULL for all. */
    double query_s;      /* How long to repeat each query. */
    bool cpu_time;       /* Whether warm queries are timed by the CPU time of their thread. */
    bool json;
};

/* Starts a line that says which engine and table it is about. */
static inline struct result_line albums_result(const struct albums_run *run, const char *kind)
{
    struct result_line line = result_begin(run->json, kind);
    result_word(&line, "engine", run->store_type->name);
    if (run->json) {
        result_word(&line, "indexes", run->plan_name);
        result_count(&line, "table_rows", run->dataset->rows);
    }
    return line;
}

#endif
