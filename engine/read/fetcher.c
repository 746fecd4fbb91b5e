#include "engine/read/fetcher.h"

#include "engine/read/span.h"

/*
 * Candidates are loaded ahead in bursts. A prefetch waits for its page to be found in the page
 * tables, and only those that follow each other closely wait together.
 */
enum {
    BURST_CANDIDATES = 32
};

void fetcher_init(struct fetcher *fetcher, const struct env *env, struct assembly *assembly,
                  const bool *wanted)
{
    *fetcher = (struct fetcher){
        .assembly = assembly,
        .wanted = wanted,
        .key_storage = buffer_make(env),
        .head_storage = buffer_make(env),
    };
    source_cursors_init(&fetcher->cursors, env);
    row_init(&fetcher->merged, env);
    row_init(&fetcher->other, env);
}

void fetcher_release(struct fetcher *fetcher)
{
    source_cursors_release(&fetcher->cursors);
    row_release(&fetcher->merged);
    row_release(&fetcher->other);
    buffer_release(&fetcher->key_storage);
    buffer_release(&fetcher->head_storage);
}

enum status fetcher_start(struct fetcher *fetcher, const struct sources *sources, int64_t sequence,
                          struct error *error)
{
    fetcher->sstables_probed = 0;
    fetcher->has_head = false;
    fetcher->partition_deletion = DELETION_NONE;
    return source_cursors_attach(&fetcher->cursors, sources, sequence, error);
}

static bool is_stored(const struct stored_row *stored)
{
    return stored->decoded != NULL || stored->body.size != 0;
}

/* Adds one source's record. A single body stays undecoded. */
static inline enum status absorb(struct fetcher *fetcher, struct stored_row *stored,
                                 const struct record *record, const char *path, struct error *error)
{
    stored->outer = deletion_later(stored->outer, record->covering);
    if (record->body.size == 0) {
        return STATUS_OK;
    }
    if (!is_stored(stored)) {
        stored->timestamp = record->timestamp;
        stored->body = record->body;
        stored->path = path;
        return STATUS_OK;
    }
    struct stored_row other = {.timestamp = record->timestamp, .body = record->body, .path = path};
    TRY(stored_row_decode(stored, &fetcher->merged, error));
    TRY(stored_row_decode(&other, &fetcher->other, error));
    return row_merge(stored->decoded, other.decoded, error);
}

static enum status probe_memtables(struct fetcher *fetcher, const struct key *key,
                                   struct stored_row *stored, struct error *error)
{
    for (size_t i = 0; i < fetcher->cursors.sources->memtable_count; i++) {
        struct record record;
        TRY(memtable_cursor_get(memtable_cursor_at(&fetcher->cursors, i), key, &record, error));
        TRY(absorb(fetcher, stored, &record, NULL, error));
    }
    return STATUS_OK;
}

/* True if no write up to `timestamp` can change whether the row exists, or a wanted cell. */
static bool outdates(const struct fetcher *fetcher, const struct row *row, int64_t timestamp)
{
    if (row->deletion.timestamp >= timestamp) {
        return true;
    }
    const struct schema *schema = fetcher->assembly->schema;
    int64_t now_s = fetcher->assembly->now_s;
    bool exists = row->marker.timestamp > timestamp && cell_is_live(&row->marker, now_s);
    size_t at = 0;
    for (size_t i = schema_key_count(schema); i < schema->column_count; i++) {
        const struct column *column = &schema->columns[i];
        while (at < row->cell_count && row->cells[at].column_id < column->id) {
            at++;
        }
        if (at < row->cell_count && row->cells[at].column_id == column->id &&
            row->cells[at].timestamp > timestamp) {
            exists |= cell_is_live(&row->cells[at], now_s);
        } else if (fetcher->wanted[i] && column->kind == COLUMN_REGULAR) {
            return false;
        }
    }
    return exists;
}

