#include "engine/read/fetcher.h"

#include "model/span.h"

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
    source_cursors_init(&fetcher->cursors, env, wanted);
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
    fetcher->wants_statics = false;
    const struct schema *schema = sources->schema;
    for (size_t i = 0; schema->static_count != 0 && i < schema->column_count; i++) {
        fetcher->wants_statics |= fetcher->wanted[i] && schema->columns[i].kind == COLUMN_STATIC;
    }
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
            cell_hides_up_to(&row->cells[at]) >= timestamp) {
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
    if (key->clustering.size == 0 || cursor->sstable->properties.covered_count == 0) {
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

/* Whether what is stored so far makes this SSTable needless, and so all that follow it. */
static enum status is_outdated(struct fetcher *fetcher, const struct sstable *sstable,
                               struct stored_row *stored, bool *outdated, struct error *error)
{
    *outdated = false;
    if (is_stored(stored)) {
        TRY(stored_row_decode(stored, &fetcher->merged, error));
        *outdated = outdates(fetcher, stored->decoded, sstable->properties.max_timestamp);
    }
    return STATUS_OK;
}

/*
 * Probes the sources, newest first, until the rest cannot matter. `key` borrows from no cursor.
 * `known` may be NULL, or else is a place of the key, which spares looking for it there.
 */
static enum status probe_sources(struct fetcher *fetcher, const struct key *key,
                                 const struct candidate *known, struct stored_row *stored,
                                 struct error *error)
{
    const struct sources *sources = fetcher->cursors.sources;
    bool is_head = key->clustering.size == 0 && sources->schema->clustering_count != 0;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        sstable_prefetch_filter(sources->sstables[i].sstable, key->token);
    }
    if (sources->sstable_count != 0 && known == NULL) {
        /* The oldest is the likeliest to hold the key. */
        sstable_prefetch_find(sources->sstables[sources->sstable_count - 1].sstable, key->token);
    }
    TRY(probe_memtables(fetcher, key, stored, error));
    size_t known_source = known != NULL ? known->run->source : SIZE_MAX;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        struct sstable_cursor *cursor = sstable_cursor_at(&fetcher->cursors, i);
        bool may_hold = i == known_source;
        bool outdated = false;
        /* On a cold disk, decoding the row is much cheaper than asking one more filter. */
        TRY(i > known_source ? is_outdated(fetcher, cursor->sstable, stored, &outdated, error)
                             : STATUS_OK);
        if (!outdated && !may_hold && (!is_head || cursor->sstable->properties.head_count != 0)) {
            TRY(sstable_may_hold(cursor->sstable, key->token, &may_hold, error));
        }
        TRY(may_hold && !is_head && i <= known_source
                ? is_outdated(fetcher, cursor->sstable, stored, &outdated, error)
                : STATUS_OK);
        if (outdated) {
            break;
        }
        fetcher->sstables_probed += may_hold;
        if (i == known_source) {
            TRY(sstable_cursor_seek_row(cursor, known->row, error));
            TRY(absorb(fetcher, stored, &cursor->cursor.record, cursor->sstable->file.path, error));
        } else if (may_hold) {
            TRY(probe_sstable(fetcher, cursor, key, stored, error));
        }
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
    TRY(probe_sources(fetcher, &fetcher->head, NULL, &stored, error));
    TRY(stored_row_decode(&stored, &fetcher->merged, error));
    fetcher->partition_deletion = stored.decoded->deletion;
    fetcher->has_head = true;
    return assembly_set_head(fetcher->assembly, &stored, error);
}

static enum status read_by_key(struct fetcher *fetcher, const struct key *key,
                               const struct candidate *known, enum step *step, struct error *error)
{
    if (needs_head(fetcher, key)) {
        TRY(load_head(fetcher, key, error));
    }
    struct stored_row stored = {.outer = fetcher->partition_deletion};
    TRY(probe_sources(fetcher, key, known, &stored, error));
    return assembly_build_row(fetcher->assembly, key, &stored, step, error);
}

enum status fetcher_read_key(struct fetcher *fetcher, const struct key *key, enum step *step,
                             struct error *error)
{
    return read_by_key(fetcher, key, NULL, step, error);
}

static const struct sstable *sstable_of(const struct candidate *candidate)
{
    return candidate->run != NULL ? candidate->run->sstable : NULL;
}

/* On a cold disk, has the blocks of all the batch's rows in flight at once. */
static void request_rows(const struct candidate_batch *batch)
{
    bool is_requested[SEARCH_BATCH_CANDIDATES] = {0};
    for (size_t first = 0; first < batch->count; first++) {
        const struct sstable *sstable = sstable_of(&batch->candidates[first]);
        uint32_t rows[SEARCH_BATCH_CANDIDATES];
        size_t count = 0;
        if (sstable == NULL || is_requested[first]) {
            continue;
        }
        for (size_t at = first; at < batch->count; at++) {
            rows[count] = batch->candidates[at].row;
            bool is_same = sstable_of(&batch->candidates[at]) == sstable;
            count += is_same;
            is_requested[at] |= is_same;
        }
        sstable_request_rows(sstable, rows, count, ROW_PARTS_ALL);
    }
}

static void prefetch_offsets(const struct candidate_batch *batch, size_t first)
{
    for (size_t at = first; at < MIN(first + BURST_CANDIDATES, batch->count); at++) {
        if (sstable_of(&batch->candidates[at]) != NULL) {
            sstable_prefetch_offset(sstable_of(&batch->candidates[at]), batch->candidates[at].row);
        }
    }
}

/* At the start of a burst. Its records need their offsets, which are loaded a burst earlier. */
static void prefetch_ahead(const struct candidate_batch *batch, size_t first)
{
    if (first == 0) {
        prefetch_offsets(batch, 0);
    }
    prefetch_offsets(batch, first + BURST_CANDIDATES);
    for (size_t at = first; at < MIN(first + BURST_CANDIDATES, batch->count); at++) {
        const struct candidate *candidate = &batch->candidates[at];
        if (sstable_of(candidate) != NULL) {
            sstable_prefetch_record(sstable_of(candidate), candidate->row);
        } else if (candidate->run != NULL) {
            PREFETCH(sealed_run_record(candidate->run->sealed, candidate->row).body.data);
        }
    }
}

/* Sets `last_key`, which is borrowed until the candidate's source is read again. */
static inline enum status read_candidate_key(struct fetcher *fetcher,
                                             const struct candidate *candidate, struct error *error)
{
    const struct run *run = candidate->run;
    if (run == NULL) {
        fetcher->last_key = candidate->key;
        return STATUS_OK;
    }
    if (run->sealed != NULL) {
        fetcher->sealed = sealed_run_record(run->sealed, candidate->row);
        fetcher->last_key = &fetcher->sealed.key;
        return STATUS_OK;
    }
    struct sstable_cursor *cursor = sstable_cursor_at(&fetcher->cursors, run->source);
    fetcher->last_key = &cursor->cursor.record.key;
    TRY(sstable_cursor_read_key(cursor, candidate->row, error));
    return LIKELY(cursor->cursor.valid)
               ? STATUS_OK
               : FAIL_CORRUPT(error, run_name(run), "an index names a missing row");
}

/* The candidate's key has been read, and no other record or deletion bears on the row. */
static inline enum status read_whole_row(struct fetcher *fetcher, const struct run *run,
                                         enum step *step, struct error *error)
{
    struct assembly *assembly = fetcher->assembly;
    const struct record *record = &fetcher->sealed;
    if (run->sstable != NULL) {
        struct sstable_cursor *cursor = sstable_cursor_at(&fetcher->cursors, run->source);
        record = &cursor->cursor.record;
        if (LIKELY(assembly->row.times == NULL)) {
            bool exists;
            TRY(sstable_cursor_read_values(cursor, assembly->now_s, assembly->row.values, &exists,
                                           error));
            *step = exists ? STEP_ROW : STEP_DEAD;
            return exists ? assembly_complete_row(assembly, &record->key, run_name(run), error)
                          : STATUS_OK;
        }
        TRY(sstable_cursor_read_body(cursor, error));
    }
    struct stored_row stored = {NULL, record->timestamp, record->body, DELETION_NONE,
                                run_name(run)};
    return assembly_build_row(assembly, &record->key, &stored, step, error);
}

/* A head stands for a static row, which the caller looks for. A bound stands for nothing. */
static enum status read_head_or_bound(struct fetcher *fetcher, struct fetched *fetched,
                                      struct error *error)
{
    if (key_is_bound(fetcher->last_key) || fetcher->assembly->schema->static_count == 0) {
        return STATUS_OK;
    }
    if (needs_head(fetcher, fetcher->last_key)) {
        TRY(load_head(fetcher, fetcher->last_key, error));
    }
    fetcher->last_key = &fetcher->head;
    fetched->head = fetcher->assembly->has_statics ? &fetcher->head : NULL;
    return STATUS_OK;
}

enum status fetcher_read_candidate(struct fetcher *fetcher, const struct candidate_batch *batch,
                                   size_t at, const struct tail *tail, struct fetched *fetched,
                                   struct error *error)
{
    const struct candidate *candidate = &batch->candidates[at];
    if (at % BURST_CANDIDATES == 0) {
        if (at == 0) {
            request_rows(batch);
        }
        prefetch_ahead(batch, at);
    }
    *fetched = (struct fetched){STEP_NOTHING, false, NULL};
    TRY(read_candidate_key(fetcher, candidate, error));
    const struct key *key = fetcher->last_key;
    if (fetcher->assembly->schema->clustering_count != 0 &&
        (key->clustering.size == 0 || key_is_bound(key))) {
        return read_head_or_bound(fetcher, fetched, error);
    }
    enum tail_effect effect = tail_effect_on(tail, key);
    if (UNLIKELY(effect == TAIL_RULED_OUT)) {
        fetched->step = STEP_DEAD;
        return STATUS_OK;
    }
    if (UNLIKELY(!candidate->is_whole || effect != TAIL_UNTOUCHED)) {
        TRY(key_copy(key, &fetcher->key_storage, &fetcher->key, error));
        fetcher->last_key = &fetcher->key;
        return read_by_key(fetcher, &fetcher->key, sstable_of(candidate) != NULL ? candidate : NULL,
                           &fetched->step, error);
    }
    if (fetcher->wants_statics && needs_head(fetcher, key)) {
        TRY(load_head(fetcher, key, error));
        TRY(read_candidate_key(fetcher, candidate, error));
    }
    fetched->matches = candidate->is_exact;
    return read_whole_row(fetcher, candidate->run, &fetched->step, error);
}
