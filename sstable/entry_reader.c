/* Finds a row's entry in the heap, and undoes the codec. */
#include <inttypes.h>

#include "sstable/record_reader.h"
#include "sstable/symbol_table.h"
#include "sstable/zstd_codec.h"

enum {
    FRAME_HEADER_BYTES_MAX = 2 * VARINT_BYTES_MAX
};

enum status sstable_malformed(const struct sstable *sstable, uint32_t row_number,
                              struct error *error)
{
    return FAIL_CORRUPT(error, sstable->file.path, "record %" PRIu32 " is malformed", row_number);
}

enum status entry_load_frame(struct sstable_cursor *cursor, uint64_t offset, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    const struct block_file *file = &sstable->file;
    struct cursor_frame *frame = &cursor->frame;
    if (offset >= file->payload_bytes) {
        return record_malformed(cursor, error);
    }
    if (offset == frame->offset) {
        return STATUS_OK;
    }
    frame->offset = FRAME_NONE;
    uint64_t room = file->payload_bytes - offset;
    const uint8_t *header;
    TRY(block_file_read(file, offset, MIN(room, (uint64_t)FRAME_HEADER_BYTES_MAX), &header, error));
    struct decoder decoder = decoder_make(slice_make(header, room));
    uint64_t raw_bytes = decode_varint(&decoder);
    frame->entries = decode_sized(&decoder);
    if (decoder.failed) {
        return record_malformed(cursor, error);
    }
    TRY(block_file_read(file, offset, (uint64_t)(decoder.at - header), &header, error));
    if (raw_bytes != frame->entries.size) {
        buffer_clear(&frame->bytes);
        TRY(zstd_decompress(&frame->zstd, sstable->zstd_dictionary, file->path, frame->entries,
                            raw_bytes, &frame->bytes, error));
        frame->entries = buffer_slice(&frame->bytes);
    }
    frame->offset = offset;
    return STATUS_OK;
}

__attribute__((noinline)) static enum status borrow_framed(struct sstable_cursor *cursor,
                                                           const struct packed_row *row,
                                                           struct slice *bytes, struct error *error)
{
    uint64_t size = (uint64_t)packed_row_number(row, ROW_FIELD_SIZE);
    uint64_t offset = (uint64_t)packed_row_number(row, ROW_FIELD_START);
    *bytes = SLICE_EMPTY;
    if (size == 0) {
        return STATUS_OK;
    }
    TRY(entry_load_frame(cursor, offset, error));
    struct decoder decoder = decoder_make(cursor->frame.entries);
    (void)decode_bytes(&decoder, (uint64_t)packed_row_number(row, ROW_FIELD_INNER));
    *bytes = decode_bytes(&decoder, size);
    return decoder.failed ? record_malformed(cursor, error) : STATUS_OK;
}

enum status entry_open(struct sstable_cursor *cursor, const struct packed_row *row,
                       struct error *error)
{
    struct slice bytes;
    TRY(cursor->sstable->properties.compression == COMPRESSION_ZSTD
            ? borrow_framed(cursor, row, &bytes, error)
            : entry_borrow(cursor->sstable, row, &bytes, error));
    cursor->unread = (struct decoder){bytes.data, bytes.data + bytes.size, false};
    return STATUS_OK;
}

enum status entry_unpack(const struct sstable_cursor *cursor, struct slice packed,
                         struct buffer *out, struct error *error)
{
    if (UNLIKELY(cursor->sstable->symbols == NULL)) {
        return record_malformed(cursor, error);
    }
    symbol_table_unpack(cursor->sstable->symbols, packed, out);
    return buffer_check(out, error);
}

static bool is_wanted(const struct sstable_cursor *cursor, uint32_t column_id)
{
    if (cursor->wanted == NULL) {
        return true;
    }
    const struct column *column = schema_column_with_id(cursor->schema, column_id);
    return column != NULL && cursor->wanted[column - cursor->schema->columns];
}

/* Borrows a raw value from the file. A compressed one is appended to the cursor's large bytes. */
static enum status read_large_value(struct sstable_cursor *cursor, struct large_value *value,
                                    struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    struct slice stored = {.size = value->stored_bytes};
    TRY(block_file_read(&sstable->file, value->offset, stored.size, &stored.data, error));
    value->text.raw = slice_make(stored.data, value->raw_bytes);
    if (value->raw_bytes == stored.size) {
        return STATUS_OK;
    }
    struct buffer *out = &cursor->large_bytes;
    size_t start = out->size;
    if (sstable->properties.compression == COMPRESSION_ZSTD) {
        return zstd_decompress(&cursor->frame.zstd, sstable->zstd_dictionary, sstable->file.path,
                               stored, value->raw_bytes, out, error);
    }
    value->text.packed = stored;
    TRY(entry_unpack(cursor, stored, out, error));
    return out->size - start == value->raw_bytes ? STATUS_OK : record_malformed(cursor, error);
}

__attribute__((noinline)) static enum status
read_large_values(struct sstable_cursor *cursor, struct decoder *decoder, struct error *error)
{
    struct buffer *list = &cursor->entry.large;
    buffer_clear(&cursor->large_bytes);
    uint64_t end = 0;
    for (uint64_t left = decode_varint(decoder); left != 0; left--) {
        struct large_value value = {.column_id = (uint32_t)decode_varint(decoder)};
        value.raw_bytes = decode_varint(decoder);
        value.stored_bytes = decode_varint(decoder);
        value.offset = decode_varint(decoder);
        if (decoder->failed || value.offset < end) {
            return record_malformed(cursor, error);
        }
        end = value.offset + value.stored_bytes;
        if (is_wanted(cursor, value.column_id)) {
            TRY(read_large_value(cursor, &value, error));
            buffer_append(list, &value, sizeof value);
        }
    }
    TRY(buffer_check(list, error));
    /* Only now have the unpacked values stopped moving. */
    const uint8_t *next = buffer_slice(&cursor->large_bytes).data;
    for (size_t i = 0; i < BUFFER_COUNT(list, struct large_value); i++) {
        struct large_value *value = &BUFFER_ITEMS(list, struct large_value)[i];
        if (value->raw_bytes != value->stored_bytes) {
            value->text.raw.data = next;
            next += value->raw_bytes;
        }
    }
    return STATUS_OK;
}

enum status entry_read_rest(struct sstable_cursor *cursor, struct error *error)
{
    if (!cursor->entry_is_open) {
        TRY(entry_open(cursor, &cursor->row, error));
        cursor->entry_is_open = true;
    }
    struct decoder decoder = cursor->unread;
    buffer_clear(&cursor->entry.large);
    if (UNLIKELY(cursor->shape & SHAPE_LARGE)) {
        TRY(read_large_values(cursor, &decoder, error));
    }
    struct slice stored = slice_make(decoder.at, decoder_remaining(&decoder));
    if ((cursor->shape & SHAPE_REST_PACKED) == 0) {
        cursor->entry.rest = (struct entry_text){.raw = stored};
        return STATUS_OK;
    }
    buffer_clear(&cursor->rest);
    TRY(entry_unpack(cursor, stored, &cursor->rest, error));
    cursor->entry.rest = (struct entry_text){buffer_slice(&cursor->rest), stored};
    return STATUS_OK;
}
