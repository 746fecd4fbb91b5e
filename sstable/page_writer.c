#include "sstable/page_writer.h"

#define SPOOL_BUDGET_BYTES (512 * KIB)
/* Adding and subtracting this rounds a double that is smaller than DIGITS_MAX. */
#define ROUNDER 0x1.8p52
#define DIGITS_MAX 0x1p50

enum {
    /* With so many bits more than it takes to number the partitions, few neighbours tie. */
    TOKEN_SPARE_BITS = 4
};

/* One field of all rows. */
struct series {
    int64_t *numbers;
    size_t stride;
    size_t count;
};

struct range {
    int64_t lowest; /* Above `highest` if there is no value. */
    int64_t highest;
    uint32_t marks;
};

enum status page_writer_init(struct page_writer *writer, const struct env *env,
                             const struct sstable_layout *layout, const char *spool_directory,
                             struct error *error)
{
    *writer = (struct page_writer){
        .layout = layout,
        .field_count = page_field_count(layout),
        .numbers = buffer_make(env),
        .rows = buffer_make(env),
        .header = buffer_make(env),
    };
    TRY(spool_create(env, spool_directory, SPOOL_BUDGET_BYTES, &writer->headers, error));
    return spool_create(env, spool_directory, SPOOL_BUDGET_BYTES, &writer->ranges, error);
}

void page_writer_release(struct page_writer *writer)
{
    buffer_release(&writer->numbers);
    buffer_release(&writer->rows);
    buffer_release(&writer->header);
    spool_destroy(writer->headers);
    spool_destroy(writer->ranges);
}

static struct series series_of(const struct page_writer *writer, size_t field)
{
    return (struct series){page_writer_row(writer, 0) + field, writer->field_count,
                           writer->row_count};
}

