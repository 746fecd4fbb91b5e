#include "sstable/row_batch.h"

enum {
    /* With so many rows of a page, hardly a block of its packed rows goes unread. */
    DENSE_ROWS_MIN = 32,
    GATHER_AHEAD_ROWS = 24,
};

void row_batch_start(struct row_batch *batch, const struct row_selection *selection)
{
    assert(selection->low % WORD_BITS == 0 && selection->sstable->version1 == NULL);
    assert(selection->high <= selection->sstable->properties.row_count);
    batch->kernels = kernels_best();
    batch->selection = *selection;
    batch->count = 0;
    batch->end = selection->low;
}

/* The words of a selection from row `start` to the end of that row's page. */
struct page_words {
    uint64_t *words;
    size_t count;
    uint64_t end;
};

static struct page_words words_of_page(const struct row_selection *selection, uint64_t start)
{
    uint64_t end = MIN((start / SSTABLE_PAGE_ROWS + 1) * SSTABLE_PAGE_ROWS, selection->high);
    return (struct page_words){selection->words + (start - selection->low) / WORD_BITS,
                               bitmap_word_count((uint32_t)(end - start)), end};
}

/* Returns the number of rows, or SIZE_MAX if they need more room. */
static size_t list_rows(struct page_words page, uint32_t start, uint32_t *rows, size_t room)
{
    size_t count = 0;
    for (size_t at = 0; at < page.count; at++, start += WORD_BITS) {
        uint64_t word = page.words[at];
        if (word == 0) {
            continue;
        }
        if (room - count < WORD_BITS) {
            return SIZE_MAX;
        }
        if (word == UINT64_MAX) {
            for (uint32_t bit = 0; bit < WORD_BITS; bit++) {
                rows[count + bit] = start + bit;
            }
            count += WORD_BITS;
            continue;
        }
        for (; word != 0; word &= word - 1) {
            rows[count++] = start + (uint32_t)__builtin_ctzll(word);
        }
    }
    return count;
}

/* Takes whole pages while they fit. This reads nothing but the bitmap. */
static void take_rows(struct row_batch *batch)
{
    batch->start = batch->end;
    batch->count = 0;
    batch->page_count = 0;
    while (batch->end < batch->selection.high && batch->page_count < ROW_BATCH_PAGES &&
           batch->count < ROW_BATCH_ROWS / 2) {
        struct page_words page = words_of_page(&batch->selection, batch->end);
        size_t count = list_rows(page, (uint32_t)batch->end, batch->rows + batch->count,
                                 ROW_BATCH_ROWS - batch->count);
        if (count == SIZE_MAX) {
            return;
        }
        if (count != 0) {
            batch->pages[batch->page_count++].count = (uint32_t)count;
        }
        batch->count += count;
        batch->end = page.end;
    }
}

static enum status find_page(const struct sstable *sstable, const uint32_t *rows,
                             struct batch_page *page, struct error *error)
{
    const struct block_file *file = &sstable->file;
    if (page->count >= DENSE_ROWS_MIN) {
        uint32_t span = rows[page->count - 1] - rows[0] + 1;
        sstable_request_pages(sstable, rows[0]);
        return page_find_rows(file, &sstable->layout, rows[0], span, &page->first, error);
    }
    TRY(page_find_rows(file, &sstable->layout, rows[0], 1, &page->first, error));
    PREFETCH(page->first.bytes + page->first.size / 2);
    for (size_t i = 1; i < page->count; i++) {
        struct sstable_section extent = page_row_extent(page->first.header, rows[i]);
        const uint8_t *bytes;
        TRY(block_file_read(file, extent.offset, extent.size, &bytes, error));
        PREFETCH(bytes + extent.size / 2);
    }
    return STATUS_OK;
}

enum status row_batch_next(struct row_batch *batch, struct error *error)
{
    const struct sstable *sstable = batch->selection.sstable;
    take_rows(batch);
    if (batch->count < batch->page_count * DENSE_ROWS_MIN) {
        sstable_request_rows(sstable, batch->rows, batch->count, ROW_PARTS_PACKED);
    }
    const uint32_t *rows = batch->rows;
    for (size_t at = 0; at < batch->page_count; rows += batch->pages[at++].count) {
        TRY(find_page(sstable, rows, &batch->pages[at], error));
    }
    return STATUS_OK;
}

