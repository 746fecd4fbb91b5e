/* What is known about an SSTable without reading its records. */
#ifndef LIMPET_SSTABLE_SSTABLE_PROPERTIES_H
#define LIMPET_SSTABLE_SSTABLE_PROPERTIES_H

#include "model/record.h"

/* The row count fits a uint32, so it can stand for "after the last row". */
#define SSTABLE_ROWS_MAX (UINT32_MAX - 1)

enum {
    SSTABLE_DEATH_BINS = 16
};

/* So many tombstones, deletions and expiring cells are dead by `time_s`, some of them earlier. */
struct death_bin {
    int64_t time_s;
    uint64_t count;
};

struct sstable_properties {
    uint64_t identity;
    uint64_t file_bytes;
    uint64_t raw_bytes;           /* Of the records before compression. */
    uint64_t stored_bytes;        /* Of the records after it, with the dictionary. */
    enum compression compression; /* In use: none if the records do not compress. */

    uint32_t row_count; /* Of all records: rows, heads and bounds. */
    uint32_t partition_count;
    uint32_t head_count;      /* Heads in a table with clustering columns. */
    uint32_t covered_count;   /* Bounds, and records under a range deletion. */
    uint32_t non_plain_count; /* Records that are covered or fail body_is_plain. */
    /*
     * A record is partial unless it is a plain, uncovered row with a cell for each regular column
     * of the writer's schema. That schema had no column id from `next_column_id` on.
     */
    uint32_t partial_count;
    uint32_t next_column_id;

    /* Without records, each minimum is INT64_MAX and each maximum INT64_MIN. */
    int64_t min_token;
    int64_t max_token;
    int64_t min_timestamp; /* Over all cells, markers and deletions. */
    int64_t max_timestamp;

    uint64_t cell_count;      /* Cells of any state, markers and deletions. */
    uint64_t tombstone_count; /* Deleted cells and deletions among them. */
    uint64_t expiring_count;
    uint32_t death_bin_count;
    struct death_bin death_bins[SSTABLE_DEATH_BINS]; /* By rising time. */
};

/* The share of the cells, from 0 to 1, that have been dead for `gc_grace_s`. Never too high. */
double sstable_droppable_ratio(const struct sstable_properties *properties, int64_t now_s,
                               uint32_t gc_grace_s);

#endif
