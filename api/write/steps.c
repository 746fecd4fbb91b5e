/*
 * A counter is stored as an ordinary cell with its total, so reading, merging and recovery treat it
 * as a bigint. The view does not show the batch itself. So the steps on counters are first sorted,
 * which brings those of one counter together, and each increment adds to the one before it.
 */
#include "api/write/steps.h"

#include <inttypes.h>
#include <stdlib.h>

#include "model/nested.h"

/* The column of a step, with what the view holds for it. */
struct stored_column {
    const struct column *column; /* NULL if it has been dropped. */
    struct slice value;
    const struct cell *cell; /* Only for a value that is not null. */
};

static enum status read_column(struct transaction *transaction, const struct view *view,
                               const struct write_step *step, struct stored_column *stored,
                               struct error *error)
{
    const struct table_view *table;
    TRY(transaction_find_table(view, step->table_id, &table, error));
    const struct schema *schema = table->sources.schema;
    *stored = (struct stored_column){.column = schema_column_with_id(schema, step->cell.column_id)};
    if (stored->column == NULL) {
        return STATUS_OK;
    }
    size_t position = (size_t)(stored->column - schema->columns);
    const struct table_row *row;
    TRY(row_lookup_read(transaction->lookup, view, table, &step->mutation.key, &row, error));
    if (row != NULL) {
        stored->value = row->values[position];
        stored->cell = row->times[position].cell;
    }
    return STATUS_OK;
}

/* Counters ----------------------------------------------------------------------------------- */

static bool share_partition(const struct write_step *a, const struct write_step *b)
{
    return a->table_id == b->table_id &&
           key_compare_partitions(&a->mutation.key, &b->mutation.key) == 0;
}

/* For two increments in one partition. */
static int compare_counters(const struct write_step *a, const struct write_step *b)
{
    int order = slice_compare(a->mutation.key.clustering, b->mutation.key.clustering);
    return order != 0 ? order : COMPARE(a->cell.column_id, b->cell.column_id);
}

/* In each partition the deletions come first, then the increments by counter; else as written. */
static int compare_steps(const void *left, const void *right)
{
    const struct write_step *a = *(struct write_step *const *)left;
    const struct write_step *b = *(struct write_step *const *)right;
    int order = COMPARE(a->table_id, b->table_id);
    order = order != 0 ? order : key_compare_partitions(&a->mutation.key, &b->mutation.key);
    order = order != 0 ? order : COMPARE(a->kind, b->kind);
    order = order != 0 || a->kind != STEP_INCREMENT ? order : compare_counters(a, b);
    return order != 0 ? order : COMPARE(a, b);
}

/* For a deletion in the partition of the increment. Its cells, if any, are tombstones. */
static bool deletes(const struct mutation *deletion, const struct write_step *increment)
{
    struct slice clustering = increment->mutation.key.clustering;
    if (deletion->range_end.size != 0) {
        return slice_compare(deletion->key.clustering, clustering) < 0 &&
               slice_compare(clustering, deletion->range_end) < 0;
    }
    bool same_row = slice_equal(deletion->key.clustering, clustering);
    if (body_has_deletion(deletion->body)) {
        return same_row || deletion->key.clustering.size == 0;
    }
    return same_row && body_has_cell(deletion->body, increment->cell.column_id);
}

/* Turns the amounts into totals, for the sorted steps of one partition. */
static enum status total_partition(struct transaction *transaction, const struct view *view,
                                   struct write_step **steps, size_t count, struct error *error)
{
    size_t deletion_count = 0;
    while (deletion_count < count && steps[deletion_count]->kind != STEP_INCREMENT) {
        deletion_count++;
    }
    size_t next_deletion = 0;
    int64_t total = 0;
    for (size_t i = deletion_count; i < count; i++) {
        struct write_step *step = steps[i];
        if (i == deletion_count || compare_counters(steps[i - 1], step) != 0) {
            struct stored_column stored;
            TRY(read_column(transaction, view, step, &stored, error));
            total = value_to_integer(TYPE_COUNTER, stored.value);
            next_deletion = 0;
        }
        for (; next_deletion < deletion_count && steps[next_deletion] < step; next_deletion++) {
            total = deletes(&steps[next_deletion]->mutation, step) ? 0 : total;
        }
        /* A counter wraps round, as in Cassandra. */
        total = (int64_t)((uint64_t)total + (uint64_t)step->amount);
        step->amount = total;
    }
    return STATUS_OK;
}

