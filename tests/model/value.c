#include "tests/model/value.h"

#include <arpa/inet.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

#define DATE_OF_EPOCH (INT64_C(1) << 31)
#define DAY_NS INT64_C(86400000000000)

enum {
    DAY_S = 86400,
    UUID_BYTES = 16,
    IPV4_BYTES = 4,
    IPV6_BYTES = 16,
    /* Around the size at which indexes cut terms, and above that of blocks and frames. */
    LONG_BYTES = 122,
    HUGE_BYTES = 9000,
};

struct heap_block {
    struct heap_block *older;
    max_align_t contents[];
};

void *heap_take(struct heap *heap, size_t size)
{
    struct heap_block *block = calloc(1, sizeof *block + size);
    require(block != NULL);
    block->older = heap->newest;
    heap->newest = block;
    return block->contents;
}

void heap_release(struct heap *heap)
{
    while (heap->newest != NULL) {
        struct heap_block *block = heap->newest;
        heap->newest = block->older;
        free(block);
    }
}

void text_add_list(struct text *text, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, again);
    va_end(again);
    if (text->size + size >= text->capacity) {
        text->capacity = 2 * (text->size + size + 1);
        char *grown = realloc(text->data, text->capacity);
        require(grown != NULL);
        text->data = grown;
    }
    text->size += (size_t)vsnprintf(text->data + text->size, size + 1, format, arguments);
}

void text_add(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_add_list(text, format, arguments);
    va_end(arguments);
}

void text_release(struct text *text)
{
    free(text->data);
    *text = (struct text){0};
}

bool holds_text(limpet_type type)
{
    return type == LIMPET_TYPE_TEXT || type == LIMPET_TYPE_ASCII;
}

struct value value_copy(struct heap *heap, const void *data, size_t size)
{
    uint8_t *copy = heap_take(heap, size);
    if (size != 0) {
        memcpy(copy, data, size);
    }
    return (struct value){copy, size};
}

struct value value_of_number(struct heap *heap, int64_t number, size_t size)
{
    uint8_t *bytes = heap_take(heap, size);
    for (size_t i = 0; i < size; i++) {
        bytes[size - 1 - i] = (uint8_t)((uint64_t)number >> (8 * i));
    }
    return (struct value){bytes, size};
}

int64_t value_number(struct value value)
{
    uint64_t bits = value.data[0] > INT8_MAX ? UINT64_MAX : 0;
    for (size_t i = 0; i < value.size; i++) {
        bits = bits << 8 | value.data[i];
    }
    return (int64_t)bits;
}

static double value_real(struct value value)
{
    int64_t bits = value_number(value);
    if (value.size == sizeof(float)) {
        int32_t narrow_bits = (int32_t)bits;
        float narrow;
        memcpy(&narrow, &narrow_bits, sizeof narrow);
        return narrow;
    }
    double wide;
    memcpy(&wide, &bits, sizeof wide);
    return wide;
}

static struct value invent_integer(struct heap *heap, uint64_t *random, size_t size)
{
    int64_t highest = (int64_t)(UINT64_MAX >> (65 - 8 * size));
    const int64_t edges[] = {0, -1, 1, highest, highest - 1, -highest - 1, -highest};
    int64_t number = (int64_t)test_random_below(random, 40000) - 10000;
    if (chance(random, 10)) {
        number = chance(random, 50) ? PICK(random, edges) : (int64_t)test_random(random);
    }
    return value_of_number(heap, number, size);
}

static struct value invent_real(struct heap *heap, uint64_t *random, size_t size)
{
    const double edges[] = {0.0, -0.0, INFINITY, -INFINITY, NAN, 1e-30, -1e30};
    double wide = ((double)test_random_below(random, 40000) - 20000) / 8;
    wide = chance(random, 15) ? PICK(random, edges) : wide;
    float narrow = (float)wide;
    int32_t narrow_bits;
    int64_t wide_bits;
    memcpy(&narrow_bits, &narrow, sizeof narrow);
    memcpy(&wide_bits, &wide, sizeof wide);
    return value_of_number(heap, size == sizeof narrow ? narrow_bits : wide_bits, size);
}

