#include "sasi/search/row_iterator.h"

enum {
    POOLED_LIST_ROWS_MAX = 32,
    /* A union with more than one row in so many is kept as a bitmap. */
    BITMAP_SPARSENESS_MAX = 512,
    /* A list with more than one row in so many touches most words of a set. */
    DENSE_SPARSENESS_MAX = 128,
    /* Merged postings keep the lists of a few ranges few, however wide they are. */
    MERGED_RANGES_MAX = 8,
};

struct postings_list {
    struct postings_list *next;
    uint32_t count;
    uint32_t row_count; /* The run's. */
    struct postings_cursor cursor;
};

void row_iterator_open_everything(struct row_iterator *iterator, struct iterator_space *space)
{
    *iterator = (struct row_iterator){.everything = true};
    space->inexact = true;
}

/* Takes from the budget. If that is spent, the iterator falls back to proposing every row. */
static bool spend(struct row_iterator *iterator, struct iterator_space *space, size_t size_bytes)
{
    if (size_bytes > space->free_bytes) {
        row_iterator_open_everything(iterator, space);
        return false;
    }
    space->free_bytes -= size_bytes;
    return true;
}

static enum status add_postings(struct row_iterator *iterator, struct iterator_space *space,
                                const struct index_reader *reader, const struct postings *postings,
                                struct error *error)
{
    if (postings->count > POOLED_LIST_ROWS_MAX) {
        if (!spend(iterator, space, sizeof(struct postings_list))) {
            return STATUS_OK;
        }
        struct postings_list *list = arena_allocate(&space->arena, sizeof *list);
        if (list == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        list->next = iterator->lists;
        list->count = postings->count;
        list->row_count = reader->properties.row_count;
        iterator->lists = list;
        return index_reader_postings(reader, postings, &list->cursor, error);
    }
    if (!spend(iterator, space, postings->count * sizeof(uint32_t))) {
        return STATUS_OK;
    }
    uint32_t *rows = (void *)buffer_reserve(&space->scratch, POOLED_LIST_ROWS_MAX * sizeof *rows);
    if (rows == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t count = postings->count;
    if (postings->kind == POSTINGS_INLINE) {
        memcpy(rows, postings->rows, sizeof postings->rows);
    } else {
        struct postings_cursor cursor;
        TRY(index_reader_postings(reader, postings, &cursor, error));
        TRY(postings_read(&cursor, POSTINGS_END, rows, POOLED_LIST_ROWS_MAX, &count, error));
    }
    space->scratch.size += count * sizeof *rows;
    space->postings_read += count;
    return STATUS_OK;
}

static enum status open_lists(struct row_iterator *iterator, struct iterator_space *space,
                              const struct index_reader *reader, const struct term_span *spans,
                              size_t span_count, struct error *error)
{
    buffer_clear(&space->scratch);
    for (size_t at = 0; at < span_count && !iterator->everything; at++) {
        struct postings_cover cover;
        TRY(postings_cover_open(&cover, reader, &spans[at], error));
        while (cover.valid && !iterator->everything) {
            TRY(add_postings(iterator, space, reader, &cover.postings, error));
            TRY(postings_cover_next(&cover, error));
        }
    }
    if (space->scratch.size == 0 || iterator->everything) {
        return STATUS_OK;
    }
    iterator->pool = arena_copy(&space->arena, buffer_slice(&space->scratch));
    iterator->pool_count = BUFFER_COUNT(&space->scratch, uint32_t);
    return iterator->pool != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status open_bitmap(struct row_iterator *iterator, struct iterator_space *space,
                               const struct index_reader *reader, const struct term_span *spans,
                               size_t span_count, struct error *error)
{
    size_t size_bytes = bitmap_bytes(reader->properties.row_count);
    if (!spend(iterator, space, size_bytes)) {
        return STATUS_OK;
    }
    uint64_t *words = arena_allocate_zeroed(&space->arena, 1, size_bytes);
    if (words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < span_count; at++) {
        TRY(index_reader_fill_bitmap(reader, &spans[at], words, error));
        space->postings_read += spans[at].posting_count;
    }
    for (size_t at = 0; at < size_bytes / sizeof *words; at++) {
        words[at] = htole64(words[at]);
    }
    iterator->bitmap = (const uint8_t *)words;
    return STATUS_OK;
}

enum status row_iterator_open(struct row_iterator *iterator, struct iterator_space *space,
                              const struct index_reader *reader, const struct term_range *ranges,
                              size_t range_count, const struct term_span *last_span,
                              struct error *error)
{
    *iterator = (struct row_iterator){0};
    struct term_span *spans = arena_allocate(&space->arena, range_count * sizeof *spans);
    if (spans == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t span_count = 0;
    uint64_t term_count = 0;
    uint64_t posting_count = 0;
    for (size_t at = 0; at < range_count; at++) {
        struct term_span span = *last_span;
        if (at + 1 < range_count) {
            TRY(index_reader_locate(reader, &ranges[at], &span, error));
        }
        if (span.first < span.end) {
            spans[span_count++] = span;
            term_count += span.end - span.first;
            posting_count += span.posting_count;
        }
    }
    bool few_lists = term_count <= ROW_ITERATOR_LISTS_MAX ||
                     (reader->properties.mode == INDEX_SPARSE && span_count <= MERGED_RANGES_MAX);
    /* Long lists are read only as far as the search goes, which a LIMIT may keep short. */
    bool long_lists = posting_count > term_count * POOLED_LIST_ROWS_MAX &&
                      term_count * sizeof(struct postings_list) < space->free_bytes / 2;
    if (few_lists || long_lists ||
        posting_count < reader->properties.row_count / BITMAP_SPARSENESS_MAX) {
        return open_lists(iterator, space, reader, spans, span_count, error);
    }
    return open_bitmap(iterator, space, reader, spans, span_count, error);
}

/* Sorting the pool would cost more than going over what is left of it in each window. */
static void drain_pool(struct row_iterator *iterator, const struct row_range *range,
                       struct row_set *set)
{
    struct row_range local_range = *range;
    uint32_t *pool = iterator->pool;
    size_t kept = 0;
    for (size_t first = 0; first < iterator->pool_count; first += ROW_CHUNK) {
        uint32_t rows[ROW_CHUNK];
        size_t count = 0;
        size_t end = MIN(first + ROW_CHUNK, iterator->pool_count);
        for (size_t at = first; at < end; at++) {
            uint32_t row = pool[at];
            rows[count] = row;
            count += row_range_holds(&local_range, row);
            pool[kept] = row;
            kept += row >= local_range.high;
        }
        row_set_add_rows(set, range, rows, count);
    }
    iterator->pool_count = kept;
}

static enum status look_up(struct postings_cursor *cursor, struct iterator_space *space,
                           const struct row_range *range, const struct row_set *mask,
                           struct row_set *set, struct error *error)
{
    uint32_t rows[ROW_CHUNK];
    uint32_t from = cursor->row;
    for (size_t count; (count = row_set_read(mask, range, &from, rows, ROW_CHUNK)) != 0;) {
        space->postings_read += count;
        TRY(postings_filter(cursor, rows, &count, error));
        row_set_add_rows(set, range, rows, count);
    }
    return STATUS_OK;
}

/* The list seeks to the mask's next row, reads a block from there, and so on in turns. */
static enum status leapfrog(struct postings_cursor *cursor, struct iterator_space *space,
                            const struct row_range *range, const struct row_set *mask,
                            struct row_set *set, struct error *error)
{
    uint32_t rows[POSTINGS_BLOCK_ROWS];
    while (cursor->row < range->high) {
        if (mask != NULL) {
            uint32_t from = cursor->row;
            if (row_set_read(mask, range, &from, rows, 1) == 0) {
                break;
            }
            TRY(postings_seek(cursor, rows[0], error));
        }
        size_t count;
        TRY(postings_read(cursor, range->high, rows, COUNT_OF(rows), &count, error));
        row_set_add_rows(set, range, rows, count);
        space->postings_read += count;
    }
    return STATUS_OK;
}

static uint64_t share_of(const struct postings_list *list, const struct row_range *range)
{
    return (uint64_t)list->count * (range->high - range->low) / list->row_count;
}

uint64_t row_iterator_work(const struct row_iterator *iterator, const struct row_range *range)
{
    uint64_t postings = iterator->pool_count;
    for (const struct postings_list *list = iterator->lists; list != NULL; list = list->next) {
        postings += list->cursor.bitmap == NULL ? share_of(list, range) : 0;
    }
    return postings;
}

static enum status fill_from_list(struct postings_list *list, struct iterator_space *space,
                                  const struct row_range *range, struct row_mask mask,
                                  struct row_set *set, struct error *error)
{
    struct postings_cursor *cursor = &list->cursor;
    if (cursor->row >= range->high) {
        return STATUS_OK;
    }
    uint64_t share = share_of(list, range);
    if (cursor->bitmap != NULL) {
        space->postings_read += share;
        row_set_add_bitmap(set, range, cursor->bitmap, mask.rows);
        return STATUS_OK;
    }
    TRY(postings_seek(cursor, range->low, error));
    if (mask.rows != NULL && mask.lookup) {
        return look_up(cursor, space, range, mask.rows, set, error);
    }
    if (list->count <= list->row_count / DENSE_SPARSENESS_MAX) {
        return leapfrog(cursor, space, range, mask.rows, set, error);
    }
    /* Both sides touch most blocks, so there is nothing to leap over. */
    space->postings_read += share;
    return postings_fill_bitmap(cursor, row_range_base(range), range->high,
                                row_set_expose(set, range), error);
}

enum status row_iterator_fill(struct row_iterator *iterator, struct iterator_space *space,
                              const struct row_range *range, struct row_mask mask,
                              struct row_set *set, struct error *error)
{
    if (iterator->everything) {
        row_set_add_range(set, range, range->low, range->high);
        return STATUS_OK;
    }
    row_set_add_bitmap(set, range, iterator->bitmap, mask.rows);
    drain_pool(iterator, range, set);
    for (struct postings_list *list = iterator->lists; list != NULL; list = list->next) {
        TRY(fill_from_list(list, space, range, mask, set, error));
    }
    return STATUS_OK;
}
