/*
 * A partition with static cells and no live row shows one row, for which its head stands. Whether
 * it does depends on all the partition's rows, so heads are settled after them.
 */
#ifndef LIMPET_SASI_VISIBILITY_HEADS_H
#define LIMPET_SASI_VISIBILITY_HEADS_H

#include "sasi/visibility/reconciler.h"

/* Settles the head of each partition that a new run bears on. */
MUST_CHECK enum status heads_settle_run(struct reconciler *reconciler, struct copy *copy);

/*
 * Settles the heads whose primary is another copy. That one may have expired and been purged, and
 * then no new run bears on its partition.
 */
MUST_CHECK enum status heads_settle_duplicates(struct reconciler *reconciler);

#endif
