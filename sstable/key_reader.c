/* Puts a key together. Its token is stored only in part, as a rule, so it is hashed again. */
#include "sstable/packed_column.h"
#include "sstable/packed_key.h"
#include "sstable/record_reader.h"
#include "sstable/symbol_table.h"

static int64_t hash_key(const struct sstable *sstable, struct slice key)
{
    return (int64_t)((uint64_t)token_murmur3(key) & sstable->layout.token_mask);
}

ALWAYS_INLINE int64_t token_of(const struct sstable *sstable, const struct packed_row *row,
                               struct slice key)
{
    return page_token_shift(row) == 0 ? packed_row_number(row, ROW_FIELD_TOKEN)
                                      : hash_key(sstable, key);
}

/* `to` has room for PACKED_PARTITION_BYTES_MAX. */
ALWAYS_INLINE enum status join_partition(const struct sstable *sstable, const int64_t *numbers,
                                         uint8_t *to, struct slice *key, struct error *error)
{
    const struct sstable_layout *layout = &sstable->layout;
    if (LIKELY(layout->partition_count == 1)) {
        return packed_column_value(sstable, &layout->columns[0], numbers[0], to, key, error);
    }
    const uint8_t *start = to;
    for (size_t i = 0; i < layout->partition_count; i++) {
        uint8_t room[sizeof(int64_t)];
        struct slice value;
        TRY(packed_column_value(sstable, &layout->columns[i], numbers[i], room, &value, error));
        store_be16(to, (uint16_t)value.size);
        memcpy(to + KEY_PART_SIZE_BYTES, value.data, value.size);
        to += KEY_PART_SIZE_BYTES + value.size;
        *to++ = 0;
    }
    *key = slice_make(start, (size_t)(to - start));
    return STATUS_OK;
}

