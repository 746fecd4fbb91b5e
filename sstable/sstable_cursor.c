#include "sstable/sstable_cursor.h"

#include <inttypes.h>

#include "sstable/entry.h"
#include "sstable/offsets.h"
#include "sstable/sstable.h"
#include "sstable/symbol_table.h"
#include "sstable/zstd_codec.h"

#define ROW_NONE UINT32_MAX
#define FRAME_NONE UINT64_MAX

enum {
    FRAME_HEADER_BYTES_MAX = 3 * VARINT_BYTES_MAX
};

__attribute__((cold)) static enum status malformed(const struct sstable *sstable,
                                                   uint32_t row_number, struct error *error)
{
    return FAIL_CORRUPT(error, sstable->file.path, "record %" PRIu32 " is malformed", row_number);
}

static enum status load_frame(struct sstable_cursor *cursor, uint64_t offset, uint32_t row_number,
                              struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    const struct block_file *file = &sstable->file;
    struct sstable_frame *frame = &cursor->frame;
    frame->offset = FRAME_NONE;
    if (offset >= sstable->layout.records.size) {
        return malformed(sstable, row_number, error);
    }
    uint64_t room = sstable->layout.records.size - offset;
    const uint8_t *header;
    TRY(block_file_read(file, offset, MIN(room, (uint64_t)FRAME_HEADER_BYTES_MAX), &header, error));
    struct decoder decoder = decoder_make(slice_make(header, room));
    uint64_t first_row = decode_varint(&decoder);
    uint64_t raw_bytes = decode_varint(&decoder);
    struct slice stored = decode_sized(&decoder);
    if (decoder.failed || first_row > row_number) {
        return malformed(sstable, row_number, error);
    }
    TRY(block_file_read(file, offset, (uint64_t)(decoder.at - header), &header, error));
    frame->entries = stored;
    if (raw_bytes != stored.size) {
        TRY(zstd_decompress(&cursor->zstd, sstable->dictionary, file->path, stored, raw_bytes,
                            &cursor->unpacked, error));
        frame->entries = buffer_slice(&cursor->unpacked);
    }
    frame->offset = offset;
    frame->first_row = (uint32_t)first_row;
    frame->next_row = ROW_NONE;
    return STATUS_OK;
}

static enum status read_framed(struct sstable_cursor *cursor, uint64_t offset, uint32_t row_number,
                               struct slice *bytes, struct error *error)
{
    struct sstable_frame *frame = &cursor->frame;
    if (offset != frame->offset || offset == FRAME_NONE || row_number < frame->first_row) {
        TRY(load_frame(cursor, offset, row_number, error));
    }
    if (row_number < frame->next_row) {
        frame->next_row = frame->first_row;
        frame->rest = decoder_make(frame->entries);
    }
    do {
        *bytes = decode_sized(&frame->rest);
    } while (frame->next_row++ != row_number && !frame->rest.failed);
    return frame->rest.failed ? malformed(cursor->sstable, row_number, error) : STATUS_OK;
}

/* Fills the record, but for its token, a packed body and a partition key that is elsewhere. */
__attribute__((always_inline)) static inline enum status read_entry(struct sstable_cursor *cursor,
                                                                    uint32_t row_number,
                                                                    struct entry *entry,
                                                                    struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    struct extent extent;
    TRY(offsets_find(&sstable->file, &sstable->layout, row_number, &extent, error));
    struct slice bytes = {.size = extent.end - extent.start};
    if (sstable->facts.compression == COMPRESSION_ZSTD) {
        TRY(read_framed(cursor, extent.start, row_number, &bytes, error));
    } else if (LIKELY(extent.end <= sstable->layout.records.size)) {
        /* Both ends of the record then arrive together. */
        PREFETCH(sstable->file.payload + extent.end);
        TRY(block_file_read(&sstable->file, extent.start, bytes.size, &bytes.data, error));
    } else {
        return malformed(sstable, row_number, error);
    }
    if (UNLIKELY(
            !entry_decode(bytes, sstable->layout.base_timestamp, &cursor->cursor.record, entry))) {
        return malformed(sstable, row_number, error);
    }
    return STATUS_OK;
}

/* Gives the record the partition key that an earlier row holds, and keeps it for the next. */
static enum status fetch_partition(struct sstable_cursor *cursor, uint32_t row_number,
                                   struct entry *entry, struct error *error)
{
    struct key *key = &cursor->cursor.record.key;
    if (entry->key_distance > row_number) {
        return malformed(cursor->sstable, row_number, error);
    }
    uint32_t holder = row_number - (uint32_t)entry->key_distance;
    if (holder != cursor->partition_row) {
        cursor->partition_row = ROW_NONE;
        TRY(read_entry(cursor, holder, entry, error));
        if (entry->key_distance != 0) {
            return malformed(cursor->sstable, row_number, error);
        }
        buffer_clear(&cursor->partition);
        buffer_append_slice(&cursor->partition, key->partition);
        TRY(buffer_check(&cursor->partition, error));
        cursor->partition_row = holder;
        TRY(read_entry(cursor, row_number, entry, error));
    }
    key->partition = buffer_slice(&cursor->partition);
    return STATUS_OK;
}

/* The first half of reading a record: all but unpacking its body. */
static enum status read_key(struct sstable_cursor *cursor, uint32_t row_number, struct entry *entry,
                            struct error *error)
{
    TRY(sstable_token(cursor->sstable, row_number, &cursor->cursor.record.key.token, error));
    TRY(read_entry(cursor, row_number, entry, error));
    return LIKELY(entry->key_distance == 0) ? STATUS_OK
                                            : fetch_partition(cursor, row_number, entry, error);
}

