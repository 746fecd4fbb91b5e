#include "api/arrow/convert.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "model/big_number.h"
#include "model/duration.h"
#include "model/nested.h"
#include "model/value_text.h"

enum {
    DECIMAL_BYTES_MAX = 32,
    DECIMAL_DIGITS_MAX = 78, /* Of 256 bits. */
    NUMBER_TEXT_BYTES = 128,
};

/* What may enter what ------------------------------------------------------------------------ */

static bool is_number(const struct type *type)
{
    return type_is_integer(type) || type_is_real(type) || type_is_big_number(type);
}

static bool is_pair(const struct arrow_field *field)
{
    field = arrow_field_decoded(field);
    return field->meaning == ARROW_NULL ||
           (field->meaning == ARROW_STRUCT && field->child_count == 2);
}

/* Judges the outermost level only. */
static bool may_enter(const struct arrow_field *field, const struct type *type)
{
    enum type_kind kind = type->kind;
    switch (field->meaning) {
    case ARROW_BOOLEAN:
        return kind == KIND_BOOLEAN;
    case ARROW_SIGNED:
    case ARROW_UNSIGNED:
        return is_number(type) || kind == KIND_TIMESTAMP || kind == KIND_DATE || kind == KIND_TIME;
    case ARROW_REAL:
    case ARROW_DECIMAL:
        return is_number(type);
    case ARROW_BINARY:
        return type_is_text(type) || kind == KIND_BLOB || kind == KIND_UUID ||
               kind == KIND_TIMEUUID || kind == KIND_INET;
    case ARROW_INSTANT:
        return kind == KIND_TIMESTAMP || kind == KIND_DATE;
    case ARROW_TIME:
        return kind == KIND_TIME || kind == KIND_DURATION;
    case ARROW_INTERVAL:
        return kind == KIND_DURATION;
    case ARROW_LIST:
        return kind == KIND_LIST || kind == KIND_SET || kind == KIND_TUPLE ||
               (kind == KIND_MAP && is_pair(&field->children[0]));
    case ARROW_STRUCT:
        return kind == KIND_USER || (kind == KIND_MAP && type_is_text(type->parts[0])) ||
               (kind == KIND_TUPLE && field->child_count <= type->part_count);
    default:
        return true;
    }
}

/* The child of a struct that goes into a field of a tuple or a user-defined type, or none. */
static size_t child_for_part(const struct arrow_field *field, const struct type *type, size_t part)
{
    if (type->kind == KIND_TUPLE) {
        return part;
    }
    size_t child = 0;
    while (child < field->child_count &&
           strcmp(field->children[child].name, type->field_names[part]) != 0) {
        child++;
    }
    return child;
}

static enum status check_struct(const struct arrow_field *field, const struct type *type,
                                struct error *error)
{
    for (size_t child = 0; child < field->child_count; child++) {
        size_t part = type->kind == KIND_MAP ? 1 : 0;
        while (type->kind != KIND_MAP && part < type->part_count &&
               child_for_part(field, type, part) != child) {
            part++;
        }
        if (part == type->part_count) {
            return FAIL(error, STATUS_INVALID, "%s has no field %s", type_name(type),
                        field->children[child].name);
        }
        TRY(arrow_convert_check(&field->children[child], type->parts[part], error));
    }
    return STATUS_OK;
}

enum status arrow_convert_check(const struct arrow_field *field, const struct type *type,
                                struct error *error)
{
    field = arrow_field_decoded(field);
    if (!may_enter(field, type)) {
        return FAIL(error, STATUS_INVALID, "Arrow's %s cannot become %s", arrow_field_kind(field),
                    type_name(type));
    }
    if (field->meaning == ARROW_STRUCT) {
        return check_struct(field, type, error);
    }
    for (size_t part = 0; field->meaning == ARROW_LIST && part < type->part_count; part++) {
        const struct arrow_field *item = arrow_field_decoded(&field->children[0]);
        bool is_entry = type->kind == KIND_MAP && item->meaning == ARROW_STRUCT;
        TRY(arrow_convert_check(is_entry ? &item->children[part] : item, type->parts[part], error));
    }
    return STATUS_OK;
}

