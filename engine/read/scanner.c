#include "engine/read/scanner.h"

enum {
    /* A seek costs about as much as stepping over so many records. */
    SKIPS_BEFORE_SEEK = 8
};

void scanner_init(struct scanner *scanner, const struct env *env, struct assembly *assembly,
                  const bool *wanted)
{
    *scanner = (struct scanner){.assembly = assembly, .head_storage = buffer_make(env)};
    scanner->target_storage = buffer_make(env);
    source_cursors_init(&scanner->cursors, env, wanted);
    merge_cursor_init(&scanner->merge, env);
    scanner->merge.shows_dropped = true;
}

void scanner_release(struct scanner *scanner)
{
    merge_cursor_release(&scanner->merge);
    source_cursors_release(&scanner->cursors);
    buffer_release(&scanner->head_storage);
    buffer_release(&scanner->target_storage);
}

enum status scanner_attach(struct scanner *scanner, const struct sources *sources, int64_t sequence,
                           struct error *error)
{
    return source_cursors_attach(&scanner->cursors, sources, sequence, error);
}

/*
 * A lone SSTable without heads or range deletions needs no merge, and so no bodies: each row's
 * wanted values come straight from it. `only` is the one source, if that is an SSTable.
 */
static void choose_records(struct scanner *scanner, struct sstable_cursor *only)
{
    bool is_lone = only != NULL && only->sstable->properties.head_count == 0 &&
                   only->sstable->properties.covered_count == 0 &&
                   scanner->assembly->row.times == NULL;
    scanner->lone = is_lone ? only : NULL;
    scanner->records = is_lone ? &only->cursor : &scanner->merge.cursor;
    if (is_lone) {
        sstable_cursor_defer_bodies(only, true);
    }
}

static enum status add_sources(struct scanner *scanner, struct error *error)
{
    const struct sources *sources = scanner->cursors.sources;
    const struct span *span = &scanner->span;
    int64_t token = span->first.token;
    merge_cursor_clear(&scanner->merge);
    struct sstable_cursor *last = NULL;
    size_t memtables_merged = 0;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        sstable_prefetch_find(sources->sstables[i].sstable, token);
    }
    for (size_t i = 0; i < sources->memtable_count; i++) {
        const struct memtable *memtable = sources->memtables[i].memtable;
        if (span->in_one_partition ? memtable_may_contain(memtable, token)
                                   : memtable_count(memtable) != 0) {
            memtables_merged++;
            TRY(merge_cursor_add(&scanner->merge, &memtable_cursor_at(&scanner->cursors, i)->cursor,
                                 NULL, error));
        }
    }
    scanner->sstables_merged = 0;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        const struct sstable *sstable = sources->sstables[i].sstable;
        bool overlaps = sstable->properties.max_token >= token &&
                        sstable->properties.min_token <= span->end.token;
        if (span->in_one_partition) {
            TRY(sstable_may_hold(sstable, token, &overlaps, error));
        }
        if (overlaps) {
            scanner->sstables_merged++;
            last = sstable_cursor_at(&scanner->cursors, i);
            sstable_cursor_defer_bodies(last, false);
            TRY(merge_cursor_add(&scanner->merge, &last->cursor, sstable->file.path, error));
        }
    }
    choose_records(scanner, memtables_merged == 0 && scanner->sstables_merged == 1 ? last : NULL);
    return STATUS_OK;
}

enum status scanner_start(struct scanner *scanner, const struct span *span,
                          const struct clustering_range *ranges, size_t range_count,
                          struct error *error)
{
    scanner->span = *span;
    scanner->ranges = ranges;
    scanner->range_count = range_count;
    scanner->record_used = false;
    scanner->in_partition = false;
    scanner->target = (struct key){INT64_MIN, SLICE_EMPTY, SLICE_EMPTY};
    scanner->owes_static_row = false;
    TRY(add_sources(scanner, error));
    /* Static cells lie in the head, wherever in the partition the span begins. */
    struct key start =
        scanner->assembly->schema->static_count != 0 ? partition_head(&span->first) : span->first;
    return cursor_seek(scanner->records, &start, error);
}

/* The merge has applied the outer deletions. */
static inline struct stored_row current_stored_row(struct scanner *scanner)
{
    struct merge_cursor *merge = &scanner->merge;
    return (struct stored_row){
        .decoded = merge->rewritten ? &merge->row : NULL,
        .timestamp = merge->cursor.record.timestamp,
        .body = merge->cursor.record.body,
        .outer = DELETION_NONE,
        .path = merge->holder_count != 0 ? merge_cursor_holder(merge, 0)->name : NULL,
    };
}

