/* INSERT, UPDATE and DELETE, fitted to their schemas so that a run only encodes. */
#ifndef LIMPET_API_PLAN_WRITE_PLAN_H
#define LIMPET_API_PLAN_WRITE_PLAN_H

#include "api/plan/resolver.h"
#include "api/write/condition.h"

enum write_shape {
    WRITE_CELLS,
    WRITE_DELETION, /* Of a row, or of a partition if the key has no clustering values. */
    WRITE_RANGE_DELETION,
};

/* The values that one key column takes, or several clustering columns together as a tuple. */
struct key_part {
    bool given;
    struct text_place place;
    size_t width;         /* In columns. The parts of the later ones are only `given`. */
    bool has_choices;     /* IN, with other than one choice or with a marker for its list. */
    struct slice *values; /* So many for each choice as the part is wide. */
    size_t count;         /* Of values. After IN ? or with tuples, each run sets both anew. */
};

/* The lowest or the highest clustering values of a range, whatever the order of the rows. */
struct range_bound {
    struct key_part part;
    bool inclusive;
};

/* One change to a counter or a multi-cell column. */
struct operation {
    enum ast_operation kind;
    struct text_place place;
    const struct type *type; /* Of the value. */
    struct slice key;
    size_t field;
    struct slice value;
};

/* Whether it depends on what is stored: a counter, or a list that is changed by index or value. */
static inline bool operation_reads(const struct operation *operation,
                                   const struct type *column_type)
{
    return column_type == TYPE_COUNTER ||
           (column_type->kind == KIND_LIST &&
            (operation->kind == AST_SUBTRACT || operation->kind == AST_SET_ELEMENT ||
             operation->kind == AST_DELETE_ELEMENT));
}

/* All that a write does to one column. */
struct written_cell {
    uint32_t column_id;
    struct slice value; /* Without operations. Null writes a tombstone. */
    struct operation *operations;
    size_t operation_count;
    const struct column *column;
};

/* The cells of one record, by rising column id. */
struct cell_list {
    struct written_cell *items;
    size_t count;
    bool reads; /* Some operation depends on what is stored. */
};

struct planned_condition {
    struct write_condition condition;
    struct text_place place;
};

struct write {
    const struct schema *schema; /* Retained. NULL for a piece of a batch that is still text. */
    struct text_place place;
    enum write_shape shape;

    struct key_part *parts;      /* One for each key column. */
    size_t part_count;           /* So many leading ones are given. */
    struct range_bound range[2]; /* From the first column that has no part. The lower first. */

    bool marks_row;
    struct cell_list row_cells;
    struct cell_list static_cells;
    struct planned_condition *conditions;
    size_t condition_count;
    struct setting timestamp;
    struct setting ttl;
};

/* What a batch has met so far, to refuse the mixtures that Cassandra refuses, and for its verdict.
 */
struct batch_rules {
    enum ast_batch batch;
    bool is_conditional;
    bool has_timestamp;
    bool has_counters;
    bool has_others;
    bool writes_statics;
    bool writes_rows;
};

struct write_plan {
    struct write *writes;
    size_t write_count;
    struct setting timestamp; /* Of a whole batch. */
    struct batch_rules rules;
};

/* `plan` starts zeroed, must not move, and needs releasing after a failure too. */
MUST_CHECK enum status write_plan_resolve(struct write_plan *plan, const struct ast_writes *writes,
                                          struct resolver *resolver);
void write_plan_release(struct write_plan *plan);

MUST_CHECK enum status batch_rules_admit(struct batch_rules *rules, const struct write *write,
                                         struct fault *fault);

#endif
