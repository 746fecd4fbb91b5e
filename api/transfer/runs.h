/* The four kinds of run, as limpet_transfer.h describes them. The options have been checked. */
#ifndef LIMPET_API_TRANSFER_RUNS_H
#define LIMPET_API_TRANSFER_RUNS_H

#include "api/transfer/job.h"

limpet_code import_into_table(struct job *job, limpet_database *database, const char *table,
                              limpet_error *error);
limpet_code import_into_new_table(struct job *job, limpet_database *database, const char *name,
                                  limpet_error *error);
limpet_code export_table(struct job *job, limpet_database *database, const char *table,
                         limpet_error *error);
limpet_code export_statement(struct job *job, limpet_statement *statement, limpet_error *error);

#endif
