#include "sasi/query/lane.h"

#include "sasi/query/row_set.h"

void lane_init(struct lane *lane, const struct env *env)
{
    *lane = (struct lane){0};
    sstable_cursor_init(&lane->cursor, env);
}

void lane_release(struct lane *lane)
{
    sstable_cursor_release(&lane->cursor);
}

void lane_attach_sstable(struct lane *lane, uint32_t source, const struct sstable *sstable)
{
    lane->sstable = sstable;
    lane->memtable = NULL;
    lane->order = NULL;
    lane->source = source;
    lane->row_count = sstable->facts.row_count;
    sstable_cursor_attach(&lane->cursor, sstable);
}

void lane_attach_log(struct lane *lane, uint32_t source, const struct memtable *memtable,
                     const struct log_order *order)
{
    lane->sstable = NULL;
    lane->memtable = memtable;
    lane->order = order;
    lane->source = source;
    lane->row_count = order->row_count;
}

bool lane_is_rewritten(const struct lane *lane, uint32_t row)
{
    return lane->sstable == NULL && bitmap_has(lane->order->rewritten, row);
}

static struct memtable_entry entry_of(const struct lane *lane, uint32_t row)
{
    return memtable_entry_at(lane->memtable, lane->order->entries[row]);
}

enum status lane_read(struct lane *lane, uint32_t row, struct record *record, struct error *error)
{
    if (lane->sstable == NULL) {
        struct memtable_entry entry = entry_of(lane, row);
        *record = (struct record){entry.key, entry.timestamp, entry.body, DELETION_NONE};
        return STATUS_OK;
    }
    if (!lane->cursor.cursor.valid || lane->cursor.row_number != row) {
        TRY(sstable_cursor_seek_row(&lane->cursor, row, error));
    }
    *record = lane->cursor.cursor.record;
    return STATUS_OK;
}

enum status lane_seek_token(const struct lane *lane, int64_t token, uint32_t *row,
                            struct error *error)
{
    if (lane->sstable != NULL) {
        return sstable_find_token_from(lane->sstable, token, *row, row, error);
    }
    const int64_t *tokens = lane->order->tokens;
    size_t low = *row;
    size_t high = low;
    for (size_t step = 1; high < lane->row_count && tokens[high] < token; step *= 2) {
        low = high + 1;
        high = MIN(high + step, lane->row_count);
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (tokens[middle] < token) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    *row = (uint32_t)low;
    return STATUS_OK;
}

static int compare_log_row(const struct lane *lane, uint32_t row, const struct key *key)
{
    if (lane->order->tokens[row] != key->token) {
        return COMPARE(lane->order->tokens[row], key->token);
    }
    struct key own = entry_of(lane, row).key;
    return key_compare(&own, key);
}

enum status lane_locate(struct lane *lane, const struct key *key, uint32_t *row,
                        struct error *error)
{
    if (lane->sstable != NULL) {
        return sstable_cursor_locate(&lane->cursor, key, row, error);
    }
    uint32_t low = 0;
    uint32_t high = lane->row_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (compare_log_row(lane, middle, key) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    *row = low;
    return STATUS_OK;
}

enum status lane_find(struct lane *lane, const struct key *key, uint32_t *row, struct error *error)
{
    if (lane->sstable != NULL) {
        TRY(sstable_cursor_find(&lane->cursor, key, error));
        *row = lane->cursor.cursor.valid ? lane->cursor.row_number : ROW_NONE;
        return STATUS_OK;
    }
    TRY(lane_locate(lane, key, row, error));
    if (*row == lane->row_count || compare_log_row(lane, *row, key) != 0) {
        *row = ROW_NONE;
    }
    return STATUS_OK;
}
