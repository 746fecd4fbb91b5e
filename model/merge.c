/*
 * The valid inputs are kept sorted by their current key, so those that hold the lowest key are a
 * prefix. An input that has moved finds its new place by binary search.
 */
#include "model/merge.h"

enum {
    DROPS_PER_CONTROL_CHECK = 1024
};

static struct merge_input *inputs_of(const struct merge_cursor *merge)
{
    return BUFFER_ITEMS(&merge->inputs, struct merge_input);
}

static int compare_inputs(const struct merge_input *a, const struct merge_input *b)
{
    if (LIKELY(a->token != b->token)) {
        return a->token < b->token ? -1 : 1;
    }
    return key_compare(&a->cursor->record.key, &b->cursor->record.key);
}

static bool is_covered(const struct cursor *cursor)
{
    return cursor->record.covering.timestamp != TIMESTAMP_NONE;
}

/* Sorts an input that has moved into the inputs after it, or retires it at its end. */
static void place(struct merge_cursor *merge, size_t index)
{
    struct merge_input *inputs = inputs_of(merge);
    struct merge_input moved = inputs[index];
    size_t low = index + 1;
    size_t high = merge->valid_count;
    if (LIKELY(moved.cursor->valid)) {
        moved.token = moved.cursor->record.key.token;
        merge->covering_count += is_covered(moved.cursor);
    } else {
        low = merge->valid_count--;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        bool after = compare_inputs(&inputs[middle], &moved) < 0;
        low = after ? middle + 1 : low;
        high = after ? high : middle;
    }
    for (; index + 1 < low; index++) {
        inputs[index] = inputs[index + 1];
    }
    inputs[index] = moved;
}

static enum status advance_holders(struct merge_cursor *merge, struct error *error)
{
    while (merge->holder_count != 0) {
        size_t index = --merge->holder_count;
        struct cursor *input = inputs_of(merge)[index].cursor;
        merge->covering_count -= is_covered(input);
        TRY(cursor_next(input, error));
        place(merge, index);
    }
    return STATUS_OK;
}

static enum status blame(const struct merge_input *input, struct error *error)
{
    return FAIL_CORRUPT(error, input->name != NULL ? input->name : "a memtable",
                        "a row is malformed");
}

static enum status decode_input(const struct merge_input *input, struct row *row,
                                struct error *error)
{
    const struct record *record = &input->cursor->record;
    enum status status = row_decode(row, record->timestamp, record->body, error);
    return status == STATUS_CORRUPT ? blame(input, error) : status;
}

/* Adds the deletion in the head at which `input` stands to that of the partition. */
static enum status note_head(struct merge_cursor *merge, const struct merge_input *input,
                             struct error *error)
{
    const struct record *head = &input->cursor->record;
    if (LIKELY(!body_has_deletion(head->body))) {
        return STATUS_OK;
    }
    struct deletion deletion;
    if (!body_deletion(head->body, head->timestamp, &deletion)) {
        return blame(input, error);
    }
    merge->partition_deletion = deletion_later(merge->partition_deletion, deletion);
    return STATUS_OK;
}

static enum status remember_partition(struct merge_cursor *merge, const struct key *key,
                                      struct error *error)
{
    struct key head = {key->token, key->partition, SLICE_EMPTY};
    TRY(key_copy(&head, &merge->partition_storage, &merge->partition, error));
    merge->partition_known = true;
    return STATUS_OK;
}

/* Keeps `partition_deletion` that of the holders' key. Only a deleted partition costs a copy. */
static enum status track_partition(struct merge_cursor *merge, const struct key *key,
                                   struct error *error)
{
    if (merge->partition_known) {
        if (key_compare_partitions(key, &merge->partition) == 0) {
            return STATUS_OK;
        }
        merge->partition_known = false;
        merge->partition_deletion = DELETION_NONE;
    }
    if (key->clustering.size != 0) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < merge->holder_count; i++) {
        TRY(note_head(merge, &inputs_of(merge)[i], error));
    }
    if (UNLIKELY(merge->partition_deletion.timestamp != TIMESTAMP_NONE)) {
        return remember_partition(merge, key, error);
    }
    return STATUS_OK;
}

