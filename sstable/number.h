/*
 * A packed value is a number: a signed 64-bit integer whose order is that of the column's type. An
 * integer is its own number, a real has one made from its bits, and any other value has its place
 * in a dictionary. The three lowest numbers are marks, which say why there is no value.
 */
#ifndef LIMPET_SSTABLE_NUMBER_H
#define LIMPET_SSTABLE_NUMBER_H

#include "base/encoding.h"

/* For the few steps of reading a row, which a compiler would otherwise leave as calls. */
#define ALWAYS_INLINE __attribute__((always_inline)) static inline

#define NUMBER_ABSENT INT64_MIN          /* The row has no live cell. */
#define NUMBER_DELETED (INT64_MIN + 1)   /* The row has a tombstone. */
#define NUMBER_ELSEWHERE (INT64_MIN + 2) /* Only the row itself can tell. */
#define NUMBER_MIN (INT64_MIN + 3)

/* The numbers are stored. */
enum number_form {
    NUMBER_SIGNED = 0,
    NUMBER_UNSIGNED = 1,
    NUMBER_REAL = 2,
    NUMBER_DICTIONARY = 3,
};

enum {
    /* A page may hold reals as whole multiples of a power of ten, down to 10 to the minus this. */
    NUMBER_DECIMALS_MAX = 7
};

static inline bool number_is_value(int64_t number)
{
    return number >= NUMBER_MIN;
}

/* The lowest `size` bytes of `bits` as a signed number. */
static inline int64_t number_extend(uint64_t bits, size_t size)
{
    assert(size != 0);
    return (int64_t)(bits << (64 - 8 * size)) >> (64 - 8 * size);
}

/* Turns the sign-extended bits of a real into its number, and back. */
static inline int64_t number_flip_real(int64_t bits, size_t size)
{
    return (int64_t)((uint64_t)bits ^ (uint64_t)(bits >> 63) >> (65 - 8 * size));
}

/* For a float, `size` is 4 and `real` is rounded. */
static inline int64_t number_from_real(double real, size_t size)
{
    if (size == sizeof(float)) {
        float narrow = (float)real;
        int32_t bits;
        memcpy(&bits, &narrow, sizeof bits);
        return number_flip_real(bits, sizeof bits);
    }
    int64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return number_flip_real(bits, sizeof bits);
}

static inline double number_to_real(int64_t number, size_t size)
{
    int64_t bits = number_flip_real(number, size);
    if (size == sizeof(float)) {
        int32_t narrow_bits = (int32_t)bits;
        float narrow;
        memcpy(&narrow, &narrow_bits, sizeof narrow);
        return narrow;
    }
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline double number_power_of_ten(unsigned decimals)
{
    static const double POWERS[NUMBER_DECIMALS_MAX + 1] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7};
    return POWERS[decimals & NUMBER_DECIMALS_MAX];
}

/* The number of the real that is nearest to `digits` with a point before the last `decimals`. */
static inline int64_t number_from_digits(int64_t digits, unsigned decimals, size_t size)
{
    return number_from_real((double)digits / number_power_of_ten(decimals), size);
}

/* Reads 1 to 8 big-endian bytes. */
static inline uint64_t number_load_bits(const uint8_t *from, size_t size)
{
    if (size == sizeof(uint64_t)) {
        return load_be64(from);
    }
    if (size == sizeof(uint32_t)) {
        return load_be32(from);
    }
    uint64_t bits = 0;
    for (size_t at = 0; at < size; at++) {
        bits = bits << 8 | from[at];
    }
    return bits;
}

/* Writes the lowest `size` bytes of `bits`, big-endian. `to` has room for 8. */
static inline void number_store_bits(uint8_t *to, uint64_t bits, size_t size)
{
    store_be64(to, bits << (64 - 8 * size));
}

/*
 * For any form but a dictionary, and a value of 1 to 8 bytes. All NaNs are equal as values but not
 * as bytes, so only the usual one has a number.
 */
static inline int64_t number_from_value(enum number_form form, struct slice value)
{
    uint64_t bits = number_load_bits(value.data, value.size);
    int64_t number = form == NUMBER_UNSIGNED ? (int64_t)bits : number_extend(bits, value.size);
    if (form == NUMBER_REAL) {
        number = number_flip_real(number, value.size);
        if (__builtin_isnan(number_to_real(number, value.size)) &&
            number != number_from_real(__builtin_nan(""), value.size)) {
            return NUMBER_ELSEWHERE;
        }
    }
    return number_is_value(number) ? number : NUMBER_ELSEWHERE;
}

/* The inverse. `to` has room for 8 bytes. */
static inline struct slice number_to_value(enum number_form form, size_t size, int64_t number,
                                           uint8_t *to)
{
    number = form == NUMBER_REAL ? number_flip_real(number, size) : number;
    number_store_bits(to, (uint64_t)number, size);
    return slice_make(to, size);
}

#endif
