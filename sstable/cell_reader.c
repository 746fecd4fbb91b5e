/*
 * Reads the cells of a row, as a body or as values. Those of a uniform row (see record_splitter.c)
 * come from two places, each in the order of column ids: its fields, and the rest of its entry.
 */
#include "sstable/packed_column.h"
#include "sstable/record_reader.h"

#define REST_END UINT64_MAX

/* Stands at one cell of the rest. */
struct rest_reader {
    struct decoder decoder;
    uint64_t column_id; /* REST_END after the last cell. */
    struct slice value; /* Null for a tombstone. */
};

static inline void rest_next(struct rest_reader *rest)
{
    struct decoder *decoder = &rest->decoder;
    if (decoder->at == decoder->end) {
        rest->column_id = REST_END;
        return;
    }
    uint64_t header = decode_varint(decoder);
    uint64_t gap = header & CELL_HEADER_GAP ? decode_varint(decoder) : 0;
    rest->column_id = (uint32_t)(rest->column_id + 1 + gap);
    rest->value = header & REST_HEADER_NULL
                      ? SLICE_NULL
                      : decode_bytes(decoder, header >> CELL_HEADER_SIZE_SHIFT);
}

static inline struct rest_reader rest_reader_make(struct slice bytes)
{
    struct rest_reader rest = {
        .decoder = {bytes.data, bytes.data + bytes.size, false},
        .column_id = CELL_FIRST_COLUMN_ID - 1,
    };
    rest_next(&rest);
    return rest;
}

/* Makes the body of a uniform row. */
struct body_maker {
    struct body_writer writer;
    struct cell live; /* What the marker and all live cells have in common. */
    int64_t null_time_s;
};

static inline struct body_maker body_maker_begin(struct sstable_cursor *cursor)
{
    int64_t timestamp = cursor->cursor.record.timestamp;
    struct body_maker maker = {.live = {.state = CELL_LIVE, .timestamp = timestamp}};
    if (UNLIKELY(cursor->shape & SHAPE_EXPIRES)) {
        maker.live.state = CELL_EXPIRING;
        maker.live.time_s = packed_row_number(&cursor->row, ROW_FIELD_EXPIRY);
    }
    if (UNLIKELY(cursor->shape & SHAPE_NULLS)) {
        maker.null_time_s =
            (int64_t)((uint64_t)packed_row_number(&cursor->row, ROW_FIELD_NULL_TIME) +
                      (uint64_t)(timestamp / MICROSECONDS_PER_SECOND));
    }
    buffer_clear(&cursor->body);
    maker.writer = body_writer_begin(&cursor->body, timestamp, DELETION_NONE,
                                     cursor->shape & SHAPE_NO_MARKER ? NULL : &maker.live);
    return maker;
}

/* A null value makes a tombstone. */
__attribute__((always_inline)) static inline void add_cell(struct body_maker *maker,
                                                           uint32_t column_id, struct slice value)
{
    if (LIKELY(value.data != NULL && maker->live.state == CELL_LIVE)) {
        body_writer_add_plain(&maker->writer, column_id, value);
        return;
    }
    struct cell cell = maker->live;
    cell.column_id = column_id;
    cell.value = value;
    if (value.data == NULL) {
        cell.state = CELL_TOMBSTONE;
        cell.time_s = maker->null_time_s;
    }
    body_writer_add(&maker->writer, &cell);
}

static inline enum status add_packed_cell(struct body_maker *maker, const struct sstable *sstable,
                                          const struct packed_column *column, int64_t number,
                                          struct error *error)
{
    struct buffer *out = maker->writer.out;
    /* A number is stored in place, which spares a copy of unknown size. */
    if (LIKELY(column->form != NUMBER_DICTIONARY && number_is_value(number) &&
               maker->live.state == CELL_LIVE)) {
        uint8_t *to = buffer_reserve(out, 2 * VARINT_BYTES_MAX + sizeof number);
        if (LIKELY(to != NULL)) {
            to = body_writer_store_header(&maker->writer, to, column->id, column->value_bytes,
                                          false);
            to += number_to_value(column->form, column->value_bytes, number, to).size;
            out->size = (size_t)(to - out->data);
        }
        return STATUS_OK;
    }
    uint8_t room[sizeof number];
    struct slice value = SLICE_NULL;
    if (number_is_value(number)) {
        TRY(packed_column_value(sstable, column, number, room, &value, error));
    }
    add_cell(maker, column->id, value);
    return STATUS_OK;
}

static enum status make_body(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable_layout *layout = &cursor->sstable->layout;
    struct body_maker maker = body_maker_begin(cursor);
    struct rest_reader rest = rest_reader_make(cursor->entry.rest.raw);
    for (size_t i = layout->partition_count + layout->clustering_count; i < layout->column_count;
         i++) {
        const struct packed_column *column = &layout->columns[i];
        for (; rest.column_id < column->id; rest_next(&rest)) {
            add_cell(&maker, (uint32_t)rest.column_id, rest.value);
        }
        int64_t number = packed_row_column(&cursor->row, column);
        if (number_is_value(number) || number == NUMBER_DELETED) {
            TRY(add_packed_cell(&maker, cursor->sstable, column, number, error));
        }
    }
    for (; rest.column_id != REST_END; rest_next(&rest)) {
        add_cell(&maker, (uint32_t)rest.column_id, rest.value);
    }
    body_writer_end(&maker.writer);
    cursor->cursor.record.body = buffer_slice(&cursor->body);
    return UNLIKELY(rest.decoder.failed) ? record_malformed(cursor, error)
                                         : buffer_check(&cursor->body, error);
}

