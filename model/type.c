#include "model/type.h"

#include <inttypes.h>
#include <math.h>

#include "model/big_number.h"
#include "model/duration.h"
#include "model/nested.h"
#include "model/utf8.h"
#include "model/value_text_internal.h"

enum {
    IPV4_BYTES = 4,
    IPV6_BYTES = 16,
    UUID_VERSION_AT = 6,
    UUID_VERSION_TIME = 1,
};

#define SCALAR(which, spelling, size)                                                              \
    [which] = {.kind = (which), .name = (spelling), .fixed_size = (size)}

const struct type SCALAR_TYPES[KIND_LAST_SCALAR + 1] = {
    SCALAR(KIND_TEXT, "text", 0),
    SCALAR(KIND_ASCII, "ascii", 0),
    SCALAR(KIND_BLOB, "blob", 0),
    SCALAR(KIND_BOOLEAN, "boolean", 1),
    SCALAR(KIND_TINYINT, "tinyint", 1),
    SCALAR(KIND_SMALLINT, "smallint", 2),
    SCALAR(KIND_INT, "int", 4),
    SCALAR(KIND_BIGINT, "bigint", 8),
    SCALAR(KIND_FLOAT, "float", 4),
    SCALAR(KIND_DOUBLE, "double", 8),
    SCALAR(KIND_TIMESTAMP, "timestamp", 8),
    SCALAR(KIND_DATE, "date", 4),
    SCALAR(KIND_TIME, "time", 8),
    SCALAR(KIND_UUID, "uuid", 16),
    SCALAR(KIND_TIMEUUID, "timeuuid", 16),
    SCALAR(KIND_INET, "inet", 0),
    SCALAR(KIND_DECIMAL, "decimal", 0),
    SCALAR(KIND_VARINT, "varint", 0),
    SCALAR(KIND_DURATION, "duration", 0),
    SCALAR(KIND_COUNTER, "counter", 8),
};

/* Of the types of fixed size that value_from_integer takes; both 0 for the others. */
static const struct {
    int64_t lowest;
    int64_t highest;
} RANGES[KIND_LAST + 1] = {
    [KIND_BOOLEAN] = {0, 1},
    [KIND_TINYINT] = {INT8_MIN, INT8_MAX},
    [KIND_SMALLINT] = {INT16_MIN, INT16_MAX},
    [KIND_INT] = {INT32_MIN, INT32_MAX},
    [KIND_BIGINT] = {INT64_MIN, INT64_MAX},
    [KIND_TIMESTAMP] = {INT64_MIN, INT64_MAX},
    [KIND_DATE] = {INT32_MIN, INT32_MAX},
    [KIND_TIME] = {0, 86400 * INT64_C(1000000000) - 1},
    [KIND_COUNTER] = {INT64_MIN, INT64_MAX},
};

const char *type_kind_name(enum type_kind kind)
{
    static const char *const nested[] = {"list", "set", "map", "tuple", "user-defined type"};
    assert(kind >= KIND_TEXT && kind <= KIND_LAST);
    return kind <= KIND_LAST_SCALAR ? SCALAR_TYPES[kind].name : nested[kind - KIND_LIST];
}

bool type_from_name(const char *name, const struct type **type)
{
    const char *canonical = strcmp(name, "varchar") == 0 ? "text" : name;
    for (enum type_kind kind = KIND_TEXT; kind <= KIND_LAST_SCALAR; kind++) {
        if (strcmp(canonical, SCALAR_TYPES[kind].name) == 0) {
            *type = &SCALAR_TYPES[kind];
            return true;
        }
    }
    return false;
}

static enum status check_range(const struct type *type, int64_t number, struct error *error)
{
    if (number < RANGES[type->kind].lowest || number > RANGES[type->kind].highest) {
        return FAIL(error, STATUS_INVALID,
                    "%" PRId64 " is out of range for %s (%" PRId64 " to %" PRId64 ")", number,
                    type_name(type), RANGES[type->kind].lowest, RANGES[type->kind].highest);
    }
    return STATUS_OK;
}

static enum status check_text(const struct type *type, struct slice text, struct error *error)
{
    size_t valid = type == TYPE_TEXT ? utf8_valid_prefix(text) : utf8_ascii_prefix(text);
    if (valid != text.size) {
        return FAIL(error, STATUS_INVALID, "invalid %s: byte 0x%02x at offset %zu",
                    type == TYPE_TEXT ? "UTF-8" : "ASCII", text.data[valid], valid);
    }
    return STATUS_OK;
}

static enum status check_duration(struct slice value, struct error *error)
{
    struct duration duration;
    if (!duration_load(value, &duration)) {
        return FAIL(error, STATUS_INVALID,
                    "a duration is months and days of 32 bits, and nanoseconds, all of one sign "
                    "and in their shortest form");
    }
    return STATUS_OK;
}