/* Scalars ------------------------------------------------------------------------------------ */

static enum status find_bytes(const struct arrow_element *element, struct slice *bytes,
                              struct error *error)
{
    *bytes = arrow_element_bytes(element);
    return LIKELY(bytes->data != NULL)
               ? STATUS_OK
               : FAIL(error, STATUS_INVALID, "an offset points outside its Arrow buffer");
}

static enum status append_integer(const struct arrow_element *element, const struct type *type,
                                  struct buffer *out, struct error *error)
{
    int64_t number = arrow_element_integer(element);
    if (number < 0 && element->field->meaning == ARROW_UNSIGNED) {
        char text[NUMBER_TEXT_BYTES];
        snprintf(text, sizeof text, "%" PRIu64, (uint64_t)number);
        return value_parse(type, slice_from_string(text), out, error);
    }
    return type_is_real(type) ? value_from_real(type, (double)number, out, error)
                              : value_from_integer(type, number, out, error);
}

/* pandas turns a column of integers into reals as soon as one is missing, so whole reals count. */
static enum status append_real(const struct arrow_element *element, const struct type *type,
                               struct buffer *out, struct error *error)
{
    double number = arrow_element_real(element);
    if (type_is_real(type)) {
        return value_from_real(type, number, out, error);
    }
    if (type != TYPE_DECIMAL && number == trunc(number) && fabs(number) < 0x1p63) {
        return value_from_integer(type, (int64_t)number, out, error);
    }
    /* The shortest text of a real is the decimal that its writer meant: 0.1, not 0.1000...055. */
    const struct type *real = element->field->width == sizeof(double) ? TYPE_DOUBLE : TYPE_FLOAT;
    struct buffer bits = buffer_make(out->env);
    struct buffer text = buffer_make(out->env);
    enum status status = value_from_real(real, number, &bits, error);
    if (status == STATUS_OK) {
        value_format(real, buffer_slice(&bits), &text);
        status = buffer_check(&text, error);
    }
    if (status == STATUS_OK) {
        status = value_parse(type, buffer_slice(&text), out, error);
    }
    buffer_release(&bits);
    buffer_release(&text);
    return status;
}

/* Spells a two's complement integer in the machine's byte order. Returns where the text starts. */
static char *spell_integer(struct slice integer, char digits[DECIMAL_DIGITS_MAX + 2])
{
    uint8_t size[DECIMAL_BYTES_MAX] = {0}; /* The highest byte first. */
    for (size_t i = 0; i < integer.size; i++) {
        size[i] = integer.data[BYTE_ORDER == LITTLE_ENDIAN ? integer.size - 1 - i : i];
    }
    bool is_negative = size[0] >= 0x80;
    unsigned carry = 1;
    for (size_t i = integer.size; is_negative && i-- > 0; carry >>= 8) {
        carry += (uint8_t)~size[i];
        size[i] = (uint8_t)carry;
    }
    char *start = &digits[DECIMAL_DIGITS_MAX + 1];
    *start = '\0';
    size_t first = 0; /* The bytes before it are zero. */
    do {
        unsigned remainder = 0;
        for (size_t i = first; i < integer.size; i++) {
            remainder = remainder << 8 | size[i];
            size[i] = (uint8_t)(remainder / 10);
            remainder %= 10;
        }
        *--start = (char)('0' + remainder);
        while (first < integer.size && size[first] == 0) {
            first++;
        }
    } while (first < integer.size);
    if (is_negative) {
        *--start = '-';
    }
    return start;
}