static enum status probe_sstable(struct fetcher *fetcher, struct sstable_cursor *cursor,
                                 const struct key *key, struct stored_row *stored,
                                 struct error *error)
{
    const struct record *record = &cursor->cursor.record;
    if (key->clustering.size == 0 || cursor->sstable->facts.covered_count == 0) {
        TRY(sstable_cursor_find(cursor, key, error));
    } else {
        TRY(cursor_seek(&cursor->cursor, key, error));
        if (cursor->cursor.valid && key_compare(&record->key, key) != 0) {
            if (key_compare_partitions(&record->key, key) == 0) {
                stored->outer = deletion_later(stored->outer, record->covering);
            }
            return STATUS_OK;
        }
    }
    return cursor->cursor.valid ? absorb(fetcher, stored, record, cursor->sstable->file.path, error)
                                : STATUS_OK;
}

/* Probes the sources, newest first, until the rest cannot matter. `key` borrows from no cursor. */
static enum status probe_sources(struct fetcher *fetcher, const struct key *key,
                                 struct stored_row *stored, struct error *error)
{
    const struct sources *sources = fetcher->cursors.sources;
    bool is_head = key->clustering.size == 0 && sources->schema->clustering_count != 0;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        sstable_prefetch_filter(sources->sstables[i].sstable, key->token);
    }
    if (sources->sstable_count != 0) {
        /* The oldest is the likeliest to hold the key. */
        sstable_prefetch_find(sources->sstables[sources->sstable_count - 1].sstable, key->token);
    }
    TRY(probe_memtables(fetcher, key, stored, error));
    for (size_t i = 0; i < sources->sstable_count; i++) {
        const struct sstable *sstable = sources->sstables[i].sstable;
        bool may_hold = false;
        if (!is_head || sstable->facts.head_count != 0) {
            TRY(sstable_may_hold(sstable, key->token, &may_hold, error));
        }
        if (!may_hold) {
            continue;
        }
        if (!is_head && is_stored(stored)) {
            TRY(stored_row_decode(stored, &fetcher->merged, error));
            if (outdates(fetcher, stored->decoded, sstable->facts.max_timestamp)) {
                break;
            }
        }
        fetcher->sstables_probed++;
        TRY(probe_sstable(fetcher, sstable_cursor_at(&fetcher->cursors, i), key, stored, error));
    }
    return STATUS_OK;
}

static bool needs_head(const struct fetcher *fetcher, const struct key *key)
{
    return fetcher->assembly->schema->clustering_count != 0 &&
           (!fetcher->has_head || key_compare_partitions(key, &fetcher->head) != 0);
}

/* Moves the cursors, after it has copied `key`. */
static enum status load_head(struct fetcher *fetcher, const struct key *key, struct error *error)
{
    struct key head = partition_head(key);
    TRY(key_copy(&head, &fetcher->head_storage, &fetcher->head, error));
    struct stored_row stored = STORED_ROW_NONE;
    TRY(probe_sources(fetcher, &fetcher->head, &stored, error));
    TRY(stored_row_decode(&stored, &fetcher->merged, error));
    fetcher->partition_deletion = stored.decoded->deletion;
    fetcher->has_head = true;
    return assembly_set_head(fetcher->assembly, &stored, error);
}

enum status fetcher_read_key(struct fetcher *fetcher, const struct key *key, enum step *step,
                             struct error *error)
{
    if (needs_head(fetcher, key)) {
        TRY(load_head(fetcher, key, error));
    }
    struct stored_row stored = {.outer = fetcher->partition_deletion};
    TRY(probe_sources(fetcher, key, &stored, error));
    return assembly_build_row(fetcher->assembly, key, &stored, step, error);
}

/* The places of the burst that starts at candidate `first`, which lie side by side. */
static size_t burst_places(const struct candidate_batch *batch, size_t first,
                           const struct place **places)
{
    if (first >= batch->count) {
        return 0;
    }
    const struct candidate *last =
        &batch->candidates[MIN(first + BURST_CANDIDATES, batch->count) - 1];
    *places = batch->candidates[first].places;
    return (size_t)(last->places - *places) + last->place_count;
}

