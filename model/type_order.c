/*
 * The order of each type. A value of fixed size maps to one or two words that compare as unsigned
 * numbers; both the comparison and the ordered bytes come from that map, so they cannot disagree.
 */
#include "model/type.h"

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

static inline struct words order(enum type type, struct words words)
{
    switch (type) {
    case TYPE_BOOLEAN:
    case TYPE_DATE:
        return words;
    case TYPE_FLOAT:
        return (struct words){order_real(words.high, FLOAT_INFINITY, FLOAT_NAN), 0};
    case TYPE_DOUBLE:
        return (struct words){order_real(words.high, DOUBLE_INFINITY, DOUBLE_NAN), 0};
    case TYPE_UUID:
        return (struct words){order_uuid(words.high), words.low};
    case TYPE_TIMEUUID:
        /* Cassandra breaks a tie of times by signed bytes. */
        return (struct words){order_uuid(words.high), words.low ^ BYTE_SIGNS};
    default:
        return (struct words){words.high ^ SIGN, 0};
    }
}

static struct words unorder(enum type type, struct words words)
{
    switch (type) {
    case TYPE_FLOAT:
    case TYPE_DOUBLE:
        return (struct words){words.high & SIGN ? words.high ^ SIGN : ~words.high, 0};
    case TYPE_UUID:
        return (struct words){unorder_uuid(words.high), words.low};
    case TYPE_TIMEUUID:
        return (struct words){unorder_uuid(words.high), words.low ^ BYTE_SIGNS};
    default:
        return order(type, words);
    }
}

/* False also for a malformed value, which is then ordered as bytes. */
static bool has_words(enum type type, struct slice value)
{
    return value.size != 0 && value.size == type_fixed_size(type);
}

int type_compare(enum type type, struct slice a, struct slice b)
{
    if (a.size != b.size || !has_words(type, a)) {
        bool by_size = a.size != b.size && type_fixed_size(type) != 0;
        return by_size ? COMPARE(a.size, b.size) : slice_compare(a, b);
    }
    struct words left = order(type, words_load(a));
    struct words right = order(type, words_load(b));
    return left.high != right.high ? COMPARE(left.high, right.high) : COMPARE(left.low, right.low);
}

void type_append_ordered(enum type type, struct slice value, struct buffer *out)
{
    if (has_words(type, value)) {
        words_append(order(type, words_load(value)), value.size, out);
    } else {
        buffer_append_slice(out, value);
    }
}

void type_append_unordered(enum type type, struct slice ordered, struct buffer *out)
{
    if (has_words(type, ordered)) {
        words_append(unorder(type, words_load(ordered)), ordered.size, out);
    } else {
        buffer_append_slice(out, ordered);
    }
}