/* The range deletion just before the lowest record, if that is in the partition of `key`. */
static struct deletion covering_in(const struct merge_cursor *merge, const struct key *key)
{
    const struct merge_input *inputs = inputs_of(merge);
    struct deletion covering = DELETION_NONE;
    size_t remaining = merge->covering_count;
    for (size_t i = 0; remaining != 0 && inputs[i].token == key->token; i++) {
        const struct cursor *input = inputs[i].cursor;
        if (is_covered(input)) {
            remaining--;
            if (slice_equal(input->record.key.partition, key->partition)) {
                covering = deletion_later(covering, input->record.covering);
            }
        }
    }
    return covering.timestamp > merge->partition_deletion.timestamp ? covering : DELETION_NONE;
}

static enum status rewrite(struct merge_cursor *merge, struct deletion outer, struct error *error)
{
    const struct merge_input *holders = inputs_of(merge);
    TRY(decode_input(&holders[0], &merge->row, error));
    for (size_t i = 1; i < merge->holder_count; i++) {
        TRY(decode_input(&holders[i], &merge->other, error));
        TRY(row_gather(&merge->row, &merge->other, error));
    }
    TRY(row_settle(&merge->row, error));
    TRY(row_apply_deletion(&merge->row, outer, error));
    struct record *record = &merge->cursor.record;
    if (!row_is_empty(&merge->row)) {
        record->timestamp = row_newest_timestamp(&merge->row);
    }
    buffer_clear(&merge->body);
    row_encode(&merge->row, record->timestamp, &merge->body);
    record->body = buffer_slice(&merge->body);
    merge->rewritten = true;
    return buffer_check(&merge->body, error);
}

/* Makes the record of the lowest key. */
static enum status combine(struct merge_cursor *merge, struct error *error)
{
    const struct merge_input *inputs = inputs_of(merge);
    size_t count = 1;
    while (count < merge->valid_count && compare_inputs(&inputs[0], &inputs[count]) == 0) {
        count++;
    }
    merge->holder_count = count;
    merge->rewritten = false;

    struct record *record = &merge->cursor.record;
    *record = inputs[0].cursor->record;
    TRY(track_partition(merge, &record->key, error));
    struct deletion outer = DELETION_NONE;
    if (record->key.clustering.size != 0) {
        record->covering = covering_in(merge, &record->key);
        if (key_is_bound(&record->key)) {
            record->body = SLICE_EMPTY;
            return STATUS_OK;
        }
        outer = deletion_later(merge->partition_deletion, record->covering);
    }
    bool untouched = outer.timestamp == TIMESTAMP_NONE ||
                     (body_is_plain(record->body) && record->timestamp > outer.timestamp);
    return LIKELY(count == 1 && untouched) ? STATUS_OK : rewrite(merge, outer, error);
}

/* Stops at the first record with a body, or after which `covering` changes. */
static enum status settle(struct merge_cursor *merge, struct error *error)
{
    struct record *record = &merge->cursor.record;
    for (size_t step = 1; merge->valid_count != 0; step++) {
        if (UNLIKELY(step % DROPS_PER_CONTROL_CHECK == 0)) {
            TRY(control_check(merge->control, error));
        }
        TRY(combine(merge, error));
        bool needed = record->body.size != 0;
        if (UNLIKELY(!needed)) {
            TRY(key_copy(&record->key, &merge->key_storage, &record->key, error));
            record->body = SLICE_EMPTY;
            TRY(advance_holders(merge, error));
            needed = merge->shows_dropped ||
                     !deletion_equal(record->covering, covering_in(merge, &record->key));
        }
        if (needed) {
            merge->cursor.valid = true;
            break;
        }
    }
    return STATUS_OK;
}

