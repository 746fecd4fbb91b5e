/* xxHash picks its vectors when it is compiled, so the AVX2 path is a second copy of it. */
#include "base/checksum.h"

#ifdef __x86_64__
#include <immintrin.h>
#include <stdlib.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define XXH_INLINE_ALL
#define XXH_VECTOR 2 /* XXH_AVX2 */
#include <xxhash.h>

uint64_t checksum_avx2(struct slice bytes, uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
