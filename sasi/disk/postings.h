/*
 * The rising row numbers of one term, and the cursor that reads them from the map. Whatever the
 * file holds, a cursor yields only rising rows below the SSTable's row count, or fails.
 */
#ifndef LIMPET_SASI_DISK_POSTINGS_H
#define LIMPET_SASI_DISK_POSTINGS_H

#include "base/block_file.h"

enum {
    POSTINGS_INLINE_MAX = 4,
    POSTINGS_BLOCK_ROWS = 128,
};

/* Above every row number. */
#define POSTINGS_END UINT32_MAX

enum postings_kind {
    POSTINGS_INLINE, /* The rows are in the handle, and need no cursor. */
    POSTINGS_PACKED,
    POSTINGS_BITMAP,
};

/* A handle: a plain value that stays good as long as its reader. */
struct postings {
    enum postings_kind kind;
    uint32_t count; /* At least 1. */
    union {
        uint32_t rows[POSTINGS_INLINE_MAX];
        struct {
            uint64_t offset;
            uint64_t size_bytes;
        };
    };
};

/* Holds no resources and may be copied. It only moves forwards. */
struct postings_cursor {
    uint32_t row; /* The current row, or POSTINGS_END. */
    /*
     * For POSTINGS_BITMAP, else NULL: row r is bit r % 8 of byte r / 8, in whole unaligned 64-bit
     * words (see load_le64). The bits from the row count on are zero.
     */
    const uint8_t *bitmap;
    /* The rest is private to this folder. */
    const char *path;
    const uint8_t *blocks;
    const uint8_t *skips;
    uint32_t blocks_bytes;
    uint32_t row_count;
    uint32_t count;
    uint32_t block_count;
    uint32_t block;
    uint32_t position; /* Of `row` in `rows`. */
    uint32_t filled;
    uint32_t rows[POSTINGS_BLOCK_ROWS];
};

/* Starts on the first row. Callers with an index_reader use index_reader_postings. */
MUST_CHECK enum status postings_open(struct postings_cursor *cursor, const struct block_file *file,
                                     uint32_t row_count, const struct postings *postings,
                                     struct error *error);

/* To the first row at or after `row`. Does nothing if the cursor is already there or beyond. */
MUST_CHECK enum status postings_seek(struct postings_cursor *cursor, uint32_t row,
                                     struct error *error);

/* The cursor is not at the end. */
MUST_CHECK static inline enum status postings_next(struct postings_cursor *cursor,
                                                   struct error *error)
{
    if (LIKELY(cursor->position + 1 < cursor->filled)) {
        cursor->row = cursor->rows[++cursor->position];
        return STATUS_OK;
    }
    return postings_seek(cursor, cursor->row + 1, error);
}

/*
 * Sets bit (row - low) of `words` for the rows in [low, high) that the cursor has not passed, and
 * moves to the first row at or after `high`. `low` is a multiple of 64.
 */
MUST_CHECK enum status postings_fill_bitmap(struct postings_cursor *cursor, uint32_t low,
                                            uint32_t high, uint64_t *words, struct error *error);

/* Copies out and passes the rows from the current one to below `high`, at most `capacity`. */
MUST_CHECK enum status postings_read(struct postings_cursor *cursor, uint32_t high, uint32_t *rows,
                                     size_t capacity, size_t *count, struct error *error);

/*
 * Keeps those of the `*count` rising `rows` that are in the list, skipping the blocks between them.
 * Moves no further than to the first row at or after the last of them.
 */
MUST_CHECK enum status postings_filter(struct postings_cursor *cursor, uint32_t *rows,
                                       size_t *count, struct error *error);

#endif
