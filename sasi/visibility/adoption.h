/*
 * When sealed runs are merged, most of their rows pass into the new run unchanged, and all that was
 * known about them stays true. So the new run adopts their marks, and only the keys that were
 * written more than once, or that are fresh, have to be looked up in the other runs.
 */
#ifndef LIMPET_SASI_VISIBILITY_ADOPTION_H
#define LIMPET_SASI_VISIBILITY_ADOPTION_H

#include "sasi/visibility/copies.h"

/*
 * For a new run whose `unsettled` is empty. If runs of `earlier` hold most of its entries, it takes
 * over their marks, links and times, adds all other rows to `unsettled`, and sets `has_adopted`.
 */
MUST_CHECK enum status adoption_take_over(struct copy *heir, const struct visibility *earlier,
                                          struct error *error);

#endif
