/* Checks and times the queries. A wrong answer ends the program. */
#ifndef LIMPET_BENCH_ALBUMS_TIMING_H
#define LIMPET_BENCH_ALBUMS_TIMING_H

#include "bench/albums/run.h"

/* Whether `name` is in a list of names between commas. NULL lists every name. */
bool name_is_listed(const char *name, const char *list);

/* Reports, as `kind`, the warm time of each chosen query. */
void time_warm_queries(const struct albums_run *run, void *store, enum table_state state,
                       const char *kind);

/* Reports the time of each chosen query on opening the table with none of it in memory. */
void time_cold_queries(const struct albums_run *run, const char *folder);

#endif