/* The value that the rest has for a column, or the large one for which it stands. */
static struct slice whole_value(const struct sstable_cursor *cursor, uint32_t column_id,
                                struct slice value)
{
    const struct large_value *large = BUFFER_ITEMS(&cursor->entry.large, struct large_value);
    for (size_t left = BUFFER_COUNT(&cursor->entry.large, struct large_value);
         left != 0 && value.size == 0; left--, large++) {
        if (large->column_id == column_id) {
            return large->text.raw;
        }
    }
    return value;
}

static enum status restore_large_values(struct sstable_cursor *cursor, struct error *error)
{
    struct record *record = &cursor->cursor.record;
    struct row *row = &cursor->decoded;
    enum status status = row_decode(row, record->timestamp, record->body, error);
    TRY(status == STATUS_CORRUPT ? record_malformed(cursor, error) : status);
    for (size_t i = 0; i < row->cell_count; i++) {
        row->cells[i].value = whole_value(cursor, row->cells[i].column_id, row->cells[i].value);
    }
    buffer_clear(&cursor->whole_body);
    row_encode(row, record->timestamp, &cursor->whole_body);
    record->body = buffer_slice(&cursor->whole_body);
    return buffer_check(&cursor->whole_body, error);
}

enum status record_read_body(struct sstable_cursor *cursor, struct error *error)
{
    TRY(entry_read_rest(cursor, error));
    if (cursor->shape & SHAPE_VERBATIM) {
        cursor->cursor.record.body = cursor->entry.rest.raw;
    } else {
        TRY(make_body(cursor, error));
    }
    return UNLIKELY(cursor->entry.large.size != 0) ? restore_large_values(cursor, error)
                                                   : STATUS_OK;
}

/* Sets the wanted values that have no number, from `position` on. The others are left alone. */
static enum status read_unpacked_values(struct sstable_cursor *cursor, size_t position,
                                        struct slice *values, struct error *error)
{
    const struct schema *schema = cursor->schema;
    TRY(entry_read_rest(cursor, error));
    struct rest_reader rest = rest_reader_make(cursor->entry.rest.raw);
    for (; position < schema->column_count && rest.column_id != REST_END; position++) {
        uint32_t column_id = schema->columns[position].id;
        while (UNLIKELY(rest.column_id < column_id)) {
            rest_next(&rest);
        }
        if (rest.column_id == column_id) {
            values[position] = UNLIKELY(cursor->shape & SHAPE_LARGE)
                                   ? whole_value(cursor, column_id, rest.value)
                                   : rest.value;
            rest_next(&rest);
        }
    }
    return UNLIKELY(rest.decoder.failed) ? record_malformed(cursor, error) : STATUS_OK;
}

enum status record_read_values(struct sstable_cursor *cursor, int64_t now_s, struct slice *values,
                               bool *exists, struct error *error)
{
    const struct sstable *sstable = cursor->sstable;
    const struct sstable_layout *layout = &sstable->layout;
    const struct schema *schema = cursor->schema;
    const struct packed_row row = cursor->row;
    bool lives =
        !(cursor->shape & SHAPE_EXPIRES) || now_s < packed_row_number(&row, ROW_FIELD_EXPIRY);
    buffer_clear(&cursor->body);
    uint8_t *room = buffer_reserve(&cursor->body, layout->column_count * sizeof(int64_t));
    if (UNLIKELY(room == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    const struct packed_column *column =
        layout->columns + layout->partition_count + layout->clustering_count;
    const struct packed_column *end = layout->columns + layout->column_count;
    size_t first_unpacked = SIZE_MAX;
    for (size_t position = schema_key_count(schema); position < schema->column_count; position++) {
        values[position] = SLICE_NULL;
        if (!lives || (cursor->wanted != NULL && !cursor->wanted[position])) {
            continue;
        }
        uint32_t column_id = schema->columns[position].id;
        while (column != end && column->id < column_id) {
            column++;
        }
        int64_t number = column != end && column->id == column_id ? packed_row_column(&row, column)
                                                                  : NUMBER_ELSEWHERE;
        if (number_is_value(number)) {
            TRY(packed_column_value(sstable, column, number, room, &values[position], error));
            room += sizeof number;
        } else if (number == NUMBER_ELSEWHERE) {
            first_unpacked = MIN(first_unpacked, position);
        }
    }
    *exists = lives;
    return first_unpacked != SIZE_MAX ? read_unpacked_values(cursor, first_unpacked, values, error)
                                      : STATUS_OK;
}
