/* XXH3: the checksum of every stored byte, and the hash of in-memory tables. */
#ifndef LIMPET_BASE_CHECKSUM_H
#define LIMPET_BASE_CHECKSUM_H

#include "base/slice.h"

uint64_t checksum(struct slice bytes, uint64_t seed);

/* The two paths that `checksum` chooses between. The second needs an x86-64 with AVX2. */
uint64_t checksum_portable(struct slice bytes, uint64_t seed);
uint64_t checksum_avx2(struct slice bytes, uint64_t seed);

#endif
