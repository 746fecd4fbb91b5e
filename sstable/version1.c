#include "sstable/version1.h"

#include "sstable/record_reader.h"
#include "sstable/sstable_root.h"

#define OFFSET_GROUP_WIDE (UINT64_C(1) << 63)

enum {
    OFFSET_GROUP_ROWS = (CACHE_LINE_BYTES - sizeof(uint64_t)) / sizeof(uint16_t),

    /* The low bits of an entry's tag. */
    TAG_CLUSTERED = 1,
    TAG_COVERED = 2,
    TAG_PACKED = 4,
    TAG_FLAG_BITS = 3,
};

enum status version1_read_root(struct sstable *sstable, struct error *error)
{
    const struct block_file *file = &sstable->file;
    struct version1_layout *own = env_allocate(file->env, sizeof *own);
    if (own == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    sstable->version1 = own;
    struct sstable_section *shared = sstable->layout.sections;
    struct sstable_section *sections[] = {
        &shared[SECTION_RECORDS],
        &shared[SECTION_CODEC],
        &own->offsets,
        &own->wide_offsets,
        &own->tokens,
        &shared[SECTION_DIRECTORY],
        &shared[SECTION_FILTER],
        &shared[SECTION_PARTIAL],
    };
    struct decoder decoder = decoder_make(file->root);
    sstable_properties_decode(&decoder, &sstable->properties);
    own->base_timestamp = zigzag_decode(decode_varint(&decoder));
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        *sections[i] = sstable_section_decode(&decoder, file);
    }
    uint64_t rows = sstable->properties.row_count;
    bool sound =
        !decoder.failed && decoder_remaining(&decoder) == 0 &&
        own->tokens.size == rows * sizeof(int64_t) &&
        own->offsets.size == (rows + OFFSET_GROUP_ROWS - 1) / OFFSET_GROUP_ROWS * CACHE_LINE_BYTES;
    return sstable_root_accept(file, sound, &sstable->properties, &sstable->layout, error);
}

enum status version1_token(const struct sstable *sstable, uint32_t row_number, int64_t *token,
                           struct error *error)
{
    const uint8_t *bytes;
    uint64_t offset = sstable->version1->tokens.offset + (uint64_t)row_number * sizeof *token;
    TRY(block_file_read(&sstable->file, offset, sizeof *token, &bytes, error));
    *token = (int64_t)load_le64(bytes);
    return STATUS_OK;
}

/* One line has the start of a group of rows and their ends, or else leads to full offsets. */
static enum status find_entry(const struct sstable *sstable, uint32_t row_number, uint64_t *start,
                              uint64_t *end, struct error *error)
{
    const struct version1_layout *layout = sstable->version1;
    uint64_t line = row_number / OFFSET_GROUP_ROWS;
    size_t index = row_number % OFFSET_GROUP_ROWS;
    const uint8_t *bytes;
    TRY(block_file_read(&sstable->file, layout->offsets.offset + line * CACHE_LINE_BYTES,
                        CACHE_LINE_BYTES, &bytes, error));
    uint64_t base = load_le64(bytes);
    if ((base & OFFSET_GROUP_WIDE) == 0) {
        bytes += sizeof base + index * sizeof(uint16_t);
        *start = base + (index != 0 ? load_le16(bytes - sizeof(uint16_t)) : 0);
        *end = base + load_le16(bytes);
        return STATUS_OK;
    }
    uint64_t at = layout->wide_offsets.offset + (base & ~OFFSET_GROUP_WIDE) + index * sizeof base;
    TRY(block_file_read(&sstable->file, at, 2 * sizeof base, &bytes, error));
    *start = load_le64(bytes);
    *end = load_le64(bytes + sizeof base);
    return STATUS_OK;
}

