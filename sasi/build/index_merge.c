#include "sasi/build/index_merge.h"

#include "sasi/build/occurrence_merge.h"
#include "sasi/build/row_sorter.h"
#include "sasi/disk/index_format.h"

enum {
    CONTROL_INTERVAL_POSTINGS = 1 << 16
};

struct input {
    struct term_cursor terms;
    uint64_t prefix; /* Of its term. */
    const struct row_map *map;
};

struct index_merge {
    struct term_sink sink;
    const struct env *env;
    struct index_merge_options options;
    uint64_t unchecked_postings;
    /* The term that is being gathered. */
    size_t term_size;
    uint8_t term[TERM_BYTES_MAX];
    struct row_sorter rows;
    struct occurrence_merge *occurrences; /* In place of the sorter, for a term with positions. */
    uint32_t awaited_count; /* The term's rows that the builder has yet to hand over. */
    /* The inputs that have terms left, as a heap with the least term on top. */
    struct input **heap;
    size_t heap_count;
    struct input inputs[];
};

static int compare_term(const struct input *input, uint64_t prefix, struct slice term)
{
    return input->prefix != prefix ? COMPARE(input->prefix, prefix)
                                   : slice_compare(term_cursor_term(&input->terms), term);
}

static bool precedes(const struct input *a, const struct input *b)
{
    return compare_term(a, b->prefix, term_cursor_term(&b->terms)) < 0;
}

static void sift_down(struct index_merge *merge, size_t at)
{
    struct input **heap = merge->heap;
    struct input *moved = heap[at];
    for (size_t child = 2 * at + 1; child < merge->heap_count; at = child, child = 2 * at + 1) {
        child += child + 1 < merge->heap_count && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], moved)) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

static enum status gather_rows(struct index_merge *merge, const struct input *input,
                               struct error *error)
{
    const struct postings *postings = &input->terms.postings;
    uint32_t rows[POSTINGS_BLOCK_ROWS];
    if (postings->kind == POSTINGS_INLINE) {
        memcpy(rows, postings->rows, sizeof postings->rows);
        row_sorter_add(&merge->rows, rows, row_map_apply(input->map, rows, postings->count));
        return STATUS_OK;
    }
    struct postings_cursor cursor;
    TRY(index_reader_postings(input->terms.reader, postings, &cursor, error));
    while (cursor.row != POSTINGS_END) {
        size_t count;
        TRY(postings_read(&cursor, POSTINGS_END, rows, COUNT_OF(rows), &count, error));
        row_sorter_add(&merge->rows, rows, row_map_apply(input->map, rows, count));
    }
    return STATUS_OK;
}

/* Moves the input on top of the heap past its term, which is `term`. */
static enum status advance_top(struct index_merge *merge, uint64_t prefix, struct slice term,
                               struct error *error)
{
    struct input *input = merge->heap[0];
    TRY(term_cursor_next(&input->terms, error));
    if (input->terms.valid) {
        input->prefix = term_prefix(term_cursor_term(&input->terms));
        if (UNLIKELY(compare_term(input, prefix, term) <= 0)) {
            return FAIL_CORRUPT(error, input->terms.reader->file.path,
                                "its terms are out of order");
        }
    } else {
        merge->heap[0] = merge->heap[--merge->heap_count];
    }
    sift_down(merge, 0);
    return STATUS_OK;
}

static bool has_occurrences(const struct index_merge *merge)
{
    return merge->options.ranks && term_has_positions(slice_make(merge->term, merge->term_size));
}

/* Takes in the inputs' rows of a term, to which the builder will add `awaited_count` more. */
static enum status begin_term(struct index_merge *merge, struct slice borrowed,
                              uint32_t awaited_count, struct error *error)
{
    struct slice term =
        slice_make(memcpy(merge->term, borrowed.data, borrowed.size), borrowed.size);
    uint64_t prefix = term_prefix(term);
    merge->term_size = term.size;
    merge->awaited_count = awaited_count;
    uint32_t row_count = awaited_count;
    while (merge->heap_count != 0 && compare_term(merge->heap[0], prefix, term) == 0) {
        const struct input *input = merge->heap[0];
        merge->unchecked_postings += input->terms.postings.count;
        TRY(has_occurrences(merge) ? occurrence_merge_add_input(merge->occurrences, &input->terms,
                                                                input->map, &row_count, error)
                                   : gather_rows(merge, input, error));
        TRY(advance_top(merge, prefix, term, error));
    }
    if (merge->unchecked_postings >= CONTROL_INTERVAL_POSTINGS) {
        merge->unchecked_postings = 0;
        TRY(control_check(merge->options.control, error));
    }
    row_count += merge->rows.count;
    struct term_sink *output = merge->options.output;
    return row_count != 0 ? output->term(output, term, row_count, error) : STATUS_OK;
}

