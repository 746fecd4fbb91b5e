/*
 * A row is uniform if one statement could have written it: everything in it has the record's
 * timestamp, what lives expires together or never, and its tombstones are of one second. Two fields
 * then stand for all those details, and the entry keeps only the values that have no field.
 *
 * Any other body stays in the entry verbatim, so no kind of cell can be lost here. Its fields
 * repeat the values that last as long as the row does, which lets scans treat both kinds of row
 * alike.
 */
#include "sstable/record_splitter.h"

#include "sstable/packed_key.h"
#include "sstable/page.h"

/* For the values of all dictionaries of an SSTable, and of one. */
#define DICTIONARIES_BUDGET_BYTES (4 * MIB)
#define DICTIONARY_BUDGET_BYTES MIB

#define END_NEVER INT64_MAX

/* What the marker and the cells of a row have in common. */
struct lifetime {
    bool uniform;
    bool has_nulls;
    int64_t end_s; /* The latest among them; 0 if none lives. */
    int64_t null_time_s;
};

enum status record_splitter_init(struct record_splitter *splitter, const struct env *env,
                                 const struct sstable_layout *layout, bool clustered,
                                 struct error *error)
{
    *splitter = (struct record_splitter){
        .layout = layout,
        .clustered = clustered,
        .dictionaries = env_allocate(env, layout->column_count * sizeof *splitter->dictionaries),
        .entry.large = buffer_make(env),
        .rest = buffer_make(env),
    };
    row_init(&splitter->row, env);
    if (splitter->dictionaries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t count = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        count += layout->columns[i].form == NUMBER_DICTIONARY;
    }
    size_t budget_bytes = MIN(DICTIONARY_BUDGET_BYTES, DICTIONARIES_BUDGET_BYTES / MAX(count, 1));
    for (size_t i = 0; i < layout->column_count; i++) {
        splitter->dictionaries[i] = dictionary_writer_make(env, budget_bytes);
    }
    return STATUS_OK;
}

void record_splitter_release(struct record_splitter *splitter)
{
    if (splitter->dictionaries != NULL) {
        for (size_t i = 0; i < splitter->layout->column_count; i++) {
            dictionary_writer_release(&splitter->dictionaries[i]);
        }
        env_release(splitter->rest.env, splitter->dictionaries);
    }
    buffer_release(&splitter->entry.large);
    buffer_release(&splitter->rest);
    row_release(&splitter->row);
}

ALWAYS_INLINE enum status number_of(struct record_splitter *splitter, size_t index,
                                    struct slice value, int64_t *number, struct error *error)
{
    const struct packed_column *column = &splitter->layout->columns[index];
    if (column->form == NUMBER_DICTIONARY) {
        return dictionary_writer_number(&splitter->dictionaries[index], value, number, error);
    }
    *number = value.size == column->value_bytes ? number_from_value(column->form, value)
                                                : NUMBER_ELSEWHERE;
    return STATUS_OK;
}

/* The key is packed whole or not at all. */
static enum status split_partition(struct record_splitter *splitter, struct slice key,
                                   int64_t *numbers, struct error *error)
{
    size_t count = splitter->layout->partition_count;
    int64_t *columns = numbers + ROW_FIELD_FIRST_COLUMN;
    struct decoder decoder = decoder_make(key);
    bool packed = count != 0;
    for (size_t i = 0; i < count; i++) {
        struct slice size = decode_bytes(&decoder, count > 1 ? KEY_PART_SIZE_BYTES : 0);
        struct slice value =
            decode_bytes(&decoder, size.size != 0 ? load_be16(size.data) : key.size);
        TRY(number_of(splitter, i, value, &columns[i], error));
        packed &= number_is_value(columns[i]) && (count == 1 || decode_byte(&decoder) == 0);
    }
    splitter->entry.partition = (struct entry_text){0};
    if (!packed || decoder.failed || decoder_remaining(&decoder) != 0) {
        for (size_t i = 0; i < count; i++) {
            columns[i] = NUMBER_ELSEWHERE;
        }
        splitter->entry.partition.raw = key.size != 0 ? key : SLICE_EMPTY;
        numbers[ROW_FIELD_SHAPE] |= SHAPE_PARTITION;
    }
    return STATUS_OK;
}

