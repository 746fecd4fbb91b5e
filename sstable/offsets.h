/*
 * Leads from a row number to its stored bytes. One cache line holds a group of rows: where the
 * first starts, and how far from there each ends. A group that spans more than 64 KiB points to
 * full offsets in the wide section instead.
 */
#ifndef LIMPET_SSTABLE_OFFSETS_H
#define LIMPET_SSTABLE_OFFSETS_H

#include "base/spool.h"
#include "sstable/sstable_layout.h"

enum {
    OFFSET_GROUP_ROWS = (CACHE_LINE_BYTES - sizeof(uint64_t)) / sizeof(uint16_t)
};

#define OFFSET_GROUP_WIDE (UINT64_C(1) << 63)

static inline uint64_t offsets_size(uint32_t row_count)
{
    return ((uint64_t)row_count + OFFSET_GROUP_ROWS - 1) / OFFSET_GROUP_ROWS * CACHE_LINE_BYTES;
}

struct offset_writer {
    struct spool *groups;
    struct spool *wide;
    uint64_t starts[OFFSET_GROUP_ROWS + 1]; /* Of the open group's rows, and of the next row. */
    size_t start_count;
};

/* The writer starts zeroed, and is released also after a failure. */
MUST_CHECK enum status offset_writer_init(struct offset_writer *writer, const struct env *env,
                                          const char *spool_directory, struct error *error);
void offset_writer_release(struct offset_writer *writer);
/* Notes where the next row starts. */
MUST_CHECK enum status offset_writer_add(struct offset_writer *writer, uint64_t start,
                                         struct error *error);
/* Writes both sections. The last row ends where `layout->records` does. */
MUST_CHECK enum status offset_writer_finish(struct offset_writer *writer, struct block_writer *file,
                                            struct sstable_layout *layout, struct error *error);

/* The bytes of one row, as payload offsets that are not yet checked. */
struct extent {
    uint64_t start;
    uint64_t end;
};

static inline uint64_t offset_group_of(const struct sstable_layout *layout, uint32_t row_number)
{
    return layout->offsets.offset + (uint64_t)(row_number / OFFSET_GROUP_ROWS) * CACHE_LINE_BYTES;
}

/* For a group that is not wide. */
static inline struct extent offset_group_extent(const uint8_t *group, uint32_t row_number)
{
    size_t index = row_number % OFFSET_GROUP_ROWS;
    uint64_t base = load_le64(group);
    const uint8_t *end = group + sizeof(uint64_t) + index * sizeof(uint16_t);
    uint64_t previous_end = load_le16(end - sizeof(uint16_t));
    return (struct extent){base + (index != 0 ? previous_end : 0), base + load_le16(end)};
}

/* `row_number` is below the row count. */
MUST_CHECK static inline enum status offsets_find(const struct block_file *file,
                                                  const struct sstable_layout *layout,
                                                  uint32_t row_number, struct extent *extent,
                                                  struct error *error)
{
    const uint8_t *bytes;
    TRY(block_file_read(file, offset_group_of(layout, row_number), CACHE_LINE_BYTES, &bytes,
                        error));
    uint64_t base = load_le64(bytes);
    if (LIKELY((base & OFFSET_GROUP_WIDE) == 0)) {
        *extent = offset_group_extent(bytes, row_number);
        return STATUS_OK;
    }
    uint64_t at = (base & ~OFFSET_GROUP_WIDE) + row_number % OFFSET_GROUP_ROWS * sizeof(uint64_t);
    TRY(block_file_read(file, layout->wide_offsets.offset + at, 2 * sizeof(uint64_t), &bytes,
                        error));
    *extent = (struct extent){load_le64(bytes), load_le64(bytes + sizeof(uint64_t))};
    return STATUS_OK;
}

#endif
