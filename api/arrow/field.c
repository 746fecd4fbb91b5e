#include "api/arrow/field.h"

#include <math.h>
#include <stdlib.h>

#include "model/limits.h"

enum {
    /* A CQL map is two levels in Arrow, and each level may be encoded. */
    DEPTH_MAX = 4 * LIMIT_NESTING,
    VIEW_BYTES = 16,
    VIEW_INLINE_BYTES = 12,
};

#define MICROSECOND_NS INT64_C(1000)

/* Formats ------------------------------------------------------------------------------------ */

/* A format that ends with a colon is followed by parameters. */
static const struct known_format {
    const char *format;
    const char *kind;
    enum arrow_meaning meaning;
    enum arrow_layout layout;
    size_t width;
    int64_t tick_ns;
} known_formats[] = {
    {"n", "null", ARROW_NULL, ARROW_FIXED, 0, 0},
    {"b", "bool", ARROW_BOOLEAN, ARROW_FIXED, 0, 0},
    {"c", "int8", ARROW_SIGNED, ARROW_FIXED, 1, 0},
    {"s", "int16", ARROW_SIGNED, ARROW_FIXED, 2, 0},
    {"i", "int32", ARROW_SIGNED, ARROW_FIXED, 4, 0},
    {"l", "int64", ARROW_SIGNED, ARROW_FIXED, 8, 0},
    {"C", "uint8", ARROW_UNSIGNED, ARROW_FIXED, 1, 0},
    {"S", "uint16", ARROW_UNSIGNED, ARROW_FIXED, 2, 0},
    {"I", "uint32", ARROW_UNSIGNED, ARROW_FIXED, 4, 0},
    {"L", "uint64", ARROW_UNSIGNED, ARROW_FIXED, 8, 0},
    {"e", "float16", ARROW_REAL, ARROW_FIXED, 2, 0},
    {"f", "float32", ARROW_REAL, ARROW_FIXED, 4, 0},
    {"g", "float64", ARROW_REAL, ARROW_FIXED, 8, 0},
    {"d:", "decimal", ARROW_DECIMAL, ARROW_FIXED, 16, 0},
    {"u", "string", ARROW_TEXT, ARROW_OFFSETS, 4, 0},
    {"U", "string", ARROW_TEXT, ARROW_OFFSETS, 8, 0},
    {"vu", "string", ARROW_TEXT, ARROW_VIEWS, VIEW_BYTES, 0},
    {"z", "binary", ARROW_BINARY, ARROW_OFFSETS, 4, 0},
    {"Z", "binary", ARROW_BINARY, ARROW_OFFSETS, 8, 0},
    {"vz", "binary", ARROW_BINARY, ARROW_VIEWS, VIEW_BYTES, 0},
    {"w:", "binary", ARROW_BINARY, ARROW_FIXED, 0, 0},
    {"tdD", "date", ARROW_INSTANT, ARROW_FIXED, 4, DAY_NS},
    {"tdm", "date", ARROW_INSTANT, ARROW_FIXED, 8, MILLISECOND_NS},
    {"tss:", "timestamp", ARROW_INSTANT, ARROW_FIXED, 8, SECOND_NS},
    {"tsm:", "timestamp", ARROW_INSTANT, ARROW_FIXED, 8, MILLISECOND_NS},
    {"tsu:", "timestamp", ARROW_INSTANT, ARROW_FIXED, 8, MICROSECOND_NS},
    {"tsn:", "timestamp", ARROW_INSTANT, ARROW_FIXED, 8, 1},
    {"tts", "time", ARROW_TIME, ARROW_FIXED, 4, SECOND_NS},
    {"ttm", "time", ARROW_TIME, ARROW_FIXED, 4, MILLISECOND_NS},
    {"ttu", "time", ARROW_TIME, ARROW_FIXED, 8, MICROSECOND_NS},
    {"ttn", "time", ARROW_TIME, ARROW_FIXED, 8, 1},
    {"tDs", "duration", ARROW_TIME, ARROW_FIXED, 8, SECOND_NS},
    {"tDm", "duration", ARROW_TIME, ARROW_FIXED, 8, MILLISECOND_NS},
    {"tDu", "duration", ARROW_TIME, ARROW_FIXED, 8, MICROSECOND_NS},
    {"tDn", "duration", ARROW_TIME, ARROW_FIXED, 8, 1},
    {"tiM", "interval", ARROW_INTERVAL, ARROW_FIXED, 4, 0},
    {"tiD", "interval", ARROW_INTERVAL, ARROW_FIXED, 8, 0},
    {"tin", "interval", ARROW_INTERVAL, ARROW_FIXED, 16, 0},
    {"+l", "list", ARROW_LIST, ARROW_OFFSETS, 4, 0},
    {"+L", "list", ARROW_LIST, ARROW_OFFSETS, 8, 0},
    {"+vl", "list", ARROW_LIST, ARROW_VIEWS, 4, 0},
    {"+vL", "list", ARROW_LIST, ARROW_VIEWS, 8, 0},
    {"+w:", "list", ARROW_LIST, ARROW_FIXED, 0, 0},
    {"+m", "map", ARROW_LIST, ARROW_OFFSETS, 4, 0},
    {"+s", "struct", ARROW_STRUCT, ARROW_FIXED, 0, 0},
    {"+r", "run-end encoding", ARROW_ENCODED, ARROW_RUNS, 0, 0},
};

