/*
 * Column types. A value is a slice in Cassandra's serialised form: numbers big-endian, timestamp
 * as int64 milliseconds, date as uint32 days with the epoch at 2^31, time as int64 nanoseconds,
 * boolean as one byte of 0 or 1, inet as 4 or 16 bytes. big_number.h, duration.h and nested.h
 * describe the rest.
 *
 * A type is immutable. Each scalar type exists once, so `type == TYPE_INT` tests for it. A nested
 * type lives in the arena of the schema or statement that made it, and type_equal compares it.
 */
#ifndef LIMPET_MODEL_TYPE_H
#define LIMPET_MODEL_TYPE_H

#include "base/arena.h"
#include "base/buffer.h"

/* The numbers are stored, and are those of the public types. */
enum type_kind {
    KIND_TEXT = 1,
    KIND_ASCII = 2,
    KIND_BLOB = 3,
    KIND_BOOLEAN = 4,
    KIND_TINYINT = 5,
    KIND_SMALLINT = 6,
    KIND_INT = 7,
    KIND_BIGINT = 8,
    KIND_FLOAT = 9,
    KIND_DOUBLE = 10,
    KIND_TIMESTAMP = 11,
    KIND_DATE = 12,
    KIND_TIME = 13,
    KIND_UUID = 14,
    KIND_TIMEUUID = 15,
    KIND_INET = 16,
    KIND_DECIMAL = 17,
    KIND_VARINT = 18,
    KIND_DURATION = 19,
    KIND_COUNTER = 20,
    KIND_LIST = 21,
    KIND_SET = 22,
    KIND_MAP = 23,
    KIND_TUPLE = 24,
    KIND_USER = 25,
    KIND_LAST_SCALAR = KIND_COUNTER,
    KIND_LAST = KIND_USER,
};

struct type {
    enum type_kind kind;
    uint8_t fixed_size; /* 0 if the size varies. */
    bool frozen;        /* Always true of a tuple, and of a nested type inside a column's. */
    uint8_t depth;      /* 0 for a scalar, 1 for list<int>. */
    const char *name;   /* As CQL spells it: map<text, frozen<list<int>>>. */
    /* The element of a list or set, the key and the value of a map, or the fields. */
    const struct type *const *parts;
    size_t part_count;
    size_t total_part_count; /* With the parts of the parts, and so on. */
    /* Only for a user-defined type. The names are without quotes. */
    const char *user_name;
    const char *const *field_names;
};

extern const struct type SCALAR_TYPES[KIND_LAST_SCALAR + 1];

#define TYPE_TEXT (&SCALAR_TYPES[KIND_TEXT])
#define TYPE_ASCII (&SCALAR_TYPES[KIND_ASCII])
#define TYPE_BLOB (&SCALAR_TYPES[KIND_BLOB])
#define TYPE_BOOLEAN (&SCALAR_TYPES[KIND_BOOLEAN])
#define TYPE_TINYINT (&SCALAR_TYPES[KIND_TINYINT])
#define TYPE_SMALLINT (&SCALAR_TYPES[KIND_SMALLINT])
#define TYPE_INT (&SCALAR_TYPES[KIND_INT])
#define TYPE_BIGINT (&SCALAR_TYPES[KIND_BIGINT])
#define TYPE_FLOAT (&SCALAR_TYPES[KIND_FLOAT])
#define TYPE_DOUBLE (&SCALAR_TYPES[KIND_DOUBLE])
#define TYPE_TIMESTAMP (&SCALAR_TYPES[KIND_TIMESTAMP])
#define TYPE_DATE (&SCALAR_TYPES[KIND_DATE])
#define TYPE_TIME (&SCALAR_TYPES[KIND_TIME])
#define TYPE_UUID (&SCALAR_TYPES[KIND_UUID])
#define TYPE_TIMEUUID (&SCALAR_TYPES[KIND_TIMEUUID])
#define TYPE_INET (&SCALAR_TYPES[KIND_INET])
#define TYPE_DECIMAL (&SCALAR_TYPES[KIND_DECIMAL])
#define TYPE_VARINT (&SCALAR_TYPES[KIND_VARINT])
#define TYPE_DURATION (&SCALAR_TYPES[KIND_DURATION])
#define TYPE_COUNTER (&SCALAR_TYPES[KIND_COUNTER])

enum {
    TYPE_FIXED_BYTES_MAX = 16
};

/* The stored date of 1970-01-01. */
#define DATE_EPOCH ((int64_t)1 << 31)

/* What a type is ------------------------------------------------------------------------------ */

static inline const char *type_name(const struct type *type)
{
    return type->name;
}

/* Such as "int" or "map". */
const char *type_kind_name(enum type_kind kind);

/* Finds a scalar type. `name` is in lower case; varchar is text. */
MUST_CHECK bool type_from_name(const char *name, const struct type **type);

/* 0 if the size varies. */
static inline size_t type_fixed_size(const struct type *type)
{
    return type->fixed_size;
}

static inline bool type_is_text(const struct type *type)
{
    return type->kind == KIND_TEXT || type->kind == KIND_ASCII;
}