static void gather(const struct packed_field field, const struct batch_page *page,
                   const uint32_t *rows, int64_t *numbers)
{
    size_t size = page->first.size;
    size_t count = page->count;
    const uint8_t *bytes = page->first.bytes;
    uint32_t first = rows[0];
    size_t i = 0;
    for (; i + GATHER_AHEAD_ROWS < count; i++) {
        PREFETCH(bytes + (rows[i + GATHER_AHEAD_ROWS] - first) * size + field.byte);
        numbers[i] = field_read(&field, bytes + (rows[i] - first) * size);
    }
    for (; i < count; i++) {
        numbers[i] = field_read(&field, bytes + (rows[i] - first) * size);
    }
}

void row_batch_read(const struct row_batch *batch, const struct packed_column *column,
                    int64_t *numbers)
{
    const uint32_t *rows = batch->rows;
    for (size_t at = 0; at < batch->page_count; at++) {
        const struct batch_page *page = &batch->pages[at];
        struct packed_field field = page_field(&page->first, column->field);
        if (page->count >= DENSE_ROWS_MIN && rows[page->count - 1] - rows[0] == page->count - 1) {
            batch->kernels->unpack(&field, page->first.bytes, page->first.size, page->count,
                                   numbers);
        } else {
            gather(field, page, rows, numbers);
        }
        if (column->form == NUMBER_REAL && field.scale != 0) {
            batch->kernels->scale(numbers, page->count, field.scale - 1, column->value_bytes);
        }
        rows += page->count;
        numbers += page->count;
    }
}

static bool may_mark(const struct packed_row *row, const struct packed_column *column, int64_t mark)
{
    struct packed_field field = page_field(row, column->field);
    return field.step != 0 ? mark < NUMBER_ABSENT + field.marks : (int64_t)field.base == mark;
}

bool row_batch_may_mark(const struct row_batch *batch, const struct packed_column *column,
                        int64_t mark)
{
    for (size_t at = 0; at < batch->page_count; at++) {
        if (may_mark(&batch->pages[at].first, column, mark)) {
            return true;
        }
    }
    return false;
}

void row_batch_keep(const struct row_batch *batch, const uint64_t *kept)
{
    const struct row_selection *selection = &batch->selection;
    uint64_t *words = selection->words + (batch->start - selection->low) / WORD_BITS;
    size_t span = batch->end - batch->start;
    if (kept != NULL && batch->count == span) {
        memcpy(words, kept, bitmap_bytes((uint32_t)span));
        return;
    }
    memset(words, 0, bitmap_bytes((uint32_t)span));
    for (size_t first = 0; kept != NULL && first < batch->count; first += WORD_BITS) {
        for (uint64_t word = kept[first / WORD_BITS]; word != 0; word &= word - 1) {
            uint32_t row = batch->rows[first + (size_t)__builtin_ctzll(word)];
            bitmap_set_row(selection->words, row - selection->low);
        }
    }
}

static bool is_empty(struct page_words page)
{
    uint64_t any = 0;
    for (size_t at = 0; at < page.count; at++) {
        any |= page.words[at];
    }
    return any == 0;
}

enum status row_selection_skip_pages(const struct row_selection *selection,
                                     const struct packed_column *column, int64_t low, int64_t high,
                                     struct error *error)
{
    const struct sstable *sstable = selection->sstable;
    struct page_words page = {.end = selection->low};
    while (page.end < selection->high) {
        uint32_t start = (uint32_t)page.end;
        page = words_of_page(selection, start);
        if (is_empty(page)) {
            continue;
        }
        int64_t lowest;
        int64_t highest;
        TRY(page_find_range(&sstable->file, &sstable->layout, start, column->field, &lowest,
                            &highest, error));
        if (lowest <= high && highest >= MAX(low, NUMBER_MIN)) {
            continue;
        }
        struct packed_row row = {0};
        TRY(page_find_header(&sstable->file, &sstable->layout, start, &row.header, error));
        if (!may_mark(&row, column, NUMBER_ELSEWHERE) &&
            (low != NUMBER_ABSENT || !may_mark(&row, column, NUMBER_ABSENT))) {
            memset(page.words, 0, page.count * sizeof *page.words);
        }
    }
    return STATUS_OK;
}
