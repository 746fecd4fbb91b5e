/* XXH3: the checksum of every stored byte, and the hash of in-memory tables. */
#ifndef LIMPET_BASE_CHECKSUM_H
#define LIMPET_BASE_CHECKSUM_H

#include "base/slice.h"

uint64_t checksum(struct slice bytes, uint64_t seed);

#endif