/* Of at most 64 bits, so not varint. */
static inline bool type_is_integer(const struct type *type)
{
    return (type->kind >= KIND_TINYINT && type->kind <= KIND_BIGINT) || type->kind == KIND_COUNTER;
}

static inline bool type_is_real(const struct type *type)
{
    return type->kind == KIND_FLOAT || type->kind == KIND_DOUBLE;
}

static inline bool type_is_collection(const struct type *type)
{
    return type->kind >= KIND_LIST && type->kind <= KIND_MAP;
}

/* A collection, a tuple or a user-defined type. */
static inline bool type_is_nested(const struct type *type)
{
    return type->kind > KIND_LAST_SCALAR;
}

/* Whether a column of the type has elements that are written and expire one by one. */
static inline bool type_is_multi_cell(const struct type *type)
{
    return type_is_nested(type) && !type->frozen;
}

/* Whether the type or any type inside it is of that kind. */
bool type_contains(const struct type *type, enum type_kind kind);

/* Whether both have the same values. Being frozen or not makes no difference to that. */
bool type_equal(const struct type *a, const struct type *b);

/* Making types -------------------------------------------------------------------------------- */

/*
 * Makes a nested type from the fields `kind`, `frozen`, `parts`, `part_count`, `user_name` and
 * `field_names` of `shape`. It copies the arrays and names, borrows the parts, and freezes them,
 * except in a user-defined type that is not frozen itself. It refuses a type beyond the limits, and
 * a counter inside anything.
 */
MUST_CHECK enum status type_make(struct arena *arena, const struct type *shape,
                                 const struct type **type, struct error *error);

/* For a list or a set, `second` is NULL. */
MUST_CHECK enum status type_make_collection(struct arena *arena, enum type_kind kind,
                                            const struct type *first, const struct type *second,
                                            bool frozen, const struct type **type,
                                            struct error *error);

/* Yields `type` itself if it is frozen or scalar, and else a type that borrows its parts. */
MUST_CHECK enum status type_freeze(struct arena *arena, const struct type *type,
                                   const struct type **frozen, struct error *error);

/* The copy borrows nothing. */
MUST_CHECK enum status type_copy(struct arena *arena, const struct type *type,
                                 const struct type **copy, struct error *error);

void type_encode(const struct type *type, struct buffer *out);
MUST_CHECK enum status type_decode(struct arena *arena, struct decoder *decoder,
                                   const struct type **type, struct error *error);

/* Values -------------------------------------------------------------------------------------- */

/*
 * Checks the size, LIMIT_VALUE_BYTES, UTF-8, the UUID version and the like. Sets and maps must be
 * in order and without repeats; nested_normalize makes them so.
 */
MUST_CHECK enum status type_validate(const struct type *type, struct slice value,
                                     struct error *error);

/*
 * The type's order on non-null values. Safe on any bytes. All NaNs are equal, and so are the
 * decimals 1.0 and 1.00. Durations have an order only so that equal ones can be found.
 */
int type_compare(const struct type *type, struct slice a, struct slice b);

/* Whether type_compare gives 0, but faster. */
static inline bool values_equal(const struct type *type, struct slice a, struct slice b)
{
    bool one_form = type->kind <= KIND_INET && !type_is_real(type);
    return one_form ? slice_equal(a, b) : type_compare(type, a, b) == 0;
}

/* True for text, ascii, blob, inet and duration, whose ordered bytes are the value itself. */
static inline bool type_orders_as_bytes(const struct type *type)
{
    return type->kind <= KIND_BLOB || type->kind == KIND_INET || type->kind == KIND_DURATION;
}

/*
 * Appends bytes whose slice_compare order is the type's order, and which are equal for equal
 * values. For a type of fixed size they have that size.
 */
void type_append_ordered(const struct type *type, struct slice value, struct buffer *out);
/*
 * The inverse of type_append_ordered. Safe on any bytes. A decimal comes back equal, but without
 * zeros at the end of its fraction; so test type_contains(type, KIND_DECIMAL) before showing it.
 */
void type_append_unordered(const struct type *type, struct slice ordered, struct buffer *out);

/*
 * Appends ordered bytes that show where they end, for keys of several values. They keep their
 * order when any byte but 0xff follows, and reverse it when inverted and any byte but 0 follows.
 */
void type_append_delimited(const struct type *type, struct slice value, struct buffer *out);
/* The inverse. `flip` is 0xff if the bytes were inverted, else 0. Fails the decoder on bad ones. */
void type_decode_delimited(const struct type *type, struct decoder *decoder, uint8_t flip,
                           struct buffer *out);

/* For integers, timestamp, time and boolean; a date yields days since 1970. */
int64_t value_to_integer(const struct type *type, struct slice value);
/* For float and double. */
double value_to_real(const struct type *type, struct slice value);

/*
 * The inverses, which also make a varint from an integer and a decimal from either. They refuse a
 * number outside the type's range, and any other type.
 */
MUST_CHECK enum status value_from_integer(const struct type *type, int64_t number,
                                          struct buffer *out, struct error *error);
MUST_CHECK enum status value_from_real(const struct type *type, double number, struct buffer *out,
                                       struct error *error);

#endif