enum status type_validate(const struct type *type, struct slice value, struct error *error)
{
    if (value.size > LIMIT_VALUE_BYTES) {
        return FAIL(error, STATUS_LIMIT, "a value has %zu bytes; the limit is %d", value.size,
                    LIMIT_VALUE_BYTES);
    }
    size_t fixed_size = type_fixed_size(type);
    if (fixed_size != 0 && value.size != fixed_size) {
        return FAIL(error, STATUS_INVALID, "a value of type %s has %zu bytes, not %zu",
                    type_name(type), fixed_size, value.size);
    }
    switch (type->kind) {
    case KIND_TEXT:
    case KIND_ASCII:
        return check_text(type, value, error);
    case KIND_BOOLEAN:
    case KIND_TIME:
        return check_range(type, value_to_integer(type, value), error);
    case KIND_TIMEUUID:
        if (value.data[UUID_VERSION_AT] >> 4 != UUID_VERSION_TIME) {
            return FAIL(error, STATUS_INVALID, "a timeuuid is a UUID of version 1, not %d",
                        value.data[UUID_VERSION_AT] >> 4);
        }
        return STATUS_OK;
    case KIND_INET:
        if (value.size != IPV4_BYTES && value.size != IPV6_BYTES) {
            return FAIL(error, STATUS_INVALID, "an inet has 4 or 16 bytes, not %zu", value.size);
        }
        return STATUS_OK;
    case KIND_DECIMAL:
    case KIND_VARINT:
        return big_number_validate(type, value, error);
    case KIND_DURATION:
        return check_duration(value, error);
    default:
        return type_is_nested(type) ? nested_validate(type, value, error) : STATUS_OK;
    }
}

int64_t value_to_integer(const struct type *type, struct slice value)
{
    switch (value.size) {
    case sizeof(int8_t):
        return (int8_t)value.data[0];
    case sizeof(int16_t):
        return (int16_t)load_be16(value.data);
    case sizeof(int32_t):
        return type == TYPE_DATE ? (int64_t)load_be32(value.data) - DATE_EPOCH
                                 : (int32_t)load_be32(value.data);
    case sizeof(int64_t):
        return (int64_t)load_be64(value.data);
    default:
        return 0;
    }
}

double value_to_real(const struct type *type, struct slice value)
{
    if (value.size != type_fixed_size(type)) {
        return 0;
    }
    if (type == TYPE_FLOAT) {
        uint32_t bits = load_be32(value.data);
        float number;
        memcpy(&number, &bits, sizeof number);
        return number;
    }
    assert(type == TYPE_DOUBLE);
    uint64_t bits = load_be64(value.data);
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* Appends the last `size` bytes of a big-endian word. */
static enum status append_word(uint64_t word, size_t size, struct buffer *out, struct error *error)
{
    uint8_t *to = buffer_reserve(out, sizeof word);
    if (to == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    store_be64(to, word << (8 * (sizeof word - size)));
    out->size += size;
    return buffer_check(out, error);
}

enum status value_from_integer(const struct type *type, int64_t number, struct buffer *out,
                               struct error *error)
{
    if (type_is_big_number(type)) {
        big_number_from_integer(type, number, out);
        return buffer_check(out, error);
    }
    if (RANGES[type->kind].highest == 0) {
        return FAIL(error, STATUS_INVALID, "an integer is not a value of type %s", type_name(type));
    }
    TRY(check_range(type, number, error));
    int64_t stored = type == TYPE_DATE ? number + DATE_EPOCH : number;
    return append_word((uint64_t)stored, type->fixed_size, out, error);
}

static enum status decimal_from_real(double number, struct buffer *out, struct error *error)
{
    if (!isfinite(number)) {
        return FAIL(error, STATUS_INVALID, "a decimal cannot be NaN or infinite");
    }
    struct buffer text = buffer_make(out->env);
    real_format(TYPE_DOUBLE, number, &text);
    enum status status = buffer_check(&text, error);
    if (status == STATUS_OK) {
        status = big_number_parse(TYPE_DECIMAL, buffer_slice(&text), out, error);
    }
    buffer_release(&text);
    return status;
}

enum status value_from_real(const struct type *type, double number, struct buffer *out,
                            struct error *error)
{
    if (type == TYPE_DECIMAL) {
        return decimal_from_real(number, out, error);
    }
    if (!type_is_real(type)) {
        return FAIL(error, STATUS_INVALID, "a floating-point number is not a value of type %s",
                    type_name(type));
    }
    /* All NaNs are equal, so they get one token and one place in a tie. */
    if (isnan(number)) {
        number = NAN;
    }
    if (type == TYPE_DOUBLE) {
        uint64_t bits;
        memcpy(&bits, &number, sizeof bits);
        return append_word(bits, sizeof bits, out, error);
    }
    float narrow = (float)number;
    if (isinf(narrow) && !isinf(number)) {
        return FAIL(error, STATUS_INVALID, "the number is out of range for float");
    }
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return append_word(bits, sizeof bits, out, error);
}
