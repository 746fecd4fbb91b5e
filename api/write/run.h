/* Running INSERT, UPDATE, DELETE and BATCH. */
#ifndef LIMPET_API_WRITE_RUN_H
#define LIMPET_API_WRITE_RUN_H

#include "api/statement.h"

/* Adds all that the statement writes, with its current bindings, to `transaction`; or nothing. */
MUST_CHECK enum status writes_add(limpet_statement *statement, struct transaction *transaction,
                                  struct fault *fault);

/* Commits the statement by itself. If it is conditional, it then has a row. */
MUST_CHECK enum status writes_run(limpet_statement *statement, struct fault *fault);

#endif
