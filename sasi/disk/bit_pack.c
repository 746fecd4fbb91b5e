#include "sasi/disk/bit_pack.h"

#include "base/encoding.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

static_assert((int)BIT_PACK_SLACK_BYTES <= (int)BLOCK_FILE_SLACK_BYTES, "blocks are read in place");

enum {
    GROUP_ROWS = BIT_PACK_GROUP_ROWS,
    EXTRA_BITS = 2,
    EXTRA_MASK = BIT_PACK_EXTRA_WIDTH_MAX,
};

static size_t group_count(size_t count)
{
    return (count + GROUP_ROWS - 1) / GROUP_ROWS;
}

static size_t header_size(size_t count)
{
    return 1 + (group_count(count) * EXTRA_BITS + 7) / 8;
}

/* The number of bits that the block's first `count` gaps take. */
static inline size_t bits_before(const uint8_t *block, size_t count, size_t *next_width)
{
    size_t whole = count / GROUP_ROWS;
    uint64_t extras = load_le32(block + 1);
    *next_width = block[0] + ((extras >> (whole * EXTRA_BITS)) & EXTRA_MASK);
    /* Adds up the whole groups' two-bit fields: by pairs, by bytes, then all. */
    uint32_t sum = (uint32_t)(extras & (((uint64_t)1 << (whole * EXTRA_BITS)) - 1));
    sum = (sum & 0x33333333) + ((sum >> 2) & 0x33333333);
    sum = (((sum + (sum >> 4)) & 0x0f0f0f0f) * 0x01010101) >> 24;
    return (whole * block[0] + sum) * GROUP_ROWS + count % GROUP_ROWS * *next_width;
}

size_t bit_pack_size(const uint8_t *block, size_t count)
{
    size_t width;
    return header_size(count) + (bits_before(block, count, &width) + 7) / 8;
}

uint32_t bit_pack_gap(const uint8_t *block, size_t count, size_t number)
{
    size_t width;
    size_t bit = bits_before(block, number, &width);
    uint64_t bits = load_le64(block + header_size(count) + bit / 8) >> (bit % 8);
    return (uint32_t)(bits & (((uint64_t)1 << width) - 1));
}

static void pack_group(const uint32_t gaps[GROUP_ROWS], unsigned width, uint8_t *to)
{
    uint64_t pending = 0;
    unsigned pending_bits = 0;
    for (size_t i = 0; i < GROUP_ROWS; i++) {
        pending |= (uint64_t)gaps[i] << pending_bits;
        pending_bits += width;
        store_le64(to, pending);
        to += pending_bits / 8;
        pending >>= pending_bits & ~7U;
        pending_bits %= 8;
    }
}

/* `gaps` is padded with zeros to a whole group. */
static size_t pack_padded(const uint32_t *gaps, size_t count, uint8_t *block)
{
    assert(count >= 1 && count <= POSTINGS_BLOCK_ROWS);
    uint8_t widths[POSTINGS_BLOCK_ROWS / GROUP_ROWS];
    size_t groups = group_count(count);
    unsigned widest = BIT_PACK_EXTRA_WIDTH_MAX;
    for (size_t group = 0; group < groups; group++) {
        uint64_t all = 0;
        for (size_t i = 0; i < GROUP_ROWS; i++) {
            all |= gaps[group * GROUP_ROWS + i];
        }
        widths[group] = (uint8_t)(63 - __builtin_clzll(all << 1 | 1));
        widest = MAX(widest, widths[group]);
    }
    unsigned least = widest - BIT_PACK_EXTRA_WIDTH_MAX;
    uint32_t extras = 0;
    for (size_t group = 0; group < groups; group++) {
        widths[group] = (uint8_t)MAX(widths[group], least);
        extras |= (widths[group] - least) << (group * EXTRA_BITS);
    }
    block[0] = (uint8_t)least;
    store_le32(block + 1, extras);
    uint8_t *to = block + header_size(count);
    for (size_t group = 0; group < groups; group++) {
        pack_group(gaps + group * GROUP_ROWS, widths[group], to);
        to += widths[group];
    }
    return bit_pack_size(block, count);
}

size_t bit_pack(const uint32_t *rows, size_t count, uint32_t base, uint8_t *block)
{
    uint32_t gaps[POSTINGS_BLOCK_ROWS + GROUP_ROWS];
    gaps[0] = rows[0] - base;
    for (size_t i = 1; i < count; i++) {
        gaps[i] = rows[i] - rows[i - 1] - 1;
    }
    memset(gaps + count, 0, GROUP_ROWS * sizeof *gaps);
    return pack_padded(gaps, count, block);
}

