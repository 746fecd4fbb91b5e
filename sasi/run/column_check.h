/*
 * Tests a predicate on the packed columns of an SSTable, many rows at a time and without fetching
 * any. That costs about a nanosecond for each row of a dense set, and a cache miss for a lone one.
 */
#ifndef LIMPET_SASI_RUN_COLUMN_CHECK_H
#define LIMPET_SASI_RUN_COLUMN_CHECK_H

#include "model/predicate.h"
#include "sstable/row_batch.h"

/* Whether every condition of the predicate is on a column that the SSTable packs. */
bool column_check_covers(const struct schema *schema, const struct predicate *predicate,
                         const struct sstable *sstable);

/* Room to work in, for any number of checks. For one thread at a time. */
struct column_check;

MUST_CHECK enum status column_check_create(const struct env *env, struct column_check **check,
                                           struct error *error);
/* Accepts NULL. */
void column_check_destroy(struct column_check *check);

/*
 * Takes the rows that fail out of the selection. Of those that stay, it adds to `unsure`, a bitmap
 * like the selection's, the ones that only a fetch can decide. Any SSTable and predicate will do.
 * The verdicts are right for rows that exist and lie wholly in their own records.
 */
MUST_CHECK enum status column_check_apply(struct column_check *check, const struct schema *schema,
                                          const struct predicate *predicate,
                                          const struct row_selection *selection, uint64_t *unsure,
                                          struct error *error);

#endif
