#include "model/duration.h"

#include "model/value_text_internal.h"

enum part {
    MONTHS,
    DAYS,
    NANOSECONDS,
    PART_COUNT,
};

enum unit {
    YEAR,
    MONTH,
    WEEK,
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    MILLISECOND,
    MICROSECOND,
    NANOSECOND,
    UNIT_COUNT,
};

static const struct {
    const char *symbol;
    enum part part;
    uint64_t size;
} UNITS[UNIT_COUNT] = {
    [YEAR] = {"y", MONTHS, 12},
    [MONTH] = {"mo", MONTHS, 1},
    [WEEK] = {"w", DAYS, 7},
    [DAY] = {"d", DAYS, 1},
    [HOUR] = {"h", NANOSECONDS, 3600000000000},
    [MINUTE] = {"m", NANOSECONDS, 60000000000},
    [SECOND] = {"s", NANOSECONDS, 1000000000},
    [MILLISECOND] = {"ms", NANOSECONDS, 1000000},
    [MICROSECOND] = {"us", NANOSECONDS, 1000},
    [NANOSECOND] = {"ns", NANOSECONDS, 1},
};

/* The leading ones of the first byte count the bytes that follow. */
static int64_t decode_part(struct decoder *decoder)
{
    unsigned first = decode_byte(decoder);
    unsigned extra = 0;
    while ((first << extra & 0x80) != 0) {
        extra++;
    }
    uint64_t word = first & 0xffU >> extra;
    for (unsigned i = 0; i < extra; i++) {
        word = word << 8 | decode_byte(decoder);
    }
    /* Durations are compared as bytes, so each has only its shortest form. */
    if (extra != 0 && word >> 7 * extra == 0) {
        decoder_fail(decoder);
    }
    return zigzag_decode(word);
}

static void append_part(int64_t number, struct buffer *out)
{
    uint64_t word = zigzag_encode(number);
    size_t extra = 0;
    while (extra < sizeof word && word >> 7 * (extra + 1) != 0) {
        extra++;
    }
    uint8_t bytes[1 + sizeof word] = {0};
    store_be64(bytes + 1, word);
    bytes[sizeof word - extra] |= (uint8_t) ~(0xffU >> extra);
    buffer_append(out, bytes + sizeof word - extra, extra + 1);
}

bool duration_load(struct slice value, struct duration *duration)
{
    struct decoder decoder = decoder_make(value);
    int64_t months = decode_part(&decoder);
    int64_t days = decode_part(&decoder);
    int64_t nanoseconds = decode_part(&decoder);
    bool one_sign = (months >= 0 && days >= 0 && nanoseconds >= 0) ||
                    (months <= 0 && days <= 0 && nanoseconds <= 0);
    bool valid = !decoder.failed && decoder_remaining(&decoder) == 0 && one_sign &&
                 months == (int32_t)months && days == (int32_t)days;
    *duration = valid ? (struct duration){(int32_t)months, (int32_t)days, nanoseconds}
                      : (struct duration){0, 0, 0};
    return valid;
}

void duration_store(struct duration duration, struct buffer *out)
{
    append_part(duration.months, out);
    append_part(duration.days, out);
    append_part(duration.nanoseconds, out);
}

struct duration_scanner {
    struct decoder text;
    uint64_t parts[PART_COUNT];
    enum unit next_unit; /* Units come once each, the largest first. */
};

/* Reads at least one digit, and exactly `width` unless that is 0. */
static uint64_t scan_count(struct decoder *text, size_t width)
{
    const uint8_t *start = text->at;
    uint64_t count = 0;
    bool overflow = false;
    while (text_at_digit(text)) {
        overflow |= __builtin_mul_overflow(count, 10, &count);
        overflow |= __builtin_add_overflow(count, decode_byte(text) - '0', &count);
    }
    if (overflow || text->at == start || (width != 0 && text->at != start + width)) {
        decoder_fail(text);
    }
    return count;
}

static void add(struct duration_scanner *scanner, uint64_t count, enum unit unit)
{
    if (unit < scanner->next_unit || unit == UNIT_COUNT ||
        __builtin_mul_overflow(count, UNITS[unit].size, &count) ||
        __builtin_add_overflow(scanner->parts[UNITS[unit].part], count,
                               &scanner->parts[UNITS[unit].part])) {
        decoder_fail(&scanner->text);
    }
    scanner->next_unit = unit + 1;
}

