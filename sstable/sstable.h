/*
 * An SSTable, read through a map. Its records are numbered from 0 in key order, and the row count
 * stands for "after the last". Shared by threads; sstable_cursor.h reads the records.
 */
#ifndef LIMPET_SSTABLE_SSTABLE_H
#define LIMPET_SSTABLE_SSTABLE_H

#include "base/block_file.h"
#include "base/control.h"
#include "base/report.h"
#include "sstable/sstable_cursor.h"
#include "sstable/sstable_layout.h"
#include "sstable/sstable_properties.h"

struct symbol_table;
struct version1_layout;
struct ZSTD_DDict_s;

/* Only `properties` and `file` are for callers. */
struct sstable {
    struct sstable_properties properties;
    struct block_file file;
    struct sstable_layout layout;
    struct symbol_table *symbols;         /* NULL unless that is the codec. */
    struct ZSTD_DDict_s *zstd_dictionary; /* NULL unless the codec is zstd and has one. */
    struct version1_layout *version1;     /* NULL unless that is the format. */
};

/* Takes the same time for any file size. `identity` or `file_bytes` of 0 accepts any. */
MUST_CHECK enum status sstable_open(const struct env *env, const char *path, uint64_t identity,
                                    uint64_t file_bytes, struct sstable **sstable,
                                    struct error *error);
/* Takes over a file that is open, and closes it on failure. */
MUST_CHECK enum status sstable_adopt(struct block_file *file, struct sstable **sstable,
                                     struct error *error);
/* Accepts NULL. Cursors that are still attached may be attached elsewhere or released. */
void sstable_close(struct sstable *sstable);

/* Tests the token range and the Bloom filter. False means that no record has the token. */
MUST_CHECK enum status sstable_may_hold(const struct sstable *sstable, int64_t token,
                                        bool *may_hold, struct error *error);
/* Starts loading what sstable_may_hold reads. */
void sstable_prefetch_filter(const struct sstable *sstable, int64_t token);

/*
 * A row number out of range is corrupt in these three, so it may come from an index file.
 *
 * As a rule only the high bits of a token are stored, enough to tell most neighbours apart. They
 * give a range at once, whose ends are equal if the whole token is there. Otherwise the token costs
 * a hash of the partition key, which may have to be unpacked first.
 */
MUST_CHECK enum status sstable_token_range(const struct sstable *sstable, uint32_t row_number,
                                           int64_t *lowest, int64_t *highest, struct error *error);
MUST_CHECK enum status sstable_token(const struct sstable *sstable, uint32_t row_number,
                                     int64_t *token, struct error *error);
MUST_CHECK enum status sstable_tokens(const struct sstable *sstable, uint32_t first_row,
                                      uint32_t count, int64_t *tokens, struct error *error);

/* Finds the first row whose token is at or after `token`. */
MUST_CHECK enum status sstable_find_token(const struct sstable *sstable, int64_t token,
                                          uint32_t *row_number, struct error *error);
/* The same among the rows from `from_row` on; faster when the answer is near. */
MUST_CHECK enum status sstable_find_token_from(const struct sstable *sstable, int64_t token,
                                               uint32_t from_row, uint32_t *row_number,
                                               struct error *error);
/* Starts loading what sstable_find_token reads first. */
void sstable_prefetch_find(const struct sstable *sstable, int64_t token);

/*
 * Borrows the bitmap of partial rows (see sstable_properties): row r is bit r % 8 of byte r / 8, in
 * whole, aligned 64-bit words. It is empty if no row is partial.
 */
MUST_CHECK enum status sstable_partial_rows(const struct sstable *sstable, struct slice *bitmap,
                                            struct error *error);

/*
 * The two stages of fetching scattered rows. The first starts loading the row's packed fields.
 * The second, called some rows later, reads from those where its entry lies and starts loading
 * that. Neither can fail, whatever the row number.
 */
void sstable_prefetch_offset(const struct sstable *sstable, uint32_t row_number);
void sstable_prefetch_record(const struct sstable *sstable, uint32_t row_number);
/* Loads more of a long record, for a read that has no others to make room for. */
void sstable_prefetch_lone_record(const struct sstable *sstable, uint32_t row_number);

enum row_parts {
    ROW_PARTS_PACKED, /* The fields: tokens and packed columns. */
    ROW_PARTS_ALL,    /* The entries too, but no large values. */
};

/*
 * If these rows are not in memory, has the disk read them all at once. That is many times faster
 * than one fault after another. If they are, it costs a look at a few and no system call. Rising
 * row numbers make the fewest requests, and a few hundred at a time keep a disk busy.
 */
void sstable_request_rows(const struct sstable *sstable, const uint32_t *rows, size_t count,
                          enum row_parts parts);
/* The same for the packed rows from here on, for a reader that calls it in each page. */
void sstable_request_pages(const struct sstable *sstable, uint32_t row_number);
/* See block_file_watch. Cursors do this themselves when they read one row after another. */
void sstable_watch_scan(const struct sstable *sstable, uint32_t row_number);

/* Checks every checksum, decodes every record, and checks all structures against the records. */
MUST_CHECK enum status sstable_verify(const struct sstable *sstable, struct error *error);
/* The same, until `control` stops it. */
MUST_CHECK enum status sstable_verify_controlled(const struct sstable *sstable,
                                                 const struct control *control,
                                                 struct error *error);
/* Describes the properties and the sections. */
void sstable_inspect(const struct sstable *sstable, const struct report *report);

#endif