/* The second half, which makes the cursor valid. */
static inline enum status read_body(struct sstable_cursor *cursor, uint32_t row_number,
                                    const struct entry *entry, struct error *error)
{
    struct record *record = &cursor->cursor.record;
    cursor->packed = entry->packed ? record->body : SLICE_NULL;
    if (entry->packed) {
        if (UNLIKELY(cursor->sstable->symbols == NULL)) {
            return malformed(cursor->sstable, row_number, error);
        }
        buffer_clear(&cursor->unpacked);
        symbol_table_unpack(cursor->sstable->symbols, record->body, &cursor->unpacked);
        TRY(buffer_check(&cursor->unpacked, error));
        record->body = buffer_slice(&cursor->unpacked);
    }
    cursor->row_number = row_number;
    cursor->cursor.valid = true;
    return STATUS_OK;
}

static void invalidate(struct sstable_cursor *cursor)
{
    cursor->cursor.valid = false;
    cursor->row_number = cursor->sstable->facts.row_count;
}

enum status sstable_cursor_seek_row(struct sstable_cursor *cursor, uint32_t row_number,
                                    struct error *error)
{
    invalidate(cursor);
    if (row_number >= cursor->sstable->facts.row_count) {
        return STATUS_OK;
    }
    struct entry entry;
    TRY(read_key(cursor, row_number, &entry, error));
    return read_body(cursor, row_number, &entry, error);
}

/* Where a search ends. If it is exact, read_key has been called for the row. */
struct place {
    uint32_t row_number;
    bool exact;
    struct entry entry;
};

/* Reads the key of a row and compares it with `key`. */
static enum status compare_row(struct sstable_cursor *cursor, uint32_t row_number,
                               const struct key *key, struct place *place, int *order,
                               struct error *error)
{
    TRY(read_key(cursor, row_number, &place->entry, error));
    *order = key_compare(&cursor->cursor.record.key, key);
    place->exact = *order == 0;
    return STATUS_OK;
}

static enum status search(struct sstable_cursor *cursor, const struct key *key, struct place *place,
                          struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    uint32_t high = sstable->facts.row_count;
    invalidate(cursor);
    place->exact = false;
    TRY(sstable_find_token(sstable, key->token, &place->row_number, error));
    if (place->row_number == high) {
        return STATUS_OK;
    }
    int64_t token;
    TRY(sstable_token(sstable, place->row_number, &token, error));
    if (token != key->token) {
        return STATUS_OK;
    }
    sstable_prefetch_lone_record(sstable, place->row_number);
    /* Most tokens have one row, so the first is tried before the others are counted. */
    int order;
    TRY(compare_row(cursor, place->row_number, key, place, &order, error));
    if (order >= 0) {
        return STATUS_OK;
    }
    uint32_t low = place->row_number + 1;
    if (token != INT64_MAX) {
        TRY(sstable_find_token_from(sstable, token + 1, low, &high, error));
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        TRY(compare_row(cursor, middle, key, place, &order, error));
        if (order == 0) {
            low = middle;
            break;
        }
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    place->row_number = low;
    return STATUS_OK;
}

enum status sstable_cursor_locate(struct sstable_cursor *cursor, const struct key *key,
                                  uint32_t *row_number, struct error *error)
{
    struct place place;
    TRY(search(cursor, key, &place, error));
    *row_number = place.row_number;
    return STATUS_OK;
}

enum status sstable_cursor_find(struct sstable_cursor *cursor, const struct key *key,
                                struct error *error)
{
    invalidate(cursor);
    sstable_prefetch_find(cursor->sstable, key->token);
    bool may_hold;
    TRY(sstable_may_hold(cursor->sstable, key->token, &may_hold, error));
    if (!may_hold) {
        return STATUS_OK;
    }
    struct place place;
    TRY(search(cursor, key, &place, error));
    return place.exact ? read_body(cursor, place.row_number, &place.entry, error) : STATUS_OK;
}

static enum status seek(struct cursor *self, const struct key *key, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    struct place place = {0};
    if (key != NULL) {
        TRY(search(cursor, key, &place, error));
    }
    return place.exact ? read_body(cursor, place.row_number, &place.entry, error)
                       : sstable_cursor_seek_row(cursor, place.row_number, error);
}

static enum status next(struct cursor *self, struct error *error)
{
    struct sstable_cursor *cursor = CONTAINER_OF(self, struct sstable_cursor, cursor);
    return sstable_cursor_seek_row(cursor, cursor->row_number + 1, error);
}

static const struct cursor_methods METHODS = {seek, next};

void sstable_cursor_init(struct sstable_cursor *cursor, const struct env *env)
{
    *cursor = (struct sstable_cursor){
        .cursor = {.methods = &METHODS},
        .unpacked = buffer_make(env),
        .partition = buffer_make(env),
    };
}

void sstable_cursor_release(struct sstable_cursor *cursor)
{
    buffer_release(&cursor->unpacked);
    buffer_release(&cursor->partition);
    zstd_decompressor_destroy(cursor->zstd);
    cursor->zstd = NULL;
}

void sstable_cursor_attach(struct sstable_cursor *cursor, const struct sstable *sstable)
{
    cursor->sstable = sstable;
    cursor->frame.offset = FRAME_NONE;
    cursor->partition_row = ROW_NONE;
    invalidate(cursor);
}
