#include "engine/sort/tuple.h"

enum {
    MARK_NULL = 0x00,
    MARK_VALUE = 0x01,
    /* In a value of varying size, one of these follows each zero byte. */
    AFTER_ZERO_END = 0x00,
    AFTER_ZERO_MORE = 0xff,
};

/* Most values are numbers, whose few bytes cost less to copy than a call of memcpy does. */
static inline uint8_t *copy_value(uint8_t *to, struct slice value)
{
    if (value.size == sizeof(uint32_t)) {
        memcpy(to, value.data, sizeof(uint32_t));
    } else if (value.size == sizeof(uint64_t)) {
        memcpy(to, value.data, sizeof(uint64_t));
    } else {
        memcpy(to, value.data, value.size);
    }
    return to + value.size;
}

void tuple_pack(const struct slice *values, size_t count, struct buffer *out)
{
    size_t room_bytes = count * VARINT_BYTES_MAX;
    for (size_t i = 0; i < count; i++) {
        room_bytes += values[i].size;
    }
    uint8_t *to = buffer_reserve(out, room_bytes);
    if (to == NULL) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        struct slice value = values[i];
        to = store_varint(to, value.data != NULL ? value.size + 1 : 0);
        to = value.data != NULL ? copy_value(to, value) : to;
    }
    out->size = (size_t)(to - out->data);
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
    uint8_t *bytes = out->data;
    size_t end = out->size;
    for (; start + sizeof(uint64_t) <= end; start += sizeof(uint64_t)) {
        store_le64(bytes + start, ~load_le64(bytes + start));
    }
    for (; start < end; start++) {
        bytes[start] = (uint8_t)~bytes[start];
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

/* Copies the bytes that are left, which a caller then consumes in place. NULL without memory. */
static uint8_t *copy_rest(const struct decoder *decoder, bool inverted, struct arena *arena)
{
    size_t size = decoder_remaining(decoder);
    uint8_t *bytes = arena_copy(arena, slice_make(decoder->at, size));
    for (size_t i = 0; inverted && bytes != NULL && i < size; i++) {
        bytes[i] = (uint8_t)~bytes[i];
    }
    return bytes;
}

/* `bytes` is a copy of what the decoder has left. */
static struct slice take_terminated(uint8_t *bytes, struct decoder *decoder)
{
    size_t size = 0;
    for (size_t i = 0; i + 1 < decoder_remaining(decoder); i++) {
        if (bytes[i] == 0 && bytes[i + 1] == AFTER_ZERO_END) {
            decode_bytes(decoder, i + 2);
            return slice_make(bytes, size);
        }
        bytes[size++] = bytes[i];
        i += bytes[i] == 0;
    }
    decoder_fail(decoder);
    return SLICE_NULL;
}

static enum status take_fixed(const struct type *type, uint8_t *bytes, struct decoder *decoder,
                              struct arena *arena, struct slice *value, struct error *error)
{
    size_t size = type_fixed_size(type);
    decode_bytes(decoder, size);
    if (size == 0 || decoder->failed) {
        decoder_fail(decoder);
        return STATUS_OK;
    }
    struct buffer plain = buffer_make(arena->env);
    type_append_unordered(type, slice_make(bytes, size), &plain);
    enum status status = buffer_check(&plain, error);
    if (status == STATUS_OK) {
        *value = slice_make(memcpy(bytes, plain.data, size), size);
    }
    buffer_release(&plain);
    return status;
}

enum status sort_key_take_value(const struct type *type, bool descending, struct decoder *decoder,
                                struct arena *arena, struct slice *value, struct error *error)
{
    *value = SLICE_NULL;
    uint8_t *bytes = copy_rest(decoder, descending, arena);
    if (bytes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    decode_bytes(decoder, 1);
    if (decoder->failed || bytes[0] == MARK_NULL) {
        return STATUS_OK;
    }
    if (type_orders_as_bytes(type)) {
        *value = take_terminated(bytes + 1, decoder);
    } else {
        TRY(take_fixed(type, bytes + 1, decoder, arena, value, error));
    }
    struct error refusal;
    if (!decoder->failed && type_validate(type, *value, &refusal) != STATUS_OK) {
        decoder_fail(decoder);
    }
    return STATUS_OK;
}

enum status sort_key_take_key(bool reversed, struct decoder *decoder, struct arena *arena,
                              struct key *key, struct error *error)
{
    struct slice token = decode_bytes(decoder, sizeof key->token);
    uint8_t *partition = copy_rest(decoder, false, arena);
    if (partition == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    key->token = !decoder->failed ? (int64_t)(load_be64(token.data) ^ (uint64_t)INT64_MIN) : 0;
    key->partition = take_terminated(partition, decoder);
    key->clustering = slice_make(copy_rest(decoder, reversed, arena), decoder_remaining(decoder));
    return key->clustering.data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}
