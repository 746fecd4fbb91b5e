/* Testing the conditions of a transaction. */
#ifndef LIMPET_API_WRITE_CHECKS_H
#define LIMPET_API_WRITE_CHECKS_H

#include "api/write/transaction.h"

/* Sorts the checks by table and key, and refuses those that contradict each other. */
MUST_CHECK enum status checks_prepare(struct transaction *transaction, struct error *error);

static inline bool checks_share_row(const struct check *a, const struct check *b)
{
    return a->table_id == b->table_id && key_compare(&a->key, &b->key) == 0;
}

MUST_CHECK enum status checks_hold(struct transaction *transaction, const struct view *view,
                                   bool *hold, struct error *error);

#endif
