/* Each kernel takes four numbers at a time, and leaves what remains to the portable one. */
#include "sstable/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#include "base/bitmap.h"

#define AVX2 __attribute__((target("avx2")))

enum {
    LANES = 4,
    /* Rows are asked for this far ahead, as the processor's own prefetcher stops at each page. */
    PREFETCH_BYTES = 1024,
};

AVX2 static inline __m256i load(const int64_t *numbers)
{
    return _mm256_loadu_si256((const __m256i *)numbers);
}

AVX2 static inline void store(int64_t *numbers, __m256i lanes)
{
    _mm256_storeu_si256((__m256i *)numbers, lanes);
}

AVX2 static inline __m256i broadcast(uint64_t bits)
{
    return _mm256_set1_epi64x((long long)bits);
}

/* All ones in the lanes that hold marks. */
AVX2 static inline __m256i find_marks(__m256i numbers)
{
    return _mm256_cmpgt_epi64(broadcast((uint64_t)NUMBER_MIN), numbers);
}

/* Four plain loads beat the gather instruction on most processors. */
AVX2 static inline __m256i load_rows(const uint8_t *at, size_t row_bytes)
{
    return _mm256_set_epi64x((long long)load_le64(at + 3 * row_bytes),
                             (long long)load_le64(at + 2 * row_bytes),
                             (long long)load_le64(at + row_bytes), (long long)load_le64(at));
}

AVX2 static void unpack(const struct packed_field *field, const uint8_t *rows, size_t row_bytes,
                        size_t count, int64_t *numbers)
{
    /* The multiplication takes 32 bits of a code. Wider codes nearly always have a step of 1. */
    bool multiplies = field->step != 1;
    size_t whole = field->step > 1 && field_width(field) > 32 ? 0 : count - count % LANES;
    __m256i left = broadcast(field->left);
    __m256i right = broadcast(field->right);
    __m256i step = broadcast(field->step);
    __m256i base = broadcast(field->base);
    __m256i marks = broadcast((uint64_t)NUMBER_ABSENT + field->marks);
    const uint8_t *at = rows + field->byte;
    for (size_t i = 0; i < whole; i += LANES, at += LANES * row_bytes) {
        PREFETCH(at + PREFETCH_BYTES);
        __m256i codes = _mm256_srlv_epi64(_mm256_sllv_epi64(load_rows(at, row_bytes), left), right);
        __m256i values = _mm256_add_epi64(base, multiplies ? _mm256_mul_epu32(codes, step) : codes);
        __m256i as_marks = _mm256_xor_si256(codes, broadcast((uint64_t)NUMBER_ABSENT));
        store(numbers + i,
              _mm256_blendv_epi8(values, as_marks, _mm256_cmpgt_epi64(marks, as_marks)));
    }
    kernels_portable.unpack(field, rows + whole * row_bytes, row_bytes, count - whole,
                            numbers + whole);
}

/* The numbers of four reals of `size` bytes. */
AVX2 static inline __m256i numbers_of_reals(__m256d reals, size_t size)
{
    __m256i bits = size == sizeof(float)
                       ? _mm256_cvtepi32_epi64(_mm_castps_si128(_mm256_cvtpd_ps(reals)))
                       : _mm256_castpd_si256(reals);
    __m256i negative = _mm256_cmpgt_epi64(_mm256_setzero_si256(), bits);
    return _mm256_xor_si256(bits,
                            _mm256_and_si256(negative, broadcast(UINT64_MAX >> (65 - 8 * size))));
}

AVX2 static void scale(int64_t *numbers, size_t count, unsigned decimals, size_t size)
{
    /* Digits have at most 51 bits, so adding them to the bits of this double adds to its value. */
    __m256d offset = _mm256_set1_pd(0x1.8p52);
    __m256d power = _mm256_set1_pd(number_power_of_ten(decimals));
    size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
        __m256i digits = load(numbers + i);
        __m256i marks = find_marks(digits);
        __m256i raised =
            _mm256_add_epi64(_mm256_andnot_si256(marks, digits), _mm256_castpd_si256(offset));
        __m256d reals = _mm256_div_pd(_mm256_sub_pd(_mm256_castsi256_pd(raised), offset), power);
        store(numbers + i, _mm256_blendv_epi8(numbers_of_reals(reals, size), digits, marks));
    }
    kernels_portable.scale(numbers + whole, count - whole, decimals, size);
}