static enum status append_decimal(const struct arrow_element *element, const struct type *type,
                                  struct buffer *out, struct error *error)
{
    char digits[DECIMAL_DIGITS_MAX + 2];
    const char *start = spell_integer(arrow_element_bytes(element), digits);
    int size = (int)strlen(start);
    int scale = element->field->scale;
    /* Only a decimal keeps zeros at the end of the fraction, so 12.00 can be an integer. */
    for (; type != TYPE_DECIMAL && scale > 0 && start[size - 1] == '0'; scale--) {
        size -= size > 1;
    }
    char text[NUMBER_TEXT_BYTES];
    size = snprintf(text, sizeof text, "%.*s", size, start);
    if (scale != 0) {
        snprintf(text + size, sizeof text - (size_t)size, "e%d", -scale);
    }
    return value_parse(type, slice_from_string(text), out, error);
}

/* Counts an instant or a time in another unit, rounding down. */
static enum status count_ticks(const struct arrow_element *element, int64_t unit_ns, int64_t *count,
                               bool *is_exact, struct error *error)
{
    int64_t ticks = arrow_element_integer(element);
    int64_t tick_ns = element->field->tick_ns;
    if (tick_ns >= unit_ns) {
        *is_exact = true;
        return __builtin_mul_overflow(ticks, tick_ns / unit_ns, count)
                   ? FAIL(error, STATUS_INVALID, "the %s is out of range",
                          arrow_field_kind(element->field))
                   : STATUS_OK;
    }
    int64_t remainder = ticks % (unit_ns / tick_ns);
    *count = ticks / (unit_ns / tick_ns) - (remainder < 0);
    *is_exact = remainder == 0;
    return STATUS_OK;
}

static enum status append_ticks(const struct arrow_element *element, const struct type *type,
                                struct buffer *out, struct error *error)
{
    int64_t unit_ns = type == TYPE_DATE ? DAY_NS : type == TYPE_TIMESTAMP ? MILLISECOND_NS : 1;
    int64_t count;
    bool is_exact;
    TRY(count_ticks(element, unit_ns, &count, &is_exact, error));
    if (type == TYPE_DURATION) {
        duration_store((struct duration){.nanoseconds = count}, out);
        return STATUS_OK;
    }
    if (type == TYPE_DATE && !is_exact) {
        return FAIL(error, STATUS_INVALID, "a timestamp is a date only at midnight in UTC");
    }
    return value_from_integer(type, count, out, error);
}

/* An interval is months; or days and milliseconds; or months, days and nanoseconds. */
static void append_interval(const struct arrow_element *element, struct buffer *out)
{
    struct slice bytes = arrow_element_bytes(element);
    struct {
        int32_t first;
        int32_t second;
        int64_t third;
    } parts = {0};
    memcpy(&parts, bytes.data, bytes.size);
    duration_store(bytes.size == 2 * sizeof(int32_t)
                       ? (struct duration){0, parts.first, parts.second * MILLISECOND_NS}
                       : (struct duration){parts.first, parts.second, parts.third},
                   out);
}

/* Nested values ------------------------------------------------------------------------------ */

static enum status append(const struct arrow_element *element, const struct type *type,
                          struct buffer *out, struct error *error);

static enum status add_item(struct nested_writer *writer, const struct arrow_element *item,
                            struct error *error)
{
    if (item->field == NULL) {
        nested_writer_add(writer, SLICE_NULL);
        return STATUS_OK;
    }
    const struct type *type = nested_item_type(writer->type, writer->item_count);
    size_t opened = nested_writer_open_item(writer);
    TRY(append(item, type, writer->out, error));
    nested_writer_close_item(writer, opened);
    return STATUS_OK;
}

/* Adds a child of a struct, or a null if the struct is null or has no such child. */
static enum status add_child(struct nested_writer *writer, const struct arrow_element *parent,
                             size_t child, struct error *error)
{
    struct arrow_element item = {0};
    if (parent->field != NULL && child < parent->field->child_count) {
        TRY(arrow_element_child(parent, child, parent->index, &item, error));
    }
    return add_item(writer, &item, error);
}

