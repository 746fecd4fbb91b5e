/* The columns of an SSTable that can be read by row number alone, as numbers. */
#ifndef LIMPET_SSTABLE_PACKED_COLUMN_H
#define LIMPET_SSTABLE_PACKED_COLUMN_H

#include "sstable/sstable.h"

enum {
    /* So many bytes from the start of a dictionary's value are readable, however short it is. */
    DICTIONARY_SLACK_BYTES = 16
};

/* The form that the values of a type have wherever they are packed. */
enum number_form packed_form_of(const struct type *type);

/* Returns NULL if the SSTable does not pack the column. */
const struct packed_column *packed_column_of(const struct sstable *sstable,
                                             const struct column *column);

/* Copies the small dictionaries of an SSTable that is being opened. */
MUST_CHECK enum status packed_column_load(struct sstable *sstable, struct error *error);

/* Reads a value of a dictionary from the file. */
MUST_CHECK enum status packed_column_look_up(const struct sstable *sstable,
                                             const struct packed_column *column, int64_t number,
                                             struct slice *value, struct error *error);

/* The value of a number that is no mark. It borrows from the file, or from 8 bytes of `room`. */
MUST_CHECK ALWAYS_INLINE enum status packed_column_value(const struct sstable *sstable,
                                                         const struct packed_column *column,
                                                         int64_t number, uint8_t *room,
                                                         struct slice *value, struct error *error)
{
    if (column->form != NUMBER_DICTIONARY) {
        *value = number_to_value(column->form, column->value_bytes, number, room);
        return STATUS_OK;
    }
    if (LIKELY(column->values != NULL && (uint64_t)number < column->dictionary_count)) {
        *value = column->values[number];
        return STATUS_OK;
    }
    return packed_column_look_up(sstable, column, number, value, error);
}

#endif
