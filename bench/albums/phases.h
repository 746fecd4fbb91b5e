/* The things that limpet-albums measures. */
#ifndef LIMPET_BENCH_ALBUMS_PHASES_H
#define LIMPET_BENCH_ALBUMS_PHASES_H

#include "bench/albums/run.h"

struct phase;

/* Returns NULL if there is none of that name. */
const struct phase *phase_find(const char *name);

/*
 * Runs the phase, after any earlier one whose table is missing. Each has a process of its own, so
 * that the memory and the writes that it reports are its own.
 */
void phase_run(const struct phase *phase, const struct albums_run *run);

/* Sets run->dataset, generating the files if they are missing. */
void phase_read_dataset(struct albums_run *run, uint64_t rows);

#endif
