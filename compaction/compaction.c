#include "compaction/compaction.h"

#include "compaction/purger.h"
#include "model/merge.h"
#include "sstable/sstable.h"

enum {
    CONTROL_INTERVAL_ROWS = 512
};

struct compaction {
    const struct compaction_job *job;
    struct compaction_result *result;
    struct merge_cursor merge;
    struct purger purger;
    uint64_t records_read;
    int64_t last_token;
    /*
     * A record without a body is only worth writing where the range deletion changes, which the
     * record after it tells. Until then it waits here.
     */
    bool waiting;
    struct record empty;
    struct buffer empty_storage;
};

static enum status emit(struct compaction *compaction, const struct record *record,
                        struct error *error)
{
    compaction->result->rows_out++;
    return sstable_writer_add(compaction->job->writer, record, error);
}

static bool has_same_cells(const struct record *a, const struct record *b)
{
    return a->timestamp == b->timestamp && a->body.size == b->body.size &&
           (a->body.data == b->body.data || slice_equal(a->body, b->body));
}

/* What one SSTable has unchanged need not be compressed or analysed again. */
static enum status emit_merged(struct compaction *compaction, const struct record *record,
                               struct error *error)
{
    const struct merge_cursor *merge = &compaction->merge;
    for (size_t i = 0; compaction->job->other == NULL && i < merge->holder_count; i++) {
        const struct merge_input *holder = merge_cursor_holder(merge, i);
        if (has_same_cells(record, &holder->cursor->record)) {
            compaction->result->rows_out++;
            return sstable_writer_copy(compaction->job->writer, record, holder->number, error);
        }
    }
    return emit(compaction, record, error);
}

/* Writes or drops the waiting record. `next` is NULL at the end. */
static enum status settle_empty(struct compaction *compaction, const struct record *next,
                                struct error *error)
{
    const struct record *empty = &compaction->empty;
    bool same_partition = next != NULL && key_compare_partitions(&empty->key, &next->key) == 0;
    struct deletion after = same_partition ? next->covering : DELETION_NONE;
    compaction->waiting = false;
    if (after.timestamp == empty->covering.timestamp &&
        (after.timestamp == TIMESTAMP_NONE || after.deleted_at_s == empty->covering.deleted_at_s)) {
        return STATUS_OK;
    }
    return emit(compaction, empty, error);
}

static enum status compact_record(struct compaction *compaction, struct error *error)
{
    struct record record = compaction->merge.cursor.record;
    if (UNLIKELY(record.key.token < compaction->last_token)) {
        return FAIL(error, STATUS_CORRUPT, "a record is out of order");
    }
    compaction->last_token = record.key.token;
    TRY(purger_clean(&compaction->purger, &record, error));
    if (compaction->waiting) {
        TRY(settle_empty(compaction, &record, error));
    }
    if (record.body.size != 0) {
        return emit_merged(compaction, &record, error);
    }
    compaction->waiting = true;
    compaction->empty = (struct record){
        .timestamp = record.timestamp,
        .body = SLICE_EMPTY,
        .covering = record.covering,
    };
    return key_copy(&record.key, &compaction->empty_storage, &compaction->empty.key, error);
}

/* The merge does not look into a body that only one input has, so it cannot name that input. */
static enum status blame_input(const struct merge_cursor *merge, enum status status,
                               struct error *error)
{
    if (status == STATUS_CORRUPT && merge->holder_count == 1 &&
        merge_cursor_holder(merge, 0)->name != NULL) {
        error_prefix(error, "compacting %s", merge_cursor_holder(merge, 0)->name);
    }
    return status;
}

/* A block that has decayed since it was last read must not get a new, valid checksum. */
static enum status check_afresh(const struct block_file *file, struct error *error)
{
    block_file_forget_checks(file);
    return file->home == BLOCK_FILE_MAPPED ? STATUS_OK : block_file_verify(file, error);
}

static enum status compact_all(struct compaction *compaction, struct error *error)
{
    const struct compaction_job *job = compaction->job;
    struct merge_cursor *merge = &compaction->merge;
    for (size_t i = 0; i < job->sstable_count; i++) {
        struct sstable_cursor *input = &job->sstables[i];
        TRY(check_afresh(&input->sstable->file, error));
        TRY(merge_cursor_add(merge, &input->cursor, input->sstable->file.path, error));
    }
    if (job->other != NULL) {
        TRY(merge_cursor_add(merge, job->other, NULL, error));
    }
    TRY(cursor_seek(&merge->cursor, NULL, error));
    while (merge->cursor.valid) {
        if (compaction->result->rows_in++ % CONTROL_INTERVAL_ROWS == 0) {
            TRY(control_check(job->control, error));
            control_progress(job->control, MIN(compaction->records_read, job->row_estimate),
                             job->row_estimate);
        }
        compaction->records_read += merge->holder_count;
        TRY(blame_input(merge, compact_record(compaction, error), error));
        TRY(cursor_next(&merge->cursor, error));
    }
    if (compaction->waiting) {
        TRY(settle_empty(compaction, NULL, error));
    }
    control_progress(job->control, job->row_estimate, job->row_estimate);
    return STATUS_OK;
}

enum status compaction_run(const struct compaction_job *job, struct compaction_result *result,
                           struct error *error)
{
    *result = (struct compaction_result){0};
    struct compaction compaction = {
        .job = job,
        .result = result,
        .last_token = INT64_MIN,
        .empty_storage = buffer_make(job->env),
    };
    merge_cursor_init(&compaction.merge, job->env);
    purger_init(&compaction.purger, job, result);
    enum status status = compact_all(&compaction, error);
    purger_release(&compaction.purger);
    merge_cursor_release(&compaction.merge);
    buffer_release(&compaction.empty_storage);
    return status;
}
