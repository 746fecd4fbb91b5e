/*
 * Growable bytes, also used as an array of any type. An append that cannot get memory sets
 * `failed` until the next clear, so a caller encodes a whole structure and calls buffer_check once.
 */
#ifndef LIMPET_BASE_BUFFER_H
#define LIMPET_BASE_BUFFER_H

#include "base/encoding.h"
#include "base/env.h"
#include "base/status.h"

struct buffer {
    const struct env *env;
    uint8_t *data;
    size_t size;
    size_t capacity;
    bool failed;
};

/* The buffer as an array of `type`. */
#define BUFFER_ITEMS(buffer, type) ((type *)(void *)(buffer)->data)
#define BUFFER_COUNT(buffer, type) ((buffer)->size / sizeof(type))

static inline struct buffer buffer_make(const struct env *env)
{
    return (struct buffer){.env = env};
}

/* Frees the memory and leaves an empty, usable buffer. Accepts a zeroed one. */
void buffer_release(struct buffer *buffer);

MUST_CHECK bool buffer_grow(struct buffer *buffer, size_t extra_bytes);

static inline void buffer_clear(struct buffer *buffer)
{
    buffer->size = 0;
    buffer->failed = false;
}

/* Makes room after the contents and returns its start, or NULL. The size does not change. */
MUST_CHECK static inline uint8_t *buffer_reserve(struct buffer *buffer, size_t extra_bytes)
{
    if (UNLIKELY(extra_bytes >= buffer->capacity - buffer->size) &&
        !buffer_grow(buffer, extra_bytes)) {
        return NULL;
    }
    return buffer->data + buffer->size;
}

/* Adds uninitialised bytes and returns their start, or NULL. */
MUST_CHECK static inline void *buffer_extend(struct buffer *buffer, size_t size)
{
    uint8_t *to = buffer_reserve(buffer, size);
    if (to != NULL) {
        buffer->size += size;
    }
    return to;
}

static inline void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
    void *to = buffer_extend(buffer, size);
    if (to != NULL && size != 0) {
        memcpy(to, data, size);
    }
}

static inline void buffer_append_slice(struct buffer *buffer, struct slice bytes)
{
    buffer_append(buffer, bytes.data, bytes.size);
}

static inline void buffer_append_byte(struct buffer *buffer, uint8_t byte)
{
    buffer_append(buffer, &byte, 1);
}

static inline void buffer_append_le32(struct buffer *buffer, uint32_t value)
{
    value = htole32(value);
    buffer_append(buffer, &value, sizeof value);
}

static inline void buffer_append_le64(struct buffer *buffer, uint64_t value)
{
    value = htole64(value);
    buffer_append(buffer, &value, sizeof value);
}

static inline void buffer_append_varint(struct buffer *buffer, uint64_t value)
{
    uint8_t *to = buffer_reserve(buffer, VARINT_BYTES_MAX);
    if (to != NULL) {
        buffer->size += (size_t)(store_varint(to, value) - to);
    }
}

/* The counterpart of decode_sized. */
static inline void buffer_append_sized(struct buffer *buffer, struct slice bytes)
{
    buffer_append_varint(buffer, bytes.size);
    buffer_append_slice(buffer, bytes);
}

/* Appends text. A terminating zero follows the contents but is not counted in the size. */
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Never the null slice. */
static inline struct slice buffer_slice(const struct buffer *buffer)
{
    return buffer->data != NULL ? slice_make(buffer->data, buffer->size) : SLICE_EMPTY;
}

MUST_CHECK static inline enum status buffer_check(const struct buffer *buffer, struct error *error)
{
    return UNLIKELY(buffer->failed) ? FAIL_NO_MEMORY(error) : STATUS_OK;
}

#endif
