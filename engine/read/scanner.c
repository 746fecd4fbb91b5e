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

static enum status add_sources(struct scanner *scanner, struct error *error)
{
    const struct sources *sources = scanner->cursors.sources;
    const struct span *span = &scanner->span;
    int64_t token = span->first.token;
    merge_cursor_clear(&scanner->merge);
    for (size_t i = 0; i < sources->sstable_count; i++) {
        sstable_prefetch_find(sources->sstables[i].sstable, token);
    }
    for (size_t i = 0; i < sources->memtable_count; i++) {
        const struct memtable *memtable = sources->memtables[i].memtable;
        if (span->in_one_partition ? memtable_may_contain(memtable, token)
                                   : memtable_count(memtable) != 0) {
            TRY(merge_cursor_add(&scanner->merge, &memtable_cursor_at(&scanner->cursors, i)->cursor,
                                 NULL, error));
        }
    }
    scanner->sstables_merged = 0;
    for (size_t i = 0; i < sources->sstable_count; i++) {
        const struct sstable *sstable = sources->sstables[i].sstable;
        bool overlaps =
            sstable->facts.max_token >= token && sstable->facts.min_token <= span->end.token;
        if (span->in_one_partition) {
            TRY(sstable_may_hold(sstable, token, &overlaps, error));
        }
        if (overlaps) {
            scanner->sstables_merged++;
            TRY(merge_cursor_add(&scanner->merge, &sstable_cursor_at(&scanner->cursors, i)->cursor,
                                 sstable->file.path, error));
        }
    }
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
    return cursor_seek(&scanner->merge.cursor, &start, error);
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

static enum status enter_partition(struct scanner *scanner, struct error *error)
{
    const struct key *key = &scanner->merge.cursor.record.key;
    struct key head = partition_head(key);
    TRY(key_copy(&head, &scanner->head_storage, &scanner->head, error));
    struct stored_row stored =
        key->clustering.size == 0 ? current_stored_row(scanner) : STORED_ROW_NONE;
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
        const char *path = current_stored_row(scanner).path;
        return FAIL_CORRUPT(error, path != NULL ? path : "a table", "its records are out of order");
    }
    TRY(key_copy(&target, &scanner->target_storage, &scanner->target, error));
    scanner->skipped_records = 0;
    scanner->record_used = false;
    return cursor_seek(&scanner->merge.cursor, &target, error);
}

static enum status step_with_clustering(struct scanner *scanner, bool in_span, enum step *step,
                                        struct error *error)
{
    const struct key *key = &scanner->merge.cursor.record.key;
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
        struct stored_row stored = current_stored_row(scanner);
        TRY(assembly_build_row(scanner->assembly, key, &stored, step, error));
        scanner->position = scanner->owes_static_row ? &scanner->head : key;
        scanner->owes_static_row &= *step != STEP_ROW;
    }
    return STATUS_OK;
}

enum status scanner_step(struct scanner *scanner, enum step *step, struct error *error)
{
    struct cursor *cursor = &scanner->merge.cursor;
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
    struct stored_row stored = current_stored_row(scanner);
    return assembly_build_row(scanner->assembly, &cursor->record.key, &stored, step, error);
}
