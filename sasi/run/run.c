#include "sasi/run/run.h"

struct run run_of_sstable(const struct sources *sources, size_t source)
{
    const struct sstable *sstable = sources->sstables[source].sstable;
    return (struct run){
        .sstable = sstable,
        .source = (uint32_t)source,
        .row_count = sstable->properties.row_count,
        .partition_count = sstable->properties.partition_count,
        .min_timestamp = sstable->properties.min_timestamp,
        .max_timestamp = sstable->properties.max_timestamp,
    };
}

struct run run_of_sealed(struct sealed_run *sealed)
{
    return (struct run){
        .sealed = sealed,
        .row_count = sealed->row_count,
        .partition_count = sealed->partition_count,
        .min_timestamp = sealed->min_timestamp,
        .max_timestamp = sealed->max_timestamp,
    };
}

/* Whether a row that was whole when the SSTable was written is whole under today's schema. */
static bool keeps_whole_rows(const struct sstable *sstable, const struct schema *schema)
{
    bool has_regular = false;
    for (size_t at = schema_key_count(schema); at < schema->column_count; at++) {
        if (schema->columns[at].kind == COLUMN_REGULAR) {
            if (schema->columns[at].id >= sstable->properties.next_column_id) {
                return false;
            }
            has_regular = true;
        }
    }
    /* A row without a marker dies with its last column. */
    return has_regular || schema->next_column_id == schema->column_count;
}

uint32_t run_partial_count(const struct run *run, const struct schema *schema)
{
    if (run->sealed != NULL) {
        return run->sealed->partial_count;
    }
    return keeps_whole_rows(run->sstable, schema) ? run->sstable->properties.partial_count
                                                  : run->row_count;
}

enum status run_partial_rows(const struct run *run, const struct schema *schema,
                             struct partial_rows *partial, struct error *error)
{
    uint32_t count = run_partial_count(run, schema);
    *partial = (struct partial_rows){.all = count != 0 && count == run->row_count};
    if (count == 0 || partial->all) {
        return STATUS_OK;
    }
    if (run->sealed != NULL) {
        partial->bitmap = run->sealed->partial_rows;
        return STATUS_OK;
    }
    struct slice bitmap;
    TRY(sstable_partial_rows(run->sstable, &bitmap, error));
    partial->bitmap = bitmap.size != 0 ? bitmap.data : NULL;
    return STATUS_OK;
}

enum status run_tokens(const struct run *run, uint32_t first_row, uint32_t count, int64_t *tokens,
                       struct error *error)
{
    if (run->sstable != NULL) {
        return count != 0 ? sstable_tokens(run->sstable, first_row, count, tokens, error)
                          : STATUS_OK;
    }
    memcpy(tokens, run->sealed->tokens + first_row, count * sizeof *tokens);
    return STATUS_OK;
}

static uint32_t seek_in_sealed(const struct sealed_run *run, uint32_t low, int64_t token)
{
    const uint32_t *bucket = run->buckets + token_share(token, run->bucket_count);
    low = MAX(low, bucket[0]);
    for (uint32_t high = bucket[1]; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        bool is_below = run->tokens[middle] < token;
        low = is_below ? middle + 1 : low;
        high = is_below ? high : middle;
    }
    return low;
}

void run_prefetch_seek(const struct run *run, int64_t far_token, int64_t near_token)
{
    const struct sealed_run *sealed = run->sealed;
    if (sealed == NULL) {
        sstable_prefetch_find(run->sstable, far_token);
        return;
    }
    PREFETCH(sealed->buckets + token_share(far_token, sealed->bucket_count));
    PREFETCH(sealed->tokens + sealed->buckets[token_share(near_token, sealed->bucket_count)]);
}

enum status run_seek_token(const struct run *run, int64_t token, uint32_t *row, struct error *error)
{
    if (run->sealed != NULL) {
        *row = seek_in_sealed(run->sealed, *row, token);
        return STATUS_OK;
    }
    return *row == 0 ? sstable_find_token(run->sstable, token, row, error)
                     : sstable_find_token_from(run->sstable, token, *row, row, error);
}

