/*
 * Values are binary, but text and order need base ten, so everything here goes through struct
 * big_number. Changing the base takes time in the square of the length, hence the limit on digits.
 *
 * The ordered bytes of a number 0.ddd times ten to the power e are its sign, then e, then the
 * digits in pairs without the zeros at their end, then a zero byte. For a negative number all but
 * the sign is inverted.
 */
#include "model/big_number.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "model/value_text_internal.h"

enum {
    /* A digit takes less than 3.33 bits. */
    NUMBER_BYTES_MAX = LIMIT_NUMBER_DIGITS * 333 / 800 + 2,
    LIMB_BYTES = 4,
    LIMBS_MAX = NUMBER_BYTES_MAX / LIMB_BYTES + 1,
    CHUNK_DIGITS = 9,
    CHUNK = 1000000000,
    ORDERED_NEGATIVE = 0x40,
    ORDERED_ZERO = 0x80,
    ORDERED_POSITIVE = 0xc0,
    /* An exponent within this distance of 0 takes one byte, any other a byte and a word. */
    SHORT_EXPONENT_MAX = 120,
    EXPONENT_BELOW = 0x01,
    EXPONENT_BIAS = 0x80,
    EXPONENT_ABOVE = 0xfe,
    /* A whole number that comes back from ordered bytes is written out up to this many zeros. */
    PLAIN_ZEROS_MAX = 38,
    /* As in Java, 0.000001 is the smallest power of ten that is printed without an exponent. */
    PLAIN_EXPONENT_MIN = -6,
};

/* Base 2^32, the lowest limb first. */
struct magnitude {
    size_t count;
    uint32_t limbs[LIMBS_MAX];
};

static void load_magnitude(struct slice bytes, bool negative, struct magnitude *magnitude)
{
    magnitude->count = (bytes.size + LIMB_BYTES - 1) / LIMB_BYTES;
    memset(magnitude->limbs, 0, magnitude->count * LIMB_BYTES);
    unsigned carry = negative;
    for (size_t i = 0; i < bytes.size; i++) {
        unsigned byte = (bytes.data[bytes.size - 1 - i] ^ (negative ? UINT8_MAX : 0U)) + carry;
        carry = byte >> 8;
        magnitude->limbs[i / LIMB_BYTES] |= (byte & UINT8_MAX) << 8 * (i % LIMB_BYTES);
    }
}

/* Divides by CHUNK and returns the remainder. */
static uint32_t take_chunk(struct magnitude *magnitude)
{
    uint64_t remainder = 0;
    for (size_t i = magnitude->count; i-- > 0;) {
        uint64_t part = remainder << 32 | magnitude->limbs[i];
        magnitude->limbs[i] = (uint32_t)(part / CHUNK);
        remainder = part % CHUNK;
    }
    while (magnitude->count != 0 && magnitude->limbs[magnitude->count - 1] == 0) {
        magnitude->count--;
    }
    return (uint32_t)remainder;
}

static void multiply_and_add(struct magnitude *magnitude, uint32_t factor, uint64_t carry)
{
    for (size_t i = 0; i < magnitude->count; i++) {
        carry += (uint64_t)magnitude->limbs[i] * factor;
        magnitude->limbs[i] = (uint32_t)carry;
        carry >>= 32;
    }
    if (carry != 0) {
        magnitude->limbs[magnitude->count++] = (uint32_t)carry;
    }
}

static void set_zero(struct big_number *number)
{
    number->negative = false;
    number->scale = 0;
    number->digit_count = 0;
}

