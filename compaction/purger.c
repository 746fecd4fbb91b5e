#include "compaction/purger.h"

#include "model/expiry.h"

void purger_init(struct purger *purger, const struct compaction_job *job,
                 struct compaction_result *result)
{
    *purger = (struct purger){
        .job = job,
        .result = result,
        .columns_dropped = job->schema->next_column_id > job->schema->column_count,
        .body = buffer_make(job->env),
    };
    row_init(&purger->row, job->env);
}

void purger_release(struct purger *purger)
{
    row_release(&purger->row);
    buffer_release(&purger->body);
}

/* A column that is newer than the schema is not in it either, and its cells must stay. */
static bool is_dropped(const struct purger *purger, uint32_t column_id)
{
    const struct schema *schema = purger->job->schema;
    return purger->columns_dropped && column_id < schema->next_column_id &&
           schema_column_with_id(schema, column_id) == NULL;
}

static bool is_past_grace(const struct compaction_job *job, const struct cell *cell)
{
    uint32_t grace_s = job->schema->options.gc_grace_s;
    if (cell->timestamp == TIMESTAMP_NONE || cell->state == CELL_LIVE) {
        return false;
    }
    /* Without grace a tombstone does not wait for a clock that has stepped back. */
    return (cell->state == CELL_TOMBSTONE && grace_s == 0) ||
           cell_death_s(cell) <= job->now_s - grace_s;
}

/* A dead cell may go when its grace is over and nothing outside is old enough for it to hide. */
static enum status judge(struct purger *purger, int64_t token, const struct cell *cell, bool *purge,
                         struct error *error)
{
    const struct compaction_guard *guard = &purger->job->guard;
    *purge = false;
    if (!is_past_grace(purger->job, cell)) {
        return STATUS_OK;
    }
    if (guard->lowest_timestamp != NULL) {
        if (!purger->guard_asked || purger->guard_token != token) {
            TRY(guard->lowest_timestamp(guard->context, token, &purger->guard_timestamp, error));
            purger->guard_asked = true;
            purger->guard_token = token;
        }
        *purge = cell->timestamp < purger->guard_timestamp;
    }
    purger->result->purged |= *purge;
    purger->result->purge_blocked |= !*purge;
    return STATUS_OK;
}

static enum status clean_deletion(struct purger *purger, int64_t token, struct deletion *deletion,
                                  struct error *error)
{
    struct cell tombstone = cell_tombstone(deletion->timestamp, deletion->deleted_at_s);
    bool purge;
    TRY(judge(purger, token, &tombstone, &purge, error));
    if (purge) {
        *deletion = DELETION_NONE;
    }
    return STATUS_OK;
}

/* Values of the other types are a few bytes, and index builders expect them whole. */
static bool can_shed_value(const struct compaction_job *job, const struct cell *cell)
{
    if (cell->state != CELL_EXPIRING || cell->time_s <= 0 || cell->time_s > job->now_s) {
        return false;
    }
    const struct column *column = schema_column_with_id(job->schema, cell->column_id);
    return column != NULL && (type_is_text(column->type) || column->type == TYPE_BLOB);
}

/* The cell's timestamp becomes TIMESTAMP_NONE if nothing is left. */
static enum status clean_elements(struct purger *purger, int64_t token, struct cell *cell,
                                  struct error *error)
{
    struct elements *elements = &purger->row.elements;
    elements_begin_from(elements, cell);
    TRY(clean_deletion(purger, token, &elements->deletion, error));
    struct element *items = BUFFER_ITEMS(&elements->items, struct element);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&elements->items, struct element); i++) {
        bool purge;
        TRY(judge(purger, token, &items[i].cell, &purge, error));
        if (!purge) {
            items[kept++] = items[i];
        }
    }
    elements->items.size = kept * sizeof *items;
    return elements_finish(elements, TIMESTAMP_NONE, cell, error);
}

static enum status clean_row(struct purger *purger, int64_t token, struct error *error)
{
    struct row *row = &purger->row;
    bool purge;
    TRY(clean_deletion(purger, token, &row->deletion, error));
    TRY(judge(purger, token, &row->marker, &purge, error));
    if (purge) {
        row->marker = MARKER_NONE;
    }
    size_t kept = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        struct cell cell = row->cells[i];
        if (is_dropped(purger, cell.column_id)) {
            continue;
        }
        if (cell.state == CELL_ELEMENTS) {
            TRY(clean_elements(purger, token, &cell, error));
            purge = cell.timestamp == TIMESTAMP_NONE;
        } else {
            TRY(judge(purger, token, &cell, &purge, error));
        }
        if (purge) {
            continue;
        }
        if (can_shed_value(purger->job, &cell)) {
            cell_shed_value(&cell);
        }
        row->cells[kept++] = cell;
    }
    row->cell_count = kept;
    return STATUS_OK;
}

static bool has_dropped_cell(const struct purger *purger, struct slice plain)
{
    struct body_reader reader = body_reader_make(plain);
    uint32_t column_id;
    struct slice value;
    while (purger->columns_dropped && body_reader_next(&reader, &column_id, &value)) {
        if (is_dropped(purger, column_id)) {
            return true;
        }
    }
    return false;
}

enum status purger_clean(struct purger *purger, struct record *record, struct error *error)
{
    if (record->covering.timestamp != TIMESTAMP_NONE) {
        TRY(clean_deletion(purger, record->key.token, &record->covering, error));
    }
    if (record->body.size == 0 ||
        (body_is_plain(record->body) && !has_dropped_cell(purger, record->body))) {
        return STATUS_OK;
    }
    TRY(row_decode(&purger->row, record->timestamp, record->body, error));
    TRY(clean_row(purger, record->key.token, error));
    buffer_clear(&purger->body);
    if (!row_is_empty(&purger->row)) {
        record->timestamp = row_newest_timestamp(&purger->row);
        row_encode(&purger->row, record->timestamp, &purger->body);
    }
    record->body = buffer_slice(&purger->body);
    return buffer_check(&purger->body, error);
}