enum status run_pass_token(const struct run *run, int64_t token, uint32_t *row, struct error *error)
{
    if (token == INT64_MAX) {
        *row = run->row_count;
        return STATUS_OK;
    }
    return run_seek_token(run, token + 1, row, error);
}

void run_cursor_init(struct run_cursor *cursor, const struct env *env)
{
    *cursor = (struct run_cursor){.key_row = ROW_NONE};
    sstable_cursor_init(&cursor->stored, env);
}

void run_cursor_release(struct run_cursor *cursor)
{
    sstable_cursor_release(&cursor->stored);
}

void run_cursor_attach(struct run_cursor *cursor, const struct run *run)
{
    cursor->run = *run;
    cursor->key_row = ROW_NONE;
    if (run->sstable != NULL) {
        sstable_cursor_attach(&cursor->stored, run->sstable);
    }
}

static enum status check_row(const struct run *run, uint32_t row, struct error *error)
{
    return LIKELY(row < run->row_count)
               ? STATUS_OK
               : FAIL_CORRUPT(error, run_name(run), "an index names a missing row");
}

enum status run_cursor_read(struct run_cursor *cursor, uint32_t row, const struct record **record,
                            struct error *error)
{
    *record = &cursor->stored.cursor.record;
    cursor->key_row = ROW_NONE;
    TRY(check_row(&cursor->run, row, error));
    if (cursor->run.sealed != NULL) {
        cursor->stored.cursor.record = sealed_run_record(cursor->run.sealed, row);
    } else {
        TRY(sstable_cursor_seek_row(&cursor->stored, row, error));
    }
    cursor->key_row = row;
    return STATUS_OK;
}

enum status run_cursor_read_key(struct run_cursor *cursor, uint32_t row, const struct key **key,
                                struct error *error)
{
    *key = &cursor->stored.cursor.record.key;
    if (cursor->key_row == row) {
        return STATUS_OK;
    }
    if (cursor->run.sealed != NULL) {
        const struct record *record;
        return run_cursor_read(cursor, row, &record, error);
    }
    cursor->key_row = ROW_NONE;
    TRY(check_row(&cursor->run, row, error));
    TRY(sstable_cursor_read_key(&cursor->stored, row, error));
    cursor->key_row = row;
    return STATUS_OK;
}

/* Sets `order` to how the row's key compares with `key`. */
static enum status compare_row(struct run_cursor *cursor, uint32_t row, const struct key *key,
                               int *order, struct error *error)
{
    const struct key *own;
    TRY(run_cursor_read_key(cursor, row, &own, error));
    *order = key_compare(own, key);
    return STATUS_OK;
}

enum status run_cursor_find(struct run_cursor *cursor, const struct key *key, uint32_t *row,
                            bool *found, struct error *error)
{
    const struct run *run = &cursor->run;
    *found = false;
    TRY(run_seek_token(run, key->token, row, error));
    if (*row == run->row_count) {
        return STATUS_OK;
    }
    int64_t token;
    TRY(run_token(run, *row, &token, error));
    if (token != key->token) {
        return STATUS_OK;
    }
    /* Most tokens have one row, and in a partition most searches end at its start or its end. */
    int order;
    TRY(compare_row(cursor, *row, key, &order, error));
    *found = order == 0;
    if (order >= 0) {
        return STATUS_OK;
    }
    uint32_t high = ++*row;
    TRY(run_pass_token(run, token, &high, error));
    for (bool is_first = true; *row < high; is_first = false) {
        uint32_t probe = is_first ? high - 1 : *row + (high - *row) / 2;
        TRY(compare_row(cursor, probe, key, &order, error));
        *found = order == 0;
        *row = order <= 0 ? probe + (order < 0) : *row;
        high = order >= 0 ? probe : high;
    }
    return STATUS_OK;
}

enum status run_cursor_seek(struct run_cursor *cursor, const struct key *key, uint32_t *row,
                            struct error *error)
{
    bool found;
    return run_cursor_find(cursor, key, row, &found, error);
}
