/* What a predicate says about the values that the key columns of a matching row can have. */
#ifndef LIMPET_ENGINE_READ_KEY_VALUES_H
#define LIMPET_ENGINE_READ_KEY_VALUES_H

#include "model/predicate.h"

/* The choices for one key column, or for the several columns of a tuple. */
struct factor {
    size_t start; /* Among the values. */
    size_t width;
    size_t choice_count;
};

/* Every way to take one choice from each factor. */
struct combinations {
    struct buffer *values; /* Of slices. */
    struct factor factors[LIMIT_KEY_COLUMNS];
    size_t factor_count;
    size_t column_count;
    size_t count;
};

/* One end of the values that a column may have. */
struct limit {
    struct slice value; /* Null for no limit. */
    bool inclusive;
};

struct interval {
    struct limit low;
    struct limit high;
};

enum tuple_use {
    TUPLE_PINS,
    TUPLE_STARTS,
    TUPLE_ENDS,
};

/* An analyzer gives a condition another meaning than the order of keys has. */
static inline bool is_plain_condition_on(const struct predicate *condition, size_t position)
{
    return condition->position == position && condition->matcher == NULL;
}

/* True if the column of a matching row has to equal one of the predicate's operands. */
bool predicate_pins(const struct predicate *predicate, size_t position);
/* True if it pins each partition column. */
bool predicate_pins_partition(const struct predicate *predicate, const struct schema *schema);
/* True if an `=` gives the column one value in all matching rows. Accepts NULL. */
bool predicate_equates(const struct predicate *predicate, size_t position);

/* A comparison of tuples from `position` on that every matching row passes, or NULL. */
const struct predicate *predicate_find_tuple(const struct predicate *predicate, size_t position,
                                             enum tuple_use use);

/* Begins with the one combination of no columns. The caller checks `values` after pinning. */
void combinations_start(struct combinations *combinations, struct buffer *values);
/* These add the next columns, unless that makes more than LIMIT_IN_VALUES combinations. */
bool combinations_pin_column(struct combinations *combinations, const struct predicate *predicate,
                             size_t position);
bool combinations_pin_tuple(struct combinations *combinations, const struct predicate *condition);
/* Sets one value for each column. */
void combinations_get(const struct combinations *combinations, size_t number, struct slice *chosen);

/* Narrows `interval` by the comparisons of a column that every matching row passes. */
void interval_narrow(const struct predicate *predicate, size_t position, struct interval *interval);

#endif
