/* Chooses the values to ask for, so that the questions of one query match about as many rows. */
#ifndef LIMPET_BENCH_ALBUMS_OPERANDS_H
#define LIMPET_BENCH_ALBUMS_OPERANDS_H

#include "bench/albums/dataset.h"
#include "bench/albums/generator.h"

/* Fills in the operands of every question. dataset->rows must be set. */
void operands_choose(struct generator *generator, struct dataset *dataset);

#endif
