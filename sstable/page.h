/*
 * A page is a run of rows whose numbers are packed alike. Every row of it has the same size, so a
 * row number leads straight to its bytes. The page's header says, for each field, which bits of a
 * row hold its code and how the code becomes a number:
 *
 *     code < marks:  the mark NUMBER_ABSENT + code
 *     otherwise:     base + code * step
 *
 * A field that is the same in the whole page has a step of 0, and takes no bits. What does not fit
 * a field is in the row's entry, in the heap.
 */
#ifndef LIMPET_SSTABLE_PAGE_H
#define LIMPET_SSTABLE_PAGE_H

#include "base/block_file.h"
#include "sstable/sstable_layout.h"

enum {
    SSTABLE_PAGE_ROWS = 2048
};

/* The fields of every row. Those that a fetch needs first share a cache line of the header. */
enum row_field {
    ROW_FIELD_SHAPE,     /* Of enum row_shape. */
    ROW_FIELD_START,     /* Of the entry in the payload, or of its zstd frame. */
    ROW_FIELD_SIZE,      /* Of the entry. */
    ROW_FIELD_TOKEN,     /* The token, shifted right as the page's header says. */
    ROW_FIELD_TIMESTAMP, /* The record's. */
    ROW_FIELD_INNER,     /* Where the entry starts in its zstd frame. */
    ROW_FIELD_HOLDER,    /* The row of the page whose entry has the partition key. */
    ROW_FIELD_NULL_TIME, /* When the row's tombstones were made, in seconds after the timestamp. */
    /* The second at which the row stops existing: absent if never, deleted if it never did. */
    ROW_FIELD_EXPIRY,
    ROW_FIELD_FIRST_COLUMN,
};

enum row_shape {
    SHAPE_NULLS = 1 << 0,       /* The row has tombstones. */
    SHAPE_REST_PACKED = 1 << 1, /* The rest of the entry is in symbol codes. */
    SHAPE_PARTITION = 1 << 2,   /* The entry has the partition key. */
    SHAPE_HELD = 1 << 3,        /* That of an earlier row has it. */
    SHAPE_NO_MARKER = 1 << 4,
    SHAPE_VERBATIM = 1 << 5,   /* The rest is the whole body, and the fields only repeat it. */
    SHAPE_CLUSTERING = 1 << 6, /* The entry has the clustering bytes after the packed values. */
    SHAPE_EXPIRES = 1 << 7,    /* The marker and the live cells expire with the row. */
    SHAPE_LARGE = 1 << 8,      /* The entry lists values that lie apart. */
    SHAPE_COVERED = 1 << 9,    /* The entry has a covering range deletion. */
};

/* Offsets in a page's header, and in the description of one field. */
enum {
    PAGE_HEADER_ROWS_OFFSET = 0,
    PAGE_HEADER_ROW_BYTES = 8,
    PAGE_HEADER_TOKEN_SHIFT = 10,
    PAGE_HEADER_FIELDS = 16,

    PAGE_FIELD_BASE = 0,
    PAGE_FIELD_STEP = 8,
    PAGE_FIELD_BYTE_AND_SCALE = 12,
    PAGE_FIELD_LEFT_SHIFT = 14,
    PAGE_FIELD_RIGHT_SHIFT_AND_MARKS = 15,
    PAGE_FIELD_BYTES = 16,
    PAGE_FIELD_BYTE_BITS = 12,
    PAGE_FIELD_SHIFT_BITS = 6,

    PAGE_RANGE_BYTES = 2 * sizeof(int64_t),
};

struct packed_field {
    uint64_t base;
    uint64_t step;
    uint32_t byte; /* Of the row, from which one 8-byte load has the whole code. */
    uint32_t left; /* Shifting that load left and then right leaves the code. */
    uint32_t right;
    uint32_t marks;
    uint32_t scale; /* If not 0, the numbers are the digits of reals with scale - 1 decimals. */
};

static inline uint64_t page_count(uint32_t row_count)
{
    return ((uint64_t)row_count + SSTABLE_PAGE_ROWS - 1) / SSTABLE_PAGE_ROWS;
}

static inline size_t page_field_count(const struct sstable_layout *layout)
{
    return ROW_FIELD_FIRST_COLUMN + (size_t)layout->column_count;
}

static inline size_t page_header_bytes(const struct sstable_layout *layout)
{
    return PAGE_HEADER_FIELDS + page_field_count(layout) * PAGE_FIELD_BYTES;
}

/* A page has the lowest and highest value of the expiry and of each column. */
static inline size_t page_ranges_bytes(const struct sstable_layout *layout)
{
    return (page_field_count(layout) - ROW_FIELD_EXPIRY) * PAGE_RANGE_BYTES;
}