/* Few different bytes, so that values often agree in their leading parts. */
static uint8_t *invent_bytes(struct heap *heap, uint64_t *random, size_t padding, size_t size)
{
    static const uint8_t choices[] = {0, 0, 1, 0x7f, 0x80, 0xff, 0xff};
    uint8_t *bytes = heap_take(heap, padding + size);
    memset(bytes, PICK(random, choices), padding);
    for (size_t i = 0; i < size; i++) {
        bytes[padding + i] = PICK(random, choices);
    }
    return bytes;
}

static struct value invent_uuid(struct heap *heap, uint64_t *random, bool timed)
{
    uint8_t *bytes = invent_bytes(heap, random, chance(random, 30) ? 8 : 0, UUID_BYTES);
    bytes[6] = (uint8_t)((bytes[6] & 0xf) | (timed || chance(random, 50) ? 0x10 : 0x40));
    return (struct value){bytes, UUID_BYTES};
}

/* The alphabet is the one whose cases, accents and words matching.c knows. */
static struct value invent_text(struct heap *heap, uint64_t *random, size_t padding, bool ascii)
{
    static const char *const plain[] = {"o", "o", "f", "k", "k", "e", "of", "O", "K", " ", ","};
    static const char *const wide[] = {"é", "É", "ж", "Ж", "語"};
    struct text text = {0};
    text_add(&text, "%*s", (int)padding, "");
    size_t word_bytes = chance(random, 50) ? padding : 5;
    for (size_t i = 0; i < padding; i++) {
        text.data[i] = i % (word_bytes + 1) == word_bytes ? ' ' : 'k';
    }
    for (uint64_t count = test_random_below(random, 11); count > 0; count--) {
        text_add(&text, "%s",
                 ascii || chance(random, 85) ? PICK(random, plain) : PICK(random, wide));
    }
    struct value value = value_copy(heap, text.data, text.size);
    text_release(&text);
    return value;
}

struct value value_invent(struct heap *heap, limpet_type type, uint64_t seed, bool may_be_huge)
{
    uint64_t *random = &seed;
    size_t padding = chance(random, 6) ? LONG_BYTES + test_random_below(random, 8) : 0;
    padding = padding != 0 && may_be_huge && chance(random, 10) ? HUGE_BYTES : padding;
    size_t size = test_random_below(random, 6);
    if (type > LIMPET_TYPE_INET) {
        return nested_invent(heap, type, random);
    }
    switch (type) {
    case LIMPET_TYPE_TEXT:
    case LIMPET_TYPE_ASCII:
        return invent_text(heap, random, padding, type == LIMPET_TYPE_ASCII);
    case LIMPET_TYPE_BLOB:
        return (struct value){invent_bytes(heap, random, padding, size), padding + size};
    case LIMPET_TYPE_INET:
        size = chance(random, 50) ? IPV4_BYTES : IPV6_BYTES;
        return (struct value){invent_bytes(heap, random, 0, size), size};
    case LIMPET_TYPE_BOOLEAN:
        return value_of_number(heap, chance(random, 50), 1);
    case LIMPET_TYPE_TINYINT:
        return invent_integer(heap, random, sizeof(int8_t));
    case LIMPET_TYPE_SMALLINT:
        return invent_integer(heap, random, sizeof(int16_t));
    case LIMPET_TYPE_INT:
        return invent_integer(heap, random, sizeof(int32_t));
    case LIMPET_TYPE_FLOAT:
        return invent_real(heap, random, sizeof(float));
    case LIMPET_TYPE_DOUBLE:
        return invent_real(heap, random, sizeof(double));
    case LIMPET_TYPE_DATE:
        return value_of_number(
            heap, DATE_OF_EPOCH - 20000 + (int64_t)test_random_below(random, 50000), 4);
    case LIMPET_TYPE_TIME:
        return value_of_number(heap, (int64_t)test_random_below(random, DAY_NS), 8);
    case LIMPET_TYPE_UUID:
    case LIMPET_TYPE_TIMEUUID:
        return invent_uuid(heap, random, type == LIMPET_TYPE_TIMEUUID);
    default:
        return invent_integer(heap, random, sizeof(int64_t));
    }
}

int value_order_bytes(struct value a, struct value b)
{
    int order = memcmp(a.data, b.data, a.size < b.size ? a.size : b.size);
    return order != 0 ? ORDER_OF(order, 0) : ORDER_OF(a.size, b.size);
}

