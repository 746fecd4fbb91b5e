/* Reads the records of SSTables. For one thread at a time; a used cursor stops allocating. */
#ifndef LIMPET_SSTABLE_SSTABLE_CURSOR_H
#define LIMPET_SSTABLE_SSTABLE_CURSOR_H

#include "model/row.h"
#include "sstable/entry.h"
#include "sstable/sstable_layout.h"

struct sstable;
struct ZSTD_DCtx_s;

/* The partition that a cursor read last. Its other rows need not unpack and hash the key again. */
struct cursor_partition {
    struct slice key;
    int64_t token;
    uint32_t holder_row; /* The row whose entry has the key, or else UINT32_MAX. */
    bool is_packed;      /* The key was made from `numbers`. */
    int64_t numbers[PACKED_PARTITION_COLUMNS_MAX];
    struct buffer bytes;
};

/* The zstd frame that a cursor read last. */
struct cursor_frame {
    uint64_t offset; /* UINT64_MAX if there is none. */
    struct slice entries;
    uint32_t next_row; /* These two serve version 1, whose frames are read from the start. */
    struct decoder unread;
    struct buffer bytes;
    struct ZSTD_DCtx_s *zstd;
};

/* Where a cursor finds the wanted columns in its SSTable. It is made when it is first needed. */
struct cursor_plan {
    bool is_made;
    size_t packed_count;
    size_t count;
    struct buffer steps; /* One for each column, those of the packed ones first. */
};

/* It may be moved in memory. After a failure it is not valid, and can seek again. */
struct sstable_cursor {
    struct cursor cursor;
    const struct sstable *sstable;
    uint32_t row_number; /* Of the record; the row count after the last one. */
    struct entry entry;  /* How a record whose body was read is stored, for a writer to copy. */

    /* The rest is private. */
    const struct schema *schema;
    const bool *wanted;
    struct cursor_plan plan;
    struct packed_row row;
    uint32_t shape;
    bool entry_is_open;
    struct decoder unread; /* What follows the key in the open entry. */
    struct cursor_partition partition;
    struct cursor_frame frame;
    struct buffer clustering;
    struct buffer rest;
    struct buffer large_bytes;
    struct buffer body;
    struct buffer whole_body; /* With the large values. */
    struct row decoded;
};

/* Allocates nothing. */
void sstable_cursor_init(struct sstable_cursor *cursor, const struct env *env);
/* Accepts a zeroed cursor. */
void sstable_cursor_release(struct sstable_cursor *cursor);
/* Leaves the cursor before its first seek. Costs a few stores. */
void sstable_cursor_attach(struct sstable_cursor *cursor, const struct sstable *sstable);

/*
 * Names the columns that the caller will look at, by position; NULL means all. From now on a body
 * may have an empty value in place of a large one of any other column, which is then never read.
 * Both arguments are borrowed, stay unchanged until the next call, and outlast later attachments.
 */
void sstable_cursor_want(struct sstable_cursor *cursor, const struct schema *schema,
                         const bool *wanted);

/* A row number from the row count on leaves the cursor after the last record. */
MUST_CHECK enum status sstable_cursor_seek_row(struct sstable_cursor *cursor, uint32_t row_number,
                                               struct error *error);

/*
 * Moves to the record with exactly this key, or else leaves the cursor not valid. It tests the
 * Bloom filter itself. To learn which range deletion covers an absent key, use cursor_seek.
 */
MUST_CHECK enum status sstable_cursor_find(struct sstable_cursor *cursor, const struct key *key,
                                           struct error *error);

/* As sstable_cursor_seek_row and sstable_cursor_find, but the record's body is null. */
MUST_CHECK enum status sstable_cursor_read_key(struct sstable_cursor *cursor, uint32_t row_number,
                                               struct error *error);
MUST_CHECK enum status sstable_cursor_find_key(struct sstable_cursor *cursor, const struct key *key,
                                               struct error *error);

/* Whether cursor_seek and cursor_next leave the body null too. At first they do not. */
void sstable_cursor_defer_bodies(struct sstable_cursor *cursor, bool defers);

/* Gives the record of a valid cursor its body, unless it has it. */
MUST_CHECK enum status sstable_cursor_read_body(struct sstable_cursor *cursor, struct error *error);

/*
 * Does for the record of a valid cursor what row_values does, for the wanted columns alone, and
 * as a rule without making a body. The other values outside the key may be left as they are. They
 * all borrow from the cursor until it reads again. sstable_cursor_want has given the schema.
 */
MUST_CHECK enum status sstable_cursor_read_values(struct sstable_cursor *cursor, int64_t now_s,
                                                  struct slice *values, bool *exists,
                                                  struct error *error);

/* Sets the number of the first row at or after `key` and leaves the cursor not valid. */
MUST_CHECK enum status sstable_cursor_locate(struct sstable_cursor *cursor, const struct key *key,
                                             uint32_t *row_number, struct error *error);

#endif