static enum status end_term(struct index_merge *merge, struct error *error)
{
    return has_occurrences(merge) ? occurrence_merge_end_term(merge->occurrences, error)
                                  : row_sorter_drain(&merge->rows, merge->options.output, error);
}

static enum status pass_least_term(struct index_merge *merge, struct error *error)
{
    TRY(begin_term(merge, term_cursor_term(&merge->heap[0]->terms), 0, error));
    return end_term(merge, error);
}

static enum status take_term(struct term_sink *sink, struct slice term, uint32_t row_count,
                             struct error *error)
{
    struct index_merge *merge = CONTAINER_OF(sink, struct index_merge, sink);
    uint64_t prefix = term_prefix(term);
    while (merge->heap_count != 0 && compare_term(merge->heap[0], prefix, term) < 0) {
        TRY(pass_least_term(merge, error));
    }
    return begin_term(merge, term, row_count, error);
}

static enum status take_rows(struct term_sink *sink, const uint32_t *rows, size_t count,
                             struct error *error)
{
    struct index_merge *merge = CONTAINER_OF(sink, struct index_merge, sink);
    row_sorter_add(&merge->rows, rows, count);
    merge->awaited_count -= (uint32_t)count;
    return merge->awaited_count == 0 ? end_term(merge, error) : STATUS_OK;
}

static enum status take_occurrences(struct term_sink *sink, const struct occurrence_batch *batch,
                                    struct error *error)
{
    struct index_merge *merge = CONTAINER_OF(sink, struct index_merge, sink);
    TRY(occurrence_merge_add_batch(merge->occurrences, batch, error));
    merge->awaited_count -= (uint32_t)batch->count;
    return merge->awaited_count == 0 ? end_term(merge, error) : STATUS_OK;
}

static bool takes_part(const struct index_merge_options *options, size_t input)
{
    return options->files[input] != NULL && row_map_exists(&options->maps[input]);
}

bool index_merge_has_inputs(const struct index_merge_options *options)
{
    bool found = false;
    for (size_t i = 0; i < options->input_count; i++) {
        found |= takes_part(options, i);
    }
    return found;
}

static enum status open_inputs(struct index_merge *merge, struct error *error)
{
    const struct index_merge_options *options = &merge->options;
    merge->heap = env_allocate(merge->env, options->input_count * sizeof *merge->heap);
    if (merge->heap == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < options->input_count; i++) {
        struct input *input = &merge->inputs[i];
        input->map = &options->maps[i];
        if (takes_part(options, i)) {
            block_file_forget_checks(&options->files[i]->file);
            TRY(term_cursor_seek_ordinal(&input->terms, options->files[i], 0, error));
        }
        if (input->terms.valid) {
            input->prefix = term_prefix(term_cursor_term(&input->terms));
            merge->heap[merge->heap_count++] = input;
        }
    }
    for (size_t at = merge->heap_count / 2; at-- > 0;) {
        sift_down(merge, at);
    }
    if (options->ranks) {
        TRY(occurrence_merge_create(merge->env, options->input_count, options->output,
                                    &merge->occurrences, error));
    }
    return row_sorter_init(&merge->rows, merge->env, options->row_count, error);
}

enum status index_merge_create(const struct env *env, const struct index_merge_options *options,
                               struct index_merge **merge, struct error *error)
{
    struct index_merge *created =
        env_allocate_zeroed(env, 1, sizeof *created + options->input_count * sizeof(struct input));
    if (created == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    created->sink = (struct term_sink){take_term, take_rows, take_occurrences};
    created->env = env;
    created->options = *options;
    enum status status = open_inputs(created, error);
    if (status != STATUS_OK) {
        index_merge_destroy(created);
        return status;
    }
    *merge = created;
    return STATUS_OK;
}

struct term_sink *index_merge_sink(struct index_merge *merge)
{
    return &merge->sink;
}

enum status index_merge_finish(struct index_merge *merge, struct error *error)
{
    while (merge->heap_count != 0) {
        TRY(pass_least_term(merge, error));
    }
    return STATUS_OK;
}

void index_merge_destroy(struct index_merge *merge)
{
    if (merge != NULL) {
        occurrence_merge_destroy(merge->occurrences);
        row_sorter_release(&merge->rows, merge->env);
        env_release(merge->env, merge->heap);
        env_release(merge->env, merge);
    }
}