/* Packs the leading values. If only the end of a row follows them, that goes without saying. */
static void split_clustering(struct record_splitter *splitter, struct slice bytes, int64_t *numbers)
{
    const struct sstable_layout *layout = splitter->layout;
    const struct packed_column *columns = layout->columns + layout->partition_count;
    size_t count = 0;
    for (; count < layout->clustering_count; count++) {
        size_t size = 1 + (size_t)columns[count].value_bytes;
        if (bytes.size <= size || bytes.data[0] != KEY_CLUSTERING_VALUE) {
            break;
        }
        int64_t number = packed_key_clustering_number(&columns[count], bytes.data + 1);
        if (!number_is_value(number)) {
            break;
        }
        numbers[columns[count].field] = number;
        bytes = slice_make(bytes.data + size, bytes.size - size);
    }
    splitter->entry.clustering = (struct entry_text){0};
    if (bytes.size == 0 || (count != 0 && bytes.size == 1 && bytes.data[0] == CLUSTERING_ROW)) {
        return;
    }
    for (; count < layout->clustering_count; count++) {
        numbers[columns[count].field] = NUMBER_ELSEWHERE;
    }
    splitter->entry.clustering.raw = bytes;
    numbers[ROW_FIELD_SHAPE] |= SHAPE_CLUSTERING;
}

static bool is_simple(const struct cell *cell)
{
    return cell->state != CELL_ELEMENTS;
}

/* When a cell, or the last of its elements, stops being live; 0 if it never is. */
static int64_t end_of(const struct cell *cell)
{
    if (cell->state == CELL_ELEMENTS) {
        return MAX(cell->time_s, 0);
    }
    if (cell->state == CELL_EXPIRING) {
        return MIN(MAX(cell->time_s, 0), END_NEVER - 1);
    }
    return cell->state == CELL_LIVE ? END_NEVER : 0;
}

static void add_to_lifetime(struct lifetime *lifetime, const struct cell *cell, int64_t timestamp)
{
    lifetime->uniform &= cell->timestamp == timestamp && is_simple(cell);
    if (cell->state == CELL_TOMBSTONE) {
        lifetime->uniform &= !lifetime->has_nulls || lifetime->null_time_s == cell->time_s;
        lifetime->has_nulls = true;
        lifetime->null_time_s = cell->time_s;
        return;
    }
    int64_t end_s = end_of(cell);
    lifetime->uniform &= end_s != 0 && (cell->state == CELL_LIVE || end_s == cell->time_s) &&
                         (lifetime->end_s == 0 || lifetime->end_s == end_s);
    lifetime->end_s = MAX(lifetime->end_s, end_s);
}

static struct lifetime find_lifetime(const struct record *record, const struct row *row)
{
    struct lifetime lifetime = {
        .uniform = row->deletion.timestamp == TIMESTAMP_NONE && !row_is_empty(row) &&
                   record->timestamp != TIMESTAMP_NONE,
    };
    if (row->marker.timestamp != TIMESTAMP_NONE) {
        add_to_lifetime(&lifetime, &row->marker, record->timestamp);
        lifetime.uniform &= !lifetime.has_nulls;
    }
    for (size_t i = 0; i < row->cell_count; i++) {
        add_to_lifetime(&lifetime, &row->cells[i], record->timestamp);
    }
    return lifetime;
}

static int64_t expiry_number(const struct lifetime *lifetime)
{
    if (lifetime->end_s == END_NEVER) {
        return NUMBER_ABSENT;
    }
    return lifetime->end_s != 0 ? lifetime->end_s : NUMBER_DELETED;
}

static enum status cut_large_values(struct record_splitter *splitter, struct row *row,
                                    int64_t *numbers, struct error *error)
{
    for (size_t i = 0; i < row->cell_count; i++) {
        struct cell *cell = &row->cells[i];
        if (cell->value.size >= LARGE_VALUE_BYTES_MIN && is_simple(cell)) {
            struct large_value large = {.column_id = cell->column_id, .text.raw = cell->value};
            buffer_append(&splitter->entry.large, &large, sizeof large);
            cell->value = SLICE_EMPTY;
            numbers[ROW_FIELD_SHAPE] |= SHAPE_LARGE;
        }
    }
    return buffer_check(&splitter->entry.large, error);
}

