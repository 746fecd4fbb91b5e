/*
 * Reads the cells of a row, as a body or as values. Those of a uniform row (see record_splitter.c)
 * come from two places, each in the order of column ids: its fields, and the rest of its entry.
 */
#include "sstable/packed_column.h"
#include "sstable/record_reader.h"

#define REST_END UINT64_MAX

enum {
    /* A packed cell in a body, and the new header of the cell after it. */
    PACKED_CELL_BYTES_MAX = DICTIONARY_VALUE_BYTES_MAX + 4 * VARINT_BYTES_MAX
};

/* Stands at one cell of the rest. */
struct rest_reader {
    struct decoder decoder;
    uint64_t column_id; /* REST_END after the last cell. */
    struct slice value; /* Null for a tombstone. */
};

ALWAYS_INLINE void rest_next(struct rest_reader *rest)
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

ALWAYS_INLINE struct rest_reader rest_reader_make(struct slice bytes)
{
    struct rest_reader rest = {
        .decoder = {bytes.data, bytes.data + bytes.size, false},
        .column_id = CELL_FIRST_COLUMN_ID - 1,
    };
    rest_next(&rest);
    return rest;
}

/* Adds a cell with the details that the row's fields stand for. A null value makes a tombstone. */
static void add_cell(const struct sstable_cursor *cursor, struct body_writer *writer,
                     struct cell cell, uint32_t column_id, struct slice value)
{
    cell.column_id = column_id;
    cell.value = value;
    if (value.data == NULL) {
        cell.state = CELL_TOMBSTONE;
        cell.time_s = (int64_t)((uint64_t)packed_row_number(&cursor->row, ROW_FIELD_NULL_TIME) +
                                (uint64_t)(cell.timestamp / MICROSECONDS_PER_SECOND));
    }
    body_writer_add(writer, &cell);
}

static enum status make_detailed_body(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable_layout *layout = &cursor->sstable->layout;
    struct cell live = {.state = CELL_LIVE, .timestamp = cursor->cursor.record.timestamp};
    if (cursor->shape & SHAPE_EXPIRES) {
        live.state = CELL_EXPIRING;
        live.time_s = packed_row_number(&cursor->row, ROW_FIELD_EXPIRY);
    }
    struct body_writer writer = body_writer_begin(&cursor->body, live.timestamp, DELETION_NONE,
                                                  cursor->shape & SHAPE_NO_MARKER ? NULL : &live);
    struct rest_reader rest = rest_reader_make(cursor->entry.rest.raw);
    for (size_t i = layout->partition_count + layout->clustering_count; i < layout->column_count;
         i++) {
        const struct packed_column *column = &layout->columns[i];
        for (; rest.column_id < column->id; rest_next(&rest)) {
            add_cell(cursor, &writer, live, (uint32_t)rest.column_id, rest.value);
        }
        int64_t number = packed_row_column(&cursor->row, column);
        uint8_t room[sizeof number];
        struct slice value = SLICE_NULL;
        if (number_is_value(number)) {
            TRY(packed_column_value(cursor->sstable, column, number, room, &value, error));
        }
        if (number_is_value(number) || number == NUMBER_DELETED) {
            add_cell(cursor, &writer, live, column->id, value);
        }
    }
    for (; rest.column_id != REST_END; rest_next(&rest)) {
        add_cell(cursor, &writer, live, (uint32_t)rest.column_id, rest.value);
    }
    body_writer_end(&writer);
    return rest.decoder.failed ? record_malformed(cursor, error)
                               : buffer_check(&cursor->body, error);
}

/* Copies the cells of the rest before `end_id` in one piece: only the first needs a new header. */
ALWAYS_INLINE uint8_t *copy_cells(struct rest_reader *rest, uint64_t end_id,
                                  struct body_writer *writer, uint8_t *to)
{
    if (rest->column_id >= end_id) {
        return to;
    }
    to = body_writer_store_header(writer, to, (uint32_t)rest->column_id, rest->value.size, false);
    const uint8_t *start = rest->decoder.at - rest->value.size;
    size_t size;
    do {
        size = (size_t)(rest->decoder.at - start);
        writer->next_id = (uint32_t)rest->column_id + 1;
        rest_next(rest);
    } while (rest->column_id < end_id);
    memcpy(to, start, size);
    return to + size;
}

/* The same as make_detailed_body, for a row without details. Scans and compactions live here. */
static enum status make_plain_body(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable_layout *layout = &cursor->sstable->layout;
    const struct packed_row row = cursor->row;
    size_t most_bytes = (layout->column_count + 1) * PACKED_CELL_BYTES_MAX;
    uint8_t *start = buffer_reserve(&cursor->body, most_bytes + cursor->entry.rest.raw.size);
    if (UNLIKELY(start == NULL)) {
        return FAIL_NO_MEMORY(error);
    }
    uint8_t *to = start;
    *to++ = cursor->shape & SHAPE_NO_MARKER ? 0 : BODY_MARKER;
    struct body_writer writer = {.next_id = CELL_FIRST_COLUMN_ID};
    struct rest_reader rest = rest_reader_make(cursor->entry.rest.raw);
    const struct packed_column *end = layout->columns + layout->column_count;
    for (const struct packed_column *column =
             layout->columns + layout->partition_count + layout->clustering_count;
         column != end; column++) {
        int64_t number = packed_row_column(&row, column);
        if (UNLIKELY(!number_is_value(number))) {
            continue;
        }
        to = copy_cells(&rest, column->id, &writer, to);
        if (column->form != NUMBER_DICTIONARY) {
            to = body_writer_store_header(&writer, to, column->id, column->value_bytes, false);
            to += number_to_value(column->form, column->value_bytes, number, to).size;
            continue;
        }
        struct slice value;
        TRY(packed_column_value(cursor->sstable, column, number, NULL, &value, error));
        to = body_writer_store_header(&writer, to, column->id, value.size, false);
        memcpy(to, value.data, DICTIONARY_SLACK_BYTES);
        if (value.size > DICTIONARY_SLACK_BYTES) {
            memcpy(to, value.data, value.size);
        }
        to += value.size;
    }
    to = copy_cells(&rest, REST_END, &writer, to);
    cursor->body.size = (size_t)(to - start);
    return UNLIKELY(rest.decoder.failed) ? record_malformed(cursor, error) : STATUS_OK;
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
        buffer_clear(&cursor->body);
        TRY(cursor->shape & (SHAPE_NULLS | SHAPE_EXPIRES) ? make_detailed_body(cursor, error)
                                                          : make_plain_body(cursor, error));
        cursor->cursor.record.body = buffer_slice(&cursor->body);
    }
    return UNLIKELY(cursor->entry.large.size != 0) ? restore_large_values(cursor, error)
                                                   : STATUS_OK;
}

