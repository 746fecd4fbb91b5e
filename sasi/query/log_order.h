/* A stretch of a memtable's log, sorted so that its keys have row numbers as an SSTable's do. */
#ifndef LIMPET_SASI_QUERY_LOG_ORDER_H
#define LIMPET_SASI_QUERY_LOG_ORDER_H

#include "memtable/memtable.h"

/* Immutable. A zeroed one is empty. */
struct log_order {
    uint32_t first_entry;
    uint32_t end_entry;
    uint32_t row_count;
    int64_t *tokens;    /* By row. */
    uint32_t *entries;  /* By row: one of the entries with its key. */
    uint32_t *rows;     /* By entry, from `first_entry` on. */
    uint8_t *rewritten; /* A bitmap of the rows with several entries. */
    uint8_t *irregular; /* Of those, and of the rows whose entry is not plain. */
    bool has_heads;     /* Some key has no clustering bytes. */
    bool has_ranges;
};

/* The number of entries that a reader at `sequence` sees. */
uint32_t log_visible_count(const struct memtable *memtable, int64_t sequence);

/* The order lives in `arena`. */
MUST_CHECK enum status log_order_build(const struct memtable *memtable, uint32_t first_entry,
                                       uint32_t end_entry, struct arena *arena,
                                       struct buffer *scratch, struct log_order *order,
                                       struct error *error);
/* The same for the entries of `earlier` and those after it, which alone have to be sorted. */
MUST_CHECK enum status log_order_extend(const struct memtable *memtable,
                                        const struct log_order *earlier, uint32_t end_entry,
                                        struct arena *arena, struct log_order *order,
                                        struct error *error);

#endif
