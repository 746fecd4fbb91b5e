#include "tests/model/murmur.h"

enum {
    LANE_BYTES = 8,
    ROUND_BYTES = 16
};

static uint64_t rotate(uint64_t bits, unsigned by)
{
    return bits << by | bits >> (64 - by);
}

static uint64_t scramble(uint64_t bits, size_t lane)
{
    static const uint64_t factors[] = {0x87c37b91114253d5, 0x4cf5ad432745937f};
    return rotate(bits * factors[lane], lane == 0 ? 31 : 33) * factors[1 - lane];
}

static uint64_t avalanche(uint64_t bits)
{
    bits = (bits ^ bits >> 33) * 0xff51afd7ed558ccd;
    bits = (bits ^ bits >> 33) * 0xc4ceb9fe1a85ec53;
    return bits ^ bits >> 33;
}

int64_t murmur_token(struct value key)
{
    uint64_t hash[2] = {0};
    uint64_t lanes[2] = {0};
    size_t tail = key.size - key.size % ROUND_BYTES;
    for (size_t at = 0; at < key.size; at++) {
        /* Cassandra extends the sign of the bytes after the last whole round. */
        uint64_t byte = at < tail ? key.data[at] : (uint64_t)(int64_t)(int8_t)key.data[at];
        lanes[at / LANE_BYTES % 2] ^= byte << (8 * (at % LANE_BYTES));
        if (at % ROUND_BYTES == ROUND_BYTES - 1) {
            hash[0] = (rotate(hash[0] ^ scramble(lanes[0], 0), 27) + hash[1]) * 5 + 0x52dce729;
            hash[1] = (rotate(hash[1] ^ scramble(lanes[1], 1), 31) + hash[0]) * 5 + 0x38495ab5;
            lanes[0] = 0;
            lanes[1] = 0;
        }
    }
    hash[0] ^= scramble(lanes[0], 0) ^ key.size;
    hash[1] ^= scramble(lanes[1], 1) ^ key.size;
    hash[0] += hash[1];
    hash[1] += hash[0];
    int64_t token = (int64_t)(avalanche(hash[0]) + avalanche(hash[1]));
    return token == INT64_MIN ? INT64_MAX : token;
}
