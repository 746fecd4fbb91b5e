/*
 * Where a compaction has put the rows that it copied from one input. The new numbers rise with the
 * old ones, so each is kept as a 16-bit distance from a base that 64 rows share.
 */
#ifndef LIMPET_SASI_BUILD_ROW_MAP_H
#define LIMPET_SASI_BUILD_ROW_MAP_H

#include "base/env.h"
#include "base/status.h"

enum {
    ROW_MAP_GROUP_ROWS = 64
};

/* A zeroed map refuses every row. */
struct row_map {
    uint32_t *bases;     /* By group: one more than the new number of its first mapped row, or 0. */
    uint16_t *distances; /* By row: one more than its distance from that row, or 0. */
};

size_t row_map_bytes(uint32_t row_count);

MUST_CHECK enum status row_map_init(struct row_map *map, const struct env *env, uint32_t row_count,
                                    struct error *error);
void row_map_release(struct row_map *map, const struct env *env);

static inline bool row_map_exists(const struct row_map *map)
{
    return map->bases != NULL;
}

/* Both numbers rise from call to call. Returns false if the map cannot hold the row. */
MUST_CHECK bool row_map_put(struct row_map *map, uint32_t old_row, uint32_t new_row);

/* Returns false if the row is not mapped. */
static inline bool row_map_get(const struct row_map *map, uint32_t old_row, uint32_t *new_row)
{
    uint32_t distance = map->distances[old_row];
    *new_row = (map->bases[old_row / ROW_MAP_GROUP_ROWS] - 1) + (distance - 1);
    return distance != 0;
}

/* Renumbers the rows in place and leaves out those that are not mapped. Returns how many remain. */
size_t row_map_apply(const struct row_map *map, uint32_t *rows, size_t count);

#endif