AVX2 static void compare(const int64_t *numbers, size_t count, int64_t low, int64_t high,
                         uint64_t *words)
{
    __m256i lows = broadcast((uint64_t)low);
    __m256i highs = broadcast((uint64_t)high);
    size_t whole = count - count % WORD_BITS;
    for (size_t first = 0; first < whole; first += WORD_BITS) {
        uint64_t outside = 0;
        for (size_t i = 0; i < WORD_BITS; i += LANES) {
            __m256i lanes = load(numbers + first + i);
            __m256i fails =
                _mm256_or_si256(_mm256_cmpgt_epi64(lows, lanes), _mm256_cmpgt_epi64(lanes, highs));
            outside |= (uint64_t)_mm256_movemask_pd(_mm256_castsi256_pd(fails)) << i;
        }
        words[first / WORD_BITS] = ~outside;
    }
    kernels_portable.compare(numbers + whole, count - whole, low, high, words + whole / WORD_BITS);
}

AVX2 static inline uint64_t add_lanes(__m256i lanes)
{
    int64_t each[LANES];
    store(each, lanes);
    return (uint64_t)each[0] + (uint64_t)each[1] + (uint64_t)each[2] + (uint64_t)each[3];
}

/* Adds the halves of the numbers apart, as unsigned ones, so that no lane overflows. */
AVX2 static struct number_totals total(const int64_t *numbers, size_t count)
{
    assert(count <= UINT32_MAX);
    __m256i low_halves = _mm256_setzero_si256();
    __m256i high_halves = low_halves;
    __m256i mark_counts = low_halves;
    size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
        __m256i lanes = load(numbers + i);
        __m256i marks = find_marks(lanes);
        lanes = _mm256_andnot_si256(marks, _mm256_xor_si256(lanes, broadcast((uint64_t)INT64_MIN)));
        low_halves = _mm256_add_epi64(low_halves, _mm256_and_si256(lanes, broadcast(UINT32_MAX)));
        high_halves = _mm256_add_epi64(high_halves, _mm256_srli_epi64(lanes, 32));
        mark_counts = _mm256_sub_epi64(mark_counts, marks);
    }
    struct number_totals totals = kernels_portable.total(numbers + whole, count - whole);
    uint64_t value_count = whole - add_lanes(mark_counts);
    totals.count += value_count;
    totals.sum += ((number_sum)add_lanes(high_halves) << 32) + add_lanes(low_halves) +
                  (number_sum)value_count * INT64_MIN;
    return totals;
}

AVX2 static struct number_extremes extremes(const int64_t *numbers, size_t count)
{
    size_t whole = count - count % LANES;
    struct number_extremes found = kernels_portable.extremes(numbers + whole, count - whole);
    __m256i lowest = broadcast((uint64_t)found.lowest);
    __m256i highest = broadcast((uint64_t)found.highest);
    for (size_t i = 0; i < whole; i += LANES) {
        __m256i lanes = load(numbers + i);
        __m256i lower = _mm256_andnot_si256(find_marks(lanes), _mm256_cmpgt_epi64(lowest, lanes));
        lowest = _mm256_blendv_epi8(lowest, lanes, lower);
        highest = _mm256_blendv_epi8(highest, lanes, _mm256_cmpgt_epi64(lanes, highest));
    }
    int64_t each[2 * LANES];
    store(each, lowest);
    store(each + LANES, highest);
    for (size_t lane = 0; lane < LANES; lane++) {
        found.lowest = MIN(found.lowest, each[lane]);
        found.highest = MAX(found.highest, each[LANES + lane]);
    }
    return found;
}

const struct kernels *kernels_avx2(void)
{
    static const struct kernels VECTORS = {unpack, scale, compare, total, extremes};
    return __builtin_cpu_supports("avx2") ? &VECTORS : NULL;
}
#else
const struct kernels *kernels_avx2(void)
{
    return NULL;
}
#endif
