/* CAST, the conversions to and from blobs, and text as Cassandra prints it. */
#include <math.h>

#include "engine/expression/decimal.h"
#include "engine/expression/functions.h"
#include "model/big_number.h"
#include "model/value_text.h"

enum {
    REAL_TEXT_BYTES = 48,
    /* The powers of ten that Java prints without an exponent. */
    PLAIN_EXPONENT_MIN = -3,
    PLAIN_EXPONENT_MAX = 6,
    IPV6_BYTES = 16,
    NANOSECONDS_PER_SECOND = 1000000000,
    SECONDS_PER_MINUTE = 60,
    SECONDS_PER_HOUR = 3600,
};

/* Text --------------------------------------------------------------------------------------- */

/* The significant digits of a finite real, and the power of ten of the first. */
struct real_digits {
    char digits[REAL_TEXT_BYTES];
    int count;
    int exponent;
};

static struct real_digits scan_real(struct slice text)
{
    struct real_digits real = {.exponent = -1};
    bool after_point = false;
    size_t at = text.data[0] == '-';
    for (; at < text.size && text.data[at] != 'e'; at++) {
        if (text.data[at] == '.') {
            after_point = true;
        } else if (real.count == 0 && text.data[at] == '0') {
            real.exponent -= after_point;
        } else if (real.count < REAL_TEXT_BYTES) {
            real.digits[real.count++] = (char)text.data[at];
            real.exponent += !after_point;
        }
    }
    int written = 0;
    for (size_t i = at + 1; i < text.size; i++) {
        written = text.data[i] != '-' ? written * 10 + (text.data[i] - '0') : 0;
    }
    real.exponent += at + 1 < text.size && text.data[at + 1] == '-' ? -written : written;
    while (real.count != 0 && real.digits[real.count - 1] == '0') {
        real.count--;
    }
    real.exponent = real.count != 0 ? real.exponent : 0;
    return real;
}

/* Lays out the shortest digits again, as Java does. */
static void format_real(const struct type *type, struct slice value, struct buffer *out)
{
    size_t start = out->size;
    value_format(type, value, out);
    double number = value_to_real(type, value);
    if (out->failed || !isfinite(number)) {
        return;
    }
    struct real_digits real = scan_real(slice_make(out->data + start, out->size - start));
    out->size = start + (signbit(number) ? 1 : 0);
    bool plain = real.exponent >= PLAIN_EXPONENT_MIN && real.exponent <= PLAIN_EXPONENT_MAX;
    int units = plain ? real.exponent : 0; /* The digit before the point. */
    for (int at = MIN(units, 0); at < MAX(real.count, units + 2); at++) {
        buffer_append_byte(out, at >= 0 && at < real.count ? real.digits[at] : '0');
        if (at == units) {
            buffer_append_byte(out, '.');
        }
    }
    if (!plain) {
        buffer_printf(out, "E%d", real.exponent);
    }
}

static void format_time(int64_t time_ns, struct buffer *out)
{
    int seconds = (int)(time_ns / NANOSECONDS_PER_SECOND);
    buffer_printf(out, "%02d:%02d:%02d.%09d", seconds / SECONDS_PER_HOUR,
                  seconds % SECONDS_PER_HOUR / SECONDS_PER_MINUTE, seconds % SECONDS_PER_MINUTE,
                  (int)(time_ns % NANOSECONDS_PER_SECOND));
}

void value_format_as_cassandra(const struct type *type, struct slice value, struct buffer *out)
{
    if (type_is_real(type)) {
        format_real(type, value, out);
    } else if (type == TYPE_TIME) {
        format_time(value_to_integer(type, value), out);
    } else if (type == TYPE_INET && value.size == IPV6_BYTES) {
        for (size_t at = 0; at < IPV6_BYTES; at += sizeof(uint16_t)) {
            buffer_printf(out, "%s%x", at == 0 ? "" : ":", load_be16(value.data + at));
        }
    } else {
        value_format(type, value, out);
    }
}

enum status function_cast_to_text(struct call *call)
{
    value_format_as_cassandra(call_argument_type(call, 0), call->arguments[0], call->out);
    return STATUS_OK;
}

