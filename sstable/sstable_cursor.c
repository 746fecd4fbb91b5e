#include "sstable/sstable_cursor.h"

#include "sstable/record_reader.h"
#include "sstable/token_tree.h"
#include "sstable/version1.h"
#include "sstable/zstd_codec.h"

enum {
    WATCH_INTERVAL_ROWS = 256
};

static void invalidate(struct sstable_cursor *cursor)
{
    cursor->cursor.valid = false;
    cursor->row_number = cursor->sstable->properties.row_count;
}

static enum status invalidate_unless_ok(struct sstable_cursor *cursor, enum status status)
{
    if (UNLIKELY(status != STATUS_OK)) {
        invalidate(cursor);
    }
    return status;
}

enum status sstable_cursor_read_key(struct sstable_cursor *cursor, uint32_t row_number,
                                    struct error *error)
{
    if (row_number >= cursor->sstable->properties.row_count) {
        invalidate(cursor);
        return STATUS_OK;
    }
    if (UNLIKELY(row_number % WATCH_INTERVAL_ROWS == 0) && row_number == cursor->row_number + 1) {
        sstable_watch_scan(cursor->sstable, row_number);
    }
    cursor->row_number = row_number;
    cursor->cursor.valid = true;
    cursor->cursor.record.body = SLICE_NULL;
    return invalidate_unless_ok(cursor, LIKELY(cursor->sstable->version1 == NULL)
                                            ? record_read_key(cursor, error)
                                            : version1_read_key(cursor, error));
}

enum status sstable_cursor_read_body(struct sstable_cursor *cursor, struct error *error)
{
    assert(cursor->cursor.valid);
    if (cursor->cursor.record.body.data != NULL) {
        return STATUS_OK;
    }
    return invalidate_unless_ok(cursor, record_read_body(cursor, error));
}

static enum status read_values_of_body(struct sstable_cursor *cursor, int64_t now_s,
                                       struct slice *values, bool *exists, struct error *error)
{
    const struct record *record = &cursor->cursor.record;
    TRY(sstable_cursor_read_body(cursor, error));
    if (LIKELY(body_is_plain_insert(record->body))) {
        *exists = true;
        return body_values(cursor->schema, record->body, values) ? STATUS_OK
                                                                 : record_malformed(cursor, error);
    }
    enum status status = row_decode(&cursor->decoded, record->timestamp, record->body, error);
    if (status == STATUS_OK) {
        status = row_values(&cursor->decoded, cursor->schema, now_s, values, exists, error);
    }
    return status == STATUS_CORRUPT ? record_malformed(cursor, error) : status;
}

enum status sstable_cursor_read_values(struct sstable_cursor *cursor, int64_t now_s,
                                       struct slice *values, bool *exists, struct error *error)
{
    assert(cursor->cursor.valid && cursor->schema != NULL);
    /* Without a marker, whether the row exists depends on columns that nobody wants. */
    bool needs_body = (cursor->shape & (SHAPE_VERBATIM | SHAPE_NO_MARKER)) != 0 ||
                      cursor->cursor.record.body.data != NULL;
    return invalidate_unless_ok(
        cursor, needs_body ? read_values_of_body(cursor, now_s, values, exists, error)
                           : record_read_values(cursor, now_s, values, exists, error));
}

enum status sstable_cursor_seek_row(struct sstable_cursor *cursor, uint32_t row_number,
                                    struct error *error)
{
    TRY(sstable_cursor_read_key(cursor, row_number, error));
    return cursor->cursor.valid ? sstable_cursor_read_body(cursor, error) : STATUS_OK;
}

/* Finds the first row at or after `key`. The cursor is at that row if it has the very key. */
static enum status search(struct sstable_cursor *cursor, const struct key *key,
                          uint32_t *row_number, struct error *error)
{
    struct token_rows range;
    invalidate(cursor);
    TRY(token_tree_narrow(cursor->sstable, key->token, &range, error));
    if (range.high - range.low == 1) {
        sstable_prefetch_lone_record(cursor->sstable, range.low);
    }
    /* Most tokens have one row, and a head comes first, so the first row is tried first. */
    for (uint32_t probe = range.low; range.low < range.high;
         probe = range.low + (range.high - range.low) / 2) {
        TRY(sstable_cursor_read_key(cursor, probe, error));
        int order = key_compare(&cursor->cursor.record.key, key);
        if (order == 0) {
            *row_number = probe;
            return STATUS_OK;
        }
        range.low = order < 0 ? probe + 1 : range.low;
        range.high = order < 0 ? range.high : probe;
    }
    invalidate(cursor);
    *row_number = range.low;
    return STATUS_OK;
}