bool big_number_load(const struct type *type, struct slice value, struct big_number *number)
{
    set_zero(number);
    size_t skipped = type->kind == KIND_DECIMAL ? DECIMAL_SCALE_BYTES : 0;
    if (value.size <= skipped || value.size - skipped > NUMBER_BYTES_MAX) {
        return false;
    }
    bool negative = value.data[skipped] > INT8_MAX;
    struct magnitude magnitude;
    load_magnitude(slice_make(value.data + skipped, value.size - skipped), negative, &magnitude);
    size_t start = LIMIT_NUMBER_DIGITS;
    while (magnitude.count != 0) {
        uint32_t chunk = take_chunk(&magnitude);
        for (int i = 0; i < CHUNK_DIGITS && (chunk != 0 || magnitude.count != 0); i++) {
            if (start == 0) {
                return false;
            }
            number->digits[--start] = (uint8_t)(chunk % 10);
            chunk /= 10;
        }
    }
    number->negative = negative;
    number->scale = skipped != 0 ? (int32_t)load_be32(value.data) : 0;
    number->digit_count = LIMIT_NUMBER_DIGITS - start;
    memmove(number->digits, number->digits + start, number->digit_count);
    return true;
}

/* Leaves out the leading bytes that only repeat the sign. */
static void append_shortest(const struct type *type, int64_t scale, struct slice bytes,
                            struct buffer *out)
{
    while (bytes.size > 1 && bytes.data[0] == (bytes.data[1] > INT8_MAX ? UINT8_MAX : 0)) {
        bytes = slice_make(bytes.data + 1, bytes.size - 1);
    }
    if (type->kind == KIND_DECIMAL) {
        uint8_t stored[DECIMAL_SCALE_BYTES];
        store_be32(stored, (uint32_t)scale);
        buffer_append(out, stored, sizeof stored);
    }
    buffer_append_slice(out, bytes);
}

void big_number_store(const struct type *type, const struct big_number *number, struct buffer *out)
{
    struct magnitude magnitude;
    magnitude.count = 0;
    for (size_t at = 0; at < number->digit_count;) {
        uint32_t factor = 1;
        uint32_t chunk = 0;
        for (; factor != CHUNK && at < number->digit_count; factor *= 10) {
            chunk = chunk * 10 + number->digits[at++];
        }
        multiply_and_add(&magnitude, factor, chunk);
    }
    /* One limb more has room for the sign. */
    uint8_t bytes[(LIMBS_MAX + 1) * LIMB_BYTES];
    uint64_t carry = number->negative;
    for (size_t i = 0; i <= magnitude.count; i++) {
        uint32_t limb = i < magnitude.count ? magnitude.limbs[i] : 0;
        carry += number->negative ? ~limb : limb;
        store_be32(bytes + (magnitude.count - i) * LIMB_BYTES, (uint32_t)carry);
        carry >>= 32;
    }
    append_shortest(type, number->scale, slice_make(bytes, (magnitude.count + 1) * LIMB_BYTES),
                    out);
}

static enum status refuse_length(const struct type *type, struct error *error)
{
    return FAIL(error, STATUS_LIMIT, "a %s has at most %d digits", type_name(type),
                LIMIT_NUMBER_DIGITS);
}

enum status big_number_validate(const struct type *type, struct slice value, struct error *error)
{
    size_t least = type->kind == KIND_DECIMAL ? DECIMAL_SCALE_BYTES + 1 : 1;
    if (value.size < least) {
        return FAIL(error, STATUS_INVALID, "a value of type %s has at least %zu bytes, not %zu",
                    type_name(type), least, value.size);
    }
    struct big_number number;
    bool fits = value.size < NUMBER_BYTES_MAX / 2 || big_number_load(type, value, &number);
    return fits ? STATUS_OK : refuse_length(type, error);
}

void big_number_from_integer(const struct type *type, int64_t integer, struct buffer *out)
{
    uint8_t bytes[sizeof integer];
    store_be64(bytes, (uint64_t)integer);
    append_shortest(type, 0, slice_make(bytes, sizeof bytes), out);
}

/* The text has no decimal point, so the locale does not matter. */
double big_number_to_real(const struct type *type, struct slice value)
{
    struct big_number number;
    big_number_load(type, value, &number);
    char text[LIMIT_NUMBER_DIGITS + sizeof "0e-2147483648"] = "0";
    for (size_t at = 0; at < number.digit_count; at++) {
        text[1 + at] = (char)('0' + number.digits[at]);
    }
    size_t size = 1 + number.digit_count;
    snprintf(text + size, sizeof text - size, "e%" PRId64, -number.scale);
    return number.negative ? -strtod(text, NULL) : strtod(text, NULL);
}

