/* Turns CSV records into INSERTs. */
#ifndef LIMPET_TOOLS_SHELL_COPY_INSERTER_H
#define LIMPET_TOOLS_SHELL_COPY_INSERTER_H

#include "tools/shell/copy/layout.h"

struct inserter;

/* Borrows the request and the layout. Reads ahead with `rows`, to learn how values are spelled. */
limpet_code inserter_create(limpet_database *database, const struct request *request,
                            const struct file_layout *layout, struct csv_reader rows,
                            struct inserter **inserter, limpet_error *error);
/* Accepts NULL. */
void inserter_destroy(struct inserter *inserter);

/*
 * Returns LIMPET_DONE for a record without values, and LIMPET_INVALID or LIMPET_LIMIT for a bad
 * one. The message of a failure starts with the line.
 */
limpet_code inserter_add(struct inserter *inserter, const struct csv_record *record,
                         limpet_batch *batch, limpet_error *error);

#endif
