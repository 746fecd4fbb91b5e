#include "sstable/packed_column.h"

enum {
    /* What opening may copy: a few hundred values are usual, and cost a block or two. */
    COPIED_VALUES_MAX = 1024
};

enum number_form packed_form_of(const struct type *type)
{
    if (type_is_real(type)) {
        return NUMBER_REAL;
    }
    if (type == TYPE_DATE || type == TYPE_BOOLEAN) {
        return NUMBER_UNSIGNED;
    }
    bool is_signed = type_is_integer(type) || type == TYPE_TIMESTAMP || type == TYPE_TIME;
    return is_signed ? NUMBER_SIGNED : NUMBER_DICTIONARY;
}

const struct packed_column *packed_column_of(const struct sstable *sstable,
                                             const struct column *column)
{
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        const struct packed_column *packed = &sstable->layout.columns[i];
        if (packed->id == column->id) {
            /* Only a forged file disagrees with the type, and then its numbers are not used. */
            bool fits = packed->form == packed_form_of(column->type) &&
                        (packed->form == NUMBER_DICTIONARY ||
                         packed->value_bytes == type_fixed_size(column->type));
            return fits ? packed : NULL;
        }
    }
    return NULL;
}

enum status packed_column_look_up(const struct sstable *sstable, const struct packed_column *column,
                                  int64_t number, struct slice *value, struct error *error)
{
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

static enum status copy_dictionary(struct sstable *sstable, struct packed_column *column,
                                   struct error *error)
{
    size_t size = column->dictionary_count * sizeof(struct slice);
    for (uint32_t number = 0; number < column->dictionary_count; number++) {
        struct slice value;
        TRY(packed_column_look_up(sstable, column, number, &value, error));
        size += value.size;
    }
    const struct env *env = sstable->file.env;
    struct slice *values = env_allocate(env, size + DICTIONARY_SLACK_BYTES);
    if (values == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    column->values = values;
    uint8_t *to = (uint8_t *)(values + column->dictionary_count);
    for (uint32_t number = 0; number < column->dictionary_count; number++) {
        TRY(packed_column_look_up(sstable, column, number, &values[number], error));
        values[number].data = memcpy(to, values[number].data, values[number].size);
        to += values[number].size;
    }
    memset(to, 0, DICTIONARY_SLACK_BYTES);
    return STATUS_OK;
}

enum status packed_column_load(struct sstable *sstable, struct error *error)
{
    size_t left = COPIED_VALUES_MAX;
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        struct packed_column *column = &sstable->layout.columns[i];
        if (column->form == NUMBER_DICTIONARY && column->dictionary_count <= left) {
            left -= column->dictionary_count;
            TRY(copy_dictionary(sstable, column, error));
        }
    }
    return STATUS_OK;
}
