/*
 * A lane is a run of distinct keys in order, numbered from 0: an SSTable, or a sorted stretch of a
 * memtable's log. It lets the rest of a search treat both alike. For one thread at a time.
 */
#ifndef LIMPET_SASI_QUERY_LANE_H
#define LIMPET_SASI_QUERY_LANE_H

#include "sasi/query/log_order.h"
#include "sstable/sstable.h"

#define ROW_NONE UINT32_MAX

struct lane {
    const struct sstable *sstable; /* NULL for a log. */
    const struct memtable *memtable;
    const struct log_order *order;
    uint32_t source; /* Into the SSTables or the memtables. */
    uint32_t row_count;
    struct sstable_cursor cursor;
};

void lane_init(struct lane *lane, const struct env *env);
void lane_release(struct lane *lane);
void lane_attach_sstable(struct lane *lane, uint32_t source, const struct sstable *sstable);
void lane_attach_log(struct lane *lane, uint32_t source, const struct memtable *memtable,
                     const struct log_order *order);

MUST_CHECK static inline enum status lane_token(const struct lane *lane, uint32_t row,
                                                int64_t *token, struct error *error)
{
    if (lane->sstable != NULL) {
        return sstable_token(lane->sstable, row, token, error);
    }
    *token = lane->order->tokens[row];
    return STATUS_OK;
}

/* Whether the row stands for several log entries, of which lane_read shows only one. */
bool lane_is_rewritten(const struct lane *lane, uint32_t row);

/* The record is borrowed until the lane reads, locates or finds again. */
MUST_CHECK enum status lane_read(struct lane *lane, uint32_t row, struct record *record,
                                 struct error *error);

/* Moves `*row` forwards to the first row whose token is at or after `token`. */
MUST_CHECK enum status lane_seek_token(const struct lane *lane, int64_t token, uint32_t *row,
                                       struct error *error);
/* Finds the first row at or after `key`. */
MUST_CHECK enum status lane_locate(struct lane *lane, const struct key *key, uint32_t *row,
                                   struct error *error);
/* Finds the row with exactly this key, or yields ROW_NONE. */
MUST_CHECK enum status lane_find(struct lane *lane, const struct key *key, uint32_t *row,
                                 struct error *error);

#endif
