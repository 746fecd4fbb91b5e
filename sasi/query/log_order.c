#include "sasi/query/log_order.h"

#include <stdlib.h>

#include "sasi/query/row_set.h"

enum {
    INSERTION_SORT_MAX = 8
};

struct item {
    int64_t token;
    uint32_t entry;
    bool plain;
};

uint32_t log_visible_count(const struct memtable *memtable, int64_t sequence)
{
    size_t low = 0;
    size_t high = memtable_count(memtable);
    if (high == 0 || memtable_entry_at(memtable, high - 1).sequence <= sequence) {
        return (uint32_t)high;
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (memtable_entry_at(memtable, middle).sequence <= sequence) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return (uint32_t)low;
}

static int compare_items(const void *left, const void *right, void *memtable)
{
    const struct item *a = left;
    const struct item *b = right;
    if (a->token != b->token) {
        return COMPARE(a->token, b->token);
    }
    struct key a_key = memtable_entry_at(memtable, a->entry).key;
    struct key b_key = memtable_entry_at(memtable, b->entry).key;
    return key_compare(&a_key, &b_key);
}

static void sort_bucket(const struct memtable *memtable, struct item *items, size_t count)
{
    if (count > INSERTION_SORT_MAX) {
        qsort_r(items, count, sizeof *items, compare_items, (void *)memtable);
        return;
    }
    for (size_t next = 1; next < count; next++) {
        struct item item = items[next];
        size_t at = next;
        for (; at > 0 && compare_items(&items[at - 1], &item, (void *)memtable) > 0; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
}

/* Tokens are uniform, so dealing them into as many buckets leaves next to nothing to sort. */
static void sort_items(const struct memtable *memtable, const struct item *items, uint32_t count,
                       uint32_t *bucket_starts, struct item *sorted)
{
    memset(bucket_starts, 0, count * sizeof *bucket_starts);
    for (uint32_t at = 0; at < count; at++) {
        bucket_starts[token_share(items[at].token, count)]++;
    }
    for (uint32_t bucket = 1; bucket < count; bucket++) {
        bucket_starts[bucket] += bucket_starts[bucket - 1];
    }
    for (uint32_t at = count; at-- > 0;) {
        sorted[--bucket_starts[token_share(items[at].token, count)]] = items[at];
    }
    for (uint32_t bucket = 0; bucket < count; bucket++) {
        uint32_t end = bucket + 1 < count ? bucket_starts[bucket + 1] : count;
        sort_bucket(memtable, sorted + bucket_starts[bucket], end - bucket_starts[bucket]);
    }
}

static void number_rows(const struct memtable *memtable, const struct item *sorted, uint32_t count,
                        struct log_order *order)
{
    for (uint32_t at = 0; at < count; at++) {
        const struct item *item = &sorted[at];
        bool repeats = at > 0 && compare_items(item - 1, item, (void *)memtable) == 0;
        uint32_t row = repeats ? order->row_count - 1 : order->row_count++;
        order->tokens[row] = item->token;
        order->entries[row] = item->entry;
        order->rows[item->entry - order->first_entry] = row;
        if (repeats) {
            bitmap_add(order->rewritten, row);
        }
        if (repeats || !item->plain) {
            bitmap_add(order->irregular, row);
        }
    }
}

/* Makes an order without rows. Returns false if memory runs out. */
static bool allocate_order(struct log_order *order, uint32_t first_entry, uint32_t end_entry,
                           struct arena *arena)
{
    uint32_t count = end_entry - first_entry;
    *order = (struct log_order){
        .first_entry = first_entry,
        .end_entry = end_entry,
        .tokens = arena_allocate(arena, count * sizeof(int64_t)),
        .entries = arena_allocate(arena, count * sizeof(uint32_t)),
        .rows = arena_allocate(arena, count * sizeof(uint32_t)),
        .rewritten = arena_allocate_zeroed(arena, 1, bitmap_bytes(count)),
        .irregular = arena_allocate_zeroed(arena, 1, bitmap_bytes(count)),
    };
    return order->tokens != NULL && order->entries != NULL && order->rows != NULL &&
           order->rewritten != NULL && order->irregular != NULL;
}

enum status log_order_build(const struct memtable *memtable, uint32_t first_entry,
                            uint32_t end_entry, struct arena *arena, struct buffer *scratch,
                            struct log_order *order, struct error *error)
{
    uint32_t count = end_entry - first_entry;
    buffer_clear(scratch);
    struct item *items = buffer_extend(scratch, (size_t)count * 2 * sizeof *items);
    if (items == NULL || !allocate_order(order, first_entry, end_entry, arena)) {
        return FAIL_NO_MEMORY(error);
    }
    for (uint32_t at = 0; at < count; at++) {
        struct memtable_entry entry = memtable_entry_at(memtable, first_entry + at);
        items[at] = (struct item){entry.key.token, first_entry + at, body_is_plain(entry.body)};
        order->has_heads |= entry.key.clustering.size == 0;
        order->has_ranges |= entry.is_range;
    }
    sort_items(memtable, items, count, order->rows, items + count);
    number_rows(memtable, items + count, count, order);
    return STATUS_OK;
}

/* One of two orders that are being merged. */
struct part {
    const struct log_order *order;
    uint32_t row;
    uint32_t *merged_rows; /* By row. */
};

/* An order that has no row left comes last. */
static int compare_parts(const struct memtable *memtable, const struct part *a,
                         const struct part *b)
{
    if (a->row == a->order->row_count || b->row == b->order->row_count) {
        return a->row == a->order->row_count ? 1 : -1;
    }
    struct item left = {.token = a->order->tokens[a->row], .entry = a->order->entries[a->row]};
    struct item right = {.token = b->order->tokens[b->row], .entry = b->order->entries[b->row]};
    return compare_items(&left, &right, (void *)memtable);
}

static inline void take_row(struct part *part, bool repeats, struct log_order *order)
{
    uint32_t row = order->row_count;
    order->tokens[row] = part->order->tokens[part->row];
    order->entries[row] = part->order->entries[part->row];
    if (repeats || bitmap_has(part->order->rewritten, part->row)) {
        bitmap_add(order->rewritten, row);
    }
    if (repeats || bitmap_has(part->order->irregular, part->row)) {
        bitmap_add(order->irregular, row);
    }
    part->merged_rows[part->row++] = row;
}

static void take_entries(const struct part *part, struct log_order *order)
{
    const struct log_order *from = part->order;
    uint32_t *rows = order->rows + (from->first_entry - order->first_entry);
    for (uint32_t at = 0; at < from->end_entry - from->first_entry; at++) {
        rows[at] = part->merged_rows[from->rows[at]];
    }
    order->has_heads |= from->has_heads;
    order->has_ranges |= from->has_ranges;
}

static enum status merge_orders(const struct memtable *memtable, const struct log_order *earlier,
                                const struct log_order *later, struct arena *scratch,
                                struct log_order *order, struct error *error)
{
    struct part a = {earlier, 0, arena_allocate(scratch, earlier->row_count * sizeof(uint32_t))};
    struct part b = {later, 0, arena_allocate(scratch, later->row_count * sizeof(uint32_t))};
    if (a.merged_rows == NULL || b.merged_rows == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (; a.row < earlier->row_count || b.row < later->row_count; order->row_count++) {
        int comparison = compare_parts(memtable, &a, &b);
        if (comparison <= 0) {
            take_row(&a, comparison == 0, order);
        }
        if (comparison >= 0) {
            take_row(&b, comparison == 0, order);
        }
    }
    take_entries(&a, order);
    take_entries(&b, order);
    return STATUS_OK;
}

enum status log_order_extend(const struct memtable *memtable, const struct log_order *earlier,
                             uint32_t end_entry, struct arena *arena, struct log_order *order,
                             struct error *error)
{
    if (!allocate_order(order, earlier->first_entry, end_entry, arena)) {
        return FAIL_NO_MEMORY(error);
    }
    struct arena scratch = arena_make(arena->env);
    struct buffer items = buffer_make(arena->env);
    struct log_order later;
    enum status status =
        log_order_build(memtable, earlier->end_entry, end_entry, &scratch, &items, &later, error);
    buffer_release(&items);
    if (status == STATUS_OK) {
        status = merge_orders(memtable, earlier, &later, &scratch, order, error);
    }
    arena_release(&scratch);
    return status;
}
