#include "sasi/build/row_map.h"

#include "base/slab.h"

#define UNMAPPED UINT32_MAX

static size_t group_count(uint32_t row_count)
{
    return row_count / ROW_MAP_GROUP_ROWS + 1;
}

size_t row_map_bytes(uint32_t row_count)
{
    return group_count(row_count) * (sizeof(uint32_t) + ROW_MAP_GROUP_ROWS * sizeof(uint16_t));
}

enum status row_map_init(struct row_map *map, const struct env *env, uint32_t row_count,
                         struct error *error)
{
    *map = (struct row_map){.bases = slab_allocate_zeroed(env, row_map_bytes(row_count))};
    if (map->bases == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    map->distances = (uint16_t *)(map->bases + group_count(row_count));
    return STATUS_OK;
}

void row_map_release(struct row_map *map, const struct env *env)
{
    env_release(env, map->bases);
    *map = (struct row_map){0};
}

bool row_map_put(struct row_map *map, uint32_t old_row, uint32_t new_row)
{
    if (!row_map_exists(map)) {
        return false;
    }
    uint32_t *base = &map->bases[old_row / ROW_MAP_GROUP_ROWS];
    if (*base == 0) {
        *base = new_row + 1;
    }
    uint32_t distance = new_row - (*base - 1);
    if (distance >= UINT16_MAX) {
        return false;
    }
    map->distances[old_row] = (uint16_t)(distance + 1);
    return true;
}

size_t row_map_apply(const struct row_map *map, uint32_t *rows, size_t count)
{
    const uint32_t *bases = map->bases;
    const uint16_t *distances = map->distances;
    /* No step of this loop waits for another, so the cache misses overlap. */
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t distance = distances[rows[i]];
        uint32_t row = (bases[rows[i] / ROW_MAP_GROUP_ROWS] - 1) + (distance - 1);
        rows[i] = row | (distance == 0 ? UNMAPPED : 0);
        kept += distance != 0;
    }
    for (size_t i = 0, to = 0; kept != count && to < kept; i++) {
        uint32_t row = rows[i];
        rows[to] = row;
        to += row != UNMAPPED;
    }
    return kept;
}
