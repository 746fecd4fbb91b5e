/* What the steps of reconciling a map have in common. See reconcile.c. */
#ifndef LIMPET_SASI_VISIBILITY_RECONCILER_H
#define LIMPET_SASI_VISIBILITY_RECONCILER_H

#include "sasi/visibility/settle.h"

struct reconciler {
    struct visibility *map;
    const struct visibility *earlier;
    const bool *is_new;
    const struct visibility_goal *goal;
    struct settler settler;
    struct buffer span_storage[2];
    uint64_t key_count;
    struct error *error;
};

static inline struct copy *reconciler_copy(const struct reconciler *reconciler, size_t run)
{
    return &reconciler->settler.copies.by_run[run];
}

/* Fails with STATUS_LIMIT if the map has outgrown its budget. */
MUST_CHECK enum status reconciler_check_budget(const struct reconciler *reconciler);

/* Call it for each key. Now and then it checks the budget and the control. */
MUST_CHECK enum status reconciler_count_key(struct reconciler *reconciler);

/* Marks all copies of the key that `copy` has at `row`. */
MUST_CHECK enum status reconciler_settle(struct reconciler *reconciler, struct copy *copy,
                                         uint32_t row);

#endif
