/*
 * The order of each type. A value of fixed size maps to one or two words that compare as unsigned
 * numbers; both the comparison and the ordered bytes come from that map, so they cannot disagree.
 *
 * Nested values compare item by item, a null field first. Their ordered bytes are those of the
 * items, delimited and each after a tag, and then a closing tag that is lower than the others. Null
 * fields at the end are left out, so that ALTER TYPE changes no key.
 */
#include "model/big_number.h"
#include "model/nested.h"

enum {
    /* A zero ends delimited bytes, unless this byte follows it. */
    ESCAPED_ZERO = 0xff,
    /* No tag is 0 or 0xff, so that it may follow delimited bytes. */
    TAG_END = 1,
    TAG_NULL = 2,
    TAG_ITEM = 3,
};

/* The bytes of a value, big-endian, starting at the top of `high`. */
struct words {
    uint64_t high;
    uint64_t low;
};

static const uint64_t SIGN = (uint64_t)1 << 63;
static const uint64_t BYTE_SIGNS = 0x8080808080808080;
static const uint64_t FLOAT_INFINITY = 0x7f80000000000000;
static const uint64_t FLOAT_NAN = 0x7fc0000000000000;
static const uint64_t DOUBLE_INFINITY = 0x7ff0000000000000;
static const uint64_t DOUBLE_NAN = 0x7ff8000000000000;

static inline struct words words_load(struct slice value)
{
    switch (value.size) {
    case sizeof(uint8_t):
        return (struct words){(uint64_t)value.data[0] << 56, 0};
    case sizeof(uint16_t):
        return (struct words){(uint64_t)load_be16(value.data) << 48, 0};
    case sizeof(uint32_t):
        return (struct words){(uint64_t)load_be32(value.data) << 32, 0};
    case sizeof(uint64_t):
        return (struct words){load_be64(value.data), 0};
    default:
        return (struct words){load_be64(value.data), load_be64(value.data + sizeof(uint64_t))};
    }
}

static void words_append(struct words words, size_t size, struct buffer *out)
{
    uint8_t bytes[TYPE_FIXED_BYTES_MAX];
    store_be64(bytes, words.high);
    store_be64(bytes + sizeof(uint64_t), words.low);
    buffer_append(out, bytes, size);
}

static uint64_t order_real(uint64_t bits, uint64_t infinity, uint64_t nan)
{
    if ((bits & ~SIGN) > infinity) {
        bits = nan;
    }
    return bits & SIGN ? ~bits : bits | SIGN;
}

/* The version goes first. In version 1, the time follows from its highest part to its lowest. */
static uint64_t order_uuid(uint64_t bits)
{
    uint64_t version = bits >> 12 & 0xf;
    if (version == 1) {
        return bits << 48 | (bits & 0xffff0000) << 16 | bits >> 32;
    }
    return version << 60 | (bits >> 16) << 12 | (bits & 0xfff);
}

static uint64_t unorder_uuid(uint64_t bits)
{
    uint64_t version = bits >> 60;
    if (version == 1) {
        return bits << 32 | (bits >> 16 & 0xffff0000) | bits >> 48;
    }
    return (bits >> 12) << 16 | version << 12 | (bits & 0xfff);
}

static inline struct words order(const struct type *type, struct words words)
{
    switch (type->kind) {
    case KIND_BOOLEAN:
    case KIND_DATE:
        return words;
    case KIND_FLOAT:
        return (struct words){order_real(words.high, FLOAT_INFINITY, FLOAT_NAN), 0};
    case KIND_DOUBLE:
        return (struct words){order_real(words.high, DOUBLE_INFINITY, DOUBLE_NAN), 0};
    case KIND_UUID:
        return (struct words){order_uuid(words.high), words.low};
    case KIND_TIMEUUID:
        /* Cassandra breaks a tie of times by signed bytes. */
        return (struct words){order_uuid(words.high), words.low ^ BYTE_SIGNS};
    default:
        return (struct words){words.high ^ SIGN, 0};
    }
}

static struct words unorder(const struct type *type, struct words words)
{
    switch (type->kind) {
    case KIND_FLOAT:
    case KIND_DOUBLE:
        return (struct words){words.high & SIGN ? words.high ^ SIGN : ~words.high, 0};
    case KIND_UUID:
        return (struct words){unorder_uuid(words.high), words.low};
    case KIND_TIMEUUID:
        return (struct words){unorder_uuid(words.high), words.low ^ BYTE_SIGNS};
    default:
        return order(type, words);
    }
}

/* False also for a malformed value, which is then ordered as bytes. */
static bool has_words(const struct type *type, struct slice value)
{
    return value.size != 0 && value.size == type_fixed_size(type);
}

static int compare_nested(const struct type *type, struct slice a, struct slice b)
{
    struct nested_reader left = nested_reader_make(type, a);
    struct nested_reader right = nested_reader_make(type, b);
    struct slice ours;
    struct slice theirs;
    while (nested_next(&left, &ours) && nested_next(&right, &theirs)) {
        int item_order = ours.data != NULL && theirs.data != NULL
                             ? type_compare(nested_item_type(type, left.index - 1), ours, theirs)
                             : COMPARE(ours.data != NULL, theirs.data != NULL);
        if (item_order != 0) {
            return item_order;
        }
    }
    return COMPARE(left.item_count, right.item_count);
}