static const struct known_format *find_format(const char *format)
{
    for (size_t i = 0; i < COUNT_OF(known_formats); i++) {
        const char *known = known_formats[i].format;
        size_t size = strlen(known);
        if (strncmp(format, known, known[size - 1] == ':' ? size : size + 1) == 0) {
            return &known_formats[i];
        }
    }
    return NULL;
}

const char *arrow_field_kind(const struct arrow_field *field)
{
    return find_format(arrow_field_decoded(field)->format)->kind;
}

/* Reads a number, and the comma after it if there is one. */
static bool read_parameter(const char **text, long low, long *number)
{
    char *end;
    *number = strtol(*text, &end, 10);
    bool is_valid = end != *text && *number >= low && *number <= INT32_MAX;
    *text = *end == ',' ? end + 1 : end;
    return is_valid;
}

/* Decimals are "d:precision,scale[,bits]"; fixed sizes are "w:bytes" and "+w:items". */
static bool read_parameters(struct arrow_field *field, const char *text)
{
    long number = 0;
    if (field->meaning == ARROW_DECIMAL) {
        long bits = 128;
        bool is_valid = read_parameter(&text, 0, &number) &&
                        read_parameter(&text, -INT32_MAX, &number) &&
                        (*text == '\0' || read_parameter(&text, 0, &bits));
        field->scale = (int)number;
        field->width = (size_t)bits / 8;
        return is_valid && (bits == 32 || bits == 64 || bits == 128 || bits == 256);
    }
    if (field->layout == ARROW_FIXED &&
        (field->meaning == ARROW_BINARY || field->meaning == ARROW_LIST)) {
        bool is_valid = read_parameter(&text, 0, &number);
        field->width = (size_t)number;
        return is_valid;
    }
    return true;
}

static bool has_right_children(const struct arrow_field *field)
{
    switch (field->meaning) {
    case ARROW_STRUCT:
        return true;
    case ARROW_LIST:
        return field->child_count == 1;
    case ARROW_ENCODED:
        return field->child_count == 2 && field->children[0].meaning == ARROW_SIGNED;
    default:
        return field->child_count == 0;
    }
}

static enum status parse(const struct ArrowSchema *schema, struct arena *arena, size_t depth,
                         struct arrow_field *field, struct error *error)
{
    const char *name = schema->name != NULL ? schema->name : "";
    const struct known_format *known = find_format(schema->format);
    if (known == NULL) {
        return FAIL(error, STATUS_UNSUPPORTED, "field %s: no CQL type holds the Arrow format '%s'",
                    name, schema->format);
    }
    if (depth > DEPTH_MAX) {
        return FAIL(error, STATUS_LIMIT, "Arrow types are nested too deeply: the limit is %d",
                    DEPTH_MAX);
    }
    *field = (struct arrow_field){name,
                                  schema->format,
                                  known->meaning,
                                  known->layout,
                                  known->width,
                                  .is_signed = known->meaning != ARROW_UNSIGNED,
                                  .tick_ns = known->tick_ns,
                                  .child_count = (size_t)MAX(schema->n_children, 0)};
    /* One more, for the values of a dictionary. */
    field->children = arena_allocate_zeroed(arena, field->child_count + 1, sizeof *field);
    if (field->children == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < field->child_count; i++) {
        TRY(parse(schema->children[i], arena, depth + 1, &field->children[i], error));
    }
    bool is_integer = field->meaning == ARROW_SIGNED || field->meaning == ARROW_UNSIGNED;
    if (!read_parameters(field, schema->format + strlen(known->format)) ||
        !has_right_children(field) || (schema->dictionary != NULL && !is_integer)) {
        return FAIL(error, STATUS_INVALID, "field %s: its Arrow schema, '%s', is malformed", name,
                    schema->format);
    }
    if (field->layout == ARROW_RUNS) {
        field->values = &field->children[1];
    } else if (schema->dictionary != NULL) {
        field->meaning = ARROW_ENCODED;
        field->layout = ARROW_DICTIONARY;
        field->values = &field->children[0];
        TRY(parse(schema->dictionary, arena, depth + 1, field->values, error));
    }
    return STATUS_OK;
}

