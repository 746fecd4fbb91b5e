/* Types and values taken apart, for programs that do not know the serialised form. */
#include "api/value.h"

#include "model/big_number.h"
#include "model/nested.h"
#include "model/value_text.h"

static const struct type *inner(const limpet_data_type *type)
{
    return (const struct type *)type;
}

limpet_type limpet_data_type_kind(const limpet_data_type *type)
{
    return type != NULL ? (limpet_type)inner(type)->kind : LIMPET_TYPE_NONE;
}

const char *limpet_data_type_name(const limpet_data_type *type)
{
    return type != NULL ? type_name(inner(type)) : NULL;
}

size_t limpet_data_type_part_count(const limpet_data_type *type)
{
    return type != NULL ? inner(type)->part_count : 0;
}

const limpet_data_type *limpet_data_type_part(const limpet_data_type *type, size_t part)
{
    return part < limpet_data_type_part_count(type) ? public_type(inner(type)->parts[part]) : NULL;
}

const char *limpet_data_type_field_name(const limpet_data_type *type, size_t part)
{
    bool found = part < limpet_data_type_part_count(type) && inner(type)->kind == KIND_USER;
    return found ? inner(type)->field_names[part] : NULL;
}

/* Null also for a value without a type. */
static struct slice bytes_of(const limpet_value *value)
{
    return value != NULL && value->type != NULL ? slice_make(value->bytes, value->size)
                                                : SLICE_NULL;
}

static bool has_items(const limpet_value *value)
{
    return bytes_of(value).data != NULL && type_is_nested(inner(value->type));
}

size_t limpet_value_count(const limpet_value *value)
{
    return has_items(value) ? nested_count(inner(value->type), bytes_of(value)) : 0;
}

int limpet_value_next(limpet_value *value, limpet_value *item)
{
    if (item == NULL) {
        return 0;
    }
    *item = (limpet_value){0};
    if (!has_items(value) || value->next_offset > value->size) {
        return 0;
    }
    struct nested_reader reader = nested_reader_make(inner(value->type), bytes_of(value));
    if (value->next_item != 0) {
        reader.index = MIN(value->next_item, reader.item_count);
        reader.decoder.at = (const uint8_t *)value->bytes + value->next_offset;
    }
    struct slice bytes;
    if (!nested_next(&reader, &bytes)) {
        return 0;
    }
    *item = public_value(nested_item_type(reader.type, value->next_item++), bytes);
    value->next_offset = value->size - decoder_remaining(&reader.decoder);
    return 1;
}

int64_t value_as_int64(const struct type *type, struct slice value)
{
    if (type == TYPE_VARINT && value.size != 0 && value.size <= sizeof(int64_t)) {
        uint64_t word = value.data[0] > INT8_MAX ? UINT64_MAX : 0;
        for (size_t at = 0; at < value.size; at++) {
            word = word << 8 | value.data[at];
        }
        return (int64_t)word;
    }
    bool fits = type_is_integer(type) || type == TYPE_BOOLEAN || type == TYPE_TIMESTAMP ||
                type == TYPE_DATE || type == TYPE_TIME;
    return fits ? value_to_integer(type, value) : 0;
}

double value_as_double(const struct type *type, struct slice value)
{
    if (type_is_integer(type)) {
        return (double)value_to_integer(type, value);
    }
    if (type_is_big_number(type)) {
        return big_number_to_real(type, value);
    }
    return type_is_real(type) ? value_to_real(type, value) : 0;
}

int64_t limpet_value_int64(const limpet_value *value)
{
    return bytes_of(value).data != NULL ? value_as_int64(inner(value->type), bytes_of(value)) : 0;
}

double limpet_value_double(const limpet_value *value)
{
    return bytes_of(value).data != NULL ? value_as_double(inner(value->type), bytes_of(value)) : 0;
}

size_t limpet_value_text(const limpet_value *value, char *text, size_t capacity)
{
    struct buffer formatted = buffer_make(env_default());
    if (bytes_of(value).data != NULL) {
        value_format(inner(value->type), bytes_of(value), &formatted);
    }
    size_t size = formatted.failed ? 0 : formatted.size;
    if (text != NULL && capacity != 0) {
        size_t copied = MIN(size, capacity - 1);
        memcpy(text, buffer_slice(&formatted).data, copied);
        text[copied] = '\0';
    }
    buffer_release(&formatted);
    return size;
}
