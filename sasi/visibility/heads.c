#include "sasi/visibility/heads.h"

#include "model/span.h"

enum {
    ROWS_TRIED = 8
};

static bool lasts_for_ever(const struct visible_run *run, uint32_t row)
{
    return !marks_have(run->marks[MARK_CONTRIBUTOR], row) &&
           !marks_have(run->marks[MARK_RECHECK], row) &&
           (run->expiry == NULL || run->expiry->times_s[row] == EXPIRY_NEVER);
}

/* Looks at the first few live rows of the partition in each run. */
static enum status find_lasting_row(struct reconciler *reconciler, bool *found)
{
    const struct key *head = &reconciler->settler.copies.key;
    struct key first = partition_after_head(head);
    struct key end = partition_end(head);
    *found = false;
    for (size_t run = 0; run < reconciler->map->run_count && !*found; run++) {
        struct copy *copy = reconciler_copy(reconciler, run);
        uint32_t low = copy->row;
        TRY(run_cursor_seek(&copy->cursor, &first, &low, reconciler->error));
        uint32_t high = low;
        TRY(run_cursor_seek(&copy->cursor, &end, &high, reconciler->error));
        for (unsigned tried = 0; tried < ROWS_TRIED && !*found; tried++, low++) {
            low = marks_skip(copy->run->marks[MARK_DEAD], MIN(low, high), high);
            *found = low < high && lasts_for_ever(copy->run, low);
        }
    }
    return STATUS_OK;
}

/* If the head may stand for a row, its first copy is the primary, and all are marked for recheck.
 */
static enum status settle_head(struct reconciler *reconciler, struct copy *copy, uint32_t row)
{
    struct settler *settler = &reconciler->settler;
    TRY(reconciler_settle(reconciler, copy, row));
    bool has_row = true;
    if (settler->exists) {
        TRY(find_lasting_row(reconciler, &has_row));
    }
    if (has_row) {
        return STATUS_OK;
    }
    for (size_t at = 0; at < settler->copies.holder_count; at++) {
        TRY(copy_mark(settler->copies.holders[at], MARK_RECHECK, true, reconciler->error));
    }
    return copy_mark(settler->copies.holders[0], MARK_CONTRIBUTOR, false, reconciler->error);
}

/* `key` borrows from no run's cursor. */
static enum status settle_partition(struct reconciler *reconciler, const struct key *key)
{
    struct key head = partition_head(key);
    for (size_t run = 0; run < reconciler->map->run_count; run++) {
        struct copy *copy = reconciler_copy(reconciler, run);
        uint32_t row = 0;
        bool found;
        TRY(run_cursor_find(&copy->cursor, &head, &row, &found, reconciler->error));
        if (found) {
            return settle_head(reconciler, copy, row);
        }
    }
    return reconciler_count_key(reconciler);
}

enum status heads_settle_run(struct reconciler *reconciler, struct copy *copy)
{
    const struct run *run = &copy->run->run;
    for (uint32_t row = 0; row < run->row_count;) {
        const struct key *borrowed;
        struct key key;
        TRY(run_cursor_read_key(&copy->cursor, row++, &borrowed, reconciler->error));
        TRY(key_copy(borrowed, &reconciler->span_storage[0], &key, reconciler->error));
        TRY(settle_partition(reconciler, &key));
        key = partition_end(&key);
        TRY(run_cursor_seek(&copy->cursor, &key, &row, reconciler->error));
    }
    const struct buffer *ranges = run->sealed != NULL ? &run->sealed->range_deletions : NULL;
    for (size_t at = 0; ranges != NULL && at < BUFFER_COUNT(ranges, uint32_t); at++) {
        uint32_t number = BUFFER_ITEMS(ranges, uint32_t)[at];
        struct key key = memtable_entry_at(run->sealed->source.memtable, number).key;
        TRY(settle_partition(reconciler, &key));
    }
    return STATUS_OK;
}

enum status heads_settle_duplicates(struct reconciler *reconciler)
{
    for (size_t run = 0; run < reconciler->map->run_count; run++) {
        struct copy *copy = reconciler_copy(reconciler, run);
        struct marks *const *marks = copy->run->marks;
        uint32_t end = copy->run->run.row_count;
        for (uint32_t row = 0;
             (row = bitmap_next(marks_bitmap(marks[MARK_RECHECK]), row, end)) < end; row++) {
            TRY(marks_have(marks[MARK_CONTRIBUTOR], row) ? settle_head(reconciler, copy, row)
                                                         : STATUS_OK);
        }
    }
    return STATUS_OK;
}