static enum status total_counters(struct transaction *transaction, const struct view *view,
                                  struct error *error)
{
    struct buffer *list = &transaction->scratch;
    buffer_clear(list);
    for (size_t i = 0; i < BUFFER_COUNT(&transaction->steps, struct write_step); i++) {
        struct write_step *step = &BUFFER_ITEMS(&transaction->steps, struct write_step)[i];
        if (step->kind == STEP_INCREMENT || step->kind == STEP_COUNTER_DELETION) {
            buffer_append(list, &step, sizeof(struct write_step *));
        }
    }
    TRY(buffer_check(list, error));
    struct write_step **steps = BUFFER_ITEMS(list, struct write_step *);
    size_t count = BUFFER_COUNT(list, struct write_step *);
    if (count > 1) {
        qsort(steps, count, sizeof(struct write_step *), compare_steps);
    }
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && share_partition(steps[first], steps[end])) {
            end++;
        }
        TRY(total_partition(transaction, view, steps + first, end - first, error));
    }
    return STATUS_OK;
}

/* Lists -------------------------------------------------------------------------------------- */

/* Leaves the live elements of the list, in order, as the items of `elements`. */
static enum status load_list(struct elements *elements, const struct stored_column *stored,
                             int64_t now_s, struct error *error)
{
    elements_reset(elements);
    elements_begin(elements, stored->column->type);
    if (stored->value.data != NULL) {
        elements_add_cell(elements, stored->cell);
    }
    TRY(elements_reconcile(elements, TIMESTAMP_NONE, error));
    struct element *items = BUFFER_ITEMS(&elements->items, struct element);
    size_t kept = 0;
    for (size_t i = 0; i < BUFFER_COUNT(&elements->items, struct element); i++) {
        if (cell_is_live(&items[i].cell, now_s)) {
            items[kept++] = items[i];
        }
    }
    elements->items.size = kept * sizeof *items;
    elements->deletion = DELETION_NONE;
    return STATUS_OK;
}

static int compare_values(const void *a, const void *b, void *type)
{
    return type_compare(type, *(const struct slice *)a, *(const struct slice *)b);
}

static bool is_among(const struct type *type, struct slice value, const struct slice *sorted,
                     size_t count)
{
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = type_compare(type, sorted[middle], value);
        if (order == 0) {
            return true;
        }
        low = order < 0 ? middle + 1 : low;
        high = order < 0 ? high : middle;
    }
    return false;
}

/* A list as it is stored, while it is being edited. */
struct list_editor {
    struct transaction *transaction;
    const struct column *column;
    const struct write_step *step;
    size_t count; /* So many of the items of `elements` are the list. The changes follow. */
    int64_t now_s;
};

/* A null value deletes the element. */
static void overwrite(const struct list_editor *editor, size_t index, struct slice value)
{
    struct elements *elements = &editor->transaction->elements;
    struct element element = BUFFER_ITEMS(&elements->items, struct element)[index];
    struct cell live = editor->step->cell;
    element.cell = value.data != NULL ? live : cell_tombstone(live.timestamp, editor->now_s);
    element.cell.value = value;
    elements_add(elements, &element);
}

