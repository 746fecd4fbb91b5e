#include "model/row.h"

void row_init(struct row *row, const struct env *env)
{
    row->storage = buffer_make(env);
    row->spare = buffer_make(env);
    row->gathered = buffer_make(env);
    elements_init(&row->elements, env);
    row_clear(row);
}

void row_release(struct row *row)
{
    buffer_release(&row->storage);
    buffer_release(&row->spare);
    buffer_release(&row->gathered);
    elements_release(&row->elements);
    row_clear(row);
}

void row_clear(struct row *row)
{
    row->deletion = DELETION_NONE;
    row->marker = MARKER_NONE;
    row->cells = BUFFER_ITEMS(&row->storage, struct cell);
    row->cell_count = 0;
    buffer_clear(&row->storage);
    buffer_clear(&row->gathered);
    elements_reset(&row->elements);
}

bool row_is_empty(const struct row *row)
{
    return row->cell_count == 0 && row->marker.timestamp == TIMESTAMP_NONE &&
           row->deletion.timestamp == TIMESTAMP_NONE;
}

enum status row_append(struct row *row, const struct cell *cell, struct error *error)
{
    assert(row->cell_count == 0 || row->cells[row->cell_count - 1].column_id < cell->column_id);
    /* Callers drop cells by lowering the count. */
    row->storage.size = row->cell_count * sizeof *cell;
    struct cell *added = buffer_extend(&row->storage, sizeof *cell);
    if (added == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *added = *cell;
    row->cells = BUFFER_ITEMS(&row->storage, struct cell);
    row->cell_count++;
    return STATUS_OK;
}

/* Returns the cell that stands for its column from now on. The other is gathered if it counts. */
static inline const struct cell *keep_one(struct row *row, const struct cell *ours,
                                          const struct cell *theirs)
{
    if (LIKELY(ours->state != CELL_ELEMENTS && theirs->state != CELL_ELEMENTS)) {
        return cell_winner(ours, theirs);
    }
    bool keep_ours = ours->state == CELL_ELEMENTS;
    buffer_append(&row->gathered, keep_ours ? theirs : ours, sizeof *ours);
    return keep_ours ? ours : theirs;
}

static enum status drop_up_to(struct row *row, int64_t timestamp, struct error *error)
{
    if (timestamp == TIMESTAMP_NONE) {
        return STATUS_OK;
    }
    if (row->marker.timestamp <= timestamp) {
        row->marker = MARKER_NONE;
    }
    size_t kept = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        struct cell cell = row->cells[i];
        if (cell.timestamp <= timestamp) {
            continue;
        }
        if (UNLIKELY(cell_oldest_timestamp(&cell) <= timestamp)) {
            elements_begin_from(&row->elements, &cell);
            TRY(elements_finish(&row->elements, timestamp, &cell, error));
        }
        row->cells[kept++] = cell;
    }
    row->cell_count = kept;
    return STATUS_OK;
}

