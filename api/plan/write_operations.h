/* The operations on one counter or multi-cell column, encoded. */
#ifndef LIMPET_API_PLAN_WRITE_OPERATIONS_H
#define LIMPET_API_PLAN_WRITE_OPERATIONS_H

#include "api/plan/write_encode.h"

/*
 * Makes one cell of those that need no read. It lasts until the next call, and its timestamp is
 * TIMESTAMP_NONE if they write nothing.
 */
MUST_CHECK enum status operations_make_cell(struct encoder *encoder,
                                            const struct written_cell *written, struct cell *cell);

/* Adds those that do need one to the transaction, as steps for the row or head with that key. */
MUST_CHECK enum status operations_add_steps(struct encoder *encoder,
                                            const struct written_cell *written,
                                            const struct key *key);

#endif