enum status function_concatenate(struct call *call)
{
    buffer_append_slice(call->out, call->arguments[0]);
    buffer_append_slice(call->out, call->arguments[1]);
    return STATUS_OK;
}

/* Numbers ------------------------------------------------------------------------------------ */

/* Moves what the call has appended to its arena, so that it can start on its result. */
static enum status set_aside(struct call *call, struct slice *bytes)
{
    TRY(buffer_check(call->out, call->error));
    *bytes =
        slice_make(arena_copy(&call->evaluation->arena, buffer_slice(call->out)), call->out->size);
    buffer_clear(call->out);
    return bytes->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(call->error);
}

/* Between reals and big numbers, text is the exact way. */
static enum status cast_through_text(struct call *call)
{
    const struct type *to = call->expression->type;
    struct slice text;
    value_format_as_cassandra(call_argument_type(call, 0), call->arguments[0], call->out);
    TRY(set_aside(call, &text));
    enum status status = value_parse(to, text, call->out, call->error);
    if (status == STATUS_INVALID && type_is_real(to)) {
        value_round_real(to, text.data[0] == '-' ? -INFINITY : INFINITY, call->out);
        return STATUS_OK;
    }
    return status;
}

static enum status cast_from_integer(struct call *call, int64_t number)
{
    const struct type *to = call->expression->type;
    if (type_is_integer(to)) {
        value_wrap_integer(to, (uint64_t)number, call->out);
    } else if (type_is_real(to)) {
        value_round_real(to, to == TYPE_FLOAT ? (double)(float)number : (double)number, call->out);
    } else {
        big_number_from_integer(to, number, call->out);
    }
    return STATUS_OK;
}

static enum status cast_from_real(struct call *call, double number)
{
    const struct type *to = call->expression->type;
    if (type_is_real(to)) {
        value_round_real(to, number, call->out);
        return STATUS_OK;
    }
    if (to == TYPE_DECIMAL) {
        return cast_through_text(call);
    }
    int64_t highest = to == TYPE_VARINT || to == TYPE_BIGINT ? INT64_MAX : INT32_MAX;
    return cast_from_integer(call, real_to_integer(number, -highest - 1, highest));
}

static enum status cast_from_big_number(struct call *call)
{
    const struct type *to = call->expression->type;
    if (type_is_real(to)) {
        return cast_through_text(call);
    }
    struct calculator calculator = {.arena = &call->evaluation->arena};
    struct decimal number =
        decimal_load(&calculator, call_argument_type(call, 0), call->arguments[0]);
    TRY(decimal_store(&calculator, to == TYPE_DECIMAL ? to : TYPE_VARINT, number, call->out,
                      call->error));
    if (!type_is_integer(to)) {
        return STATUS_OK;
    }
    struct slice whole = buffer_slice(call->out);
    uint64_t low_bits = whole.data[0] > INT8_MAX ? UINT64_MAX : 0;
    for (size_t i = 0; i < whole.size; i++) {
        low_bits = low_bits << 8 | whole.data[i];
    }
    buffer_clear(call->out);
    value_wrap_integer(to, low_bits, call->out);
    return STATUS_OK;
}

enum status function_cast_number(struct call *call)
{
    const struct type *from = call_argument_type(call, 0);
    if (type_is_integer(from) || from == TYPE_TIMESTAMP) {
        return cast_from_integer(call, value_to_integer(from, call->arguments[0]));
    }
    return type_is_real(from) ? cast_from_real(call, value_to_real(from, call->arguments[0]))
                              : cast_from_big_number(call);
}

/* Bytes -------------------------------------------------------------------------------------- */

enum status function_reinterpret(struct call *call)
{
    TRY(type_validate(call->expression->type, call->arguments[0], call->error));
    return call_yield(call, call->arguments[0]);
}

enum status function_require(struct call *call)
{
    if (call->arguments[0].data == NULL) {
        return FAIL(call->error, STATUS_INVALID, "%s cannot be searched for null",
                    (const char *)call->expression->context);
    }
    return call_yield(call, call->arguments[0]);
}
