#include "engine/store/table_maps.h"

NO_LOCK_ANALYSIS static void finish_maps(void *object)
{
    struct table_maps *maps = object;
    shared_release(maps->latest);
    shared_release(maps->merged);
    pthread_mutex_destroy(&maps->lock);
}

struct table_maps *table_maps_create(const struct env *env, uint64_t table_id)
{
    struct table_maps *maps = shared_create(env, sizeof *maps, finish_maps);
    if (maps != NULL) {
        maps->table_id = table_id;
        pthread_mutex_init(&maps->lock, NULL);
    }
    return maps;
}

NO_LOCK_ANALYSIS void version_maps_prepare(struct version_maps *maps, struct visibility *map)
{
    shared_release(maps->prepared);
    maps->prepared = shared_retain(map);
}

NO_LOCK_ANALYSIS void version_maps_release(struct version_maps *maps)
{
    shared_release(maps->current);
    shared_release(maps->prepared);
}
