/*
 * The values under which a record is indexed: its cells that are not tombstones, expiring ones
 * too; the partition key, for a row or a head; the clustering values, for a row. A bound has none.
 */
#ifndef LIMPET_SASI_BUILD_INDEXED_VALUES_H
#define LIMPET_SASI_BUILD_INDEXED_VALUES_H

#include "model/row.h"

struct indexed_values {
    struct slice *values; /* By position. Null where there is none; borrowed from the record. */
    const struct schema *schema;
    bool wants_key;
    bool wants_cells;
    struct row row;
    struct buffer key_storage;
};

/* Release it even if this fails. */
MUST_CHECK enum status indexed_values_init(struct indexed_values *values, const struct env *env,
                                           const struct schema *schema, struct error *error);
void indexed_values_release(struct indexed_values *values);

/* Asks for a column of the schema, and returns its position. */
size_t indexed_values_want(struct indexed_values *values, uint32_t column_id);

MUST_CHECK enum status indexed_values_load(struct indexed_values *values,
                                           const struct record *record, struct error *error);

#endif
