/*
 * The inner loops over numbers (see number.h). Each has a portable form, which is its definition,
 * and one with AVX2, which is chosen where the processor has it.
 */
#ifndef LIMPET_SSTABLE_KERNELS_H
#define LIMPET_SSTABLE_KERNELS_H

#include "sstable/page.h"

/* No sum of numbers overflows it. */
__extension__ typedef __int128 number_sum;

/* Of the numbers that are no marks. */
struct number_totals {
    uint64_t count;
    number_sum sum;
};

struct number_extremes {
    int64_t lowest; /* Above `highest` if there are only marks. */
    int64_t highest;
};

struct kernels {
    /* Reads one field of `count` rows that lie end to end. */
    void (*unpack)(const struct packed_field *field, const uint8_t *rows, size_t row_bytes,
                   size_t count, int64_t *numbers);
    /* Replaces digits by number_from_digits. Leaves marks alone. */
    void (*scale)(int64_t *numbers, size_t count, unsigned decimals, size_t size);
    /* Sets bit i if number i is from `low` to `high`. Clears the rest of the last word. */
    void (*compare)(const int64_t *numbers, size_t count, int64_t low, int64_t high,
                    uint64_t *words);
    struct number_totals (*total)(const int64_t *numbers, size_t count);
    struct number_extremes (*extremes)(const int64_t *numbers, size_t count);
};

/* The fastest that the processor runs. */
const struct kernels *kernels_best(void);

extern const struct kernels kernels_portable;
/* Returns NULL on a processor without AVX2. */
const struct kernels *kernels_avx2(void);

#endif