static inline uint64_t page_header_offset(const struct sstable_layout *layout, uint32_t row_number)
{
    return layout->sections[SECTION_PAGES].offset +
           row_number / SSTABLE_PAGE_ROWS * (uint64_t)page_header_bytes(layout);
}

/* Where a row is said to lie. */
static inline struct sstable_section page_row_extent(const uint8_t *header, uint32_t row_number)
{
    uint64_t size = load_le16(header + PAGE_HEADER_ROW_BYTES);
    return (struct sstable_section){
        load_le64(header + PAGE_HEADER_ROWS_OFFSET) + row_number % SSTABLE_PAGE_ROWS * size, size};
}

MUST_CHECK ALWAYS_INLINE enum status page_find_header(const struct block_file *file,
                                                      const struct sstable_layout *layout,
                                                      uint32_t row_number, const uint8_t **header,
                                                      struct error *error)
{
    return block_file_read(file, page_header_offset(layout, row_number), page_header_bytes(layout),
                           header, error);
}

/* Finds the first of `count` rows that exist and lie in one page. The others follow it. */
MUST_CHECK ALWAYS_INLINE enum status page_find_rows(const struct block_file *file,
                                                    const struct sstable_layout *layout,
                                                    uint32_t row_number, uint32_t count,
                                                    struct packed_row *row, struct error *error)
{
    TRY(page_find_header(file, layout, row_number, &row->header, error));
    struct sstable_section extent = page_row_extent(row->header, row_number);
    row->size = (uint32_t)extent.size;
    return block_file_read(file, extent.offset, extent.size * count, &row->bytes, error);
}

/* The lowest and highest value of a field from the expiry on, in the page of a row that exists. */
MUST_CHECK static inline enum status page_find_range(const struct block_file *file,
                                                     const struct sstable_layout *layout,
                                                     uint32_t row_number, size_t field,
                                                     int64_t *lowest, int64_t *highest,
                                                     struct error *error)
{
    uint64_t offset = layout->sections[SECTION_RANGES].offset +
                      row_number / SSTABLE_PAGE_ROWS * (uint64_t)page_ranges_bytes(layout) +
                      (field - ROW_FIELD_EXPIRY) * PAGE_RANGE_BYTES;
    const uint8_t *bytes;
    TRY(block_file_read(file, offset, PAGE_RANGE_BYTES, &bytes, error));
    *lowest = (int64_t)load_le64(bytes);
    *highest = (int64_t)load_le64(bytes + sizeof(int64_t));
    return STATUS_OK;
}

/* Whatever the header says, the load stays within the row and the slack of the block file. */
ALWAYS_INLINE struct packed_field page_field(const struct packed_row *row, size_t field)
{
    const uint8_t *stored = row->header + PAGE_HEADER_FIELDS + field * PAGE_FIELD_BYTES;
    uint32_t byte_and_scale = load_le16(stored + PAGE_FIELD_BYTE_AND_SCALE);
    return (struct packed_field){
        .base = load_le64(stored + PAGE_FIELD_BASE),
        .step = load_le32(stored + PAGE_FIELD_STEP),
        .byte = MIN(byte_and_scale % (1U << PAGE_FIELD_BYTE_BITS), row->size),
        .left = stored[PAGE_FIELD_LEFT_SHIFT] % 64U,
        .right = stored[PAGE_FIELD_RIGHT_SHIFT_AND_MARKS] % 64U,
        .marks = stored[PAGE_FIELD_RIGHT_SHIFT_AND_MARKS] >> PAGE_FIELD_SHIFT_BITS,
        .scale = byte_and_scale >> PAGE_FIELD_BYTE_BITS,
    };
}

/* So many low bits of each token are not stored. */
static inline uint32_t page_token_shift(const struct packed_row *row)
{
    return row->header[PAGE_HEADER_TOKEN_SHIFT] % 64U;
}

static inline uint32_t field_width(const struct packed_field *field)
{
    return field->step != 0 ? 64 - field->right : 0;
}

ALWAYS_INLINE int64_t field_read(const struct packed_field *field, const uint8_t *row_bytes)
{
    uint64_t code = load_le64(row_bytes + field->byte) << field->left >> field->right;
    return (int64_t)(UNLIKELY(code < field->marks) ? (uint64_t)NUMBER_ABSENT + code
                                                   : field->base + code * field->step);
}

ALWAYS_INLINE int64_t packed_row_number(const struct packed_row *row, enum row_field name)
{
    struct packed_field field = page_field(row, name);
    return field_read(&field, row->bytes);
}

ALWAYS_INLINE int64_t packed_row_column(const struct packed_row *row,
                                        const struct packed_column *column)
{
    struct packed_field field = page_field(row, column->field);
    int64_t number = field_read(&field, row->bytes);
    if (column->form == NUMBER_REAL && field.scale != 0 && number_is_value(number)) {
        return number_from_digits(number, field.scale - 1, column->value_bytes);
    }
    return number;
}

#endif
