/*
 * Column types. A value is a slice in Cassandra's serialised form: numbers big-endian, timestamp
 * as int64 milliseconds, date as uint32 days with the epoch at 2^31, time as int64 nanoseconds,
 * boolean as one byte of 0 or 1, inet as 4 or 16 bytes.
 */
#ifndef LIMPET_MODEL_TYPE_H
#define LIMPET_MODEL_TYPE_H

#include "base/buffer.h"

/* The numbers are stored, and are those of the public types. */
enum type {
    TYPE_TEXT = 1,
    TYPE_ASCII = 2,
    TYPE_BLOB = 3,
    TYPE_BOOLEAN = 4,
    TYPE_TINYINT = 5,
    TYPE_SMALLINT = 6,
    TYPE_INT = 7,
    TYPE_BIGINT = 8,
    TYPE_FLOAT = 9,
    TYPE_DOUBLE = 10,
    TYPE_TIMESTAMP = 11,
    TYPE_DATE = 12,
    TYPE_TIME = 13,
    TYPE_UUID = 14,
    TYPE_TIMEUUID = 15,
    TYPE_INET = 16,
    TYPE_LAST = TYPE_INET,
};

enum {
    TYPE_FIXED_BYTES_MAX = 16
};

/* The stored date of 1970-01-01. */
#define DATE_EPOCH ((int64_t)1 << 31)

const char *type_name(enum type type);
/* `name` is in lower case; varchar is text. */
MUST_CHECK bool type_from_name(const char *name, enum type *type);

/* 0 if the size varies. */
size_t type_fixed_size(enum type type);

static inline bool type_is_text(enum type type)
{
    return type == TYPE_TEXT || type == TYPE_ASCII;
}

static inline bool type_is_integer(enum type type)
{
    return type >= TYPE_TINYINT && type <= TYPE_BIGINT;
}

static inline bool type_is_real(enum type type)
{
    return type == TYPE_FLOAT || type == TYPE_DOUBLE;
}

/* Checks the size, LIMIT_VALUE_BYTES, UTF-8, the UUID version and the like. */
MUST_CHECK enum status type_validate(enum type type, struct slice value, struct error *error);

/* The type's order on non-null values. Safe on any bytes. All NaNs are equal. */
int type_compare(enum type type, struct slice a, struct slice b);

/*
 * Appends bytes whose slice_compare order is the type's order. They have the value's size, and
 * for text, blob and inet they are the value itself.
 */
void type_append_ordered(enum type type, struct slice value, struct buffer *out);
/* The inverse of type_append_ordered. */
void type_append_unordered(enum type type, struct slice ordered, struct buffer *out);

/* For integers, timestamp, time and boolean; a date yields days since 1970. */
int64_t value_to_integer(enum type type, struct slice value);
/* For float and double. */
double value_to_real(enum type type, struct slice value);

/* The inverses. They refuse a number outside the type's range, and any other type. */
MUST_CHECK enum status value_from_integer(enum type type, int64_t number, struct buffer *out,
                                          struct error *error);
MUST_CHECK enum status value_from_real(enum type type, double number, struct buffer *out,
                                       struct error *error);

#endif
