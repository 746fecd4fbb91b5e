/*
 * The bytes of a record's body, described in docs/formats/records.md: a writer, and readers for
 * the plain bodies that most writes make. row.h decodes any body.
 */
#ifndef LIMPET_MODEL_BODY_H
#define LIMPET_MODEL_BODY_H

#include "model/record.h"

/* In the order in which they win a tie of timestamps. The numbers are stored. */
enum cell_state {
    CELL_LIVE,
    CELL_EXPIRING,
    CELL_TOMBSTONE,
    CELL_ELEMENTS, /* Of a multi-cell column. Never ties: it merges. See elements.h. */
};

struct cell {
    uint32_t column_id;
    enum cell_state state;
    int64_t timestamp;
    int64_t time_s;     /* When it expires or was deleted; 0 for CELL_LIVE. */
    struct slice value; /* Null for a tombstone. */
};

#define MARKER_NONE ((struct cell){.timestamp = TIMESTAMP_NONE})

static inline struct cell cell_tombstone(int64_t timestamp, int64_t deleted_at_s)
{
    return (struct cell){.state = CELL_TOMBSTONE, .timestamp = timestamp, .time_s = deleted_at_s};
}

static inline bool cell_is_live(const struct cell *cell, int64_t now_s)
{
    return cell->timestamp != TIMESTAMP_NONE &&
           (cell->state == CELL_LIVE || (cell->state != CELL_TOMBSTONE && now_s < cell->time_s));
}

/*
 * Which of two cells of one column, or of one element, wins: the greater. This is a total order, so
 * the order in which sources are merged does not matter.
 */
static inline int cell_compare(const struct cell *a, const struct cell *b)
{
    if (LIKELY(a->timestamp != b->timestamp)) {
        return a->timestamp > b->timestamp ? 1 : -1;
    }
    if (a->state != b->state) {
        return COMPARE(a->state, b->state);
    }
    return a->time_s != b->time_s ? COMPARE(a->time_s, b->time_s)
                                  : slice_compare(a->value, b->value);
}

/* If either is CELL_ELEMENTS, some of both may count, and only row_merge can tell. */
static inline const struct cell *cell_winner(const struct cell *a, const struct cell *b)
{
    return cell_compare(a, b) >= 0 ? a : b;
}

enum {
    CELL_DETAIL_BYTES_MAX = 1 + 2 * VARINT_BYTES_MAX
};

/* Returns the byte after the detail. */
uint8_t *cell_store_detail(uint8_t *to, const struct cell *cell, int64_t base);
void cell_decode_detail(struct decoder *decoder, int64_t base, struct cell *cell);

/* The first byte. A detail is the state, timestamp and time of what is not plain. */
enum body_flag {
    BODY_MARKER = 1 << 0,
    BODY_MARKER_DETAIL = 1 << 1,
    BODY_CELL_DETAILS = 1 << 2,
    BODY_DELETION = 1 << 3,
    BODY_FLAGS_ALL = (1 << 4) - 1,
};

/* A cell's header is a varint: the size of the value, above these bits. */
enum {
    CELL_HEADER_DETAIL = 1 << 0,
    CELL_HEADER_GAP = 1 << 1,
    CELL_HEADER_SIZE_SHIFT = 2,
    /* The first cell needs no gap if it has this id, since id 0 is a key column. */
    CELL_FIRST_COLUMN_ID = 1,
};

/*
 * True if the body is a marker, or at least one cell, and nothing but CELL_LIVE cells at the
 * record's timestamp. Such a body needs no decoding to be known live. Looks at one byte.
 */
static inline bool body_is_plain(struct slice body)
{
    return body.size != 0 && body.data[0] <= BODY_MARKER;
}

/* True for a plain body with a marker: one INSERT without a TTL or a null. */
static inline bool body_is_plain_insert(struct slice body)
{
    return body.size != 0 && body.data[0] == BODY_MARKER;
}

static inline bool body_has_deletion(struct slice body)
{
    return body.size != 0 && (body.data[0] & BODY_DELETION) != 0;
}

/* The deletion in any body, or DELETION_NONE. Returns false if it is malformed. */
MUST_CHECK bool body_deletion(struct slice body, int64_t timestamp, struct deletion *deletion);

/* For any body without a marker or a deletion. */
bool body_has_cell(struct slice body, uint32_t column_id);

/* Walks the cells of a plain body. Safe on any bytes: `decoder.failed` tells of malformed ones. */
struct body_reader {
    struct decoder decoder;
    uint32_t next_id;
};

