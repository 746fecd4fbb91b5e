/*
 * Integers as bytes. Our own structures are little-endian; column values and anything compared
 * with memcmp are big-endian. Varints are LEB128.
 */
#ifndef LIMPET_BASE_ENCODING_H
#define LIMPET_BASE_ENCODING_H

#include <endian.h>

#include "base/slice.h"

enum {
    VARINT_BYTES_MAX = 10
};

/* Defines load_le16, store_le16 and their kin for each order and width. */
#define DEFINE_LOAD_AND_STORE(order, bits)                                                         \
    static inline uint##bits##_t load_##order##bits(const void *from)                              \
    {                                                                                              \
        uint##bits##_t value;                                                                      \
        memcpy(&value, from, sizeof value);                                                        \
        return order##bits##toh(value);                                                            \
    }                                                                                              \
    static inline void store_##order##bits(void *to, uint##bits##_t value)                         \
    {                                                                                              \
        value = hto##order##bits(value);                                                           \
        memcpy(to, &value, sizeof value);                                                          \
    }
DEFINE_LOAD_AND_STORE(le, 16)
DEFINE_LOAD_AND_STORE(le, 32)
DEFINE_LOAD_AND_STORE(le, 64)
DEFINE_LOAD_AND_STORE(be, 16)
DEFINE_LOAD_AND_STORE(be, 32)
DEFINE_LOAD_AND_STORE(be, 64)
#undef DEFINE_LOAD_AND_STORE

static inline uint64_t zigzag_encode(int64_t value)
{
    return ((uint64_t)value << 1) ^ (value < 0 ? UINT64_MAX : 0);
}

static inline int64_t zigzag_decode(uint64_t value)
{
    return (int64_t)((value >> 1) ^ (0 - (value & 1)));
}

/* Returns the byte after the varint. `to` has room for VARINT_BYTES_MAX. */
static inline uint8_t *store_varint(uint8_t *to, uint64_t value)
{
    while (value >= 0x80) {
        *to++ = (uint8_t)(value | 0x80);
        value >>= 7;
    }
    *to++ = (uint8_t)value;
    return to;
}

/*
 * Reads untrusted bytes. A read past the end yields zero or an empty slice and sets `failed` for
 * good, so a caller decodes a whole structure and checks once.
 */
struct decoder {
    const uint8_t *at;
    const uint8_t *end;
    bool failed;
};

static inline struct decoder decoder_make(struct slice bytes)
{
    const uint8_t *start = bytes.data != NULL ? bytes.data : SLICE_EMPTY.data;
    return (struct decoder){start, start + bytes.size, false};
}

static inline size_t decoder_remaining(const struct decoder *decoder)
{
    return (size_t)(decoder->end - decoder->at);
}

static inline void decoder_fail(struct decoder *decoder)
{
    decoder->failed = true;
    decoder->at = decoder->end;
}

static inline struct slice decode_bytes(struct decoder *decoder, uint64_t size)
{
    if (UNLIKELY(size > decoder_remaining(decoder))) {
        decoder_fail(decoder);
        return SLICE_EMPTY;
    }
    decoder->at += size;
    return slice_make(decoder->at - size, size);
}

static inline uint8_t decode_byte(struct decoder *decoder)
{
    struct slice bytes = decode_bytes(decoder, 1);
    return bytes.size != 0 ? bytes.data[0] : 0;
}

static inline uint32_t decode_le32(struct decoder *decoder)
{
    struct slice bytes = decode_bytes(decoder, sizeof(uint32_t));
    return bytes.size != 0 ? load_le32(bytes.data) : 0;
}

static inline uint64_t decode_le64(struct decoder *decoder)
{
    struct slice bytes = decode_bytes(decoder, sizeof(uint64_t));
    return bytes.size != 0 ? load_le64(bytes.data) : 0;
}

/* A varint, and the byte after it. That is NULL if the varint is malformed. */
struct varint {
    uint64_t value;
    const uint8_t *next;
};

/* Takes and gives plain values, so that a caller's decoder can stay in registers. */
__attribute__((noinline, unused)) static struct varint load_long_varint(const uint8_t *at,
                                                                        const uint8_t *end)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && at < end; shift += 7) {
        uint8_t byte = *at++;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return (struct varint){value, at};
        }
    }
    return (struct varint){0, NULL};
}

__attribute__((always_inline)) static inline uint64_t decode_varint(struct decoder *decoder)
{
    const uint8_t *at = decoder->at;
    if (LIKELY(at < decoder->end && at[0] < 0x80)) {
        decoder->at++;
        return at[0];
    }
    if (LIKELY(decoder->end - at >= 2 && at[1] < 0x80)) {
        decoder->at += 2;
        return (at[0] & 0x7fU) | (uint64_t)at[1] << 7;
    }
    struct varint varint = load_long_varint(at, decoder->end);
    decoder->failed |= varint.next == NULL;
    decoder->at = varint.next != NULL ? varint.next : decoder->end;
    return varint.value;
}

/* A varint size, then that many bytes. */
static inline struct slice decode_sized(struct decoder *decoder)
{
    return decode_bytes(decoder, decode_varint(decoder));
}

#endif