/* Seeks the head first, for its deletion. Often the input is then far enough already. */
static enum status seek_by_head(struct merge_cursor *merge, const struct merge_input *input,
                                const struct key *key, struct error *error)
{
    struct cursor *cursor = input->cursor;
    struct key head = {key->token, key->partition, SLICE_EMPTY};
    TRY(cursor_seek(cursor, &head, error));
    if (!cursor->valid || key_compare(&cursor->record.key, key) >= 0) {
        return STATUS_OK;
    }
    if (cursor->record.key.clustering.size == 0) {
        TRY(note_head(merge, input, error));
    }
    return cursor_seek(cursor, key, error);
}

static enum status merge_seek(struct cursor *self, const struct key *key, struct error *error)
{
    struct merge_cursor *merge = CONTAINER_OF(self, struct merge_cursor, cursor);
    self->valid = false;
    /* The key may borrow from an input that is about to move. */
    struct key target;
    if (key != NULL) {
        TRY(key_copy(key, &merge->target_storage, &target, error));
        key = &target;
    }
    bool inside = key != NULL && key->clustering.size != 0;
    if (!inside || !merge->partition_known || key_compare_partitions(key, &merge->partition) != 0) {
        merge->partition_known = false;
        merge->partition_deletion = DELETION_NONE;
    }
    bool needs_head = inside && !merge->partition_known;

    merge->valid_count = BUFFER_COUNT(&merge->inputs, struct merge_input);
    merge->holder_count = 0;
    merge->covering_count = 0;
    for (size_t index = merge->valid_count; index-- > 0;) {
        const struct merge_input *input = &inputs_of(merge)[index];
        TRY(needs_head ? seek_by_head(merge, input, key, error)
                       : cursor_seek(input->cursor, key, error));
        place(merge, index);
    }
    if (needs_head) {
        TRY(remember_partition(merge, key, error));
    }
    return settle(merge, error);
}

static enum status merge_next(struct cursor *self, struct error *error)
{
    struct merge_cursor *merge = CONTAINER_OF(self, struct merge_cursor, cursor);
    assert(self->valid);
    self->valid = false;
    TRY(advance_holders(merge, error));
    return settle(merge, error);
}

void merge_cursor_init(struct merge_cursor *merge, const struct env *env)
{
    static const struct cursor_methods methods = {merge_seek, merge_next};
    *merge = (struct merge_cursor){
        .cursor.methods = &methods,
        .partition_deletion = DELETION_NONE,
        .inputs = buffer_make(env),
        .partition_storage = buffer_make(env),
        .target_storage = buffer_make(env),
        .key_storage = buffer_make(env),
        .body = buffer_make(env),
    };
    row_init(&merge->row, env);
    row_init(&merge->other, env);
}

void merge_cursor_release(struct merge_cursor *merge)
{
    merge_cursor_clear(merge);
    buffer_release(&merge->inputs);
    buffer_release(&merge->partition_storage);
    buffer_release(&merge->target_storage);
    buffer_release(&merge->key_storage);
    buffer_release(&merge->body);
    row_release(&merge->row);
    row_release(&merge->other);
}

void merge_cursor_clear(struct merge_cursor *merge)
{
    buffer_clear(&merge->inputs);
    merge->cursor.valid = false;
    merge->holder_count = 0;
    merge->partition_known = false;
}

enum status merge_cursor_add(struct merge_cursor *merge, struct cursor *input, const char *name,
                             struct error *error)
{
    struct merge_input added = {0, input, name, BUFFER_COUNT(&merge->inputs, struct merge_input)};
    buffer_append(&merge->inputs, &added, sizeof added);
    merge->cursor.valid = false;
    merge->partition_known = false;
    return buffer_check(&merge->inputs, error);
}