enum status arrow_field_parse(const struct ArrowSchema *schema, struct arena *arena,
                              struct arrow_field *field, struct error *error)
{
    return parse(schema, arena, 0, field, error);
}

/* Arrays ------------------------------------------------------------------------------------- */

/* Text in views has any number of buffers beyond this. */
static int64_t least_buffer_count(const struct arrow_field *field)
{
    if (field->meaning == ARROW_NULL || field->layout == ARROW_RUNS) {
        return 0;
    }
    if (field->meaning == ARROW_STRUCT || field->meaning == ARROW_LIST) {
        return field->layout == ARROW_FIXED ? 1 : field->layout == ARROW_OFFSETS ? 2 : 3;
    }
    return field->layout == ARROW_OFFSETS || field->layout == ARROW_VIEWS ? 3 : 2;
}

enum status arrow_array_check(const struct arrow_field *field, const struct ArrowArray *array,
                              struct error *error)
{
    int64_t buffer_count = least_buffer_count(field);
    bool is_empty = array == NULL || array->length == 0 ||
                    (field->meaning == ARROW_BINARY && field->width == 0);
    if (array == NULL || array->length < 0 || array->offset < 0 ||
        array->n_children != (int64_t)field->child_count || array->n_buffers < buffer_count ||
        (!is_empty && buffer_count > 1 && array->buffers[1] == NULL)) {
        return FAIL(error, STATUS_INVALID, "field %s: an Arrow array does not fit its schema",
                    field->name);
    }
    for (size_t i = 0; i < field->child_count; i++) {
        TRY(arrow_array_check(&field->children[i], array->children[i], error));
    }
    return field->layout == ARROW_DICTIONARY
               ? arrow_array_check(field->values, array->dictionary, error)
               : STATUS_OK;
}

/* Elements ----------------------------------------------------------------------------------- */

static inline bool load_bit(const void *bits, int64_t index)
{
    return (((const uint8_t *)bits)[index / 8] >> (index % 8)) & 1;
}

/* Producers need not align their buffers. */
static inline int64_t load_integer(const void *buffer, int64_t index, size_t width, bool is_signed)
{
    const uint8_t *at = (const uint8_t *)buffer + (size_t)index * width;
    if (width == sizeof(int64_t)) {
        int64_t number;
        memcpy(&number, at, sizeof number);
        return number;
    }
    if (width == sizeof(uint32_t)) {
        uint32_t number;
        memcpy(&number, at, sizeof number);
        return is_signed ? (int64_t)(int32_t)number : (int64_t)number;
    }
    if (width == sizeof(uint16_t)) {
        uint16_t number;
        memcpy(&number, at, sizeof number);
        return is_signed ? (int16_t)number : number;
    }
    return is_signed ? (int8_t)*at : *at;
}

