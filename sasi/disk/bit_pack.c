#include "sasi/disk/bit_pack.h"

#include "base/encoding.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

static_assert((int)BIT_PACK_SLACK_BYTES <= (int)BLOCK_FILE_SLACK_BYTES, "blocks are read in place");

size_t bit_pack(const uint32_t *rows, size_t count, uint32_t base, uint8_t *block)
{
    assert(count >= 1 && count <= POSTINGS_BLOCK_ROWS);
    uint32_t gaps[POSTINGS_BLOCK_ROWS];
    gaps[0] = rows[0] - base;
    uint32_t all = gaps[0];
    for (size_t i = 1; i < count; i++) {
        gaps[i] = rows[i] - rows[i - 1] - 1;
        all |= gaps[i];
    }
    unsigned width = all == 0 ? 0 : BIT_PACK_WIDTH_MAX - (unsigned)__builtin_clz(all);
    block[0] = (uint8_t)width;

    uint8_t *to = block + 1;
    uint64_t pending = 0;
    unsigned pending_bits = 0;
    for (size_t i = 0; i < count; i++) {
        pending |= (uint64_t)gaps[i] << pending_bits;
        pending_bits += width;
        store_le64(to, pending);
        to += pending_bits / 8;
        pending >>= pending_bits & ~7U;
        pending_bits %= 8;
    }
    store_le64(to, pending);
    return bit_pack_size(width, count);
}

uint64_t bit_unpack_portable(const uint8_t *block, size_t count, uint32_t base,
                             uint32_t rows[POSTINGS_BLOCK_ROWS])
{
    unsigned width = block[0];
    uint64_t mask = ((uint64_t)1 << width) - 1;
    uint64_t next = base;
    for (size_t i = 0, bit = 0; i < count; i++, bit += width) {
        next += (load_le64(block + 1 + bit / 8) >> (bit % 8)) & mask;
        rows[i] = (uint32_t)next++;
    }
    return next;
}

#ifdef __x86_64__
enum {
    LANES = 8,
    /* Up to here a gap lies within four bytes, and a block's gaps add up to less than 2^32. */
    VECTOR_WIDTH_MAX = 24,
};

/* Eight gaps take `width` whole bytes, so one shuffle and one shift serve every group of eight. */
__attribute__((target("avx2"))) static uint64_t
unpack_avx2(const uint8_t *block, size_t count, uint32_t base, uint32_t rows[POSTINGS_BLOCK_ROWS])
{
    int width = block[0];
    int upper_byte = width / 2;
    int upper_bit = upper_byte * 8;
    __m256i bits = _mm256_sub_epi32(
        _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(width)),
        _mm256_setr_epi32(0, 0, 0, 0, upper_bit, upper_bit, upper_bit, upper_bit));
    __m256i shuffle = _mm256_add_epi32(
        _mm256_mullo_epi32(_mm256_srli_epi32(bits, 3), _mm256_set1_epi32(0x01010101)),
        _mm256_set1_epi32(0x03020100));
    __m256i shifts = _mm256_and_si256(bits, _mm256_set1_epi32(7));
    __m256i mask = _mm256_set1_epi32((1 << width) - 1);
    __m256i previous = _mm256_set1_epi32((int)(base - 1));

    const uint8_t *from = block + 1;
    for (size_t i = 0; i < count; i += LANES, from += width) {
        __m256i sums =
            _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const void *)from)),
                                    _mm_loadu_si128((const void *)(from + upper_byte)), 1);
        sums = _mm256_srlv_epi32(_mm256_shuffle_epi8(sums, shuffle), shifts);
        sums = _mm256_add_epi32(_mm256_and_si256(sums, mask), _mm256_set1_epi32(1));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 4));
        sums = _mm256_add_epi32(sums, _mm256_slli_si256(sums, 8));
        __m256i halves = _mm256_shuffle_epi32(sums, 0xff);
        sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256(halves, halves, 0x08));
        _mm256_storeu_si256((void *)(rows + i), _mm256_add_epi32(sums, previous));
        previous = _mm256_add_epi32(
            previous, _mm256_permutevar8x32_epi32(sums, _mm256_set1_epi32(LANES - 1)));
    }
    return (uint64_t)base + (uint32_t)(rows[count - 1] - base) + 1;
}
#endif

uint64_t bit_unpack(const uint8_t *block, size_t count, uint32_t base,
                    uint32_t rows[POSTINGS_BLOCK_ROWS])
{
#ifdef __x86_64__
    if (count >= LANES && block[0] <= VECTOR_WIDTH_MAX && __builtin_cpu_supports("avx2")) {
        return unpack_avx2(block, count, base, rows);
    }
#endif
    return bit_unpack_portable(block, count, base, rows);
}
