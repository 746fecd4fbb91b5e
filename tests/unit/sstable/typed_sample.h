/* Seeded tables with a column of each packed form, and rows in every state that a write can leave.
 */
#ifndef LIMPET_TESTS_UNIT_SSTABLE_TYPED_SAMPLE_H
#define LIMPET_TESTS_UNIT_SSTABLE_TYPED_SAMPLE_H

#include "tests/unit/sstable/sample.h"

enum {
    TYPED_NOW_S = 1700000500, /* About half of what expires has done so by then. */
    TYPED_COLUMNS_MAX = 20,
};

/* The key columns, the spread of each column and the share of odd rows all follow from the seed. */
void typed_sample_create(struct sample *sample, size_t row_count, enum compression compression,
                         uint64_t seed);

/* Sets the values that the model gives a record, key columns too, and tells if the row exists. */
bool typed_sample_values(const struct sample *sample, size_t row, struct slice *values,
                         struct row *decoded, struct buffer *scratch);

#endif