static inline enum status pack_cell(struct record_splitter *splitter, size_t index,
                                    const struct cell *cell, const struct lifetime *lifetime,
                                    int64_t *number, struct error *error)
{
    if (UNLIKELY(cell->state != CELL_LIVE)) {
        if (is_simple(cell) && end_of(cell) == 0) {
            *number = lifetime->uniform ? NUMBER_DELETED : NUMBER_ABSENT;
            return STATUS_OK;
        }
        if (!is_simple(cell) || end_of(cell) != lifetime->end_s) {
            *number = NUMBER_ELSEWHERE;
            return STATUS_OK;
        }
    }
    return number_of(splitter, index, cell->value, number, error);
}

/* Gives each cell of a packed column its number. */
static enum status pack_cells(struct record_splitter *splitter, const struct row *row,
                              const struct lifetime *lifetime, int64_t *numbers,
                              struct error *error)
{
    const struct sstable_layout *layout = splitter->layout;
    const struct cell *cell = row->cells;
    size_t left = row->cell_count;
    for (size_t i = layout->partition_count + layout->clustering_count; i < layout->column_count;
         i++) {
        for (; left != 0 && cell->column_id < layout->columns[i].id; left--) {
            cell++;
        }
        if (left != 0 && cell->column_id == layout->columns[i].id) {
            int64_t *number = &numbers[ROW_FIELD_FIRST_COLUMN + i];
            TRY(pack_cell(splitter, i, cell, lifetime, number, error));
        }
    }
    return STATUS_OK;
}

/* Appends the cells of a uniform row that have no number. */
static void append_unpacked_cells(struct record_splitter *splitter, const struct row *row,
                                  const int64_t *numbers)
{
    const struct sstable_layout *layout = splitter->layout;
    struct body_writer writer = {.out = &splitter->rest, .next_id = CELL_FIRST_COLUMN_ID};
    size_t index = layout->partition_count + layout->clustering_count;
    for (size_t i = 0; i < row->cell_count; i++) {
        const struct cell *cell = &row->cells[i];
        while (index < layout->column_count && layout->columns[index].id < cell->column_id) {
            index++;
        }
        if (index < layout->column_count && layout->columns[index].id == cell->column_id &&
            numbers[ROW_FIELD_FIRST_COLUMN + index] != NUMBER_ELSEWHERE) {
            continue;
        }
        if (cell->state != CELL_TOMBSTONE) {
            body_writer_add_plain(&writer, cell->column_id, cell->value);
            continue;
        }
        uint8_t header[2 * VARINT_BYTES_MAX];
        uint8_t *end = body_writer_store_header(&writer, header, cell->column_id, 0, true);
        buffer_append(writer.out, header, (size_t)(end - header));
    }
}

static void describe_uniform(const struct record *record, const struct row *row,
                             const struct lifetime *lifetime, int64_t *numbers)
{
    if (row->marker.timestamp == TIMESTAMP_NONE) {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_NO_MARKER;
    }
    if (number_is_value(numbers[ROW_FIELD_EXPIRY])) {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_EXPIRES;
    }
    if (lifetime->has_nulls) {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_NULLS;
        numbers[ROW_FIELD_NULL_TIME] =
            (int64_t)((uint64_t)lifetime->null_time_s -
                      (uint64_t)(record->timestamp / MICROSECONDS_PER_SECOND));
    }
}

/* Neighbouring cells of a plain body that stay in the rest. Only the first needs a new header. */
struct cell_run {
    uint32_t first_id;
    uint32_t last_id;
    struct slice first_value; /* Null if there is no cell. */
    const uint8_t *end;
};

ALWAYS_INLINE void append_run(struct cell_run *run, struct body_writer *writer)
{
    if (run->first_value.data == NULL) {
        return;
    }
    size_t size = (size_t)(run->end - run->first_value.data);
    uint8_t *start = buffer_reserve(writer->out, 2 * VARINT_BYTES_MAX + size);
    if (LIKELY(start != NULL)) {
        uint8_t *to =
            body_writer_store_header(writer, start, run->first_id, run->first_value.size, false);
        memcpy(to, run->first_value.data, size);
        writer->out->size += (size_t)(to - start) + size;
        writer->next_id = run->last_id + 1;
    }
    run->first_value.data = NULL;
}

