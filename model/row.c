#include "model/row.h"

void row_init(struct row *row, const struct env *env)
{
    row->storage = buffer_make(env);
    row->spare = buffer_make(env);
    row_clear(row);
}

void row_release(struct row *row)
{
    buffer_release(&row->storage);
    buffer_release(&row->spare);
    row_clear(row);
}

void row_clear(struct row *row)
{
    row->deletion = DELETION_NONE;
    row->marker = MARKER_NONE;
    row->cells = BUFFER_ITEMS(&row->storage, struct cell);
    row->cell_count = 0;
    buffer_clear(&row->storage);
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

const struct cell *cell_winner(const struct cell *a, const struct cell *b)
{
    if (LIKELY(a->timestamp != b->timestamp)) {
        return a->timestamp > b->timestamp ? a : b;
    }
    if (a->state != b->state) {
        return a->state > b->state ? a : b;
    }
    if (a->time_s != b->time_s) {
        return a->time_s > b->time_s ? a : b;
    }
    return slice_compare(a->value, b->value) >= 0 ? a : b;
}

static void drop_up_to(struct row *row, int64_t timestamp)
{
    if (timestamp == TIMESTAMP_NONE) {
        return;
    }
    if (row->marker.timestamp <= timestamp) {
        row->marker = MARKER_NONE;
    }
    size_t kept = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        if (row->cells[i].timestamp > timestamp) {
            row->cells[kept++] = row->cells[i];
        }
    }
    row->cell_count = kept;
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
            cell = cell_winner(&row->cells[ours++], cell);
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

enum status row_merge(struct row *row, const struct row *other, struct error *error)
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
        if (cell_winner(&row->cells[ours], cell) == cell) {
            row->cells[ours] = *cell;
        }
    }
    if (other->marker.timestamp != TIMESTAMP_NONE) {
        row->marker = *cell_winner(&other->marker, &row->marker);
    }
    row->deletion = deletion_later(row->deletion, other->deletion);
    drop_up_to(row, row->deletion.timestamp);
    return STATUS_OK;
}

enum status row_apply_deletion(struct row *row, struct deletion outer, struct error *error)
{
    (void)error;
    if (row->deletion.timestamp <= outer.timestamp) {
        row->deletion = DELETION_NONE;
    }
    drop_up_to(row, outer.timestamp);
    return STATUS_OK;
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
    return cell->timestamp;
}

int64_t row_earliest_expiry_s(const struct row *row)
{
    int64_t earliest = row->marker.state == CELL_EXPIRING ? row->marker.time_s : INT64_MAX;
    for (size_t i = 0; i < row->cell_count; i++) {
        if (row->cells[i].state == CELL_EXPIRING) {
            earliest = MIN(earliest, row->cells[i].time_s);
        }
    }
    return earliest;
}

enum status row_values(struct row *row, const struct schema *schema, int64_t now_s,
                       struct slice *values, bool *exists, struct error *error)
{
    (void)error;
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
    }
    return STATUS_OK;
}