static enum status remove_values(const struct list_editor *editor, struct slice list,
                                 struct error *error)
{
    const struct type *type = editor->column->type;
    struct buffer *values = &editor->transaction->scratch;
    struct nested_reader reader = nested_reader_make(type, list);
    buffer_clear(values);
    for (struct slice value; nested_next(&reader, &value);) {
        buffer_append(values, &value, sizeof value);
    }
    TRY(buffer_check(values, error));
    size_t count = BUFFER_COUNT(values, struct slice);
    if (count > 1) {
        qsort_r(values->data, count, sizeof(struct slice), compare_values, (void *)type->parts[0]);
    }
    for (size_t i = 0; i < editor->count; i++) {
        struct slice value =
            BUFFER_ITEMS(&editor->transaction->elements.items, struct element)[i].cell.value;
        if (is_among(type->parts[0], value, BUFFER_ITEMS(values, struct slice), count)) {
            overwrite(editor, i, SLICE_NULL);
        }
    }
    return STATUS_OK;
}

static enum status edit_list(const struct list_editor *editor, const struct list_edit *edit,
                             struct error *error)
{
    if (edit->index.data == NULL) {
        return remove_values(editor, edit->value, error);
    }
    int64_t index = value_to_integer(TYPE_INT, edit->index);
    if (index < 0 || (size_t)index >= editor->count) {
        return FAIL(error, STATUS_INVALID, "list %s has no index %" PRId64 ": it has %zu element%s",
                    editor->column->name, index, editor->count, editor->count == 1 ? "" : "s");
    }
    overwrite(editor, (size_t)index, edit->value);
    return STATUS_OK;
}

/* The cell's timestamp is TIMESTAMP_NONE if nothing changes. */
static enum status make_list_cell(struct transaction *transaction, const struct view *view,
                                  const struct write_step *step, struct cell *cell,
                                  struct error *error)
{
    struct elements *elements = &transaction->elements;
    struct stored_column stored;
    TRY(read_column(transaction, view, step, &stored, error));
    cell->timestamp = TIMESTAMP_NONE;
    if (stored.column == NULL) {
        return STATUS_OK;
    }
    TRY(load_list(elements, &stored, view->now_s, error));
    struct buffer *items = &elements->items;
    size_t stored_size = items->size;
    struct list_editor editor = {transaction, stored.column, step,
                                 BUFFER_COUNT(items, struct element), view->now_s};
    for (size_t i = 0; i < step->edit_count; i++) {
        TRY(edit_list(&editor, &step->edits[i], error));
    }
    items->size -= stored_size;
    if (items->size != 0) {
        memmove(items->data, items->data + stored_size, items->size);
    }
    return elements_finish(elements, TIMESTAMP_NONE, cell, error);
}

/* Mutations ---------------------------------------------------------------------------------- */

static enum status take_step(struct transaction *transaction, const struct view *view,
                             const struct write_step *step, struct error *error)
{
    struct mutation mutation = step->mutation;
    if (step->kind == STEP_INCREMENT || step->kind == STEP_LIST_EDITS) {
        uint8_t total[sizeof step->amount];
        store_be64(total, (uint64_t)step->amount);
        struct cell cell = step->cell;
        cell.value = slice_make(total, sizeof total);
        if (step->kind == STEP_LIST_EDITS) {
            TRY(make_list_cell(transaction, view, step, &cell, error));
        }
        if (cell.timestamp == TIMESTAMP_NONE) {
            return STATUS_OK;
        }
        struct buffer *body = &transaction->scratch;
        buffer_clear(body);
        struct body_writer writer =
            body_writer_begin(body, step->cell.timestamp, DELETION_NONE, NULL);
        body_writer_add(&writer, &cell);
        body_writer_end(&writer);
        TRY(buffer_check(body, error));
        mutation.body = buffer_slice(body);
    }
    return write_batch_add(&transaction->batch, step->table_id, &mutation, error);
}

enum status steps_take(struct transaction *transaction, const struct view *view,
                       struct error *error)
{
    TRY(total_counters(transaction, view, error));
    const struct write_step *steps = BUFFER_ITEMS(&transaction->steps, const struct write_step);
    for (size_t i = 0; i < BUFFER_COUNT(&transaction->steps, struct write_step); i++) {
        TRY(take_step(transaction, view, &steps[i], error));
    }
    return STATUS_OK;
}
