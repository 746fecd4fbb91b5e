/*
 * Puts a record together from its packed row and its entry, in the steps that a cursor offers:
 * first the key, then the body or the wanted values. Each works on the cursor's row number.
 */
#ifndef LIMPET_SSTABLE_RECORD_READER_H
#define LIMPET_SSTABLE_RECORD_READER_H

#include "sstable/page.h"
#include "sstable/sstable.h"

#define HOLDER_NONE UINT32_MAX
#define FRAME_NONE UINT64_MAX

static inline void cursor_forget_partition(struct sstable_cursor *cursor)
{
    cursor->partition.holder_row = HOLDER_NONE;
    cursor->partition.is_packed = false;
    cursor->entry.partition = (struct entry_text){0};
}

/* key_reader.c */

/* Sets all of the record but its body. */
MUST_CHECK enum status record_read_key(struct sstable_cursor *cursor, struct error *error);
/* Hashes the partition key of a row that exists, in a page without whole tokens. */
MUST_CHECK enum status record_hash_key(const struct sstable *sstable, uint32_t row_number,
                                       int64_t *token, struct error *error);

/* cell_reader.c */

MUST_CHECK enum status record_read_body(struct sstable_cursor *cursor, struct error *error);
/* For a uniform row with a marker. */
MUST_CHECK enum status record_read_values(struct sstable_cursor *cursor, int64_t now_s,
                                          struct slice *values, bool *exists, struct error *error);

/* entry_reader.c */

__attribute__((cold)) enum status sstable_malformed(const struct sstable *sstable,
                                                    uint32_t row_number, struct error *error);

static inline enum status record_malformed(const struct sstable_cursor *cursor, struct error *error)
{
    (void)sstable_malformed(cursor->sstable, cursor->row_number, error);
    return STATUS_CORRUPT;
}

/* Borrows the entry of a row in an SSTable without frames. */
MUST_CHECK ALWAYS_INLINE enum status entry_borrow(const struct sstable *sstable,
                                                  const struct packed_row *row, struct slice *bytes,
                                                  struct error *error)
{
    *bytes = SLICE_EMPTY;
    bytes->size = (size_t)packed_row_number(row, ROW_FIELD_SIZE);
    if (bytes->size == 0) {
        return STATUS_OK;
    }
    uint64_t start = (uint64_t)packed_row_number(row, ROW_FIELD_START);
    return block_file_read(&sstable->file, start, bytes->size, &bytes->data, error);
}

/* Makes the zstd frame at `offset` the cursor's own, unless it is. */
MUST_CHECK enum status entry_load_frame(struct sstable_cursor *cursor, uint64_t offset,
                                        struct error *error);
/* Points the cursor's `unread` at the start of a row's entry. */
MUST_CHECK enum status entry_open(struct sstable_cursor *cursor, const struct packed_row *row,
                                  struct error *error);
/* Appends what symbol codes stand for to `out`. */
MUST_CHECK enum status entry_unpack(const struct sstable_cursor *cursor, struct slice packed,
                                    struct buffer *out, struct error *error);
/* Reads what follows the key in the cursor's own entry: the wanted large values, and the rest. */
MUST_CHECK enum status entry_read_rest(struct sstable_cursor *cursor, struct error *error);

#endif
