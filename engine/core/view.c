#include "engine/view.h"

#include "engine/core/state.h"

void view_acquire(struct engine *engine, struct view *view)
{
    view->snapshot_maps = NULL;
    view->stripe = stripe_of_this_core();
    pthread_mutex_t *lock = &engine->version_locks[view->stripe].mutex;
    /* Read together, so that the version holds every write up to the sequence number. */
    pthread_mutex_lock(lock);
    view->version = engine->current;
    version_add_view(view->version, view->stripe);
    view->sequence = engine->visible_sequence;
    pthread_mutex_unlock(lock);
    /* Read afterwards, so that no compaction in the version has seen a later time. */
    view->now_s = env_wall_s(engine->env);
}

struct view view_copy(const struct view *view)
{
    if (view->version != NULL) {
        version_add_view(view->version, view->stripe);
        shared_retain(view->snapshot_maps);
    }
    return *view;
}

void view_release(struct view *view)
{
    if (view->version != NULL) {
        shared_release(view->snapshot_maps);
        version_drop_view(view->version, view->stripe);
    }
    view->version = NULL;
}

uint64_t view_schema_epoch(const struct view *view)
{
    return view->version->schema_epoch;
}

size_t view_keyspace_count(const struct view *view)
{
    return shared_list_count(&view->version->keyspaces);
}

const char *view_keyspace_at(const struct view *view, size_t at)
{
    const struct keyspace *keyspace = shared_list_at(&view->version->keyspaces, at);
    return keyspace->name;
}

bool view_has_keyspace(const struct view *view, const char *keyspace)
{
    return version_keyspace(view->version, keyspace) != NULL;
}

struct slice view_keyspace_types(const struct view *view, const char *keyspace)
{
    const struct keyspace *found = version_keyspace(view->version, keyspace);
    return found != NULL ? found->types : SLICE_EMPTY;
}

size_t view_table_count(const struct view *view)
{
    return table_set_count(&view->version->tables);
}

static const struct table_view *view_of(const struct table *table)
{
    return table != NULL ? &table->view : NULL;
}

const struct table_view *view_table_at(const struct view *view, size_t at)
{
    return view_of(table_set_at(&view->version->tables, at));
}

size_t view_find_table(const struct view *view, const char *keyspace, const char *name)
{
    return table_set_find_table(&view->version->tables, keyspace, name);
}

size_t view_find_index(const struct view *view, const char *keyspace, const char *name)
{
    return table_set_find_index(&view->version->tables, keyspace, name);
}

const struct table_view *view_table_named(const struct view *view, const char *keyspace,
                                          const char *name)
{
    return view_of(version_table_named(view->version, keyspace, name));
}

const struct table_view *view_table_with_id(const struct view *view, uint64_t id)
{
    return view_of(version_table(view->version, id));
}