static int order_reals(double a, double b)
{
    if (isnan(a) || isnan(b)) {
        return !!isnan(a) - !!isnan(b);
    }
    return a != b ? ORDER_OF(a, b) : !!signbit(b) - !!signbit(a);
}

static int order_uuids(struct value a, struct value b, bool timeuuid)
{
    static const size_t by_time[] = {6, 7, 4, 5, 0, 1, 2, 3};
    int version = a.data[6] >> 4;
    if (version != b.data[6] >> 4) {
        return ORDER_OF(version, b.data[6] >> 4);
    }
    for (size_t i = 0; i < UUID_BYTES; i++) {
        size_t at = version == 1 && i < 8 ? by_time[i] : i;
        if (a.data[at] != b.data[at]) {
            return timeuuid && i >= 8 ? ORDER_OF((int8_t)a.data[at], (int8_t)b.data[at])
                                      : ORDER_OF(a.data[at], b.data[at]);
        }
    }
    return 0;
}

int value_order(limpet_type type, struct value a, struct value b)
{
    if (a.data == NULL || b.data == NULL) {
        return (a.data != NULL) - (b.data != NULL);
    }
    if (type > LIMPET_TYPE_INET) {
        return nested_order(type, a, b);
    }
    switch (type) {
    case LIMPET_TYPE_TEXT:
    case LIMPET_TYPE_ASCII:
    case LIMPET_TYPE_BLOB:
    case LIMPET_TYPE_INET:
    case LIMPET_TYPE_DATE:
        return value_order_bytes(a, b);
    case LIMPET_TYPE_FLOAT:
    case LIMPET_TYPE_DOUBLE:
        return order_reals(value_real(a), value_real(b));
    case LIMPET_TYPE_UUID:
    case LIMPET_TYPE_TIMEUUID:
        return order_uuids(a, b, type == LIMPET_TYPE_TIMEUUID);
    default:
        return ORDER_OF(value_number(a), value_number(b));
    }
}

static void spell_real(double real, struct text *out)
{
    if (isfinite(real)) {
        text_add(out, "%#.17g", real);
    } else {
        text_add(out, "%s", isnan(real) ? "NaN" : real < 0 ? "-Infinity" : "Infinity");
    }
}

static void spell_hexadecimal(struct value value, bool uuid, struct text *out)
{
    text_add(out, "%s", uuid ? "" : "0x");
    for (size_t i = 0; i < value.size; i++) {
        bool dash = uuid && i >= 4 && i <= 10 && i % 2 == 0;
        text_add(out, "%s%02x", dash ? "-" : "", value.data[i]);
    }
}

static void spell_date(struct value value, struct text *out)
{
    time_t seconds = ((uint32_t)value_number(value) - DATE_OF_EPOCH) * DAY_S;
    struct tm day;
    require(gmtime_r(&seconds, &day) != NULL);
    text_add(out, "'%04d-%02d-%02d'", day.tm_year + 1900, day.tm_mon + 1, day.tm_mday);
}

void value_spell(limpet_type type, struct value value, struct text *out)
{
    if (value.data == NULL) {
        text_add(out, "null");
    } else if (type > LIMPET_TYPE_INET) {
        nested_spell(type, value, out);
    } else if (holds_text(type)) {
        text_add(out, "'%.*s'", (int)value.size, (const char *)value.data);
    } else if (type == LIMPET_TYPE_BLOB || type == LIMPET_TYPE_UUID ||
               type == LIMPET_TYPE_TIMEUUID) {
        spell_hexadecimal(value, type != LIMPET_TYPE_BLOB, out);
    } else if (type == LIMPET_TYPE_BOOLEAN) {
        text_add(out, "%s", value.data[0] ? "true" : "false");
    } else if (type == LIMPET_TYPE_FLOAT || type == LIMPET_TYPE_DOUBLE) {
        spell_real(value_real(value), out);
    } else if (type == LIMPET_TYPE_DATE) {
        spell_date(value, out);
    } else if (type == LIMPET_TYPE_INET) {
        char address[INET6_ADDRSTRLEN];
        int family = value.size == IPV4_BYTES ? AF_INET : AF_INET6;
        require(inet_ntop(family, value.data, address, sizeof address) != NULL);
        text_add(out, "'%s'", address);
    } else {
        text_add(out, "%" PRId64, value_number(value));
    }
}