static unsigned bit_width(uint64_t value)
{
    return value != 0 ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

static struct range find_range(struct series series)
{
    struct range range = {INT64_MAX, INT64_MIN, 0};
    for (size_t row = 0; row < series.count; row++) {
        int64_t number = series.numbers[row * series.stride];
        range.lowest = MIN(range.lowest, number);
        range.highest = MAX(range.highest, number);
    }
    if (number_is_value(range.lowest)) {
        return range;
    }
    if (!number_is_value(range.highest)) {
        return (struct range){INT64_MAX, INT64_MIN, (uint32_t)(range.highest - NUMBER_ABSENT) + 1};
    }
    int64_t highest_mark = NUMBER_ABSENT;
    range.lowest = INT64_MAX;
    for (size_t row = 0; row < series.count; row++) {
        int64_t number = series.numbers[row * series.stride];
        int64_t value = number_is_value(number) ? number : INT64_MAX;
        int64_t mark = number_is_value(number) ? NUMBER_ABSENT : number;
        range.lowest = MIN(range.lowest, value);
        highest_mark = MAX(highest_mark, mark);
    }
    range.marks = (uint32_t)(highest_mark - NUMBER_ABSENT) + 1;
    return range;
}

/* The greatest common divisor of the distances from `lowest`: a minute, for times on the minute. */
static uint32_t find_step(struct series series, int64_t lowest)
{
    uint64_t step = 0;
    for (size_t row = 0; row < series.count && step != 1; row++) {
        int64_t number = series.numbers[row * series.stride];
        uint64_t other = number_is_value(number) ? (uint64_t)number - (uint64_t)lowest : 0;
        while (step != 0) {
            uint64_t remainder = other % step;
            other = step;
            step = remainder;
        }
        step = other;
    }
    return step != 0 && step <= UINT32_MAX ? (uint32_t)step : 1;
}

/* Returns false unless the real is exactly what number_from_digits makes of `*digits`. */
static bool find_digits(int64_t number, unsigned decimals, size_t size, int64_t *digits)
{
    double scaled = number_to_real(number, size) * number_power_of_ten(decimals);
    if (!(scaled > -DIGITS_MAX && scaled < DIGITS_MAX)) {
        return false;
    }
    *digits = (int64_t)(scaled + ROUNDER - ROUNDER);
    return number_from_digits(*digits, decimals, size) == number;
}

/* Most reals were typed as decimals. Replaces them by their digits if all were, and gives a scale.
 */
static uint32_t scale_reals(struct series series, size_t size)
{
    int64_t digits[SSTABLE_PAGE_ROWS];
    unsigned decimals = 0;
    for (size_t row = 0; row < series.count;) {
        digits[row] = series.numbers[row * series.stride];
        if (!number_is_value(digits[row]) ||
            find_digits(digits[row], decimals, size, &digits[row])) {
            row++;
        } else if (decimals++ < NUMBER_DECIMALS_MAX) {
            row = 0;
        } else {
            return 0;
        }
    }
    for (size_t row = 0; row < series.count; row++) {
        series.numbers[row * series.stride] = digits[row];
    }
    return decimals + 1;
}

/* Drops the low bits of the tokens, which rise, and returns their number. */
static uint8_t shorten_tokens(struct series series)
{
    uint64_t distinct_count = 1;
    for (size_t row = 1; row < series.count; row++) {
        distinct_count +=
            series.numbers[row * series.stride] != series.numbers[(row - 1) * series.stride];
    }
    uint64_t span =
        (uint64_t)series.numbers[(series.count - 1) * series.stride] - (uint64_t)series.numbers[0];
    unsigned kept = bit_width(distinct_count - 1) + TOKEN_SPARE_BITS;
    unsigned shift = bit_width(span) > kept ? bit_width(span) - kept : 0;
    for (size_t row = 0; row < series.count; row++) {
        series.numbers[row * series.stride] >>= shift;
    }
    return (uint8_t)shift;
}

/* Chooses the codes of a field, all but their place in the row. */
static enum status plan_field(struct page_writer *writer, size_t name, struct packed_field *field,
                              struct error *error)
{
    struct series series = series_of(writer, name);
    struct range range = find_range(series);
    if (name >= ROW_FIELD_EXPIRY) {
        uint64_t ends[] = {htole64((uint64_t)range.lowest), htole64((uint64_t)range.highest)};
        TRY(spool_append(writer->ranges, slice_make(ends, sizeof ends), error));
    }
    *field = (struct packed_field){.marks = range.marks, .step = 1};
    if (name >= ROW_FIELD_FIRST_COLUMN) {
        const struct packed_column *column =
            &writer->layout->columns[name - ROW_FIELD_FIRST_COLUMN];
        field->scale = column->form == NUMBER_REAL ? scale_reals(series, column->value_bytes) : 0;
        range = field->scale != 0 ? find_range(series) : range;
    }
    uint64_t last_code = range.marks - 1;
    if (range.lowest <= range.highest) {
        field->step = range.lowest < range.highest ? find_step(series, range.lowest) : 1;
        last_code = ((uint64_t)range.highest - (uint64_t)range.lowest) / field->step + range.marks;
    }
    field->base = (uint64_t)range.lowest - range.marks * field->step;
    field->right = 64 - bit_width(last_code);
    if (last_code == 0) {
        *field = (struct packed_field){.base = (uint64_t)series.numbers[0], .scale = field->scale};
    }
    return STATUS_OK;
}

/* Fills the header, but for the offset of the rows. */
static enum status plan_page(struct page_writer *writer, bool whole_tokens, uint8_t *header,
                             struct error *error)
{
    if (!whole_tokens) {
        header[PAGE_HEADER_TOKEN_SHIFT] = shorten_tokens(series_of(writer, ROW_FIELD_TOKEN));
    }
    uint32_t bit = 0;
    for (size_t name = 0; name < writer->field_count; name++) {
        struct packed_field field;
        TRY(plan_field(writer, name, &field, error));
        uint32_t width = field_width(&field);
        if (bit % 8 + width > 64) {
            bit += 8 - bit % 8;
        }
        uint8_t *stored = header + PAGE_HEADER_FIELDS + name * PAGE_FIELD_BYTES;
        store_le64(stored + PAGE_FIELD_BASE, field.base);
        store_le32(stored + PAGE_FIELD_STEP, (uint32_t)field.step);
        store_le16(stored + PAGE_FIELD_BYTE_AND_SCALE,
                   (uint16_t)((width != 0 ? bit / 8 : 0) | field.scale << PAGE_FIELD_BYTE_BITS));
        stored[PAGE_FIELD_LEFT_SHIFT] = (uint8_t)(width != 0 ? field.right - bit % 8 : 0);
        stored[PAGE_FIELD_RIGHT_SHIFT_AND_MARKS] =
            (uint8_t)(field.right | field.marks << PAGE_FIELD_SHIFT_BITS);
        bit += width;
    }
    store_le16(header + PAGE_HEADER_ROW_BYTES, (uint16_t)((bit + 7) / 8));
    return STATUS_OK;
}

static void pack_field(struct series series, struct packed_field field, uint8_t *rows,
                       size_t row_bytes)
{
    uint64_t lowest = field.base + field.marks * field.step;
    uint32_t shift = field.right - field.left;
    uint8_t *to = rows + field.byte;
    for (size_t row = 0; row < series.count; row++, to += row_bytes) {
        int64_t number = series.numbers[row * series.stride];
        uint64_t distance = (uint64_t)number - lowest;
        uint64_t code = (field.step > 1 ? distance / field.step : distance) + field.marks;
        code = number_is_value(number) ? code : (uint64_t)(number - NUMBER_ABSENT);
        store_le64(to, load_le64(to) | code << shift);
    }
}

static uint8_t *zeroed(struct buffer *buffer, size_t size)
{
    buffer_clear(buffer);
    uint8_t *bytes = buffer_extend(buffer, size);
    return bytes != NULL ? memset(bytes, 0, size) : NULL;
}

enum status page_writer_close_page(struct page_writer *writer, bool whole_tokens,
                                   struct block_writer *file, struct error *error)
{
    assert(writer->row_count != 0 && writer->row_count <= SSTABLE_PAGE_ROWS);
    uint8_t *header = zeroed(&writer->header, page_header_bytes(writer->layout));
    if (header == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(plan_page(writer, whole_tokens, header, error));
    struct packed_row row = {.header = header, .size = load_le16(header + PAGE_HEADER_ROW_BYTES)};
    size_t size = (size_t)writer->row_count * row.size;
    uint8_t *rows = zeroed(&writer->rows, size + sizeof(uint64_t));
    if (rows == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t name = 0; name < writer->field_count; name++) {
        struct packed_field field = page_field(&row, name);
        if (field.step != 0) {
            pack_field(series_of(writer, name), field, rows, row.size);
        }
    }
    store_le64(header + PAGE_HEADER_ROWS_OFFSET, block_writer_offset(file));
    writer->row_count = 0;
    buffer_clear(&writer->numbers);
    TRY(block_writer_append(file, slice_make(rows, size), error));
    return spool_append(writer->headers, buffer_slice(&writer->header), error);
}
