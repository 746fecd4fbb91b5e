/* What each <subject>_fuzz.c defines, for libfuzzer.c and replay.c to drive. */
#ifndef LIMPET_TESTS_FUZZ_FUZZ_H
#define LIMPET_TESTS_FUZZ_FUZZ_H

#include "base/slice.h"

typedef void seed_visitor(struct slice seed);

/* How many mutations fit into about a second. */
extern const unsigned fuzz_mutation_count;

void fuzz_seeds(seed_visitor *visit);

/* Returns whether the library accepted all of the input, as it must for a seed. */
bool fuzz_run(struct slice input);

#endif
