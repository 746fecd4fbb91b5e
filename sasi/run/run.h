/*
 * A run is a set of records with distinct keys, in key order and numbered from 0, with an inverted
 * index for each indexed column. It is an SSTable or a sealed stretch of a memtable. Everything
 * above this file treats the two alike.
 */
#ifndef LIMPET_SASI_RUN_RUN_H
#define LIMPET_SASI_RUN_RUN_H

#include "sasi/run/sealed_run.h"
#include "sstable/sstable.h"

#define ROW_NONE UINT32_MAX

/* A plain value, which borrows the SSTable or the sealed run. */
struct run {
    const struct sstable *sstable; /* NULL for a sealed run. */
    struct sealed_run *sealed;     /* NULL for an SSTable. */
    uint32_t source;               /* An SSTable's place in the sources. */
    uint32_t row_count;
    uint32_t partition_count;
    int64_t min_timestamp;
    int64_t max_timestamp;
};

struct run run_of_sstable(const struct sources *sources, size_t source);
struct run run_of_sealed(struct sealed_run *sealed);

/* What to blame for malformed bytes. */
static inline const char *run_name(const struct run *run)
{
    return run->sstable != NULL ? run->sstable->file.path : "a memtable";
}

/* NULL if the run lacks the index, and then any of its rows may have any term. */
static inline const struct index_reader *run_index(const struct run *run,
                                                   const struct sources *sources, size_t index)
{
    return run->sstable != NULL ? sources->sstables[run->source].indexes[index]
                                : sealed_run_index(run->sealed, index);
}

/*
 * The records that are anything but a whole row: one plain write of every regular column. A whole
 * row is live, has no null and never expires, so only partial rows ever need a closer look.
 */
struct partial_rows {
    bool all;
    const uint8_t *bitmap; /* Unless `all`. NULL if there are none. */
};

uint32_t run_partial_count(const struct run *run, const struct schema *schema);
MUST_CHECK enum status run_partial_rows(const struct run *run, const struct schema *schema,
                                        struct partial_rows *partial, struct error *error);

MUST_CHECK static inline enum status run_token(const struct run *run, uint32_t row, int64_t *token,
                                               struct error *error)
{
    if (run->sstable != NULL) {
        return sstable_token(run->sstable, row, token, error);
    }
    *token = run->sealed->tokens[row];
    return STATUS_OK;
}

MUST_CHECK enum status run_tokens(const struct run *run, uint32_t first_row, uint32_t count,
                                  int64_t *tokens, struct error *error);

/* Moves `*row` forwards to the first row whose token is at or after `token`. */
MUST_CHECK enum status run_seek_token(const struct run *run, int64_t token, uint32_t *row,
                                      struct error *error);
/* Moves `*row` forwards to the first row whose token is after `token`. */
MUST_CHECK enum status run_pass_token(const struct run *run, int64_t token, uint32_t *row,
                                      struct error *error);

/* Starts to load what seeks of two later tokens need. `near_token` was the far one before. */
void run_prefetch_seek(const struct run *run, int64_t far_token, int64_t near_token);

/* Reads the records of one run after another. For one thread at a time. */
struct run_cursor {
    struct run run;

    /* The rest is private. */
    uint32_t key_row; /* The row whose key the record holds, or ROW_NONE. */
    struct sstable_cursor stored;
};

void run_cursor_init(struct run_cursor *cursor, const struct env *env);
void run_cursor_release(struct run_cursor *cursor);
void run_cursor_attach(struct run_cursor *cursor, const struct run *run);

/* What these two yield is borrowed until the cursor is next used. Reading a key is cheaper. */
MUST_CHECK enum status run_cursor_read(struct run_cursor *cursor, uint32_t row,
                                       const struct record **record, struct error *error);
MUST_CHECK enum status run_cursor_read_key(struct run_cursor *cursor, uint32_t row,
                                           const struct key **key, struct error *error);

/* Moves `*row` forwards to the first row at or after `key`, which does not borrow from `cursor`. */
MUST_CHECK enum status run_cursor_seek(struct run_cursor *cursor, const struct key *key,
                                       uint32_t *row, struct error *error);
/* The same, and tells whether that row has the key. */
MUST_CHECK enum status run_cursor_find(struct run_cursor *cursor, const struct key *key,
                                       uint32_t *row, bool *found, struct error *error);

#endif
