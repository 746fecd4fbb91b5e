/* Turning the steps of a transaction into mutations, by what is stored at its commit. */
#ifndef LIMPET_API_WRITE_STEPS_H
#define LIMPET_API_WRITE_STEPS_H

#include "api/write/transaction.h"

/* Appends the mutations to the transaction's batch. */
MUST_CHECK enum status steps_take(struct transaction *transaction, const struct view *view,
                                  struct error *error);

#endif
