#include "engine/upkeep/snapshot_maps.h"

#include "engine/upkeep/catch_up.h"
#include "engine/upkeep/keeper.h"

enum {
    /* A map is only ahead of a view if it was published in the moment since the view was taken. */
    ATTEMPTS_MAX = 4
};

struct held_map {
    uint64_t id; /* Of a table, or of an index if the map is pinned. */
    bool is_pinned;
    struct visibility *map;
};

struct snapshot_maps {
    struct shared shared;
    pthread_mutex_t lock;
    struct buffer held; /* Under `lock`. */
};

static void finish_maps(void *object)
{
    struct snapshot_maps *maps = object;
    for (size_t at = 0; at < BUFFER_COUNT(&maps->held, struct held_map); at++) {
        shared_release(BUFFER_ITEMS(&maps->held, struct held_map)[at].map);
    }
    buffer_release(&maps->held);
    pthread_mutex_destroy(&maps->lock);
}

static struct held_map *find(const struct snapshot_maps *maps, uint64_t id, bool is_pinned)
{
    for (size_t at = 0; at < BUFFER_COUNT(&maps->held, struct held_map); at++) {
        struct held_map *held = BUFFER_ITEMS(&maps->held, struct held_map) + at;
        if (held->id == id && held->is_pinned == is_pinned) {
            return held;
        }
    }
    return NULL;
}

struct visibility *snapshot_maps_find(struct shared *shared, uint64_t table_id)
{
    struct snapshot_maps *maps = CONTAINER_OF(shared, struct snapshot_maps, shared);
    pthread_mutex_lock(&maps->lock);
    const struct held_map *held = find(maps, table_id, false);
    struct visibility *map = held != NULL ? shared_retain(held->map) : NULL;
    pthread_mutex_unlock(&maps->lock);
    return map;
}

enum status snapshot_maps_keep(struct shared *shared, uint64_t table_id, struct visibility *map,
                               struct error *error)
{
    struct snapshot_maps *maps = CONTAINER_OF(shared, struct snapshot_maps, shared);
    pthread_mutex_lock(&maps->lock);
    struct held_map *held = find(maps, table_id, false);
    struct visibility *replaced = held != NULL ? held->map : NULL;
    held = held != NULL ? held : buffer_extend(&maps->held, sizeof *held);
    maps->held.failed = false;
    if (held != NULL) {
        *held = (struct held_map){table_id, false, shared_retain(map)};
    }
    pthread_mutex_unlock(&maps->lock);
    shared_release(replaced);
    return held != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

enum status snapshot_maps_pin(struct shared *shared, uint64_t index_id, struct visibility **map,
                              struct error *error)
{
    struct snapshot_maps *maps = CONTAINER_OF(shared, struct snapshot_maps, shared);
    pthread_mutex_lock(&maps->lock);
    struct held_map *held = find(maps, index_id, true);
    if (held == NULL && (held = buffer_extend(&maps->held, sizeof *held)) != NULL) {
        *held = (struct held_map){index_id, true, shared_retain(*map)};
    }
    maps->held.failed = false;
    *map = held != NULL ? held->map : NULL;
    pthread_mutex_unlock(&maps->lock);
    return held != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status hold_maps(struct view *view, const struct shared_list *searched, bool *is_ahead,
                             struct error *error)
{
    const struct env *env = searched->items.env;
    struct snapshot_maps *maps = shared_create(env, sizeof *maps, finish_maps);
    if (maps == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    pthread_mutex_init(&maps->lock, NULL);
    maps->held = buffer_make(env);
    view->snapshot_maps = &maps->shared;
    enum status status = STATUS_OK;
    FOR_EACH (struct table_maps, listed, searched) {
        struct table *table = version_table(view->version, listed->table_id);
        struct visibility *map = table != NULL ? catch_up_current_map(table) : NULL;
        if (map != NULL && map->sequence > view->sequence) {
            *is_ahead = true;
        } else if (map != NULL && status == STATUS_OK) {
            status = snapshot_maps_keep(&maps->shared, table->id, map, error);
        }
        shared_release(map);
    }
    return status;
}

enum status view_acquire_snapshot(struct engine *engine, struct view *view, struct error *error)
{
    struct shared_list searched = shared_list_make(engine->env);
    enum status status = keeper_list_tables(engine, &searched, error);
    bool is_ahead = true;
    *view = (struct view){0};
    for (unsigned attempt = 0; status == STATUS_OK && is_ahead && attempt < ATTEMPTS_MAX;
         attempt++) {
        is_ahead = false;
        view_release(view);
        view_acquire(engine, view);
        status = hold_maps(view, &searched, &is_ahead, error);
    }
    if (status != STATUS_OK) {
        view_release(view);
    }
    shared_list_release(&searched);
    return status;
}
