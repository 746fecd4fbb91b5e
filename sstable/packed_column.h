/* The columns of an SSTable that can be read by row number alone, as numbers. */
#ifndef LIMPET_SSTABLE_PACKED_COLUMN_H
#define LIMPET_SSTABLE_PACKED_COLUMN_H

#include "sstable/sstable.h"

/* Returns NULL if the SSTable does not pack the column. */
static inline const struct packed_column *packed_column_find(const struct sstable *sstable,
                                                             uint32_t column_id)
{
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        if (sstable->layout.columns[i].id == column_id) {
            return &sstable->layout.columns[i];
        }
    }
    return NULL;
}

/* The value of a number that is no mark. It borrows from the file, or from 8 bytes of `room`. */
MUST_CHECK static inline enum status packed_column_value(const struct sstable *sstable,
                                                         const struct packed_column *column,
                                                         int64_t number, uint8_t *room,
                                                         struct slice *value, struct error *error)
{
    if (column->form != NUMBER_DICTIONARY) {
        *value = number_to_value(column->form, column->value_bytes, number, room);
        return STATUS_OK;
    }
    const struct block_file *file = &sstable->file;
    if (UNLIKELY((uint64_t)number >= column->dictionary_count)) {
        return FAIL_CORRUPT(error, file->path, "a row names a value that its dictionary lacks");
    }
    uint64_t start =
        sstable->layout.sections[SECTION_DICTIONARIES].offset + column->dictionary_offset;
    const uint8_t *ends;
    TRY(block_file_read(file, start + (uint64_t)number * sizeof(uint32_t), 2 * sizeof(uint32_t),
                        &ends, error));
    value->size = load_le32(ends + sizeof(uint32_t)) - load_le32(ends);
    if (UNLIKELY(value->size > DICTIONARY_VALUE_BYTES_MAX)) {
        return FAIL_CORRUPT(error, file->path, "one of its dictionaries is malformed");
    }
    return block_file_read(file, start + load_le32(ends), value->size, &value->data, error);
}

#endif