/* A frame is that of version 2, after the number of its first row. Its entries are sized. */
static enum status read_framed(struct sstable_cursor *cursor, uint64_t offset, uint32_t row_number,
                               struct slice *bytes, struct error *error)
{
    struct cursor_frame *frame = &cursor->frame;
    const uint8_t *header;
    TRY(block_file_read(&cursor->sstable->file, offset, VARINT_BYTES_MAX, &header, error));
    struct decoder decoder = decoder_make(slice_make(header, VARINT_BYTES_MAX));
    uint64_t first_row = decode_varint(&decoder);
    offset += (uint64_t)(decoder.at - header);
    if (first_row > row_number) {
        return record_malformed(cursor, error);
    }
    if (offset != frame->offset || row_number < frame->next_row) {
        TRY(entry_load_frame(cursor, offset, error));
        frame->next_row = (uint32_t)first_row;
        frame->unread = decoder_make(frame->entries);
    }
    do {
        *bytes = decode_sized(&frame->unread);
    } while (frame->next_row++ != row_number && !frame->unread.failed);
    return frame->unread.failed ? record_malformed(cursor, error) : STATUS_OK;
}

/* Reads up to the body. A long partition key is `*distance` rows back, and else that is 0. */
static enum status read_entry(struct sstable_cursor *cursor, uint32_t row_number,
                              uint64_t *distance, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    struct record *record = &cursor->cursor.record;
    uint64_t start;
    uint64_t end;
    TRY(find_entry(sstable, row_number, &start, &end, error));
    struct slice bytes = {.size = end - start};
    TRY(sstable->properties.compression == COMPRESSION_ZSTD
            ? read_framed(cursor, start, row_number, &bytes, error)
            : block_file_read(&sstable->file, start, bytes.size, &bytes.data, error));
    struct decoder *decoder = &cursor->unread;
    *decoder = decoder_make(bytes);
    uint64_t tag = decode_varint(decoder);
    *distance = 0;
    if (tag >> TAG_FLAG_BITS != 0) {
        record->key.partition = decode_bytes(decoder, (tag >> TAG_FLAG_BITS) - 1);
    } else {
        *distance = decode_varint(decoder);
        decoder->failed |= *distance == 0 || *distance > row_number;
    }
    int64_t base = sstable->version1->base_timestamp;
    record->key.clustering = tag & TAG_CLUSTERED ? decode_sized(decoder) : SLICE_EMPTY;
    record->timestamp = decode_timestamp(decoder, base);
    record->covering = DELETION_NONE;
    if (tag & TAG_COVERED) {
        record->covering.timestamp = decode_timestamp(decoder, base);
        record->covering.deleted_at_s = zigzag_decode(decode_varint(decoder));
    }
    cursor->shape = SHAPE_VERBATIM | (tag & TAG_PACKED ? SHAPE_REST_PACKED : 0);
    cursor->entry_is_open = true;
    return decoder->failed ? record_malformed(cursor, error) : STATUS_OK;
}

static enum status keep_partition(struct sstable_cursor *cursor, uint32_t holder_row,
                                  struct error *error)
{
    struct cursor_partition *partition = &cursor->partition;
    uint64_t distance;
    cursor_forget_partition(cursor);
    TRY(read_entry(cursor, holder_row, &distance, error));
    if (distance != 0) {
        return record_malformed(cursor, error);
    }
    buffer_clear(&partition->bytes);
    buffer_append_slice(&partition->bytes, cursor->cursor.record.key.partition);
    TRY(buffer_check(&partition->bytes, error));
    partition->holder_row = holder_row;
    return read_entry(cursor, cursor->row_number, &distance, error);
}

enum status version1_read_key(struct sstable_cursor *cursor, struct error *error)
{
    struct key *key = &cursor->cursor.record.key;
    uint64_t distance;
    cursor->entry.clustering = (struct entry_text){0};
    TRY(version1_token(cursor->sstable, cursor->row_number, &key->token, error));
    TRY(read_entry(cursor, cursor->row_number, &distance, error));
    if (distance == 0) {
        return STATUS_OK;
    }
    uint32_t holder_row = cursor->row_number - (uint32_t)distance;
    if (holder_row != cursor->partition.holder_row) {
        TRY(keep_partition(cursor, holder_row, error));
    }
    key->partition = buffer_slice(&cursor->partition.bytes);
    return STATUS_OK;
}