static inline enum status read_packed_partition(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    struct cursor_partition *partition = &cursor->partition;
    bool is_known = partition->is_packed;
    for (size_t i = 0; i < sstable->layout.partition_count; i++) {
        int64_t number = packed_row_column(&cursor->row, &sstable->layout.columns[i]);
        is_known &= number == partition->numbers[i];
        partition->numbers[i] = number;
    }
    if (is_known) {
        return STATUS_OK;
    }
    cursor_forget_partition(cursor);
    buffer_clear(&partition->bytes);
    uint8_t *to = buffer_reserve(&partition->bytes, PACKED_PARTITION_BYTES_MAX);
    if (UNLIKELY(to == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(join_partition(sstable, partition->numbers, to, &partition->key, error));
    partition->token = token_of(sstable, &cursor->row, partition->key);
    partition->is_packed = true;
    return STATUS_OK;
}

/* Steps over a key in an entry, and tells whether it is in symbol codes. */
static inline bool decode_key(struct decoder *decoder, struct slice *stored)
{
    uint64_t header = decode_varint(decoder);
    *stored = decode_bytes(decoder, header >> 1);
    return (header & 1) != 0;
}

/* Opens the entry of `holder`, which has the partition key, and reads that. */
static enum status read_stored_partition(struct sstable_cursor *cursor,
                                         const struct packed_row *holder, uint32_t holder_row,
                                         struct error *error)
{
    struct cursor_partition *partition = &cursor->partition;
    cursor_forget_partition(cursor);
    TRY(entry_open(cursor, holder, error));
    bool packed = decode_key(&cursor->unread, &partition->key);
    if (UNLIKELY(cursor->unread.failed)) {
        return record_malformed(cursor, error);
    }
    buffer_clear(&partition->bytes);
    if (packed) {
        TRY(entry_unpack(cursor, partition->key, &partition->bytes, error));
        cursor->entry.partition =
            (struct entry_text){buffer_slice(&partition->bytes), partition->key};
        partition->key = buffer_slice(&partition->bytes);
    } else if (cursor->sstable->properties.compression == COMPRESSION_ZSTD) {
        /* The frame may be gone when the partition's next row needs the key. */
        buffer_append_slice(&partition->bytes, partition->key);
        TRY(buffer_check(&partition->bytes, error));
        partition->key = buffer_slice(&partition->bytes);
    }
    partition->token = token_of(cursor->sstable, holder, partition->key);
    partition->holder_row = holder_row;
    return STATUS_OK;
}

/* The row that has the partition key of a held row. It is never a later one. */
static uint32_t holder_of(const struct packed_row *row, uint32_t row_number)
{
    uint32_t place = row_number % SSTABLE_PAGE_ROWS;
    uint64_t holder = (uint64_t)packed_row_number(row, ROW_FIELD_HOLDER);
    return row_number - place + (uint32_t)MIN(holder, place);
}

static enum status read_held_partition(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    uint32_t holder_row = holder_of(&cursor->row, cursor->row_number);
    if (holder_row == cursor->partition.holder_row) {
        return STATUS_OK;
    }
    struct packed_row holder;
    TRY(page_find_rows(&sstable->file, &sstable->layout, holder_row, 1, &holder, error));
    return read_stored_partition(cursor, &holder, holder_row, error);
}

static enum status read_clustering_tail(struct sstable_cursor *cursor, struct error *error)
{
    struct buffer *bytes = &cursor->clustering;
    size_t start = bytes->size;
    struct slice stored;
    if (!decode_key(&cursor->unread, &stored)) {
        buffer_append_slice(bytes, stored);
        return buffer_check(bytes, error);
    }
    TRY(entry_unpack(cursor, stored, bytes, error));
    cursor->entry.clustering =
        (struct entry_text){slice_make(bytes->data + start, bytes->size - start), stored};
    return STATUS_OK;
}

static enum status read_clustering(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable_layout *layout = &cursor->sstable->layout;
    const struct packed_column *columns = layout->columns + layout->partition_count;
    struct buffer *bytes = &cursor->clustering;
    buffer_clear(bytes);
    uint8_t *to = buffer_reserve(bytes, layout->clustering_count * (1 + sizeof(int64_t)) + 1);
    if (UNLIKELY(to == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < layout->clustering_count; i++) {
        int64_t number = packed_row_column(&cursor->row, &columns[i]);
        if (!number_is_value(number)) {
            break;
        }
        to = packed_key_store_clustering(&columns[i], number, to);
    }
    bytes->size = (size_t)(to - bytes->data);
    if (cursor->shape & SHAPE_CLUSTERING) {
        TRY(read_clustering_tail(cursor, error));
    } else if (bytes->size != 0) {
        bytes->data[bytes->size++] = CLUSTERING_ROW;
    }
    cursor->cursor.record.key.clustering = buffer_slice(bytes);
    return STATUS_OK;
}

enum status record_read_key(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    struct record *record = &cursor->cursor.record;
    TRY(page_find_rows(&sstable->file, &sstable->layout, cursor->row_number, 1, &cursor->row,
                       error));
    uint32_t shape = (uint32_t)packed_row_number(&cursor->row, ROW_FIELD_SHAPE);
    cursor->shape = shape;
    if (shape & SHAPE_PARTITION) {
        TRY(read_stored_partition(cursor, &cursor->row, cursor->row_number, error));
    } else {
        TRY(shape & SHAPE_HELD ? read_held_partition(cursor, error)
                               : read_packed_partition(cursor, error));
        if (shape & (SHAPE_CLUSTERING | SHAPE_COVERED)) {
            TRY(entry_open(cursor, &cursor->row, error));
        }
    }
    cursor->entry_is_open = (shape & (SHAPE_PARTITION | SHAPE_CLUSTERING | SHAPE_COVERED)) != 0;
    cursor->entry.clustering.packed = SLICE_NULL;
    record->key = (struct key){cursor->partition.token, cursor->partition.key, SLICE_EMPTY};
    record->timestamp = packed_row_number(&cursor->row, ROW_FIELD_TIMESTAMP);
    record->covering = DELETION_NONE;
    if (sstable->layout.clustering_count != 0 || (shape & SHAPE_CLUSTERING)) {
        TRY(read_clustering(cursor, error));
    }
    if (UNLIKELY(shape & SHAPE_COVERED)) {
        record->covering.timestamp = zigzag_decode(decode_varint(&cursor->unread));
        record->covering.deleted_at_s = zigzag_decode(decode_varint(&cursor->unread));
    }
    return UNLIKELY(cursor->entry_is_open && cursor->unread.failed)
               ? record_malformed(cursor, error)
               : STATUS_OK;
}

static enum status hash_stored_key(const struct sstable *sstable, const struct packed_row *holder,
                                   uint32_t holder_row, int64_t *token, struct error *error)
{
    struct slice key;
    TRY(entry_borrow(sstable, holder, &key, error));
    struct decoder decoder = decoder_make(key);
    bool packed = decode_key(&decoder, &key);
    if (decoder.failed || key.size > HASHED_KEY_BYTES_MAX || (packed && sstable->symbols == NULL)) {
        return sstable_malformed(sstable, holder_row, error);
    }
    uint8_t bytes[SYMBOL_UNPACKED_BYTES_MAX(HASHED_KEY_BYTES_MAX)];
    if (packed) {
        key = slice_make(bytes, symbol_table_unpack_to(sstable->symbols, key, bytes));
    }
    *token = hash_key(sstable, key);
    return STATUS_OK;
}

enum status record_hash_key(const struct sstable *sstable, uint32_t row_number, int64_t *token,
                            struct error *error)
{
    const struct sstable_layout *layout = &sstable->layout;
    struct packed_row row;
    TRY(page_find_rows(&sstable->file, layout, row_number, 1, &row, error));
    int64_t shape = packed_row_number(&row, ROW_FIELD_SHAPE);
    if (shape & SHAPE_HELD) {
        row_number = holder_of(&row, row_number);
        TRY(page_find_rows(&sstable->file, layout, row_number, 1, &row, error));
    }
    if (shape & (SHAPE_HELD | SHAPE_PARTITION)) {
        return hash_stored_key(sstable, &row, row_number, token, error);
    }
    int64_t numbers[PACKED_PARTITION_COLUMNS_MAX] = {0};
    for (size_t i = 0; i < layout->partition_count; i++) {
        numbers[i] = packed_row_column(&row, &layout->columns[i]);
    }
    uint8_t bytes[PACKED_PARTITION_BYTES_MAX];
    struct slice key;
    TRY(join_partition(sstable, numbers, bytes, &key, error));
    *token = hash_key(sstable, key);
    return STATUS_OK;
}