static enum unit scan_symbol(struct decoder *text)
{
    if (text_accept(text, '\xc2')) {
        return text_accept(text, '\xb5') && text_accept_word(text, "s") ? MICROSECOND : UNIT_COUNT;
    }
    for (enum unit unit = YEAR; unit < UNIT_COUNT; unit++) {
        if (unit != MINUTE && text_accept_word(text, UNITS[unit].symbol)) {
            return unit;
        }
    }
    /* Last, since "mo" and "ms" start with it. */
    return text_accept_word(text, "m") ? MINUTE : UNIT_COUNT;
}

/* The form 0001-02-03T04:05:06. */
static void scan_iso_fields(struct duration_scanner *scanner)
{
    static const enum unit units[] = {YEAR, MONTH, DAY, HOUR, MINUTE, SECOND};
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (i != 0 && !text_accept(&scanner->text, "--T::"[i - 1])) {
            decoder_fail(&scanner->text);
        }
        add(scanner, scan_count(&scanner->text, i == 0 ? 4 : 2), units[i]);
    }
}

/* The forms 1Y2M3DT4H5M6S and 2W. */
static void scan_iso_designators(struct duration_scanner *scanner)
{
    static const char designators[] = "YMWDHMS";
    struct decoder *text = &scanner->text;
    bool in_time = false;
    while (decoder_remaining(text) != 0) {
        if (!in_time && text_accept(text, 'T')) {
            in_time = true;
            continue;
        }
        uint64_t count = scan_count(text, 0);
        enum unit unit = in_time ? HOUR : YEAR;
        enum unit end = in_time ? MILLISECOND : HOUR;
        while (unit < end && !text_accept(text, designators[unit])) {
            unit++;
        }
        bool alone = scanner->next_unit == YEAR && decoder_remaining(text) == 0;
        add(scanner, count, unit == end || (unit == WEEK && !alone) ? UNIT_COUNT : unit);
    }
}

bool duration_parse(struct slice text, struct duration *duration)
{
    struct duration_scanner scanner = {.text = decoder_make(text)};
    struct decoder *scan = &scanner.text;
    bool negative = text_accept(scan, '-');
    if (!text_accept(scan, 'P')) {
        do {
            uint64_t count = scan_count(scan, 0);
            add(&scanner, count, scan_symbol(scan));
        } while (decoder_remaining(scan) != 0);
    } else if (memchr(scan->at, '-', decoder_remaining(scan)) != NULL) {
        scan_iso_fields(&scanner);
    } else {
        scan_iso_designators(&scanner);
    }
    uint64_t *parts = scanner.parts;
    if (scan->failed || decoder_remaining(scan) != 0 ||
        MAX(parts[MONTHS], parts[DAYS]) > (uint64_t)INT32_MAX + negative ||
        parts[NANOSECONDS] > (uint64_t)INT64_MAX + negative) {
        return false;
    }
    for (enum part part = MONTHS; negative && part < PART_COUNT; part++) {
        parts[part] = 0 - parts[part];
    }
    *duration = (struct duration){(int32_t)parts[MONTHS], (int32_t)parts[DAYS],
                                  (int64_t)parts[NANOSECONDS]};
    return true;
}

void duration_format(struct duration duration, struct buffer *out)
{
    uint64_t parts[] = {(uint64_t)duration.months, (uint64_t)duration.days,
                        (uint64_t)duration.nanoseconds};
    if ((parts[MONTHS] | parts[DAYS] | parts[NANOSECONDS]) == 0) {
        buffer_append_slice(out, slice_from_string("0s"));
    } else if (duration.months < 0 || duration.days < 0 || duration.nanoseconds < 0) {
        buffer_append_byte(out, '-');
        for (enum part part = MONTHS; part < PART_COUNT; part++) {
            parts[part] = 0 - parts[part];
        }
    }
    for (enum unit unit = YEAR; unit < UNIT_COUNT; unit++) {
        uint64_t *part = &parts[UNITS[unit].part];
        if (unit != WEEK && *part >= UNITS[unit].size) {
            integer_format((int64_t)(*part / UNITS[unit].size), 1, out);
            buffer_append_slice(out, slice_from_string(UNITS[unit].symbol));
            *part %= UNITS[unit].size;
        }
    }
}