/* Order --------------------------------------------------------------------------------------- */

/* Loads the one form that all equal numbers share, and returns its exponent. */
static int64_t load_canonical(const struct type *type, struct slice value,
                              struct big_number *number)
{
    big_number_load(type, value, number);
    int64_t exponent = (int64_t)number->digit_count - number->scale;
    while (number->digit_count != 0 && number->digits[number->digit_count - 1] == 0) {
        number->digit_count--;
    }
    return exponent;
}

static int sign_of(const struct big_number *number)
{
    return number->digit_count == 0 ? 0 : number->negative ? -1 : 1;
}

int big_number_compare(const struct type *type, struct slice a, struct slice b)
{
    struct big_number left;
    struct big_number right;
    int64_t left_exponent = load_canonical(type, a, &left);
    int64_t right_exponent = load_canonical(type, b, &right);
    if (sign_of(&left) != sign_of(&right)) {
        return COMPARE(sign_of(&left), sign_of(&right));
    }
    int order = left_exponent != right_exponent
                    ? COMPARE(left_exponent, right_exponent)
                    : slice_compare(slice_make(left.digits, left.digit_count),
                                    slice_make(right.digits, right.digit_count));
    return sign_of(&left) * COMPARE(order, 0);
}

void big_number_append_ordered(const struct type *type, struct slice value, struct buffer *out)
{
    struct big_number number;
    int64_t exponent = load_canonical(type, value, &number);
    if (number.digit_count == 0) {
        buffer_append_byte(out, ORDERED_ZERO);
        return;
    }
    buffer_append_byte(out, number.negative ? ORDERED_NEGATIVE : ORDERED_POSITIVE);
    size_t start = out->size;
    if (exponent >= -SHORT_EXPONENT_MAX && exponent <= SHORT_EXPONENT_MAX) {
        buffer_append_byte(out, (uint8_t)(exponent + EXPONENT_BIAS));
    } else {
        uint8_t bytes[1 + sizeof exponent] = {exponent < 0 ? EXPONENT_BELOW : EXPONENT_ABOVE};
        store_be64(bytes + 1, (uint64_t)exponent);
        buffer_append(out, bytes, sizeof bytes);
    }
    for (size_t at = 0; at < number.digit_count; at += 2) {
        unsigned second = at + 1 < number.digit_count ? number.digits[at + 1] : 0;
        buffer_append_byte(out, (uint8_t)(number.digits[at] * 10 + second + 1));
    }
    buffer_append_byte(out, 0);
    for (size_t at = start; number.negative && at < out->size; at++) {
        out->data[at] = (uint8_t)~out->data[at];
    }
}

static int64_t decode_exponent(struct decoder *decoder, uint8_t flip)
{
    uint8_t first = decode_byte(decoder) ^ flip;
    if (first != EXPONENT_BELOW && first != EXPONENT_ABOVE) {
        return first - EXPONENT_BIAS;
    }
    uint64_t word = 0;
    for (size_t i = 0; i < sizeof word; i++) {
        word = word << 8 | (uint8_t)(decode_byte(decoder) ^ flip);
    }
    int64_t exponent = (int64_t)word;
    return MAX(MIN(exponent, 2 * (int64_t)INT32_MAX), 2 * (int64_t)INT32_MIN);
}

static void decode_digits(struct decoder *decoder, uint8_t flip, struct big_number *number)
{
    for (unsigned pair; (pair = decode_byte(decoder) ^ flip) != 0 && !decoder->failed;) {
        if (pair > 100 || number->digit_count == LIMIT_NUMBER_DIGITS) {
            decoder_fail(decoder);
            return;
        }
        number->digits[number->digit_count++] = (uint8_t)((pair - 1) / 10);
        number->digits[number->digit_count++] = (uint8_t)((pair - 1) % 10);
    }
    number->digit_count -= number->digit_count != 0 && number->digits[number->digit_count - 1] == 0;
}

