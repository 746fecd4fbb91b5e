#include "model/utf8.h"

#include "base/encoding.h"

static const uint64_t HIGH_BITS = 0x8080808080808080;

size_t utf8_ascii_prefix(struct slice text)
{
    size_t at = 0;
    while (text.size - at >= sizeof(uint64_t) && (load_le64(text.data + at) & HIGH_BITS) == 0) {
        at += sizeof(uint64_t);
    }
    /* One overlapping word settles the tail. */
    if (at != 0 && text.size - at < sizeof(uint64_t) &&
        (load_le64(text.data + text.size - sizeof(uint64_t)) & HIGH_BITS) == 0) {
        return text.size;
    }
    while (at < text.size && text.data[at] < 0x80) {
        at++;
    }
    return at;
}

/* The size of the sequence that starts with a byte above 0x7f, or 0 if it is not valid. */
static size_t sequence_size(const uint8_t *bytes, size_t available)
{
    static const uint32_t lowest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8) {
        return 0;
    }
    size_t size = 2 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    if (size > available) {
        return 0;
    }
    uint32_t code_point = bytes[0] & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        code_point = code_point << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = code_point >= 0xd800 && code_point <= 0xdfff;
    return code_point >= lowest[size] && code_point <= 0x10ffff && !surrogate ? size : 0;
}

size_t utf8_valid_prefix(struct slice text)
{
    size_t at = 0;
    while (at < text.size) {
        size_t size = text.data[at] < 0x80
                          ? utf8_ascii_prefix(slice_make(text.data + at, text.size - at))
                          : sequence_size(text.data + at, text.size - at);
        if (size == 0) {
            break;
        }
        at += size;
    }
    return at;
}
