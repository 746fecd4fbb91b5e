#include "sasi/build/occurrence_merge.h"

#include "sasi/disk/occurrences.h"

struct input {
    const struct row_map *map;
    struct length_view lengths;
    struct occurrence_cursor cursor;
};

struct occurrence_merge {
    struct term_sink *output;
    struct occurrence_batch batch;
    /* By input of this term: the new number of its cursor's row, or POSTINGS_END. */
    uint32_t *new_rows;
    size_t input_count;
    struct input inputs[];
};

enum status occurrence_merge_create(const struct env *env, size_t input_count,
                                    struct term_sink *output, struct occurrence_merge **merge,
                                    struct error *error)
{
    struct occurrence_merge *made = env_allocate_zeroed(
        env, 1, sizeof *made + input_count * (sizeof(struct input) + sizeof *made->new_rows));
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->output = output;
    made->batch.positions = buffer_make(env);
    made->new_rows = (uint32_t *)(void *)(made->inputs + input_count);
    *merge = made;
    return STATUS_OK;
}

void occurrence_merge_destroy(struct occurrence_merge *merge)
{
    if (merge != NULL) {
        buffer_release(&merge->batch.positions);
        env_release(merge->batch.positions.env, merge);
    }
}

/* Moves an input on to a row that the compaction has copied, unless it is on one. */
static inline enum status settle(struct input *input, uint32_t *new_row, struct error *error)
{
    struct postings_cursor *postings = &input->cursor.postings;
    while (postings->row != POSTINGS_END) {
        if (LIKELY(row_map_get(input->map, postings->row, new_row))) {
            return STATUS_OK;
        }
        TRY(postings_next(postings, error));
    }
    *new_row = POSTINGS_END;
    return STATUS_OK;
}

enum status occurrence_merge_add_input(struct occurrence_merge *merge,
                                       const struct term_cursor *term, const struct row_map *map,
                                       uint32_t *row_count, struct error *error)
{
    struct input *input = &merge->inputs[merge->input_count];
    input->map = map;
    TRY(occurrence_cursor_open(&input->cursor, term, error));
    TRY(length_view_open(&input->lengths, term->reader, 0, term->reader->properties.row_count,
                         error));
    struct postings_cursor ahead = input->cursor.postings;
    while (ahead.row != POSTINGS_END) {
        uint32_t rows[POSTINGS_BLOCK_ROWS];
        size_t count;
        TRY(postings_read(&ahead, POSTINGS_END, rows, COUNT_OF(rows), &count, error));
        *row_count += (uint32_t)row_map_apply(map, rows, count);
    }
    return settle(input, &merge->new_rows[merge->input_count++], error);
}

/* Passes on the inputs' rows whose new numbers are below `end`. */
static enum status pass_inputs(struct occurrence_merge *merge, uint32_t end, struct error *error)
{
    struct occurrence_batch *batch = &merge->batch;
    for (;;) {
        uint32_t row = end;
        size_t least = 0;
        for (size_t i = 0; i < merge->input_count; i++) {
            least = merge->new_rows[i] < row ? i : least;
            row = MIN(merge->new_rows[i], row);
        }
        if (row == end) {
            return STATUS_OK;
        }
        struct input *input = &merge->inputs[least];
        size_t start = BUFFER_COUNT(&batch->positions, uint32_t);
        uint32_t length = length_view_get(&input->lengths, input->cursor.postings.row);
        TRY(occurrence_positions(&input->cursor, &batch->positions, error));
        uint32_t frequency = (uint32_t)(BUFFER_COUNT(&batch->positions, uint32_t) - start);
        TRY(occurrence_batch_add(batch, row, length, frequency, merge->output, error));
        TRY(postings_next(&input->cursor.postings, error));
        TRY(settle(input, &merge->new_rows[least], error));
    }
}

enum status occurrence_merge_add_batch(struct occurrence_merge *merge,
                                       const struct occurrence_batch *batch, struct error *error)
{
    const uint32_t *positions = BUFFER_ITEMS(&batch->positions, uint32_t);
    for (size_t i = 0; i < batch->count; i++) {
        TRY(pass_inputs(merge, batch->rows[i], error));
        buffer_append(&merge->batch.positions, positions,
                      batch->frequencies[i] * sizeof *positions);
        positions += batch->frequencies[i];
        TRY(occurrence_batch_add(&merge->batch, batch->rows[i], batch->lengths[i],
                                 batch->frequencies[i], merge->output, error));
    }
    return STATUS_OK;
}

enum status occurrence_merge_end_term(struct occurrence_merge *merge, struct error *error)
{
    TRY(pass_inputs(merge, POSTINGS_END, error));
    merge->input_count = 0;
    return occurrence_batch_send(&merge->batch, merge->output, error);
}