/* A wanted column outside the key. */
struct step {
    const struct packed_column *column; /* NULL if it is not packed. */
    uint32_t column_id;
    uint32_t position;
    uint8_t room[sizeof(int64_t)]; /* For the value of a number. */
};

static enum status make_plan(struct sstable_cursor *cursor, struct error *error)
{
    const struct sstable_layout *layout = &cursor->sstable->layout;
    const struct schema *schema = cursor->schema;
    struct cursor_plan *plan = &cursor->plan;
    buffer_clear(&plan->steps);
    struct step *steps = buffer_extend(&plan->steps, 2 * schema->column_count * sizeof *steps);
    if (steps == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct step *unpacked = steps + schema->column_count;
    size_t index = layout->partition_count + layout->clustering_count;
    size_t packed_count = 0;
    size_t unpacked_count = 0;
    for (uint32_t at = (uint32_t)schema_key_count(schema); at < schema->column_count; at++) {
        uint32_t id = schema->columns[at].id;
        if (cursor->wanted != NULL && !cursor->wanted[at]) {
            continue;
        }
        while (index < layout->column_count && layout->columns[index].id < id) {
            index++;
        }
        if (index < layout->column_count && layout->columns[index].id == id) {
            steps[packed_count++] = (struct step){&layout->columns[index], id, at, {0}};
        } else {
            unpacked[unpacked_count++] = (struct step){NULL, id, at, {0}};
        }
    }
    memmove(steps + packed_count, unpacked, unpacked_count * sizeof *steps);
    *plan = (struct cursor_plan){true, packed_count, packed_count + unpacked_count, plan->steps};
    return STATUS_OK;
}

/* Sets the values of those steps that have a cell in the rest. Their ids rise. */
static enum status read_from_rest(const struct sstable_cursor *cursor, const struct step *step,
                                  const struct step *end, struct slice *values, struct error *error)
{
    struct rest_reader rest = rest_reader_make(cursor->entry.rest.raw);
    for (; step != end; step++) {
        while (rest.column_id < step->column_id) {
            rest_next(&rest);
        }
        if (LIKELY(rest.column_id == step->column_id)) {
            values[step->position] = UNLIKELY(rest.value.size == 0)
                                         ? whole_value(cursor, step->column_id, rest.value)
                                         : rest.value;
        }
    }
    return UNLIKELY(rest.decoder.failed) ? record_malformed(cursor, error) : STATUS_OK;
}

/* Sets `elsewhere` if the value of some step is in the rest after all. */
static inline enum status read_from_fields(const struct sstable_cursor *cursor, struct step *step,
                                           const struct step *end, struct slice *values,
                                           bool *elsewhere, struct error *error)
{
    const struct packed_row row = cursor->row;
    for (; step != end; step++) {
        int64_t number = packed_row_column(&row, step->column);
        if (LIKELY(number_is_value(number))) {
            TRY(packed_column_value(cursor->sstable, step->column, number, step->room,
                                    &values[step->position], error));
        } else {
            values[step->position] = SLICE_NULL;
            *elsewhere |= number == NUMBER_ELSEWHERE;
        }
    }
    return STATUS_OK;
}

enum status record_read_values(struct sstable_cursor *cursor, int64_t now_s, struct slice *values,
                               bool *exists, struct error *error)
{
    if (UNLIKELY(!cursor->plan.is_made)) {
        TRY(make_plan(cursor, error));
    }
    struct step *packed = BUFFER_ITEMS(&cursor->plan.steps, struct step);
    struct step *unpacked = packed + cursor->plan.packed_count;
    struct step *end = packed + cursor->plan.count;
    bool lives = LIKELY(!(cursor->shape & SHAPE_EXPIRES)) ||
                 now_s < packed_row_number(&cursor->row, ROW_FIELD_EXPIRY);
    *exists = lives;
    for (const struct step *step = lives ? unpacked : packed; step != end; step++) {
        values[step->position] = SLICE_NULL;
    }
    if (!lives) {
        return STATUS_OK;
    }
    bool elsewhere = false;
    TRY(read_from_fields(cursor, packed, unpacked, values, &elsewhere, error));
    if (unpacked == end && !elsewhere) {
        return STATUS_OK;
    }
    TRY(entry_read_rest(cursor, error));
    TRY(UNLIKELY(elsewhere) ? read_from_rest(cursor, packed, unpacked, values, error) : STATUS_OK);
    return read_from_rest(cursor, unpacked, end, values, error);
}
