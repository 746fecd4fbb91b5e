/*
 * An SSTable, read through a map. Its records are numbered from 0 in key order, and the row count
 * stands for "after the last". Shared by threads; sstable_cursor.h reads the records.
 */
#ifndef LIMPET_SSTABLE_SSTABLE_H
#define LIMPET_SSTABLE_SSTABLE_H

#include "base/block_file.h"
#include "base/report.h"
#include "sstable/sstable_cursor.h"
#include "sstable/sstable_facts.h"
#include "sstable/sstable_layout.h"

struct symbol_table;
struct ZSTD_DDict_s;

/* Only `facts` and `file` are for callers. */
struct sstable {
    struct sstable_facts facts;
    struct block_file file;
    struct sstable_layout layout;
    struct symbol_table *symbols;    /* NULL unless that is the codec. */
    struct ZSTD_DDict_s *dictionary; /* NULL unless the codec is zstd and has one. */
};

/* Takes the same time for any file size. `identity` or `file_bytes` of 0 accepts any. */
MUST_CHECK enum status sstable_open(const struct env *env, const char *path, uint64_t identity,
                                    uint64_t file_bytes, struct sstable **sstable,
                                    struct error *error);
/* Accepts NULL. Cursors that are still attached may be attached elsewhere or released. */
void sstable_close(struct sstable *sstable);

/* Tests the token range and the Bloom filter. False means that no record has the token. */
MUST_CHECK enum status sstable_may_hold(const struct sstable *sstable, int64_t token,
                                        bool *may_hold, struct error *error);
/* Starts loading what sstable_may_hold reads. */
void sstable_prefetch_filter(const struct sstable *sstable, int64_t token);

/* Borrows the tokens of `count` rows from `first_row` on, for token_run_at. */
MUST_CHECK static inline enum status sstable_token_run(const struct sstable *sstable,
                                                       uint32_t first_row, uint32_t count,
                                                       const uint8_t **run, struct error *error)
{
    if (UNLIKELY((uint64_t)first_row + count > sstable->facts.row_count)) {
        return FAIL_CORRUPT(error, sstable->file.path, "it or an index names a missing row");
    }
    return block_file_read(&sstable->file,
                           sstable->layout.tokens.offset + (uint64_t)first_row * sizeof(int64_t),
                           (uint64_t)count * sizeof(int64_t), run, error);
}

static inline int64_t token_run_at(const uint8_t *run, size_t index)
{
    return (int64_t)load_le64(run + index * sizeof(int64_t));
}

/* A row number out of range is corrupt, so it may come from an index file. */
MUST_CHECK static inline enum status sstable_token(const struct sstable *sstable,
                                                   uint32_t row_number, int64_t *token,
                                                   struct error *error)
{
    const uint8_t *run;
    TRY(sstable_token_run(sstable, row_number, 1, &run, error));
    *token = token_run_at(run, 0);
    return STATUS_OK;
}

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
 * Borrows the bitmap of partial rows (see sstable_facts): row r is bit r % 8 of byte r / 8, in
 * whole, aligned 64-bit words. It is empty if no row is partial.
 */
MUST_CHECK enum status sstable_partial_rows(const struct sstable *sstable, struct slice *bitmap,
                                            struct error *error);

/*
 * The two stages of fetching scattered rows. The first starts loading the row's token and offset.
 * The second, called some rows later, reads that offset and starts loading the record. Neither
 * can fail, whatever the row number.
 */
void sstable_prefetch_offset(const struct sstable *sstable, uint32_t row_number);
void sstable_prefetch_record(const struct sstable *sstable, uint32_t row_number);
/* Loads more of a long record, for a read that has no others to make room for. */
void sstable_prefetch_lone_record(const struct sstable *sstable, uint32_t row_number);

/* Checks every checksum, decodes every record, and checks all structures against the records. */
MUST_CHECK enum status sstable_verify(const struct sstable *sstable, struct error *error);
/* Describes the facts and the sections. */
void sstable_inspect(const struct sstable *sstable, const struct report *report);

#endif
