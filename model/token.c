/* The first half of MurmurHash3 x64 128 with seed 0, as Cassandra computes it. */
#include "model/key.h"

enum {
    LANE_BYTES = 8,
    ROUND_BYTES = 2 * LANE_BYTES,
};

static const uint64_t EACH_BYTE = 0x0101010101010101;
static const uint64_t FIRST_FACTOR = 0x87c37b91114253d5;
static const uint64_t SECOND_FACTOR = 0x4cf5ad432745937f;

static uint64_t rotate_left(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64 - bits);
}

static uint64_t scramble_first(uint64_t lane)
{
    return rotate_left(lane * FIRST_FACTOR, 31) * SECOND_FACTOR;
}

static uint64_t scramble_second(uint64_t lane)
{
    return rotate_left(lane * SECOND_FACTOR, 33) * FIRST_FACTOR;
}

static uint64_t avalanche(uint64_t word)
{
    word = (word ^ word >> 33) * 0xff51afd7ed558ccd;
    word = (word ^ word >> 33) * 0xc4ceb9fe1a85ec53;
    return word ^ word >> 33;
}

/* Reads up to 8 bytes without a loop. Where two loads overlap, they put the same bits. */
static inline uint64_t load_short(const uint8_t *bytes, size_t size)
{
    if (size >= sizeof(uint32_t)) {
        size_t last = size - sizeof(uint32_t);
        return load_le32(bytes) | (uint64_t)load_le32(bytes + last) << 8 * last;
    }
    return bytes[0] | (uint64_t)bytes[size / 2] << 8 * (size / 2) |
           (uint64_t)bytes[size - 1] << 8 * (size - 1);
}

/* Java's bytes are signed, so in Cassandra a tail byte above 0x7f flips all the bits above it. */
static inline uint64_t tail_lane(struct slice bytes, size_t start)
{
    if (start >= bytes.size) {
        return 0;
    }
    uint64_t lane = load_short(bytes.data + start, MIN(bytes.size - start, LANE_BYTES));
    /* Each byte counts the negative ones below it, and is flipped if their number is odd. */
    uint64_t counts = (lane >> 7 & EACH_BYTE) * (EACH_BYTE << 8);
    return lane ^ (counts & EACH_BYTE) * UINT8_MAX;
}

int64_t token_murmur3(struct slice partition)
{
    uint64_t first = 0;
    uint64_t second = 0;
    size_t at = 0;
    for (; partition.size - at >= ROUND_BYTES; at += ROUND_BYTES) {
        first ^= scramble_first(load_le64(partition.data + at));
        first = (rotate_left(first, 27) + second) * 5 + 0x52dce729;
        second ^= scramble_second(load_le64(partition.data + at + LANE_BYTES));
        second = (rotate_left(second, 31) + first) * 5 + 0x38495ab5;
    }
    first ^= scramble_first(tail_lane(partition, at)) ^ partition.size;
    second ^= scramble_second(tail_lane(partition, at + LANE_BYTES)) ^ partition.size;
    first += second;
    second += first;
    int64_t token = (int64_t)(avalanche(first) + avalanche(second));
    return token == INT64_MIN ? INT64_MAX : token;
}
