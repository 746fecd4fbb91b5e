#include "model/row.h"

enum {
    PREAMBLE_BYTES_MAX = 1 + 2 * VARINT_BYTES_MAX + CELL_DETAIL_BYTES_MAX,
};

static bool needs_detail(const struct cell *cell, int64_t base)
{
    return cell->state != CELL_LIVE || cell->timestamp != base;
}

uint8_t *cell_store_detail(uint8_t *to, const struct cell *cell, int64_t base)
{
    *to++ = (uint8_t)cell->state;
    to = store_varint(to, timestamp_distance(cell->timestamp, base));
    return cell->state != CELL_LIVE ? store_varint(to, zigzag_encode(cell->time_s)) : to;
}

void cell_decode_detail(struct decoder *decoder, int64_t base, struct cell *cell)
{
    uint8_t state = decode_byte(decoder);
    if (state > CELL_ELEMENTS) {
        decoder_fail(decoder);
        return;
    }
    cell->state = (enum cell_state)state;
    cell->timestamp = decode_timestamp(decoder, base);
    if (state != CELL_LIVE) {
        cell->time_s = zigzag_decode(decode_varint(decoder));
    }
}

static struct deletion decode_deletion(struct decoder *decoder, uint8_t flags, int64_t base)
{
    struct deletion deletion = DELETION_NONE;
    if (flags & BODY_DELETION) {
        deletion.timestamp = decode_timestamp(decoder, base);
        deletion.deleted_at_s = zigzag_decode(decode_varint(decoder));
    }
    return deletion;
}

struct body_writer body_writer_begin(struct buffer *out, int64_t timestamp,
                                     struct deletion deletion, const struct cell *marker)
{
    struct body_writer writer = {out, out->size, timestamp, CELL_FIRST_COLUMN_ID, 0};
    uint8_t *start = buffer_reserve(out, PREAMBLE_BYTES_MAX);
    if (start == NULL) {
        return writer;
    }
    uint8_t *to = start + 1;
    if (deletion.timestamp != TIMESTAMP_NONE) {
        writer.flags |= BODY_DELETION;
        to = store_varint(to, timestamp_distance(deletion.timestamp, timestamp));
        to = store_varint(to, zigzag_encode(deletion.deleted_at_s));
    }
    if (marker != NULL && marker->timestamp != TIMESTAMP_NONE) {
        writer.flags |= BODY_MARKER;
        if (needs_detail(marker, timestamp)) {
            writer.flags |= BODY_MARKER_DETAIL;
            to = cell_store_detail(to, marker, timestamp);
        }
    }
    out->size += (size_t)(to - start);
    return writer;
}

void body_writer_add(struct body_writer *writer, const struct cell *cell)
{
    if (!needs_detail(cell, writer->timestamp)) {
        body_writer_add_plain(writer, cell->column_id, cell->value);
        return;
    }
    size_t size = cell->state == CELL_TOMBSTONE ? 0 : cell->value.size;
    uint8_t *start =
        buffer_reserve(writer->out, 2 * VARINT_BYTES_MAX + CELL_DETAIL_BYTES_MAX + size);
    if (start == NULL) {
        return;
    }
    uint8_t *to = body_writer_store_header(writer, start, cell->column_id, size, true);
    to = cell_store_detail(to, cell, writer->timestamp);
    if (size != 0) {
        memcpy(to, cell->value.data, size);
    }
    writer->out->size += (size_t)(to - start) + size;
    writer->flags |= BODY_CELL_DETAILS;
}

void body_writer_end(struct body_writer *writer)
{
    struct buffer *out = writer->out;
    if (out->failed) {
        return;
    }
    if (writer->flags == 0 && out->size == writer->start + 1) {
        out->size = writer->start;
    } else {
        out->data[writer->start] = writer->flags;
    }
}

bool body_deletion(struct slice body, int64_t timestamp, struct deletion *deletion)
{
    struct decoder decoder = decoder_make(body);
    uint8_t flags = body.size != 0 ? decode_byte(&decoder) : 0;
    *deletion = decode_deletion(&decoder, flags, timestamp);
    return !decoder.failed;
}

void row_encode(const struct row *row, int64_t timestamp, struct buffer *out)
{
    struct body_writer writer = body_writer_begin(out, timestamp, row->deletion, &row->marker);
    for (size_t i = 0; i < row->cell_count; i++) {
        body_writer_add(&writer, &row->cells[i]);
    }
    body_writer_end(&writer);
}

static void decode_cell(struct decoder *decoder, uint8_t flags, int64_t base, uint32_t next_id,
                        struct cell *cell)
{
    uint64_t header = decode_varint(decoder);
    cell->column_id = next_id;
    cell->state = CELL_LIVE;
    cell->timestamp = base;
    cell->time_s = 0;
    if (header & CELL_HEADER_GAP) {
        cell->column_id += (uint32_t)decode_varint(decoder);
    }
    if (header & CELL_HEADER_DETAIL) {
        if (!(flags & BODY_CELL_DETAILS)) {
            decoder_fail(decoder);
        }
        cell_decode_detail(decoder, base, cell);
    }
    cell->value = decode_bytes(decoder, header >> CELL_HEADER_SIZE_SHIFT);
    if (cell->state == CELL_TOMBSTONE) {
        if (cell->value.size != 0) {
            decoder_fail(decoder);
        }
        cell->value = SLICE_NULL;
    }
}

bool body_has_cell(struct slice body, uint32_t column_id)
{
    struct decoder decoder = decoder_make(body);
    uint8_t flags = decode_byte(&decoder);
    struct cell cell = {.column_id = CELL_FIRST_COLUMN_ID - 1};
    while (cell.column_id < column_id && decoder_remaining(&decoder) != 0) {
        decode_cell(&decoder, flags, 0, cell.column_id + 1, &cell);
    }
    return cell.column_id == column_id;
}

enum status row_decode(struct row *row, int64_t timestamp, struct slice body, struct error *error)
{
    row_clear(row);
    if (body.size == 0) {
        return STATUS_OK;
    }
    struct decoder decoder = decoder_make(body);
    uint8_t flags = decode_byte(&decoder);
    if (flags > BODY_FLAGS_ALL) {
        decoder_fail(&decoder);
    }
    row->deletion = decode_deletion(&decoder, flags, timestamp);
    if (flags & BODY_MARKER) {
        row->marker.timestamp = timestamp;
        if (flags & BODY_MARKER_DETAIL) {
            cell_decode_detail(&decoder, timestamp, &row->marker);
        }
        if (row->marker.state == CELL_ELEMENTS) {
            decoder_fail(&decoder);
        }
    }
    uint32_t next_id = CELL_FIRST_COLUMN_ID;
    size_t count = 0;
    while (decoder_remaining(&decoder) != 0) {
        struct cell *cell = buffer_extend(&row->storage, sizeof *cell);
        if (cell == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        decode_cell(&decoder, flags, timestamp, next_id, cell);
        if (count != 0 && cell->column_id <= next_id - 1) {
            decoder_fail(&decoder);
        }
        next_id = cell->column_id + 1;
        count++;
    }
    if (decoder.failed) {
        row_clear(row);
        return FAIL(error, STATUS_CORRUPT, "a row is malformed");
    }
    row->cells = BUFFER_ITEMS(&row->storage, struct cell);
    row->cell_count = count;
    return STATUS_OK;
}
