/*
 * The values of varint and decimal. A varint is a big-endian two's complement integer of any
 * length. A decimal is a 32-bit scale and then a varint, and stands for that varint divided by ten
 * to the power of the scale. Either has at most LIMIT_NUMBER_DIGITS digits.
 */
#ifndef LIMPET_MODEL_BIG_NUMBER_H
#define LIMPET_MODEL_BIG_NUMBER_H

#include "model/limits.h"
#include "model/type.h"

enum {
    DECIMAL_SCALE_BYTES = 4
};

static inline bool type_is_big_number(const struct type *type)
{
    return type->kind == KIND_DECIMAL || type->kind == KIND_VARINT;
}

/* A number in base ten: the digits, divided by ten to the power of the scale. */
struct big_number {
    bool negative;
    int64_t scale;
    size_t digit_count;                  /* 0 for zero. */
    uint8_t digits[LIMIT_NUMBER_DIGITS]; /* From 0 to 9, the highest first, which is not 0. */
};

/* Returns false, and yields zero, if the value is malformed or has too many digits. */
bool big_number_load(const struct type *type, struct slice value, struct big_number *number);
/* Appends a value in its shortest form. The scale must fit 32 bits, and be 0 for a varint. */
void big_number_store(const struct type *type, const struct big_number *number, struct buffer *out);

/* The nearest double, which may be infinite. */
double big_number_to_real(const struct type *type, struct slice value);

/* The parts of type.h and value_text.h for these two types. */
MUST_CHECK enum status big_number_validate(const struct type *type, struct slice value,
                                           struct error *error);
void big_number_from_integer(const struct type *type, int64_t integer, struct buffer *out);
int big_number_compare(const struct type *type, struct slice a, struct slice b);
void big_number_append_ordered(const struct type *type, struct slice value, struct buffer *out);
void big_number_decode_ordered(const struct type *type, struct decoder *decoder, uint8_t flip,
                               struct buffer *out);
/* Fails with STATUS_LIMIT, or with STATUS_INVALID and no message for malformed text. */
MUST_CHECK enum status big_number_parse(const struct type *type, struct slice text,
                                        struct buffer *out, struct error *error);
void big_number_format(const struct type *type, struct slice value, struct buffer *out);

#endif
