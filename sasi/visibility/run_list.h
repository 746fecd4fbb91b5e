/* Chooses the runs of a new visibility map, and seals those that do not exist yet. */
#ifndef LIMPET_SASI_VISIBILITY_RUN_LIST_H
#define LIMPET_SASI_VISIBILITY_RUN_LIST_H

#include "sasi/visibility/visibility.h"

/*
 * Appends to `runs` a struct run for each SSTable and for each sealed run. The caller releases the
 * sealed ones, also after a failure. `earlier` may be NULL.
 */
MUST_CHECK enum status run_list_choose(const struct visibility *earlier,
                                       const struct visibility_goal *goal, struct buffer *runs,
                                       struct error *error);

#endif
