/* Plans a facet: GROUP BY an indexed column with few values, counted from their postings. */
#ifndef LIMPET_SASI_PLAN_GROUPS_H
#define LIMPET_SASI_PLAN_GROUPS_H

#include "sasi/plan/estimate.h"

/* Lists the values in the plan, unless reading the `matching_rows` at `row_ns` each costs less. */
MUST_CHECK enum status groups_list(struct estimator *estimator, double matching_rows,
                                   double bounded_rows, double row_ns);

#endif
