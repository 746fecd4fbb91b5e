#include "model/type.h"

#include <inttypes.h>
#include <math.h>

#include "model/limits.h"
#include "model/utf8.h"

enum {
    IPV4_BYTES = 4,
    IPV6_BYTES = 16,
    UUID_VERSION_AT = 6,
    UUID_VERSION_TIME = 1,
};

static const struct {
    const char *name;
    size_t fixed_size;
    /* The range of a type that value_from_integer takes; both 0 for the others. */
    int64_t lowest;
    int64_t highest;
} TYPES[TYPE_LAST + 1] = {
    [0] = {"unknown", 0, 0, 0},
    [TYPE_TEXT] = {"text", 0, 0, 0},
    [TYPE_ASCII] = {"ascii", 0, 0, 0},
    [TYPE_BLOB] = {"blob", 0, 0, 0},
    [TYPE_BOOLEAN] = {"boolean", 1, 0, 1},
    [TYPE_TINYINT] = {"tinyint", 1, INT8_MIN, INT8_MAX},
    [TYPE_SMALLINT] = {"smallint", 2, INT16_MIN, INT16_MAX},
    [TYPE_INT] = {"int", 4, INT32_MIN, INT32_MAX},
    [TYPE_BIGINT] = {"bigint", 8, INT64_MIN, INT64_MAX},
    [TYPE_FLOAT] = {"float", 4, 0, 0},
    [TYPE_DOUBLE] = {"double", 8, 0, 0},
    [TYPE_TIMESTAMP] = {"timestamp", 8, INT64_MIN, INT64_MAX},
    [TYPE_DATE] = {"date", 4, INT32_MIN, INT32_MAX},
    [TYPE_TIME] = {"time", 8, 0, 86400 * INT64_C(1000000000) - 1},
    [TYPE_UUID] = {"uuid", 16, 0, 0},
    [TYPE_TIMEUUID] = {"timeuuid", 16, 0, 0},
    [TYPE_INET] = {"inet", 0, 0, 0},
};

const char *type_name(enum type type)
{
    return TYPES[(unsigned)type <= TYPE_LAST ? type : 0].name;
}

bool type_from_name(const char *name, enum type *type)
{
    const char *canonical = strcmp(name, "varchar") == 0 ? "text" : name;
    for (enum type candidate = TYPE_TEXT; candidate <= TYPE_LAST; candidate++) {
        if (strcmp(canonical, TYPES[candidate].name) == 0) {
            *type = candidate;
            return true;
        }
    }
    return false;
}

size_t type_fixed_size(enum type type)
{
    assert((unsigned)type <= TYPE_LAST);
    return TYPES[type].fixed_size;
}

static enum status check_range(enum type type, int64_t number, struct error *error)
{
    if (number < TYPES[type].lowest || number > TYPES[type].highest) {
        return FAIL(error, STATUS_INVALID,
                    "%" PRId64 " is out of range for %s (%" PRId64 " to %" PRId64 ")", number,
                    type_name(type), TYPES[type].lowest, TYPES[type].highest);
    }
    return STATUS_OK;
}

static enum status check_text(enum type type, struct slice text, struct error *error)
{
    size_t valid = type == TYPE_TEXT ? utf8_valid_prefix(text) : utf8_ascii_prefix(text);
    if (valid != text.size) {
        return FAIL(error, STATUS_INVALID, "invalid %s: byte 0x%02x at offset %zu",
                    type == TYPE_TEXT ? "UTF-8" : "ASCII", text.data[valid], valid);
    }
    return STATUS_OK;
}

enum status type_validate(enum type type, struct slice value, struct error *error)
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
    switch (type) {
    case TYPE_TEXT:
    case TYPE_ASCII:
        return check_text(type, value, error);
    case TYPE_BOOLEAN:
    case TYPE_TIME:
        return check_range(type, value_to_integer(type, value), error);
    case TYPE_TIMEUUID:
        if (value.data[UUID_VERSION_AT] >> 4 != UUID_VERSION_TIME) {
            return FAIL(error, STATUS_INVALID, "a timeuuid is a UUID of version 1, not %d",
                        value.data[UUID_VERSION_AT] >> 4);
        }
        return STATUS_OK;
    case TYPE_INET:
        if (value.size != IPV4_BYTES && value.size != IPV6_BYTES) {
            return FAIL(error, STATUS_INVALID, "an inet has 4 or 16 bytes, not %zu", value.size);
        }
        return STATUS_OK;
    default:
        return STATUS_OK;
    }
}

int64_t value_to_integer(enum type type, struct slice value)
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

double value_to_real(enum type type, struct slice value)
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

enum status value_from_integer(enum type type, int64_t number, struct buffer *out,
                               struct error *error)
{
    if (TYPES[type].highest == 0) {
        return FAIL(error, STATUS_INVALID, "an integer is not a value of type %s", type_name(type));
    }
    TRY(check_range(type, number, error));
    int64_t stored = type == TYPE_DATE ? number + DATE_EPOCH : number;
    return append_word((uint64_t)stored, TYPES[type].fixed_size, out, error);
}

enum status value_from_real(enum type type, double number, struct buffer *out, struct error *error)
{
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
