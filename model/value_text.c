#include "model/value_text.h"

#include <arpa/inet.h>

#include "model/big_number.h"
#include "model/duration.h"
#include "model/utf8.h"
#include "model/value_text_internal.h"

enum {
    /* Of a refused text, a message quotes this much. */
    QUOTED_BYTES_MAX = 64
};

/* The bytes in each group of a UUID. */
static const size_t UUID_GROUPS[] = {4, 2, 2, 2, 6};

static const char *const EXPECTED[KIND_LAST + 1] = {
    [KIND_BLOB] = "0x and pairs of hexadecimal digits",
    [KIND_BOOLEAN] = "true or false",
    [KIND_TINYINT] = "a whole number that fits in 8 bits",
    [KIND_SMALLINT] = "a whole number that fits in 16 bits",
    [KIND_INT] = "a whole number that fits in 32 bits",
    [KIND_BIGINT] = "a whole number that fits in 64 bits",
    [KIND_FLOAT] = "a number up to 3.4e38 in size, NaN or Infinity",
    [KIND_DOUBLE] = "a number up to 1.7e308 in size, NaN or Infinity",
    [KIND_TIMESTAMP] = "milliseconds, or a date with optional time and zone: 2024-01-31T12:00:00Z",
    [KIND_DATE] = "a date such as 2024-01-31",
    [KIND_TIME] = "a time such as 12:00:00.5, or nanoseconds",
    [KIND_UUID] = "hexadecimal digits in groups of 8-4-4-4-12",
    [KIND_TIMEUUID] = "hexadecimal digits in groups of 8-4-4-4-12",
    [KIND_INET] = "an IPv4 or IPv6 address",
    [KIND_DECIMAL] = "a number such as -12.50 or 1e30",
    [KIND_VARINT] = "a whole number",
    [KIND_DURATION] = "counts and units from the largest down, as in 1y2mo3d4h5m6s, or ISO 8601",
    [KIND_COUNTER] = "a whole number that fits in 64 bits",
};

static unsigned scan_hex_digit(struct decoder *scan)
{
    if (text_at_digit(scan)) {
        return decode_byte(scan) - '0';
    }
    unsigned letter = decode_byte(scan) | ('a' - 'A');
    if (letter < 'a' || letter > 'f') {
        decoder_fail(scan);
        return 0;
    }
    return letter - 'a' + 10;
}

static void scan_hex(struct decoder *scan, size_t size, struct buffer *out)
{
    for (size_t i = 0; i < size && !scan->failed; i++) {
        unsigned high = scan_hex_digit(scan);
        buffer_append_byte(out, (uint8_t)(high << 4 | scan_hex_digit(scan)));
    }
}

static bool parse_blob(struct decoder *scan, struct buffer *out)
{
    if (!text_accept(scan, '0') || !text_accept_word(scan, "x")) {
        return false;
    }
    scan_hex(scan, decoder_remaining(scan) / 2, out);
    return true;
}

static bool parse_boolean(struct decoder *scan, struct buffer *out)
{
    bool truth = text_accept_word(scan, "true");
    buffer_append_byte(out, truth);
    return truth || text_accept_word(scan, "false");
}

static bool parse_uuid(struct decoder *scan, struct buffer *out)
{
    for (size_t group = 0; group < COUNT_OF(UUID_GROUPS); group++) {
        if (group != 0 && !text_accept(scan, '-')) {
            return false;
        }
        scan_hex(scan, UUID_GROUPS[group], out);
    }
    return true;
}

static bool parse_inet(struct decoder *scan, struct buffer *out)
{
    struct slice text = decode_bytes(scan, decoder_remaining(scan));
    char terminated[INET6_ADDRSTRLEN] = {0};
    if (text.size >= sizeof terminated || memchr(text.data, 0, text.size) != NULL) {
        return false;
    }
    memcpy(terminated, text.data, text.size);
    bool is_long = strchr(terminated, ':') != NULL;
    struct in6_addr address;
    if (inet_pton(is_long ? AF_INET6 : AF_INET, terminated, &address) != 1) {
        return false;
    }
    buffer_append(out, &address, is_long ? sizeof address : sizeof(struct in_addr));
    return true;
}

static bool parse_duration(struct decoder *scan, struct buffer *out)
{
    struct duration duration;
    if (!duration_parse(decode_bytes(scan, decoder_remaining(scan)), &duration)) {
        return false;
    }
    duration_store(duration, out);
    return true;
}

static enum status refuse(const struct type *type, struct slice text, const struct buffer *out,
                          struct error *error)
{
    TRY(buffer_check(out, error));
    size_t shown = utf8_valid_prefix(slice_make(text.data, MIN(text.size, QUOTED_BYTES_MAX)));
    return FAIL(error, STATUS_INVALID, "'%.*s%s' is not a valid %s: expected %s", (int)shown,
                shown != 0 ? (const char *)text.data : "", shown < text.size ? "..." : "",
                type_name(type), EXPECTED[type->kind]);
}