enum status sstable_cursor_locate(struct sstable_cursor *cursor, const struct key *key,
                                  uint32_t *row_number, struct error *error)
{
    TRY(search(cursor, key, row_number, error));
    invalidate(cursor);
    return STATUS_OK;
}

enum status sstable_cursor_find_key(struct sstable_cursor *cursor, const struct key *key,
                                    struct error *error)
{
    invalidate(cursor);
    sstable_prefetch_find(cursor->sstable, key->token);
    bool may_hold;
    TRY(sstable_may_hold(cursor->sstable, key->token, &may_hold, error));
    uint32_t row_number;
    return may_hold ? search(cursor, key, &row_number, error) : STATUS_OK;
}

enum status sstable_cursor_find(struct sstable_cursor *cursor, const struct key *key,
                                struct error *error)
{
    TRY(sstable_cursor_find_key(cursor, key, error));
    return cursor->cursor.valid ? sstable_cursor_read_body(cursor, error) : STATUS_OK;
}

static enum status seek_key(struct cursor *self, const struct key *key, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    if (key == NULL) {
        return sstable_cursor_read_key(cursor, 0, error);
    }
    uint32_t row_number;
    TRY(search(cursor, key, &row_number, error));
    return self->valid ? STATUS_OK : sstable_cursor_read_key(cursor, row_number, error);
}

static enum status next_key(struct cursor *self, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    return sstable_cursor_read_key(cursor, cursor->row_number + 1, error);
}

static enum status seek(struct cursor *self, const struct key *key, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    TRY(seek_key(self, key, error));
    return self->valid ? sstable_cursor_read_body(cursor, error) : STATUS_OK;
}

static enum status next(struct cursor *self, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    return sstable_cursor_seek_row(cursor, cursor->row_number + 1, error);
}

static const struct cursor_methods METHODS = {seek, next};
static const struct cursor_methods KEY_METHODS = {seek_key, next_key};

void sstable_cursor_defer_bodies(struct sstable_cursor *cursor, bool defers)
{
    cursor->cursor.methods = defers ? &KEY_METHODS : &METHODS;
}

void sstable_cursor_init(struct sstable_cursor *cursor, const struct env *env)
{
    *cursor = (struct sstable_cursor){
        .cursor = {.methods = &METHODS},
        .entry.large = buffer_make(env),
        .plan.steps = buffer_make(env),
        .partition.bytes = buffer_make(env),
        .frame.bytes = buffer_make(env),
        .clustering = buffer_make(env),
        .rest = buffer_make(env),
        .large_bytes = buffer_make(env),
        .body = buffer_make(env),
        .whole_body = buffer_make(env),
    };
    row_init(&cursor->decoded, env);
}

void sstable_cursor_release(struct sstable_cursor *cursor)
{
    buffer_release(&cursor->entry.large);
    buffer_release(&cursor->plan.steps);
    buffer_release(&cursor->partition.bytes);
    buffer_release(&cursor->frame.bytes);
    buffer_release(&cursor->clustering);
    buffer_release(&cursor->rest);
    buffer_release(&cursor->large_bytes);
    buffer_release(&cursor->body);
    buffer_release(&cursor->whole_body);
    row_release(&cursor->decoded);
    zstd_decompressor_destroy(cursor->frame.zstd);
    cursor->frame.zstd = NULL;
}

void sstable_cursor_attach(struct sstable_cursor *cursor, const struct sstable *sstable)
{
    cursor->sstable = sstable;
    cursor->frame.offset = FRAME_NONE;
    cursor->plan.is_made = false;
    cursor_forget_partition(cursor);
    invalidate(cursor);
}

void sstable_cursor_want(struct sstable_cursor *cursor, const struct schema *schema,
                         const bool *wanted)
{
    cursor->schema = schema;
    cursor->wanted = wanted;
    cursor->plan.is_made = false;
}
