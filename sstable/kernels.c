#include "sstable/kernels.h"

#include "base/bitmap.h"

static void unpack(const struct packed_field *field, const uint8_t *rows, size_t row_bytes,
                   size_t count, int64_t *numbers)
{
    const struct packed_field copy = *field;
    for (size_t i = 0; i < count; i++) {
        numbers[i] = field_read(&copy, rows + i * row_bytes);
    }
}

static void scale(int64_t *numbers, size_t count, unsigned decimals, size_t size)
{
    for (size_t i = 0; i < count; i++) {
        if (number_is_value(numbers[i])) {
            numbers[i] = number_from_digits(numbers[i], decimals, size);
        }
    }
}

static void compare(const int64_t *numbers, size_t count, int64_t low, int64_t high,
                    uint64_t *words)
{
    for (size_t first = 0; first < count; first += WORD_BITS) {
        uint64_t word = 0;
        for (size_t i = 0; i < MIN(count - first, WORD_BITS); i++) {
            word |= (uint64_t)((numbers[first + i] >= low) & (numbers[first + i] <= high)) << i;
        }
        words[first / WORD_BITS] = word;
    }
}

static struct number_totals total(const int64_t *numbers, size_t count)
{
    struct number_totals totals = {0, 0};
    for (size_t i = 0; i < count; i++) {
        totals.count += number_is_value(numbers[i]);
        totals.sum += number_is_value(numbers[i]) ? numbers[i] : 0;
    }
    return totals;
}

static struct number_extremes extremes(const int64_t *numbers, size_t count)
{
    struct number_extremes found = {INT64_MAX, NUMBER_ELSEWHERE};
    for (size_t i = 0; i < count; i++) {
        int64_t value = number_is_value(numbers[i]) ? numbers[i] : INT64_MAX;
        found.lowest = MIN(found.lowest, value);
        found.highest = MAX(found.highest, numbers[i]);
    }
    return found;
}

const struct kernels kernels_portable = {unpack, scale, compare, total, extremes};

const struct kernels *kernels_best(void)
{
    const struct kernels *vectors = kernels_avx2();
    return vectors != NULL ? vectors : &kernels_portable;
}
