/*
 * The residue of a predicate is those of its conjuncts that the tree does not enforce. What can be
 * tested on packed columns is tested there, at a small part of the cost of a fetch.
 */
#ifndef LIMPET_SASI_PLAN_RESIDUE_H
#define LIMPET_SASI_PLAN_RESIDUE_H

#include "sasi/plan/plan.h"

/* The columns of the primary key, and token(). */
column_set residue_key_columns(const struct schema *schema);
/* The columns that the node searches. */
column_set residue_columns_of(const struct sources *sources, const struct query_node *node);

/* Whether the largest SSTable packs all that the conjuncts about those columns test. */
bool residue_is_packed(const struct sources *sources, const struct predicate *predicate,
                       column_set columns);

/* Whether it packs all that one of those conjuncts tests. Accepts a NULL predicate. */
bool residue_may_be_packed(const struct sources *sources, const struct predicate *predicate,
                           column_set columns);

/* Sets the plan's `column_check` and `exact` from its pruned tree. */
MUST_CHECK enum status residue_settle(const struct plan_request *request, struct search_plan *plan,
                                      struct error *error);

#endif
