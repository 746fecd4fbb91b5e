#include "sasi/visibility/wide_deletions.h"

static void finish_deletions(void *object)
{
    buffer_release(&((struct wide_deletions *)object)->list);
}

enum status wide_deletions_add(struct wide_deletions **deletions, const struct env *env,
                               struct wide_deletion deletion, struct error *error)
{
    if (*deletions == NULL) {
        *deletions = shared_create(env, sizeof **deletions, finish_deletions);
        if (*deletions == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        (*deletions)->max_timestamp = TIMESTAMP_NONE;
        (*deletions)->list = buffer_make(env);
    }
    (*deletions)->max_timestamp = MAX((*deletions)->max_timestamp, deletion.timestamp);
    buffer_append(&(*deletions)->list, &deletion, sizeof deletion);
    return buffer_check(&(*deletions)->list, error);
}

static enum status copy_key(struct run_cursor *cursor, uint32_t row, struct buffer *storage,
                            struct key *copy, struct error *error)
{
    const struct key *key;
    TRY(run_cursor_read_key(cursor, row, &key, error));
    return key_copy(key, storage, copy, error);
}

enum status wide_deletion_span(const struct wide_deletion *deletion, struct run_cursor *cursor,
                               struct buffer storage[2], struct span *span, struct error *error)
{
    *span = (struct span){.in_one_partition = true};
    if (deletion->kind == WIDE_DELETION_ENTRY) {
        struct memtable_entry entry =
            memtable_entry_at(cursor->run.sealed->source.memtable, deletion->first);
        span->first = entry.key;
        span->end = (struct key){entry.key.token, entry.key.partition, entry.range_end};
        return STATUS_OK;
    }
    TRY(copy_key(cursor, deletion->first, &storage[0], &span->first, error));
    if (deletion->kind == WIDE_DELETION_BOUNDS) {
        return copy_key(cursor, deletion->last, &storage[1], &span->end, error);
    }
    span->first = partition_after_head(&span->first);
    span->end = partition_end(&span->first);
    return STATUS_OK;
}