static inline enum status build_row(struct scanner *scanner, enum step *step, struct error *error)
{
    struct assembly *assembly = scanner->assembly;
    const struct key *key = &scanner->records->record.key;
    if (scanner->lone == NULL) {
        struct stored_row stored = current_stored_row(scanner);
        return assembly_build_row(assembly, key, &stored, step, error);
    }
    bool exists;
    TRY(sstable_cursor_read_values(scanner->lone, assembly->now_s, assembly->row.values, &exists,
                                   error));
    *step = exists ? STEP_ROW : STEP_DEAD;
    return exists ? assembly_complete_row(assembly, key, scanner->lone->sstable->file.path, error)
                  : STATUS_OK;
}

static enum status enter_partition(struct scanner *scanner, struct error *error)
{
    const struct key *key = &scanner->records->record.key;
    struct key head = partition_head(key);
    TRY(key_copy(&head, &scanner->head_storage, &scanner->head, error));
    struct stored_row stored = key->clustering.size == 0 && scanner->lone == NULL
                                   ? current_stored_row(scanner)
                                   : STORED_ROW_NONE;
    TRY(assembly_set_head(scanner->assembly, &stored, error));
    scanner->head_path = stored.path;
    scanner->in_partition = true;
    scanner->range_at = 0;
    scanner->skipped_records = 0;
    /* A null clustering lies in no range, and before the point where a page resumes. */
    scanner->owes_static_row = scanner->assembly->has_statics && scanner->range_count == 0 &&
                               key_compare(&head, &scanner->span.first) >= 0;
    return STATUS_OK;
}

/* The first wanted position of the partition at or after `key`; null if that is `key` itself. */
static struct slice next_wanted_clustering(struct scanner *scanner, const struct key *key)
{
    if (key_compare(key, &scanner->span.first) < 0) {
        return scanner->span.first.clustering;
    }
    if (scanner->range_count == 0) {
        return SLICE_NULL;
    }
    for (; scanner->range_at < scanner->range_count; scanner->range_at++) {
        const struct clustering_range *range = &scanner->ranges[scanner->range_at];
        if (slice_compare(key->clustering, range->end) < 0) {
            return slice_compare(key->clustering, range->start) < 0 ? range->start : SLICE_NULL;
        }
    }
    return partition_end(key).clustering;
}

static enum status skip_towards(struct scanner *scanner, struct slice clustering,
                                struct error *error)
{
    if (++scanner->skipped_records < SKIPS_BEFORE_SEEK) {
        return STATUS_OK;
    }
    struct key target = {scanner->head.token, scanner->head.partition, clustering};
    /* Among records that are out of order a seek can lead back, and the scan would never end. */
    if (UNLIKELY(key_compare(&target, &scanner->target) <= 0)) {
        const char *path = scanner->lone != NULL ? scanner->lone->sstable->file.path
                                                 : current_stored_row(scanner).path;
        return FAIL_CORRUPT(error, path != NULL ? path : "a table", "its records are out of order");
    }
    TRY(key_copy(&target, &scanner->target_storage, &scanner->target, error));
    scanner->skipped_records = 0;
    scanner->record_used = false;
    return cursor_seek(scanner->records, &target, error);
}

static enum status step_with_clustering(struct scanner *scanner, bool in_span, enum step *step,
                                        struct error *error)
{
    const struct key *key = &scanner->records->record.key;
    bool same_partition =
        in_span && scanner->in_partition && key_compare_partitions(key, &scanner->head) == 0;
    if (!same_partition && scanner->owes_static_row) {
        scanner->owes_static_row = false;
        scanner->record_used = false;
        scanner->position = &scanner->head;
        *step = STEP_ROW;
        return assembly_build_static_row(scanner->assembly, &scanner->head, scanner->head_path,
                                         error);
    }
    *step = in_span ? STEP_NOTHING : STEP_END;
    if (!in_span) {
        return STATUS_OK;
    }
    if (!same_partition) {
        TRY(enter_partition(scanner, error));
    }
    struct slice wanted = next_wanted_clustering(scanner, key);
    if (wanted.data != NULL) {
        return skip_towards(scanner, wanted, error);
    }
    scanner->skipped_records = 0;
    if (key->clustering.size != 0 && !key_is_bound(key)) {
        TRY(build_row(scanner, step, error));
        scanner->position = scanner->owes_static_row ? &scanner->head : key;
        scanner->owes_static_row &= *step != STEP_ROW;
    }
    return STATUS_OK;
}

enum status scanner_step(struct scanner *scanner, enum step *step, struct error *error)
{
    struct cursor *cursor = scanner->records;
    if (scanner->record_used) {
        TRY(cursor_next(cursor, error));
    }
    bool in_span = cursor->valid && span_ends_after(&scanner->span, &cursor->record.key);
    scanner->record_used = in_span;
    scanner->position = &cursor->record.key;
    if (scanner->assembly->schema->clustering_count != 0) {
        return step_with_clustering(scanner, in_span, step, error);
    }
    if (!in_span) {
        *step = STEP_END;
        return STATUS_OK;
    }
    return build_row(scanner, step, error);
}