static enum status parse_with(bool (*parser)(struct decoder *, struct buffer *),
                              const struct type *type, struct slice text, struct buffer *out,
                              struct error *error)
{
    size_t start = out->size;
    struct decoder scan = decoder_make(text);
    if (!parser(&scan, out) || scan.failed || scan.at != scan.end) {
        return refuse(type, text, out, error);
    }
    TRY(buffer_check(out, error));
    return type_validate(type, slice_make(buffer_slice(out).data + start, out->size - start),
                         error);
}

static enum status parse(const struct type *type, struct slice text, struct buffer *out,
                         struct error *error)
{
    int64_t integer;
    double real;
    if (type_is_nested(type)) {
        return nested_parse(type, text, out, error);
    }
    if (type_is_big_number(type)) {
        enum status status = big_number_parse(type, text, out, error);
        return status == STATUS_INVALID ? refuse(type, text, out, error) : status;
    }
    switch (type->kind) {
    case KIND_TEXT:
    case KIND_ASCII:
        TRY(type_validate(type, text, error));
        buffer_append_slice(out, text);
        return buffer_check(out, error);
    case KIND_BLOB:
        return parse_with(parse_blob, type, text, out, error);
    case KIND_BOOLEAN:
        return parse_with(parse_boolean, type, text, out, error);
    case KIND_UUID:
    case KIND_TIMEUUID:
        return parse_with(parse_uuid, type, text, out, error);
    case KIND_INET:
        return parse_with(parse_inet, type, text, out, error);
    case KIND_DURATION:
        return parse_with(parse_duration, type, text, out, error);
    case KIND_FLOAT:
    case KIND_DOUBLE:
        return real_parse(type, text, out, &real) ? value_from_real(type, real, out, error)
                                                  : refuse(type, text, out, error);
    case KIND_TIMESTAMP:
    case KIND_DATE:
    case KIND_TIME:
        return calendar_parse(type, text, &integer) ? value_from_integer(type, integer, out, error)
                                                    : refuse(type, text, out, error);
    default:
        return integer_parse(text, &integer) ? value_from_integer(type, integer, out, error)
                                             : refuse(type, text, out, error);
    }
}

enum status value_parse(const struct type *type, struct slice text, struct buffer *out,
                        struct error *error)
{
    size_t start = out->size;
    enum status status = parse(type, text, out, error);
    if (status != STATUS_OK) {
        out->size = start;
    }
    return status;
}

static void format_hex(struct slice bytes, struct buffer *out)
{
    static const char digits[] = "0123456789abcdef";
    char *to = buffer_extend(out, 2 * bytes.size);
    for (size_t i = 0; to != NULL && i < bytes.size; i++) {
        to[2 * i] = digits[bytes.data[i] >> 4];
        to[2 * i + 1] = digits[bytes.data[i] & 0xf];
    }
}

static void format_blob(struct slice value, struct buffer *out)
{
    buffer_append_slice(out, slice_from_string("0x"));
    format_hex(value, out);
}

static void format_uuid(struct slice value, struct buffer *out)
{
    struct decoder bytes = decoder_make(value);
    for (size_t group = 0; group < COUNT_OF(UUID_GROUPS); group++) {
        if (group != 0) {
            buffer_append_byte(out, '-');
        }
        format_hex(decode_bytes(&bytes, UUID_GROUPS[group]), out);
    }
}

static void format_inet(struct slice value, struct buffer *out)
{
    struct in6_addr address;
    bool is_long = value.size == sizeof address;
    if (!is_long && value.size != sizeof(struct in_addr)) {
        format_blob(value, out);
        return;
    }
    memcpy(&address, value.data, value.size);
    char text[INET6_ADDRSTRLEN] = "";
    inet_ntop(is_long ? AF_INET6 : AF_INET, &address, text, sizeof text);
    buffer_append_slice(out, slice_from_string(text));
}

void value_format(const struct type *type, struct slice value, struct buffer *out)
{
    size_t fixed_size = type_fixed_size(type);
    struct duration duration;
    if (type_is_nested(type)) {
        nested_format(type, value, out);
        return;
    }
    switch (fixed_size == 0 || value.size == fixed_size ? type->kind : KIND_BLOB) {
    case KIND_TEXT:
    case KIND_ASCII:
        buffer_append_slice(out, value);
        break;
    case KIND_BLOB:
        format_blob(value, out);
        break;
    case KIND_BOOLEAN:
        buffer_append_slice(out, slice_from_string(value.data[0] != 0 ? "true" : "false"));
        break;
    case KIND_UUID:
    case KIND_TIMEUUID:
        format_uuid(value, out);
        break;
    case KIND_INET:
        format_inet(value, out);
        break;
    case KIND_DECIMAL:
    case KIND_VARINT:
        big_number_format(type, value, out);
        break;
    case KIND_DURATION:
        duration_load(value, &duration);
        duration_format(duration, out);
        break;
    case KIND_FLOAT:
    case KIND_DOUBLE:
        real_format(type, value_to_real(type, value), out);
        break;
    case KIND_TIMESTAMP:
    case KIND_DATE:
    case KIND_TIME:
        calendar_format(type, value_to_integer(type, value), out);
        break;
    default:
        integer_format(value_to_integer(type, value), 1, out);
        break;
    }
}
