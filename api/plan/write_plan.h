/* INSERT, UPDATE and DELETE, fitted to their schemas so that a run only encodes. */
#ifndef LIMPET_API_PLAN_WRITE_PLAN_H
#define LIMPET_API_PLAN_WRITE_PLAN_H

#include "api/plan/resolver.h"

enum write_shape {
    WRITE_CELLS,
    WRITE_DELETION, /* Of a row, or of a partition if the key has no clustering values. */
    WRITE_RANGE_DELETION,
};

/* The values that one key column takes: one, or any number with IN. */
struct key_part {
    bool given;
    struct text_place place;
    struct slice *values;
    size_t count;
};

/* One end of a range of clustering values, in the order in which rows are stored. */
struct range_end {
    bool given;
    bool inclusive;
    struct slice value;
};

struct written_cell {
    uint32_t column_id;
    struct slice value; /* Null writes a tombstone. */
};

/* The cells of one record, by rising column id. */
struct cell_list {
    struct written_cell *items;
    size_t count;
};

struct write {
    const struct schema *schema; /* Retained. */
    struct text_place place;
    enum write_shape shape;

    struct key_part *parts;    /* One for each key column. */
    size_t part_count;         /* So many leading ones are given. */
    size_t key_count;          /* The keys that the parts multiply to. */
    size_t keys_per_partition; /* Those of the clustering parts alone. */
    struct range_end range[2]; /* On the first column that has no part. */

    bool marks_row;
    struct cell_list row_cells;
    struct cell_list static_cells;
    struct setting timestamp;
    struct setting ttl;
};

struct write_plan {
    struct write *writes;
    size_t write_count;
    struct setting timestamp; /* Of a whole batch. */
};

/* `plan` starts zeroed, must not move, and needs releasing after a failure too. */
MUST_CHECK enum status write_plan_resolve(struct write_plan *plan, const struct ast_writes *writes,
                                          struct resolver *resolver);
void write_plan_release(struct write_plan *plan);

#endif