static enum status add_list(struct nested_writer *writer, const struct arrow_element *list,
                            struct error *error)
{
    const struct type *type = writer->type;
    int64_t start;
    int64_t end;
    arrow_element_range(list, &start, &end);
    if (type->kind == KIND_TUPLE && end - start > (int64_t)type->part_count) {
        return FAIL(error, STATUS_INVALID, "too many items for %s", type_name(type));
    }
    for (int64_t position = start; position < end; position++) {
        struct arrow_element item;
        TRY(arrow_element_child(list, 0, position, &item, error));
        if (type->kind == KIND_MAP) {
            TRY(add_child(writer, &item, 0, error));
            TRY(add_child(writer, &item, 1, error));
        } else {
            TRY(add_item(writer, &item, error));
        }
        /* Encoded items take no room in Arrow, so nothing else bounds this loop. */
        if (writer->out->size - writer->start > LIMIT_BATCH_BYTES) {
            return FAIL(error, STATUS_LIMIT, "too many bytes in a value: the limit is %d",
                        LIMIT_VALUE_BYTES);
        }
    }
    while (type->kind == KIND_TUPLE && writer->item_count < type->part_count) {
        nested_writer_add(writer, SLICE_NULL);
    }
    return STATUS_OK;
}

/* Arrow reads a column of Python's dicts as a struct, with a null for each key that one lacks. */
static enum status add_struct_as_map(struct nested_writer *writer,
                                     const struct arrow_element *element, struct error *error)
{
    for (size_t child = 0; child < element->field->child_count; child++) {
        struct arrow_element item;
        TRY(arrow_element_child(element, child, element->index, &item, error));
        if (item.field != NULL) {
            nested_writer_add(writer, slice_from_string(element->field->children[child].name));
            TRY(add_item(writer, &item, error));
        }
    }
    return STATUS_OK;
}

static enum status append_nested(const struct arrow_element *element, const struct type *type,
                                 struct buffer *out, struct error *error)
{
    struct nested_writer writer = nested_writer_begin(type, out);
    if (element->field->meaning == ARROW_LIST) {
        TRY(add_list(&writer, element, error));
    } else if (type->kind == KIND_MAP) {
        TRY(add_struct_as_map(&writer, element, error));
    } else {
        for (size_t part = 0; part < type->part_count; part++) {
            TRY(add_child(&writer, element, child_for_part(element->field, type, part), error));
        }
    }
    /* Binding sorts the sets and maps, and refuses nulls in them. */
    nested_writer_end(&writer);
    return STATUS_OK;
}

/* Any value ---------------------------------------------------------------------------------- */

static bool enters_unchanged(const struct arrow_field *field, const struct type *type)
{
    return field->meaning == ARROW_BINARY || (field->meaning == ARROW_TEXT && type_is_text(type));
}

static enum status append(const struct arrow_element *element, const struct type *type,
                          struct buffer *out, struct error *error)
{
    struct slice bytes;
    switch (element->field->meaning) {
    case ARROW_TEXT:
    case ARROW_BINARY:
        TRY(find_bytes(element, &bytes, error));
        if (!enters_unchanged(element->field, type)) {
            return value_parse(type, bytes, out, error);
        }
        buffer_append_slice(out, bytes);
        return STATUS_OK;
    case ARROW_REAL:
        return append_real(element, type, out, error);
    case ARROW_DECIMAL:
        return append_decimal(element, type, out, error);
    case ARROW_INSTANT:
    case ARROW_TIME:
        return append_ticks(element, type, out, error);
    case ARROW_INTERVAL:
        append_interval(element, out);
        return STATUS_OK;
    case ARROW_LIST:
    case ARROW_STRUCT:
        return append_nested(element, type, out, error);
    default:
        return append_integer(element, type, out, error);
    }
}

enum status arrow_convert(const struct arrow_element *element, const struct type *type,
                          struct buffer *scratch, struct slice *value, struct error *error)
{
    if (element->field == NULL) {
        *value = SLICE_NULL;
        return STATUS_OK;
    }
    if (enters_unchanged(element->field, type)) {
        return find_bytes(element, value, error);
    }
    buffer_clear(scratch);
    TRY(append(element, type, scratch, error));
    *value = buffer_slice(scratch);
    return buffer_check(scratch, error);
}
