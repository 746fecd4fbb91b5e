/*
 * Reads packed columns of many rows at once. A selection is a bitmap over a range of row numbers. A
 * batch takes the next rows from it, and yields the numbers of any packed column for just those
 * rows, side by side, which is the form that the kernels want.
 */
#ifndef LIMPET_SSTABLE_ROW_BATCH_H
#define LIMPET_SSTABLE_ROW_BATCH_H

#include "base/bitmap.h"
#include "sstable/kernels.h"
#include "sstable/packed_column.h"

enum {
    ROW_BATCH_ROWS = SSTABLE_PAGE_ROWS,
    ROW_BATCH_WORDS = ROW_BATCH_ROWS / WORD_BITS,
    ROW_BATCH_PAGES = 256,
};

/* Of an SSTable that has pages, as every one with a packed column does. */
struct row_selection {
    const struct sstable *sstable;
    uint32_t low; /* A multiple of 64. */
    uint32_t high;
    uint64_t *words; /* Row r is bit r - low. The bits from `high` on are clear. */
};

/* The rows of a batch that lie in one page. */
struct batch_page {
    struct packed_row first;
    uint32_t count;
};

/* Too large for a stack. */
struct row_batch {
    const struct kernels *kernels;
    struct row_selection selection;
    size_t count; /* 0 after the last batch. */
    uint32_t rows[ROW_BATCH_ROWS];

    /* The rest is private. */
    uint64_t start; /* The batch has the selected rows from `start` up to `end`. */
    uint64_t end;
    size_t page_count;
    struct batch_page pages[ROW_BATCH_PAGES];
};

void row_batch_start(struct row_batch *batch, const struct row_selection *selection);
MUST_CHECK enum status row_batch_next(struct row_batch *batch, struct error *error);

/* Sets a number for each row of the batch. */
void row_batch_read(const struct row_batch *batch, const struct packed_column *column,
                    int64_t *numbers);
/* False if row_batch_read is sure to yield no such mark. */
bool row_batch_may_mark(const struct row_batch *batch, const struct packed_column *column,
                        int64_t mark);

/* Takes row i of the batch out of the selection unless `kept` has bit i. NULL keeps none. */
void row_batch_keep(const struct row_batch *batch, const uint64_t *kept);

/*
 * Takes out the rows of each page that, by its range, has no number from `low` to `high` in the
 * column, and no NUMBER_ELSEWHERE. A `low` of NUMBER_ABSENT asks for nulls too.
 */
MUST_CHECK enum status row_selection_skip_pages(const struct row_selection *selection,
                                                const struct packed_column *column, int64_t low,
                                                int64_t high, struct error *error);

#endif
