/* Writes rows as the statements that would store them, in Limpet or in Cassandra. */
#ifndef LIMPET_API_TRANSFER_CQL_WRITER_H
#define LIMPET_API_TRANSFER_CQL_WRITER_H

#include "api/transfer/value_writer.h"

/*
 * Appends the current row on one line: an INSERT, or an UPDATE if it has counters. Null columns are
 * left out, which also lets a partition with only static cells be written.
 */
void cql_append_row(struct value_writer *writer, struct string *out, const char *table,
                    const limpet_statement *select);

#endif
