/* Reads single rows for the writes that depend on them: conditions, counters and list indexes. */
#ifndef LIMPET_ENGINE_READ_ROW_LOOKUP_H
#define LIMPET_ENGINE_READ_ROW_LOOKUP_H

#include "engine/read/table_row.h"
#include "engine/view.h"

struct row_lookup;

/* Returns NULL when memory runs out. Once it is warm, a lookup in the same table allocates nothing.
 */
MUST_CHECK struct row_lookup *row_lookup_create(const struct env *env);
/* Accepts NULL. */
void row_lookup_destroy(struct row_lookup *lookup);

/*
 * Sets `row`, with its times, or NULL if it does not exist. The key may be that of a head, which
 * exists if it has a static cell. The row borrows from `key`, and lasts until the next call.
 */
MUST_CHECK enum status row_lookup_read(struct row_lookup *lookup, const struct view *view,
                                       const struct table_view *table, const struct key *key,
                                       const struct table_row **row, struct error *error);

/* Likewise for the first row that a SELECT of the partition would return. */
MUST_CHECK enum status row_lookup_read_first(struct row_lookup *lookup, const struct view *view,
                                             const struct table_view *table,
                                             const struct key *partition,
                                             const struct table_row **row, struct error *error);

#endif