/* Writes the cells of `row` and of `other` from `from` on to the spare buffer, then swaps it in. */
static enum status interleave(struct row *row, const struct row *other, size_t from,
                              struct error *error)
{
    buffer_clear(&row->spare);
    struct cell *merged =
        buffer_extend(&row->spare, (row->cell_count + other->cell_count) * sizeof *merged);
    if (merged == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t count = 0;
    size_t ours = 0;
    for (size_t i = from; i < other->cell_count; i++) {
        const struct cell *cell = &other->cells[i];
        while (ours < row->cell_count && row->cells[ours].column_id < cell->column_id) {
            merged[count++] = row->cells[ours++];
        }
        if (ours < row->cell_count && row->cells[ours].column_id == cell->column_id) {
            cell = keep_one(row, &row->cells[ours++], cell);
        }
        merged[count++] = *cell;
    }
    while (ours < row->cell_count) {
        merged[count++] = row->cells[ours++];
    }
    struct buffer storage = row->spare;
    row->spare = row->storage;
    row->storage = storage;
    row->cells = merged;
    row->cell_count = count;
    return STATUS_OK;
}

enum status row_gather(struct row *row, const struct row *other, struct error *error)
{
    /* An update of existing columns, the usual case, is merged in place. */
    size_t ours = 0;
    for (size_t i = 0; i < other->cell_count; i++) {
        const struct cell *cell = &other->cells[i];
        while (ours < row->cell_count && row->cells[ours].column_id < cell->column_id) {
            ours++;
        }
        if (ours == row->cell_count || row->cells[ours].column_id != cell->column_id) {
            TRY(interleave(row, other, i, error));
            break;
        }
        if (keep_one(row, &row->cells[ours], cell) == cell) {
            row->cells[ours] = *cell;
        }
    }
    if (other->marker.timestamp != TIMESTAMP_NONE) {
        row->marker = *cell_winner(&other->marker, &row->marker);
    }
    row->deletion = deletion_later(row->deletion, other->deletion);
    return buffer_check(&row->gathered, error);
}

/* Merges into a CELL_ELEMENTS the cells that were gathered for its column. */
static enum status settle_column(struct row *row, struct cell *cell, struct error *error)
{
    const struct cell *gathered = BUFFER_ITEMS(&row->gathered, const struct cell);
    size_t count = BUFFER_COUNT(&row->gathered, struct cell);
    const struct cell *whole = NULL; /* The latest value or deletion of the whole column. */
    int64_t newest_element = cell->timestamp;
    for (const struct cell *other = gathered; other < gathered + count; other++) {
        if (other->column_id == cell->column_id && other->state == CELL_ELEMENTS) {
            newest_element = MAX(newest_element, other->timestamp);
        } else if (other->column_id == cell->column_id) {
            whole = whole != NULL ? cell_winner(whole, other) : other;
        }
    }
    if (whole != NULL && whole->timestamp > newest_element) {
        *cell = *whole;
        return STATUS_OK;
    }
    elements_begin_from(&row->elements, cell);
    for (const struct cell *other = gathered; other < gathered + count; other++) {
        if (other->column_id == cell->column_id &&
            (other->state == CELL_ELEMENTS || other == whole)) {
            elements_add_cell(&row->elements, other);
        }
    }
    return elements_finish(&row->elements, TIMESTAMP_NONE, cell, error);
}

enum status row_settle(struct row *row, struct error *error)
{
    for (size_t i = 0; UNLIKELY(row->gathered.size != 0) && i < row->cell_count; i++) {
        if (row->cells[i].state == CELL_ELEMENTS) {
            TRY(settle_column(row, &row->cells[i], error));
        }
    }
    buffer_clear(&row->gathered);
    return drop_up_to(row, row->deletion.timestamp, error);
}

enum status row_merge(struct row *row, const struct row *other, struct error *error)
{
    TRY(row_gather(row, other, error));
    return row_settle(row, error);
}

enum status row_apply_deletion(struct row *row, struct deletion outer, struct error *error)
{
    if (row->deletion.timestamp <= outer.timestamp) {
        row->deletion = DELETION_NONE;
    }
    return drop_up_to(row, outer.timestamp, error);
}

int64_t row_newest_timestamp(const struct row *row)
{
    int64_t newest = MAX(row->deletion.timestamp, row->marker.timestamp);
    for (size_t i = 0; i < row->cell_count; i++) {
        newest = MAX(newest, row->cells[i].timestamp);
    }
    return newest;
}

int64_t cell_oldest_timestamp(const struct cell *cell)
{
    int64_t oldest = cell->timestamp;
    if (UNLIKELY(cell->state == CELL_ELEMENTS)) {
        struct element_reader reader = element_reader_make(cell);
        struct element element;
        while (element_reader_next(&reader, &element)) {
            oldest = MIN(oldest, element.cell.timestamp);
        }
        oldest = reader.deletion.timestamp != TIMESTAMP_NONE ? reader.deletion.timestamp : oldest;
    }
    return oldest;
}

int64_t cell_hides_up_to(const struct cell *cell)
{
    if (UNLIKELY(cell->state == CELL_ELEMENTS)) {
        return element_reader_make(cell).deletion.timestamp;
    }
    return MAX(cell->timestamp, TIMESTAMP_NONE + 1) - 1;
}

static int64_t earliest_expiry_s(const struct cell *cell)
{
    int64_t earliest = cell->state == CELL_EXPIRING ? cell->time_s : INT64_MAX;
    if (UNLIKELY(cell->state == CELL_ELEMENTS)) {
        struct element_reader reader = element_reader_make(cell);
        struct element element;
        while (element_reader_next(&reader, &element)) {
            int64_t expiry_s = earliest_expiry_s(&element.cell);
            earliest = MIN(earliest, expiry_s);
        }
    }
    return earliest;
}

int64_t row_oldest_timestamp(const struct row *row)
{
    int64_t oldest =
        row->deletion.timestamp != TIMESTAMP_NONE ? row->deletion.timestamp : INT64_MAX;
    if (row->marker.timestamp != TIMESTAMP_NONE) {
        oldest = MIN(oldest, row->marker.timestamp);
    }
    for (size_t i = 0; i < row->cell_count; i++) {
        oldest = MIN(oldest, cell_oldest_timestamp(&row->cells[i]));
    }
    return oldest;
}

int64_t row_earliest_expiry_s(const struct row *row)
{
    int64_t earliest = earliest_expiry_s(&row->marker);
    for (size_t i = 0; i < row->cell_count; i++) {
        int64_t expiry_s = earliest_expiry_s(&row->cells[i]);
        earliest = MIN(earliest, expiry_s);
    }
    return earliest;
}

enum status row_values(struct row *row, const struct schema *schema, int64_t now_s,
                       struct slice *values, bool *exists, struct error *error)
{
    int64_t hidden = row->deletion.timestamp;
    *exists = cell_is_live(&row->marker, now_s) && row->marker.timestamp > hidden;
    size_t at = 0;
    for (size_t position = schema_key_count(schema); position < schema->column_count; position++) {
        uint32_t id = schema->columns[position].id;
        while (at < row->cell_count && row->cells[at].column_id < id) {
            at++;
        }
        bool live = at < row->cell_count && row->cells[at].column_id == id &&
                    cell_is_live(&row->cells[at], now_s) && row->cells[at].timestamp > hidden;
        values[position] = live ? row->cells[at].value : SLICE_NULL;
        *exists |= live;
        if (UNLIKELY(live && row->cells[at].state == CELL_ELEMENTS)) {
            TRY(elements_value(&row->elements, schema->columns[position].type, &row->cells[at],
                               now_s, &values[position], error));
        }
    }
    return STATUS_OK;
}
