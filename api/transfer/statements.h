/* The statements that a transfer makes for itself. */
#ifndef LIMPET_API_TRANSFER_STATEMENTS_H
#define LIMPET_API_TRANSFER_STATEMENTS_H

#include "api/transfer/names.h"

/* Refuses any text but the name of a table, since that text becomes part of statements. */
limpet_code check_table_name(const char *table, limpet_error *error);

/* Prepares the text and releases it. A failure has no place, since the user has not seen it. */
limpet_code prepare_built(limpet_database *database, struct string *cql,
                          limpet_statement **statement, limpet_error *error);

/* Likewise, and runs the statement to its end. */
limpet_code execute_built(limpet_database *database, struct string *cql, limpet_error *error);

/* Prepares a SELECT of the named columns, or of all columns if there are no names. */
limpet_code prepare_select(limpet_database *database, const char *table,
                           const struct names *columns, limpet_statement **select,
                           limpet_error *error);

#endif