/* The number of the first run that ends after `index`. */
static int64_t find_run(const struct arrow_field *field, const struct ArrowArray *array,
                        int64_t index)
{
    const struct ArrowArray *ends = array->children[0];
    int64_t low = 0;
    int64_t high = ends->length;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (load_integer(ends->buffers[1], ends->offset + middle, field->children[0].width, true) >
            index) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

enum status arrow_element_find(const struct arrow_field *field, const struct ArrowArray *array,
                               int64_t position, struct arrow_element *element, struct error *error)
{
    *element = (struct arrow_element){0};
    while (LIKELY(position >= 0 && position < array->length)) {
        int64_t index = array->offset + position;
        if (field->layout == ARROW_RUNS) {
            position = find_run(field, array, index);
            array = array->children[1];
        } else if (field->meaning == ARROW_NULL ||
                   (array->buffers[0] != NULL && !load_bit(array->buffers[0], index))) {
            return STATUS_OK;
        } else if (field->layout == ARROW_DICTIONARY) {
            position = load_integer(array->buffers[1], index, field->width, field->is_signed);
            array = array->dictionary;
        } else {
            *element = (struct arrow_element){field, array, index};
            return STATUS_OK;
        }
        field = field->values;
    }
    return FAIL(error, STATUS_INVALID, "an index or offset points outside its Arrow array");
}

int64_t arrow_element_integer(const struct arrow_element *element)
{
    const struct arrow_field *field = element->field;
    const void *values = element->array->buffers[1];
    return field->meaning == ARROW_BOOLEAN
               ? load_bit(values, element->index)
               : load_integer(values, element->index, field->width, field->is_signed);
}

/* IEEE 754's binary16: a sign, five bits of exponent and ten of fraction. */
static double half_to_double(unsigned bits)
{
    int exponent = (int)(bits >> 10) & 0x1f;
    unsigned fraction = bits & 0x3ff;
    double size = exponent == 0      ? ldexp(fraction, -24)
                  : exponent != 0x1f ? ldexp(fraction + 0x400, exponent - 25)
                  : fraction == 0    ? INFINITY
                                     : NAN;
    return (bits & 0x8000) != 0 ? -size : size;
}

double arrow_element_real(const struct arrow_element *element)
{
    size_t width = element->field->width;
    int64_t bits = load_integer(element->array->buffers[1], element->index, width, false);
    if (width == sizeof(double)) {
        double number;
        memcpy(&number, &bits, sizeof number);
        return number;
    }
    if (width == sizeof(float)) {
        uint32_t narrow = (uint32_t)bits;
        float number;
        memcpy(&number, &narrow, sizeof number);
        return number;
    }
    return half_to_double((unsigned)bits);
}

void arrow_element_range(const struct arrow_element *element, int64_t *start, int64_t *end)
{
    const struct arrow_field *field = element->field;
    const void **buffers = element->array->buffers;
    if (field->layout == ARROW_FIXED) {
        *start = element->index * (int64_t)field->width;
        *end = *start + (int64_t)field->width;
        return;
    }
    *start = load_integer(buffers[1], element->index, field->width, true);
    *end = field->layout == ARROW_OFFSETS
               ? load_integer(buffers[1], element->index + 1, field->width, true)
               : *start + load_integer(buffers[2], element->index, field->width, true);
}

/*
 * A view is four 32-bit words: the size, then either the bytes themselves, or their first four,
 * the number of a data buffer and an offset in it. The array's last buffer has the sizes of those.
 */
static struct slice view_bytes(const struct arrow_element *element)
{
    const struct ArrowArray *array = element->array;
    const uint8_t *view = (const uint8_t *)array->buffers[1] + element->index * VIEW_BYTES;
    int64_t size = load_integer(view, 0, sizeof(int32_t), false);
    if (size <= VIEW_INLINE_BYTES) {
        return slice_make(view + sizeof(int32_t), (size_t)size);
    }
    int64_t buffer = load_integer(view, 2, sizeof(int32_t), false);
    int64_t offset = load_integer(view, 3, sizeof(int32_t), false);
    const void *sizes = array->buffers[array->n_buffers - 1];
    if (buffer >= array->n_buffers - 3 ||
        offset + size > load_integer(sizes, buffer, sizeof(int64_t), true)) {
        return SLICE_NULL;
    }
    return slice_make((const uint8_t *)array->buffers[2 + buffer] + offset, (size_t)size);
}

struct slice arrow_element_bytes(const struct arrow_element *element)
{
    enum arrow_layout layout = element->field->layout;
    if (layout == ARROW_VIEWS) {
        return view_bytes(element);
    }
    int64_t start;
    int64_t end;
    arrow_element_range(element, &start, &end);
    const uint8_t *data = element->array->buffers[layout == ARROW_FIXED ? 1 : 2];
    if (start == end) {
        return SLICE_EMPTY;
    }
    return data != NULL && start >= 0 && start < end
               ? slice_make(data + start, (size_t)(end - start))
               : SLICE_NULL;
}