static void prefetch_offsets(const struct sources *sources, const struct candidate_batch *batch,
                             size_t first)
{
    const struct place *place = NULL;
    for (size_t left = burst_places(batch, first, &place); left != 0; left--, place++) {
        if (!place->in_memtable) {
            sstable_prefetch_offset(sources->sstables[place->source].sstable, place->number);
        }
    }
}

static void prefetch_records(const struct sources *sources, const struct candidate_batch *batch,
                             size_t first)
{
    const struct place *place = NULL;
    for (size_t left = burst_places(batch, first, &place); left != 0; left--, place++) {
        if (place->in_memtable) {
            const struct memtable *memtable = sources->memtables[place->source].memtable;
            PREFETCH(memtable_entry_at(memtable, place->number).body.data);
        } else {
            sstable_prefetch_record(sources->sstables[place->source].sstable, place->number);
        }
    }
}

/* At the start of a burst. Its records need their offsets, which are loaded a burst earlier. */
static void prefetch_ahead(const struct sources *sources, const struct candidate_batch *batch,
                           size_t at)
{
    if (at == 0) {
        prefetch_offsets(sources, batch, 0);
    }
    prefetch_offsets(sources, batch, at + BURST_CANDIDATES);
    prefetch_records(sources, batch, at);
}

/* The record is borrowed until the place's source is read again. */
static inline enum status visit_place(struct fetcher *fetcher, const struct place *place,
                                      const struct record **record, const char **path,
                                      struct error *error)
{
    if (place->in_memtable) {
        const struct memtable *memtable =
            fetcher->cursors.sources->memtables[place->source].memtable;
        struct memtable_entry entry = memtable_entry_at(memtable, place->number);
        fetcher->logged = (struct record){entry.key, entry.timestamp, entry.body, DELETION_NONE};
        *record = &fetcher->logged;
        *path = NULL;
        return STATUS_OK;
    }
    struct sstable_cursor *cursor = sstable_cursor_at(&fetcher->cursors, place->source);
    *record = &cursor->cursor.record;
    *path = cursor->sstable->file.path;
    TRY(sstable_cursor_seek_row(cursor, place->number, error));
    return LIKELY(cursor->cursor.valid)
               ? STATUS_OK
               : FAIL_CORRUPT(error, *path, "an index names a missing row");
}

enum status fetcher_read_candidate(struct fetcher *fetcher, const struct candidate_batch *batch,
                                   size_t at, enum step *step, const struct key **head,
                                   struct error *error)
{
    const struct candidate *candidate = &batch->candidates[at];
    if (at % BURST_CANDIDATES == 0) {
        prefetch_ahead(fetcher->cursors.sources, batch, at);
    }
    const struct record *record;
    const char *path;
    TRY(visit_place(fetcher, candidate->places, &record, &path, error));
    *head = NULL;
    if (fetcher->assembly->schema->clustering_count != 0) {
        if (needs_head(fetcher, &record->key)) {
            TRY(load_head(fetcher, &record->key, error));
            TRY(visit_place(fetcher, candidate->places, &record, &path, error));
        }
        bool is_head = record->key.clustering.size == 0;
        if (is_head || key_is_bound(&record->key)) {
            *head = is_head && fetcher->assembly->has_statics ? &fetcher->head : NULL;
            *step = STEP_NOTHING;
            return STATUS_OK;
        }
    }
    if (UNLIKELY(!(candidate->flags & CANDIDATE_COMPLETE))) {
        struct key key;
        TRY(key_copy(&record->key, &fetcher->key_storage, &key, error));
        return fetcher_read_key(fetcher, &key, step, error);
    }
    struct stored_row stored = {.outer = fetcher->partition_deletion};
    TRY(absorb(fetcher, &stored, record, path, error));
    for (uint32_t i = 1; i < candidate->place_count; i++) {
        TRY(visit_place(fetcher, &candidate->places[i], &record, &path, error));
        TRY(absorb(fetcher, &stored, record, path, error));
    }
    return assembly_build_row(fetcher->assembly, &record->key, &stored, step, error);
}