size_t bit_pack_gaps(const uint32_t *gaps, size_t count, uint8_t *block)
{
    uint32_t padded[POSTINGS_BLOCK_ROWS + GROUP_ROWS];
    memcpy(padded, gaps, count * sizeof *gaps);
    memset(padded + count, 0, GROUP_ROWS * sizeof *gaps);
    return pack_padded(padded, count, block);
}

uint64_t bit_unpack_portable(const uint8_t *block, size_t count, uint32_t base,
                             uint32_t rows[POSTINGS_BLOCK_ROWS])
{
    const uint8_t *from = block + header_size(count);
    uint32_t extras = load_le32(block + 1);
    uint64_t next = base;
    for (size_t i = 0, bit = 0; i < count; extras >>= EXTRA_BITS) {
        unsigned width = block[0] + (extras & EXTRA_MASK);
        uint64_t mask = ((uint64_t)1 << width) - 1;
        for (size_t end = MIN(i + GROUP_ROWS, count); i < end; i++, bit += width) {
            next += (load_le64(from + bit / 8) >> (bit % 8)) & mask;
            rows[i] = (uint32_t)next++;
        }
    }
    return next;
}

#ifdef __x86_64__
enum {
    /* Up to here a gap lies within four bytes, and a block's gaps add up to less than 2^32. */
    VECTOR_WIDTH_MAX = 24,
};

/* How to spread a group of one width over eight lanes. Each half is loaded by itself. */
struct spread {
    __m256i shuffle;
    __m256i shifts;
    __m256i mask;
};

__attribute__((target("avx2"))) static inline struct spread spread_for(int width)
{
    int upper_bit = width / 2 * 8;
    __m256i bits = _mm256_sub_epi32(
        _mm256_mullo_epi16(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(width)),
        _mm256_setr_m128i(_mm_setzero_si128(), _mm_set1_epi32(upper_bit)));
    __m256i bytes = _mm256_mullo_epi32(_mm256_srli_epi32(bits, 3), _mm256_set1_epi32(0x01010101));
    return (struct spread){
        .shuffle = _mm256_add_epi32(bytes, _mm256_set1_epi32(0x03020100)),
        .shifts = _mm256_and_si256(bits, _mm256_set1_epi32(7)),
        .mask = _mm256_set1_epi32((1 << width) - 1),
    };
}

__attribute__((target("avx2"))) static uint64_t
unpack_avx2(const uint8_t *block, size_t count, uint32_t base, uint32_t rows[POSTINGS_BLOCK_ROWS])
{
    int least = block[0];
    struct spread spreads[BIT_PACK_EXTRA_WIDTH_MAX + 1];
    for (int extra = 0; extra <= BIT_PACK_EXTRA_WIDTH_MAX; extra++) {
        spreads[extra] = spread_for(least + extra);
    }
    __m256i previous = _mm256_set1_epi32((int)(base - 1));
    const uint8_t *from = block + header_size(count);
    uint32_t extras = load_le32(block + 1);
    for (size_t i = 0; i < count; i += GROUP_ROWS, extras >>= EXTRA_BITS) {
        const struct spread *spread = &spreads[extras & EXTRA_MASK];
        size_t width = (size_t)least + (extras & EXTRA_MASK);
        __m256i sums = _mm256_setr_m128i(_mm_loadu_si128((const void *)from),
                                         _mm_loadu_si128((const void *)(from + width / 2)));
        from += width;
        sums = _mm256_srlv_epi32(_mm256_shuffle_epi8(sums, spread->shuffle), spread->shifts);
        sums = _mm256_add_epi32(_mm256_and_si256(sums, spread->mask), _mm256_set1_epi32(1));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
        __m256i halves = _mm256_shuffle_epi32(sums, 0xff);
        sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256(halves, halves, 0x08));
        _mm256_storeu_si256((void *)(rows + i), _mm256_add_epi32(sums, previous));
        previous = _mm256_add_epi32(
            previous, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(GROUP_ROWS - 1)));
    }
    return (uint64_t)base + (uint32_t)(rows[count - 1] - base) + 1;
}
#endif

uint64_t bit_unpack(const uint8_t *block, size_t count, uint32_t base,
                    uint32_t rows[POSTINGS_BLOCK_ROWS])
{
#ifdef __x86_64__
    if (count > GROUP_ROWS && block[0] + BIT_PACK_EXTRA_WIDTH_MAX <= VECTOR_WIDTH_MAX &&
        __builtin_cpu_supports("avx2")) {
        return unpack_avx2(block, count, base, rows);
    }
#endif
    return bit_unpack_portable(block, count, base, rows);
}
