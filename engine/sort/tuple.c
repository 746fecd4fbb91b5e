#include "engine/sort/tuple.h"

enum {
    MARK_NULL = 0x00,
    MARK_VALUE = 0x01,
    /* In a value of varying size, one of these follows each zero byte. */
    AFTER_ZERO_END = 0x00,
    AFTER_ZERO_MORE = 0xff,
};

void tuple_pack(const struct slice *values, size_t count, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        if (values[i].data == NULL) {
            buffer_append_varint(out, 0);
        } else {
            buffer_append_varint(out, values[i].size + 1);
            buffer_append_slice(out, values[i]);
        }
    }
}

void tuple_unpack(struct slice packed, struct slice *values, size_t count)
{
    struct decoder decoder = decoder_make(packed);
    for (size_t i = 0; i < count; i++) {
        uint64_t header = decode_varint(&decoder);
        values[i] = header != 0 ? decode_bytes(&decoder, header - 1) : SLICE_NULL;
    }
}

static void append_terminated(struct slice bytes, struct buffer *out)
{
    uint8_t *start = buffer_reserve(out, 2 * bytes.size + 2);
    if (start == NULL) {
        return;
    }
    uint8_t *to = start;
    for (size_t i = 0; i < bytes.size; i++) {
        *to++ = bytes.data[i];
        if (UNLIKELY(bytes.data[i] == 0)) {
            *to++ = AFTER_ZERO_MORE;
        }
    }
    *to++ = 0;
    *to++ = AFTER_ZERO_END;
    out->size += (size_t)(to - start);
}

static void append_ordered(const struct type *type, struct slice value, struct buffer *out)
{
    if (type_fixed_size(type) != 0) {
        type_append_ordered(type, value, out);
    } else {
        /* Delimited bytes keep their order only before certain bytes, such as this one. */
        type_append_delimited(type, value, out);
        buffer_append_byte(out, MARK_VALUE);
    }
}

static void invert_from(size_t start, struct buffer *out)
{
    for (size_t i = start; i < out->size; i++) {
        out->data[i] = (uint8_t)~out->data[i];
    }
}

void sort_key_append_value(const struct type *type, struct slice value, bool descending,
                           struct buffer *out)
{
    size_t start = out->size;
    buffer_append_byte(out, value.data != NULL ? MARK_VALUE : MARK_NULL);
    if (value.data != NULL && type_orders_as_bytes(type)) {
        append_terminated(value, out);
    } else if (value.data != NULL) {
        append_ordered(type, value, out);
    }
    if (descending) {
        invert_from(start, out);
    }
}

void sort_key_append_key(const struct key *key, bool reversed, struct buffer *out)
{
    uint64_t token = htobe64((uint64_t)key->token ^ (uint64_t)INT64_MIN);
    buffer_append(out, &token, sizeof token);
    append_terminated(key->partition, out);
    size_t start = out->size;
    buffer_append_slice(out, key->clustering);
    if (reversed) {
        invert_from(start, out);
    }
}
