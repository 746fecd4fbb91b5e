/*
 * A bitmap over the rows of one run, which successive visibility maps share until one changes it.
 * NULL is the empty bitmap. Release one with shared_release.
 */
#ifndef LIMPET_SASI_VISIBILITY_MARKS_H
#define LIMPET_SASI_VISIBILITY_MARKS_H

#include "base/shared.h"
#include "sasi/run/row_set.h"

struct marks {
    struct shared shared;
    uint32_t row_count;
    uint32_t count; /* Of the rows that are marked. */
    /* As base/bitmap.h stores them; then a bit for each word that is full, and for each in use. */
    uint64_t words[];
};

static inline uint32_t marks_count(const struct marks *marks)
{
    return marks != NULL ? marks->count : 0;
}

/* NULL if no row is marked. */
static inline const uint8_t *marks_bitmap(const struct marks *marks)
{
    return marks_count(marks) != 0 ? (const uint8_t *)marks->words : NULL;
}

static inline bool marks_have(const struct marks *marks, uint32_t row)
{
    return marks != NULL && bitmap_has((const uint8_t *)marks->words, row);
}

size_t marks_memory_bytes(const struct marks *marks);

/* The first row from `low` on that is not marked, or `high`. Passes 4,096 marked rows a step. */
uint32_t marks_skip(const struct marks *marks, uint32_t low, uint32_t high);
/* The end of the last row below `high` that is not marked, or `low`. */
uint32_t marks_skip_backwards(const struct marks *marks, uint32_t low, uint32_t high);

/* As row_set_add_bitmap and row_set_remove_bitmap, but a few marks take next to no time. */
void marks_add_to(const struct marks *marks, const struct row_range *range,
                  const struct row_set *mask, struct row_set *set);
void marks_remove_from(const struct marks *marks, const struct row_range *range,
                       struct row_set *set);

/* Marks or unmarks the rows from `low` to below `high`, in a copy if others share `*marks`. */
MUST_CHECK enum status marks_set_range(struct marks **marks, const struct env *env,
                                       uint32_t row_count, uint32_t low, uint32_t high, bool marked,
                                       struct error *error);

#endif
