#include "base/checksum.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

enum {
    /* XXH3 uses no vectors up to this size. */
    SCALAR_BYTES_MAX = 240
};

uint64_t checksum_portable(struct slice bytes, uint64_t seed)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.size, seed);
}

uint64_t checksum(struct slice bytes, uint64_t seed)
{
#ifdef __x86_64__
    if (bytes.size > SCALAR_BYTES_MAX && __builtin_cpu_supports("avx2")) {
        return checksum_avx2(bytes, seed);
    }
#endif
    return checksum_portable(bytes, seed);
}
