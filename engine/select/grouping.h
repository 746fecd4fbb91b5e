/* Aggregates and GROUP BY, for results.c and ordering.c. */
#ifndef LIMPET_ENGINE_SELECT_GROUPING_H
#define LIMPET_ENGINE_SELECT_GROUPING_H

#include "engine/select/results.h"

/* Settles how the spec's rows are grouped. */
void grouping_init(struct results *results);
/* Refuses clauses that do not fit that grouping. */
MUST_CHECK enum status grouping_validate(const struct results *results, struct error *error);

/* Asks the reader to count from postings where that can give the results. */
void grouping_start(struct results *results);

/*
 * Sets the values of the next result when groups come in key order, and `group_position` to the
 * position after the group.
 */
MUST_CHECK enum status grouping_next(struct results *results, bool *found, struct error *error);

/* Sets the values of the result that a finished group makes, unless HAVING does not keep it. */
MUST_CHECK enum status grouping_conclude(struct results *results,
                                         const struct accumulator *accumulators, bool *kept,
                                         struct error *error);

/* Puts every matching row into the group table. */
MUST_CHECK enum status grouping_fill_table(struct results *results, struct error *error);

/* Appends the page position after all rows that share the first `key_count` columns of `row`. */
MUST_CHECK enum status grouping_append_end(struct results *results, const struct table_row *row,
                                           size_t key_count, struct buffer *out,
                                           struct error *error);

#endif
