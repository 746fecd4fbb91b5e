#include "model/name_text.h"

#include "model/type.h"

/* Each word stands between two spaces. */
static const char RESERVED_WORDS[] =
    " add allow alter and apply asc authorize batch begin by columnfamily create default delete"
    " desc describe drop entries execute false from full grant if in index infinity insert into is"
    " keyspace limit materialized mbean mbeans modify nan norecursive not null of on or order"
    " primary rename replace revoke schema select set table to token true truncate unlogged unset"
    " update use using view where with ";
static const char RESERVED_TYPE_NAMES[] =
    " bitstring byte complex enum frozen interval list macaddr map tuple vector ";

static bool is_among(const char *words, const char *name)
{
    size_t size = strlen(name);
    for (const char *space = words; space[1] != '\0'; space = strchr(space + 1, ' ')) {
        if (strncmp(space + 1, name, size) == 0 && space[1 + size] == ' ') {
            return true;
        }
    }
    return false;
}

static bool is_plain_word(const char *name)
{
    return name[0] >= 'a' && name[0] <= 'z' &&
           name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")] == '\0';
}

void quoted_format(struct slice text, char quote, struct buffer *out)
{
    buffer_append_byte(out, (uint8_t)quote);
    for (size_t at = 0; at < text.size; at++) {
        buffer_append_byte(out, text.data[at]);
        if (text.data[at] == (uint8_t)quote) {
            buffer_append_byte(out, (uint8_t)quote);
        }
    }
    buffer_append_byte(out, (uint8_t)quote);
}

void name_format(const char *name, struct buffer *out)
{
    if (is_plain_word(name) && !is_among(RESERVED_WORDS, name)) {
        buffer_append_slice(out, slice_from_string(name));
    } else {
        quoted_format(slice_from_string(name), '"', out);
    }
}

void path_format(const char *keyspace, const char *name, struct buffer *out)
{
    name_format(keyspace, out);
    buffer_append_byte(out, '.');
    name_format(name, out);
}

bool type_name_is_reserved(const char *name)
{
    const struct type *scalar;
    return type_from_name(name, &scalar) ||
           (is_plain_word(name) && is_among(RESERVED_TYPE_NAMES, name));
}

void type_name_format(const char *name, struct buffer *out)
{
    if (type_name_is_reserved(name)) {
        quoted_format(slice_from_string(name), '"', out);
    } else {
        name_format(name, out);
    }
}

void name_encode(const char *name, struct buffer *out)
{
    buffer_append_sized(out, slice_make(name, strlen(name) + 1));
}

const char *name_decode(struct decoder *decoder)
{
    struct slice bytes = decode_sized(decoder);
    if (bytes.size == 0 || memchr(bytes.data, 0, bytes.size) != bytes.data + bytes.size - 1) {
        decoder_fail(decoder);
        return "";
    }
    return (const char *)bytes.data;
}
