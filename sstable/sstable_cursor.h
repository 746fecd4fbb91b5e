/* Reads the records of SSTables. For one thread at a time; a used cursor stops allocating. */
#ifndef LIMPET_SSTABLE_SSTABLE_CURSOR_H
#define LIMPET_SSTABLE_SSTABLE_CURSOR_H

#include "model/record.h"

struct sstable;
struct ZSTD_DCtx_s;

/* The zstd frame that a cursor read last. */
struct sstable_frame {
    uint64_t offset; /* UINT64_MAX if there is none. */
    uint32_t first_row;
    struct slice entries;
    uint32_t next_row;
    struct decoder rest; /* The entries from that row on. */
};

/* It may be moved in memory. After a failure it is not valid, and can seek again. */
struct sstable_cursor {
    struct cursor cursor;
    const struct sstable *sstable;
    struct slice packed; /* The record's body in the SSTable's symbols, or else null. */
    uint32_t row_number; /* Of the record; the row count after the last one. */

    /* The rest is private. */
    uint32_t partition_row; /* The row that holds `partition`; UINT32_MAX if there is none. */
    struct buffer unpacked; /* The current body, or the current frame. */
    struct sstable_frame frame;
    struct buffer partition; /* A long partition key that later rows refer to. */
    struct ZSTD_DCtx_s *zstd;
};

/* Allocates nothing. */
void sstable_cursor_init(struct sstable_cursor *cursor, const struct env *env);
/* Accepts a zeroed cursor. */
void sstable_cursor_release(struct sstable_cursor *cursor);
/* Leaves the cursor before its first seek. Costs a few stores. */
void sstable_cursor_attach(struct sstable_cursor *cursor, const struct sstable *sstable);

/* A row number from the row count on leaves the cursor after the last record. */
MUST_CHECK enum status sstable_cursor_seek_row(struct sstable_cursor *cursor, uint32_t row_number,
                                               struct error *error);

/*
 * Moves to the record with exactly this key, or else leaves the cursor not valid. It tests the
 * Bloom filter itself. To learn which range deletion covers an absent key, use cursor_seek.
 */
MUST_CHECK enum status sstable_cursor_find(struct sstable_cursor *cursor, const struct key *key,
                                           struct error *error);

/*
 * Sets the number of the first row at or after `key` and leaves the cursor not valid. It does not
 * unpack bodies, so it is cheaper than a seek.
 */
MUST_CHECK enum status sstable_cursor_locate(struct sstable_cursor *cursor, const struct key *key,
                                             uint32_t *row_number, struct error *error);

#endif
