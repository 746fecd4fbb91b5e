/*
 * A row can lack a value only if one of its records is more or less than a plain write of that
 * value. The proof fetches the row of each such record once, since only a later write changes it.
 */
#include "engine/select/nulls.h"

#include "sasi/query/search_cache.h"

enum {
    LOOKS_PER_FETCH = 8 /* Looking at so many records costs as much as fetching one row. */
};

struct inquiry {
    struct reader *reader;
    const struct sources *sources;
    size_t position;
    struct null_proof proof;
    int64_t looks_left;
    bool irregular_sstables;
    bool stopped; /* At a null, at something that may cause one, or for want of looks. */
    struct sstable_cursor cursor;
    struct row decoded;
    struct error *error;
};

static bool rejects_null(const struct predicate *predicate, size_t position)
{
    if (predicate_is_condition(predicate)) {
        return predicate->position == position;
    }
    bool one_is_enough = predicate->kind == PREDICATE_AND;
    for (size_t i = 0; i < predicate->child_count; i++) {
        if (rejects_null(&predicate->children[i], position) == one_is_enough) {
            return one_is_enough;
        }
    }
    return !one_is_enough;
}

static enum status check_row(struct inquiry *inquiry, const struct key *key)
{
    const struct table_row *row;
    TRY(reader_fetch(inquiry->reader, key, &row, inquiry->error));
    inquiry->proof.sequence = inquiry->reader->request.search.sequence;
    inquiry->looks_left -= LOOKS_PER_FETCH;
    inquiry->stopped = row != NULL && row->values[inquiry->position].data == NULL;
    return STATUS_OK;
}

static bool may_look(struct inquiry *inquiry)
{
    inquiry->stopped |= inquiry->looks_left-- <= 0;
    return !inquiry->stopped;
}

static enum status check_sstable(struct inquiry *inquiry, const struct sstable *sstable)
{
    struct slice partial;
    TRY(sstable_partial_rows(sstable, &partial, inquiry->error));
    sstable_cursor_attach(&inquiry->cursor, sstable);
    uint32_t *row = &inquiry->proof.number;
    while (partial.size != 0 && *row < sstable->facts.row_count && !inquiry->stopped) {
        if ((partial.data[*row / 8] >> (*row % 8) & 1) != 0 && may_look(inquiry)) {
            TRY(sstable_cursor_seek_row(&inquiry->cursor, *row, inquiry->error));
            TRY(check_row(inquiry, &inquiry->cursor.cursor.record.key));
        }
        *row += !inquiry->stopped;
    }
    return STATUS_OK;
}

static enum status check_entry(struct inquiry *inquiry, const struct memtable_entry *entry)
{
    const struct schema *schema = inquiry->sources->schema;
    uint32_t column_id = schema->columns[inquiry->position].id;
    if (entry->is_range || (schema->clustering_count != 0 && entry->key.clustering.size == 0)) {
        inquiry->stopped = true;
        return STATUS_OK;
    }
    if (body_is_plain(entry->body)) {
        /* Where there are tombstones, one may hide the value and leave the rest of the write. */
        struct slice value;
        bool suffices = !inquiry->irregular_sstables && !inquiry->proof.irregular &&
                        body_value(entry->body, column_id, &value) && value.data != NULL;
        return suffices ? STATUS_OK : check_row(inquiry, &entry->key);
    }
    inquiry->proof.irregular = true;
    TRY(row_decode(&inquiry->decoded, entry->timestamp, entry->body, inquiry->error));
    /* What expires makes the answer depend on the time. */
    inquiry->stopped = inquiry->decoded.marker.state == CELL_EXPIRING;
    for (size_t i = 0; i < inquiry->decoded.cell_count; i++) {
        inquiry->stopped |= inquiry->decoded.cells[i].state == CELL_EXPIRING;
    }
    return inquiry->stopped ? STATUS_OK : check_row(inquiry, &entry->key);
}

/* Sets `whole` if the reader sees all of the log. */
static enum status check_memtable(struct inquiry *inquiry, const struct memtable *memtable,
                                  bool *whole)
{
    size_t count = memtable_count(memtable);
    uint32_t *number = &inquiry->proof.number;
    while (*number < count && may_look(inquiry)) {
        struct memtable_entry entry = memtable_entry_at(memtable, *number);
        if (entry.sequence > inquiry->reader->request.search.sequence) {
            break;
        }
        TRY(check_entry(inquiry, &entry));
        *number += !inquiry->stopped;
    }
    *whole = *number >= count;
    return STATUS_OK;
}

/* The proof never leaves the newest memtable, which goes on growing. */
static enum status advance(struct inquiry *inquiry)
{
    const struct sources *sources = inquiry->sources;
    struct null_proof *proof = &inquiry->proof;
    size_t count = sources->sstable_count + sources->memtable_count;
    while (proof->source < count) {
        bool whole = true;
        if (proof->source < sources->sstable_count) {
            TRY(check_sstable(inquiry, sources->sstables[proof->source].sstable));
        } else {
            TRY(check_memtable(inquiry, sources->memtables[count - 1 - proof->source].memtable,
                               &whole));
        }
        if (inquiry->stopped || !whole || proof->source + 1 == count) {
            break;
        }
        proof->source++;
        proof->number = 0;
    }
    return STATUS_OK;
}

static enum status prove(struct reader *reader, size_t position, bool *absent, struct error *error)
{
    const struct sources *sources = reader->request.search.sources;
    uint32_t column_id = sources->schema->columns[position].id;
    struct inquiry inquiry = {
        .reader = reader,
        .sources = sources,
        .position = position,
        .proof = search_cache_null_proof(sources->cache, column_id),
        .looks_left = (int64_t)reader->estimate.rows * LOOKS_PER_FETCH,
        .error = error,
    };
    for (size_t i = 0; i < sources->sstable_count; i++) {
        /* These cause nulls that no record of the row shows, or as time passes. */
        const struct sstable_facts *facts = &sources->sstables[i].sstable->facts;
        if (column_id >= facts->next_column_id || facts->head_count != 0 ||
            facts->covered_count != 0 || facts->expiring_count != 0) {
            return STATUS_OK;
        }
        inquiry.irregular_sstables |= facts->non_plain_count != 0;
    }
    bool outdated = reader->request.search.sequence < inquiry.proof.sequence;
    if (outdated) {
        inquiry.proof = (struct null_proof){.column_id = column_id};
    }
    sstable_cursor_init(&inquiry.cursor, reader->env);
    row_init(&inquiry.decoded, reader->env);
    enum status status = advance(&inquiry);
    row_release(&inquiry.decoded);
    sstable_cursor_release(&inquiry.cursor);
    if (!outdated) {
        search_cache_keep_null_proof(sources->cache, &inquiry.proof);
    }
    *absent = status == STATUS_OK && !inquiry.stopped;
    return status;
}

enum status nulls_rule_out(struct reader *reader, size_t position, bool *absent,
                           struct error *error)
{
    const struct search_request *request = &reader->request.search;
    const struct schema *schema = request->sources->schema;
    enum column_kind kind = schema->columns[position].kind;
    *absent = kind == COLUMN_PARTITION ||
              (kind == COLUMN_CLUSTERING && schema->static_count == 0) ||
              (request->predicate != NULL && rejects_null(request->predicate, position));
    return *absent || kind != COLUMN_REGULAR ? STATUS_OK : prove(reader, position, absent, error);
}
