/*
 * What can be said of a map that is not reconciled. Of two whole rows with one key, the later wins
 * every cell, unless their timestamps are equal. So a row can take its cells from several copies
 * only if one of them is *mixable*: partial, or in a run whose timestamps overlap a larger run's.
 */
#ifndef LIMPET_SASI_VISIBILITY_MIXABLE_H
#define LIMPET_SASI_VISIBILITY_MIXABLE_H

#include "sasi/visibility/visibility.h"

static inline bool mixable_by_timestamps(const struct visibility *map, size_t at)
{
    const struct run *run = &map->runs[at].run;
    for (size_t larger = 0; larger < at; larger++) {
        const struct run *other = &map->runs[larger].run;
        if (run->min_timestamp <= other->max_timestamp &&
            other->min_timestamp <= run->max_timestamp) {
            return true;
        }
    }
    return false;
}

static inline uint32_t mixable_row_count(const struct visibility *map, size_t at)
{
    const struct run *run = &map->runs[at].run;
    if (map->run_count == 1) {
        return 0;
    }
    return mixable_by_timestamps(map, at) ? run->row_count : run_partial_count(run, map->schema);
}

MUST_CHECK static inline enum status mixable_rows(const struct visibility *map, size_t at,
                                                  struct partial_rows *rows, struct error *error)
{
    const struct run *run = &map->runs[at].run;
    if (mixable_by_timestamps(map, at)) {
        *rows = (struct partial_rows){.all = true};
        return STATUS_OK;
    }
    return run_partial_rows(run, map->schema, rows, error);
}

#endif
