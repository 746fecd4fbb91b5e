#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/slab.h"

enum {
    CAPACITY_BYTES_MIN = 64
};

void buffer_release(struct buffer *buffer)
{
    slab_release(buffer->env, buffer->data, buffer->capacity);
    *buffer = buffer_make(buffer->env);
}

bool buffer_grow(struct buffer *buffer, size_t extra_bytes)
{
    if (extra_bytes >= SIZE_MAX / 4 - buffer->size) {
        buffer->failed = true;
        return false;
    }
    /* The spare byte keeps `data` from being NULL and leaves room for a terminating zero. */
    size_t needed = buffer->size + extra_bytes + 1;
    if (needed <= buffer->capacity) {
        return true;
    }
    size_t capacity = MAX(needed, MAX(buffer->capacity * 2, CAPACITY_BYTES_MIN));
    uint8_t *data = slab_resize(buffer->env, buffer->data, buffer->capacity, capacity);
    if (data == NULL) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    size_t size = 0;
    /* The first round may only learn the size; the second then has the room. */
    for (char *to; (to = (char *)buffer_reserve(buffer, size)) != NULL;) {
        size_t room = buffer->capacity - buffer->size;
        va_list arguments;
        va_start(arguments, format);
        int result = vsnprintf(to, room, format, arguments);
        va_end(arguments);
        size = (size_t)result;
        if (size < room) {
            buffer->size += size;
            return;
        }
        *to = '\0';
    }
}
