/*
 * An expired cell that has given up its value. It cannot become a CELL_TOMBSTONE, which would win a
 * tie of timestamps against a cell that expires later. So it stays CELL_EXPIRING with its time
 * negated: it wins and loses against living cells as before, and is dead whatever the clock says.
 */
#ifndef LIMPET_MODEL_EXPIRY_H
#define LIMPET_MODEL_EXPIRY_H

#include "model/body.h"

/* For an expired cell of a type whose values may be empty. */
static inline void cell_shed_value(struct cell *cell)
{
    assert(cell->state == CELL_EXPIRING && cell->time_s > 0);
    cell->time_s = -cell->time_s;
    cell->value = SLICE_EMPTY;
}

/* When a cell that is not CELL_LIVE was deleted or expires. For CELL_ELEMENTS it may be INT64_MAX.
 */
static inline int64_t cell_death_s(const struct cell *cell)
{
    bool shed = cell->state != CELL_TOMBSTONE && cell->time_s < 0 && cell->time_s != INT64_MIN;
    return shed ? -cell->time_s : cell->time_s;
}

#endif