int type_compare(const struct type *type, struct slice a, struct slice b)
{
    if (type_fixed_size(type) == 0) {
        return type_orders_as_bytes(type) ? slice_compare(a, b)
               : type_is_nested(type)     ? compare_nested(type, a, b)
                                          : big_number_compare(type, a, b);
    }
    if (a.size != b.size || !has_words(type, a)) {
        return a.size != b.size ? COMPARE(a.size, b.size) : slice_compare(a, b);
    }
    struct words left = order(type, words_load(a));
    struct words right = order(type, words_load(b));
    return left.high != right.high ? COMPARE(left.high, right.high) : COMPARE(left.low, right.low);
}

static void append_nested(const struct type *type, struct slice value, struct buffer *out)
{
    struct nested_reader reader = nested_reader_make(type, value);
    size_t end = out->size;
    struct slice item;
    while (nested_next(&reader, &item)) {
        buffer_append_byte(out, item.data != NULL ? TAG_ITEM : TAG_NULL);
        if (item.data != NULL) {
            type_append_delimited(nested_item_type(type, reader.index - 1), item, out);
            end = out->size;
        }
    }
    out->size = end;
    buffer_append_byte(out, TAG_END);
}

static void decode_nested(const struct type *type, struct decoder *decoder, uint8_t flip,
                          struct buffer *out)
{
    struct nested_writer writer = nested_writer_begin(type, out);
    size_t field_count = type_is_collection(type) ? 0 : type->part_count;
    for (uint8_t tag; (tag = decode_byte(decoder) ^ flip) != TAG_END && !decoder->failed;) {
        if ((tag != TAG_NULL && tag != TAG_ITEM) ||
            (field_count != 0 && writer.item_count == field_count)) {
            decoder_fail(decoder);
        } else if (tag == TAG_NULL) {
            nested_writer_add(&writer, SLICE_NULL);
        } else {
            const struct type *item_type = nested_item_type(type, writer.item_count);
            size_t opened = nested_writer_open_item(&writer);
            type_decode_delimited(item_type, decoder, flip, out);
            nested_writer_close_item(&writer, opened);
        }
    }
    while (writer.item_count < field_count) {
        nested_writer_add(&writer, SLICE_NULL);
    }
    nested_writer_end(&writer);
}

void type_append_ordered(const struct type *type, struct slice value, struct buffer *out)
{
    if (has_words(type, value)) {
        words_append(order(type, words_load(value)), value.size, out);
    } else if (type_is_nested(type)) {
        append_nested(type, value, out);
    } else if (type_is_big_number(type)) {
        big_number_append_ordered(type, value, out);
    } else {
        buffer_append_slice(out, value);
    }
}

void type_append_unordered(const struct type *type, struct slice ordered, struct buffer *out)
{
    if (has_words(type, ordered)) {
        words_append(unorder(type, words_load(ordered)), ordered.size, out);
    } else if (type_is_nested(type) || type_is_big_number(type)) {
        struct decoder decoder = decoder_make(ordered);
        type_decode_delimited(type, &decoder, 0, out);
    } else {
        buffer_append_slice(out, ordered);
    }
}

void type_append_delimited(const struct type *type, struct slice value, struct buffer *out)
{
    if (!type_orders_as_bytes(type)) {
        type_append_ordered(type, value, out);
        return;
    }
    const uint8_t *zero;
    while ((zero = memchr(value.data, 0, value.size)) != NULL) {
        size_t size = (size_t)(zero - value.data) + 1;
        buffer_append(out, value.data, size);
        buffer_append_byte(out, ESCAPED_ZERO);
        value = slice_make(zero + 1, value.size - size);
    }
    buffer_append_slice(out, value);
    buffer_append_byte(out, 0);
}

static void decode_escaped(struct decoder *decoder, uint8_t flip, struct buffer *out)
{
    uint8_t *to = buffer_reserve(out, decoder_remaining(decoder));
    const uint8_t *at = decoder->at;
    while (to != NULL && at < decoder->end) {
        uint8_t byte = *at++ ^ flip;
        if (byte == 0) {
            if (at == decoder->end || (*at ^ flip) != ESCAPED_ZERO) {
                decoder->at = at;
                out->size = (size_t)(to - out->data);
                return;
            }
            at++;
        }
        *to++ = byte;
    }
    decoder_fail(decoder);
}

void type_decode_delimited(const struct type *type, struct decoder *decoder, uint8_t flip,
                           struct buffer *out)
{
    if (type_fixed_size(type) != 0) {
        uint8_t ordered[TYPE_FIXED_BYTES_MAX];
        struct slice bytes = decode_bytes(decoder, type_fixed_size(type));
        for (size_t i = 0; i < bytes.size; i++) {
            ordered[i] = bytes.data[i] ^ flip;
        }
        type_append_unordered(type, slice_make(ordered, bytes.size), out);
    } else if (type_orders_as_bytes(type)) {
        decode_escaped(decoder, flip, out);
    } else if (type_is_nested(type)) {
        decode_nested(type, decoder, flip, out);
    } else {
        big_number_decode_ordered(type, decoder, flip, out);
    }
}