static inline struct body_reader body_reader_make(struct slice plain)
{
    assert(body_is_plain(plain));
    return (struct body_reader){{plain.data + 1, plain.data + plain.size, false},
                                CELL_FIRST_COLUMN_ID};
}

/* Returns false after the last cell, and at a malformed one. */
static inline bool body_reader_next(struct body_reader *reader, uint32_t *column_id,
                                    struct slice *value)
{
    struct decoder *decoder = &reader->decoder;
    if (decoder->at == decoder->end) {
        return false;
    }
    uint64_t header = decode_varint(decoder);
    if (UNLIKELY(header & (CELL_HEADER_GAP | CELL_HEADER_DETAIL))) {
        reader->next_id += (uint32_t)decode_varint(decoder);
        if (header & CELL_HEADER_DETAIL) {
            decoder_fail(decoder);
        }
    }
    *column_id = reader->next_id++;
    *value = decode_bytes(decoder, header >> CELL_HEADER_SIZE_SHIFT);
    return !decoder->failed;
}

/* Finds one column in a plain body; null if it has no cell. Returns false if it is malformed. */
MUST_CHECK static inline bool body_value(struct slice plain, uint32_t column_id,
                                         struct slice *value)
{
    struct body_reader reader = body_reader_make(plain);
    uint32_t id;
    while (body_reader_next(&reader, &id, value) && id <= column_id) {
        if (id == column_id) {
            return true;
        }
    }
    *value = SLICE_NULL;
    return !reader.decoder.failed;
}

/*
 * Sets values[position] for every column outside the key from a plain body: null where there is no
 * cell. Skips the cells of dropped columns. Returns false if the body is malformed.
 */
MUST_CHECK static inline bool body_values(const struct schema *schema, struct slice plain,
                                          struct slice *values)
{
    struct body_reader reader = body_reader_make(plain);
    const struct column *columns = schema->columns;
    size_t count = schema->column_count;
    size_t position = schema_key_count(schema);
    uint32_t id;
    struct slice value;
    while (body_reader_next(&reader, &id, &value)) {
        while (UNLIKELY(position < count && columns[position].id < id)) {
            values[position++] = SLICE_NULL;
        }
        if (LIKELY(position < count && columns[position].id == id)) {
            values[position++] = value;
        }
    }
    while (position < count) {
        values[position++] = SLICE_NULL;
    }
    return !reader.decoder.failed;
}

/* Appends one body to a buffer: begin, add cells by rising column id, end, check the buffer. */
struct body_writer {
    struct buffer *out;
    size_t start;
    int64_t timestamp;
    uint32_t next_id;
    uint8_t flags;
};

/*
 * All timestamps are stored relative to `timestamp`, so a write that is stamped later passes 0
 * for all of them. `deletion` may be DELETION_NONE and `marker` NULL.
 */
struct body_writer body_writer_begin(struct buffer *out, int64_t timestamp,
                                     struct deletion deletion, const struct cell *marker);
void body_writer_add(struct body_writer *writer, const struct cell *cell);
/* A body without deletion, marker and cells has no bytes. */
void body_writer_end(struct body_writer *writer);

/* For the two ways to add a cell. Returns the byte after the header and the gap. */
static inline uint8_t *body_writer_store_header(struct body_writer *writer, uint8_t *to,
                                                uint32_t column_id, size_t size, bool detail)
{
    uint32_t gap = column_id - writer->next_id;
    writer->next_id = column_id + 1;
    to = store_varint(to, (uint64_t)size << CELL_HEADER_SIZE_SHIFT |
                              (gap != 0 ? CELL_HEADER_GAP : 0) | (detail ? CELL_HEADER_DETAIL : 0));
    return gap != 0 ? store_varint(to, gap) : to;
}

/* Adds a CELL_LIVE cell at the body's timestamp. `value` is not null. */
static inline void body_writer_add_plain(struct body_writer *writer, uint32_t column_id,
                                         struct slice value)
{
    uint8_t *start = buffer_reserve(writer->out, 2 * VARINT_BYTES_MAX + value.size);
    if (LIKELY(start != NULL)) {
        uint8_t *to = body_writer_store_header(writer, start, column_id, value.size, false);
        if (value.size != 0) {
            memcpy(to, value.data, value.size);
        }
        writer->out->size += (size_t)(to - start) + value.size;
    }
}

#endif
