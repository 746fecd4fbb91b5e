/* Checks and times the queries. A wrong answer ends the program. */
#ifndef LIMPET_BENCH_ALBUMS_TIMING_H
#define LIMPET_BENCH_ALBUMS_TIMING_H

#include "bench/albums/run.h"

/* Whether `name` is in a list of names between commas. NULL lists every name. */
bool name_is_listed(const char *name, const char *list);

enum query_mode {
    QUERY_LOADED,
    QUERY_UPDATED, /* The store has had the updates. */
    QUERY_COUNTED, /* Only counts the matches, as Lucene is asked to. */
};

extern const char *const query_mode_names[];

/* Reports the warm time of each chosen query. */
void time_warm_queries(const struct albums_run *run, void *store, enum query_mode mode);

/* Reports a few runs of each chosen query, on opening the table with none of it in memory. */
void time_cold_queries(const struct albums_run *run, const char *folder);

#endif
