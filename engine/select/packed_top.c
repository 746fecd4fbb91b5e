/*
 * A row's rank is its number, inverted if the order ascends, so that a higher rank is always the
 * better one. Once the heap is full, its top is a bound that most pages miss altogether. Rows that
 * tie with the bound stay, because later orderings or their keys decide among them.
 */
#include "engine/select/packed_top.h"

#include "sstable/row_batch.h"

enum {
    WANTED_MAX = 1 << 15,
    /* The bound is tried on the pages' ranges again after so many rows. */
    STRETCH_ROWS = 16 * SSTABLE_PAGE_ROWS,
};

struct batch_room {
    struct row_batch batch;
    int64_t numbers[ROW_BATCH_ROWS];
};

/* Both kinds of null rank alike, below every value in an ascending order. */
static int64_t rank_of(const struct packed_top *top, int64_t number)
{
    number = number_is_value(number) ? number : NUMBER_ABSENT;
    return top->descending ? number : ~number;
}

/* The numbers that can still be among the best. */
static void find_bounds(const struct packed_top *top, int64_t *low, int64_t *high)
{
    *low = NUMBER_ABSENT;
    *high = INT64_MAX;
    if (BUFFER_COUNT(&top->best, int64_t) < top->wanted) {
        return;
    }
    int64_t worst = BUFFER_ITEMS(&top->best, int64_t)[0];
    if (top->descending) {
        *low = worst;
    } else {
        *high = MAX(~worst, NUMBER_DELETED);
    }
}

/* The heap has room for all that are wanted. */
static void offer(struct packed_top *top, int64_t rank)
{
    int64_t *heap = BUFFER_ITEMS(&top->best, int64_t);
    size_t count = BUFFER_COUNT(&top->best, int64_t);
    size_t at = count;
    if (count < top->wanted) {
        top->best.size += sizeof rank;
        for (; at != 0 && heap[(at - 1) / 2] > rank; at = (at - 1) / 2) {
            heap[at] = heap[(at - 1) / 2];
        }
        heap[at] = rank;
        return;
    }
    if (rank <= heap[0]) {
        return;
    }
    at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * child + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= rank) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = rank;
}

static void sift_batch(struct packed_top *top, struct batch_room *room,
                       const struct packed_column *column, bool offers)
{
    const struct row_batch *batch = &room->batch;
    int64_t low;
    int64_t high;
    uint64_t kept[ROW_BATCH_WORDS];
    uint64_t unknown[ROW_BATCH_WORDS] = {0};
    find_bounds(top, &low, &high);
    row_batch_read(batch, column, room->numbers);
    batch->kernels->compare(room->numbers, batch->count, low, high, kept);
    if (row_batch_may_mark(batch, column, NUMBER_ELSEWHERE)) {
        batch->kernels->compare(room->numbers, batch->count, NUMBER_ELSEWHERE, NUMBER_ELSEWHERE,
                                unknown);
    }
    for (size_t at = 0; at < bitmap_word_count((uint32_t)batch->count); at++) {
        for (uint64_t word = offers ? kept[at] & ~unknown[at] : 0; word != 0; word &= word - 1) {
            offer(top, rank_of(top, room->numbers[at * WORD_BITS + (size_t)__builtin_ctzll(word)]));
        }
        kept[at] |= unknown[at];
    }
    row_batch_keep(batch, kept);
}

static enum status sift(struct packed_top *top, const struct row_selection *selection,
                        const struct packed_column *column, bool offers, struct error *error)
{
    struct batch_room *room = BUFFER_ITEMS(&top->room, struct batch_room);
    int64_t low;
    int64_t high;
    find_bounds(top, &low, &high);
    TRY(row_selection_skip_pages(selection, column, low, high, error));
    row_batch_start(&room->batch, selection);
    TRY(row_batch_next(&room->batch, error));
    while (room->batch.count != 0) {
        sift_batch(top, room, column, offers);
        TRY(row_batch_next(&room->batch, error));
    }
    return STATUS_OK;
}

static enum status apply(struct row_filter *filter, const struct exact_rows *rows,
                         struct error *error)
{
    struct packed_top *top = CONTAINER_OF(filter, struct packed_top, filter);
    const struct sstable *sstable = rows->run->sstable;
    const struct packed_column *column =
        sstable != NULL ? packed_column_of(sstable, top->column) : NULL;
    if (column == NULL) {
        return STATUS_OK;
    }
    if (buffer_reserve(&top->room, sizeof(struct batch_room)) == NULL ||
        buffer_reserve(&top->best, top->wanted * sizeof(int64_t) - top->best.size) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (uint64_t low = rows->low; low < rows->high; low += STRETCH_ROWS) {
        struct row_selection stretch = {sstable, (uint32_t)low,
                                        (uint32_t)MIN(low + STRETCH_ROWS, rows->high),
                                        rows->words + (low - rows->low) / WORD_BITS};
        TRY(sift(top, &stretch, column, true, error));
    }
    /* The early rows were kept under a weaker bound. */
    struct row_selection all = {sstable, rows->low, rows->high, rows->words};
    return sift(top, &all, column, false, error);
}

void packed_top_init(struct packed_top *top, const struct env *env)
{
    *top = (struct packed_top){
        .filter = {.apply = apply},
        .best = buffer_make(env),
        .room = buffer_make(env),
    };
}

void packed_top_release(struct packed_top *top)
{
    buffer_release(&top->best);
    buffer_release(&top->room);
}

struct row_filter *packed_top_start(struct packed_top *top, const struct column *column,
                                    bool descending, uint64_t wanted)
{
    if (wanted == 0 || wanted > WANTED_MAX || packed_form_of(column->type) == NUMBER_DICTIONARY) {
        return NULL;
    }
    top->column = column;
    top->descending = descending;
    top->wanted = (size_t)wanted;
    buffer_clear(&top->best);
    return &top->filter;
}