/* Most rows are one INSERT, and need only this one pass. It gives up at a large value. */
static enum status split_plain_insert(struct record_splitter *splitter, struct slice body,
                                      int64_t *numbers, bool *done, struct error *error)
{
    const struct sstable_layout *layout = splitter->layout;
    size_t index = layout->partition_count + layout->clustering_count;
    struct body_reader reader = body_reader_make(body);
    struct body_writer writer = {.out = &splitter->rest, .next_id = CELL_FIRST_COLUMN_ID};
    struct cell_run run = {0};
    uint32_t column_id;
    struct slice value;
    while (body_reader_next(&reader, &column_id, &value)) {
        while (index < layout->column_count && layout->columns[index].id < column_id) {
            index++;
        }
        int64_t number = NUMBER_ELSEWHERE;
        if (index < layout->column_count && layout->columns[index].id == column_id) {
            TRY(number_of(splitter, index, value, &number, error));
            numbers[ROW_FIELD_FIRST_COLUMN + index++] = number;
        }
        if (number != NUMBER_ELSEWHERE) {
            append_run(&run, &writer);
            continue;
        }
        if (UNLIKELY(value.size >= LARGE_VALUE_BYTES_MIN)) {
            return STATUS_OK;
        }
        if (run.first_value.data == NULL) {
            run = (struct cell_run){.first_id = column_id, .first_value = value};
        }
        run.last_id = column_id;
        run.end = reader.decoder.at;
    }
    *done = true;
    /* A body that loses nothing is best left alone: readers can borrow it. */
    struct body_reader first = body_reader_make(body);
    if (body_reader_next(&first, &column_id, &value) && value.data == run.first_value.data) {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_VERBATIM;
        splitter->entry.rest = (struct entry_text){.raw = body};
        return STATUS_OK;
    }
    append_run(&run, &writer);
    splitter->entry.rest = (struct entry_text){.raw = buffer_slice(&splitter->rest)};
    return buffer_check(&splitter->rest, error);
}

static enum status split_any_body(struct record_splitter *splitter, const struct record *record,
                                  bool is_head, int64_t *numbers, struct error *error)
{
    struct row *row = &splitter->row;
    TRY(row_decode(row, record->timestamp, record->body, error));
    struct lifetime lifetime = find_lifetime(record, row);
    lifetime.uniform &= !is_head;
    numbers[ROW_FIELD_EXPIRY] = is_head ? NUMBER_DELETED : expiry_number(&lifetime);
    TRY(pack_cells(splitter, row, &lifetime, numbers, error));
    buffer_clear(&splitter->rest);
    if (record->body.size >= LARGE_VALUE_BYTES_MIN) {
        TRY(cut_large_values(splitter, row, numbers, error));
    }
    if (lifetime.uniform) {
        describe_uniform(record, row, &lifetime, numbers);
        append_unpacked_cells(splitter, row, numbers);
    } else if (splitter->entry.large.size == 0) {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_VERBATIM;
        splitter->entry.rest = (struct entry_text){.raw = record->body};
        return STATUS_OK;
    } else {
        numbers[ROW_FIELD_SHAPE] |= SHAPE_VERBATIM;
        row_encode(row, record->timestamp, &splitter->rest);
    }
    splitter->entry.rest = (struct entry_text){.raw = buffer_slice(&splitter->rest)};
    return buffer_check(&splitter->rest, error);
}

enum status record_splitter_split(struct record_splitter *splitter, const struct record *record,
                                  int64_t *numbers, struct error *error)
{
    size_t field_count = page_field_count(splitter->layout);
    for (size_t field = 0; field < field_count; field++) {
        numbers[field] = NUMBER_ABSENT;
    }
    numbers[ROW_FIELD_SHAPE] = record->covering.timestamp != TIMESTAMP_NONE ? SHAPE_COVERED : 0;
    numbers[ROW_FIELD_TOKEN] = record->key.token;
    numbers[ROW_FIELD_TIMESTAMP] = record->timestamp;
    splitter->entry.covering = record->covering;
    TRY(split_partition(splitter, record->key.partition, numbers, error));
    split_clustering(splitter, record->key.clustering, numbers);
    buffer_clear(&splitter->entry.large);
    buffer_clear(&splitter->rest);
    bool is_head = splitter->clustered && record->key.clustering.size == 0;
    bool done = false;
    if (body_is_plain_insert(record->body) && !is_head && record->timestamp != TIMESTAMP_NONE) {
        TRY(split_plain_insert(splitter, record->body, numbers, &done, error));
    }
    return LIKELY(done) ? STATUS_OK : split_any_body(splitter, record, is_head, numbers, error);
}
