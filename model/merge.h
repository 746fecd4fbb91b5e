/*
 * Merges cursors into one that shows each key once, reconciled.
 *
 * Partition and range deletions are applied to the rows below them. They stay in the output, as
 * the head's deletion and as bounds with `covering`, so it can be written out or merged again.
 * Rows with nothing left are dropped, as are bounds at which `covering` does not change and range
 * deletions that the partition's deletion hides. Nothing is expired or purged.
 */
#ifndef LIMPET_MODEL_MERGE_H
#define LIMPET_MODEL_MERGE_H

#include "base/control.h"
#include "model/row.h"

struct merge_input {
    int64_t token; /* Of the cursor's record. */
    struct cursor *cursor;
    const char *name;
    size_t number; /* From 0, in the order of adding. */
};

/* For one thread at a time. After a failure it must be sought again. */
struct merge_cursor {
    struct cursor cursor;
    /* NULL after init. If set, it can stop a move that drops a long run of deleted rows. */
    const struct control *control;
    /* False after init. If set, what would be dropped is shown, with an empty body. */
    bool shows_dropped;
    /* That of the record's partition, also after a seek into the middle of it. */
    struct deletion partition_deletion;
    /* How many inputs have a record at the current key. 0 at a bound. */
    size_t holder_count;
    /* If false, the record is that of the one holder, unchanged. If true, `row` is its body. */
    bool rewritten;
    struct row row;

    /* The rest is private. */
    struct buffer inputs; /* Of struct merge_input: the valid ones first, in key order. */
    size_t valid_count;
    size_t covering_count; /* Valid inputs whose record is under a range deletion. */
    bool partition_known;  /* Whether `partition_deletion` is known to be that of `partition`. */
    struct key partition;
    struct buffer partition_storage;
    struct buffer target_storage;
    struct buffer key_storage;
    struct buffer body;
    struct row other;
};

/* Does not allocate. Once its buffers have grown, a reused cursor does not either. */
void merge_cursor_init(struct merge_cursor *merge, const struct env *env);
/* Leaves the inputs alone. */
void merge_cursor_release(struct merge_cursor *merge);

/* Forgets all inputs. Also needed when an input starts to show another source or snapshot. */
void merge_cursor_clear(struct merge_cursor *merge);
/*
 * Borrows `input`, which only the merge moves from now on, and `name`, the file to blame for a
 * malformed body (NULL for a memtable). A seek must follow.
 */
MUST_CHECK enum status merge_cursor_add(struct merge_cursor *merge, struct cursor *input,
                                        const char *name, struct error *error);

/* One of the inputs that stand at the current key, in no particular order. */
static inline const struct merge_input *merge_cursor_holder(const struct merge_cursor *merge,
                                                            size_t index)
{
    assert(index < merge->holder_count);
    return &BUFFER_ITEMS(&merge->inputs, const struct merge_input)[index];
}

#endif
