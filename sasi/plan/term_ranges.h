/* Sets of terms, as ranges that rise and neither overlap nor touch. */
#ifndef LIMPET_SASI_PLAN_TERM_RANGES_H
#define LIMPET_SASI_PLAN_TERM_RANGES_H

#include "sasi/analysis/term.h"

/* Turns any non-empty ranges into the set that is their union, and returns its size. */
size_t term_ranges_unite(struct term_range *ranges, size_t count);

/* Writes the set of all other terms, up to `count + 1` ranges, and returns its size. */
size_t term_ranges_complement(const struct term_range *ranges, size_t count,
                              struct term_range *gaps);

#endif
