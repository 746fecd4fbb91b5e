/* Brings the marks of a new visibility map up to date with the runs that have come and gone. */
#ifndef LIMPET_SASI_VISIBILITY_RECONCILE_H
#define LIMPET_SASI_VISIBILITY_RECONCILE_H

#include "sasi/visibility/visibility.h"

/* `is_new` is by run. The other runs have their marks of `earlier`, which is reconciled or NULL. */
MUST_CHECK enum status reconcile_runs(struct visibility *map, const struct visibility *earlier,
                                      const bool *is_new, const struct visibility_goal *goal,
                                      struct error *error);

#endif