void big_number_decode_ordered(const struct type *type, struct decoder *decoder, uint8_t flip,
                               struct buffer *out)
{
    static_assert(LIMIT_NUMBER_DIGITS % 2 == 0, "digits are decoded in pairs");
    struct big_number number;
    set_zero(&number);
    uint8_t sign = decode_byte(decoder) ^ flip;
    if (sign != ORDERED_ZERO) {
        number.negative = sign == ORDERED_NEGATIVE;
        flip ^= number.negative ? UINT8_MAX : 0;
        int64_t exponent = decode_exponent(decoder, flip);
        decode_digits(decoder, flip, &number);
        number.scale = (int64_t)number.digit_count - exponent;
    }
    bool plain = type->kind == KIND_VARINT || number.scale >= -PLAIN_ZEROS_MAX;
    while (number.scale < (plain ? 0 : INT32_MIN) && number.digit_count < LIMIT_NUMBER_DIGITS) {
        number.digits[number.digit_count++] = 0;
        number.scale++;
    }
    big_number_store(type, &number, out);
}

/* Text ---------------------------------------------------------------------------------------- */

/* Returns how many digits there were. `digit_count` may pass the limit; the digits stop there. */
static size_t scan_digits(struct decoder *scan, struct big_number *number)
{
    size_t count = 0;
    for (; text_at_digit(scan); count++) {
        uint8_t digit = decode_byte(scan) - '0';
        if (number->digit_count < LIMIT_NUMBER_DIGITS) {
            number->digits[number->digit_count] = digit;
        }
        number->digit_count += digit != 0 || number->digit_count != 0;
    }
    return count;
}

enum status big_number_parse(const struct type *type, struct slice text, struct buffer *out,
                             struct error *error)
{
    struct decoder scan = decoder_make(text);
    struct big_number number;
    set_zero(&number);
    number.negative = text_accept_sign(&scan);
    size_t whole_digits = scan_digits(&scan, &number);
    int64_t exponent = 0;
    if (type->kind == KIND_DECIMAL && text_accept(&scan, '.')) {
        number.scale = (int64_t)scan_digits(&scan, &number);
    }
    if (type->kind == KIND_DECIMAL && text_accept_word(&scan, "e") &&
        !integer_parse(decode_bytes(&scan, decoder_remaining(&scan)), &exponent)) {
        return STATUS_INVALID;
    }
    if ((whole_digits == 0 && number.scale == 0) || decoder_remaining(&scan) != 0) {
        return STATUS_INVALID;
    }
    if (number.digit_count > LIMIT_NUMBER_DIGITS) {
        return refuse_length(type, error);
    }
    if (exponent < number.scale - INT32_MAX || exponent > number.scale - INT32_MIN) {
        return FAIL(error, STATUS_LIMIT, "the exponent of a decimal must fit in 32 bits");
    }
    number.scale -= exponent;
    big_number_store(type, &number, out);
    return buffer_check(out, error);
}

/* Follows Java's BigDecimal, whose text keeps the scale. */
void big_number_format(const struct type *type, struct slice value, struct buffer *out)
{
    struct big_number number;
    big_number_load(type, value, &number);
    if (number.digit_count == 0) {
        number.digits[number.digit_count++] = 0;
    }
    int64_t count = (int64_t)number.digit_count;
    int64_t exponent = count - 1 - number.scale;
    bool plain = number.scale >= 0 && exponent >= PLAIN_EXPONENT_MIN;
    int64_t whole_digits = plain ? exponent + 1 : 1;
    if (number.negative) {
        buffer_append_byte(out, '-');
    }
    for (int64_t at = MIN(whole_digits - 1, 0); at < count; at++) {
        if (at == whole_digits) {
            buffer_append_byte(out, '.');
        }
        buffer_append_byte(out, (uint8_t)('0' + (at >= 0 ? number.digits[at] : 0)));
    }
    if (!plain) {
        buffer_append_slice(out, slice_from_string(exponent < 0 ? "E" : "E+"));
        integer_format(exponent, 1, out);
    }
}
