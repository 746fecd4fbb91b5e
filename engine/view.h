/* What a reader sees: one pinned version, up to one sequence number, at one time. */
#ifndef LIMPET_ENGINE_VIEW_H
#define LIMPET_ENGINE_VIEW_H

#include "engine/metrics.h"
#include "sasi/source.h"

struct engine;
struct version;

struct view {
    struct version *version; /* NULL when nothing is pinned. */
    unsigned stripe;
    int64_t sequence;
    int64_t now_s;
    struct shared *snapshot_maps; /* NULL unless it is a snapshot's. */
};

/* A table as it stands in one version. It lives as long as a view pins that version. */
struct table_view {
    struct sources sources;
    struct metrics *metrics;
};

/* Neither waits for a writer nor allocates. */
void view_acquire(struct engine *engine, struct view *view);
/* The same for a snapshot, which also holds what searches know about its moment. */
MUST_CHECK enum status view_acquire_snapshot(struct engine *engine, struct view *view,
                                             struct error *error);
/* Pins the same version once more. */
struct view view_copy(const struct view *view);
/* Accepts a view that pins nothing. */
void view_release(struct view *view);

/* Changes whenever a keyspace, table or index does, and never repeats while the database is open.
 */
uint64_t view_schema_epoch(const struct view *view);

size_t view_keyspace_count(const struct view *view);
const char *view_keyspace_at(const struct view *view, size_t at);
bool view_has_keyspace(const struct view *view, const char *keyspace);
/* What engine_alter_types last stored. Empty if there is none, or no such keyspace. */
struct slice view_keyspace_types(const struct view *view, const char *keyspace);

/* Within one schema epoch, a table keeps its place and its schema pointer. */
size_t view_table_count(const struct view *view);
const struct table_view *view_table_at(const struct view *view, size_t at);
/* The place of the table with that name, or with an index of that name. The count if none has. */
size_t view_find_table(const struct view *view, const char *keyspace, const char *name);
size_t view_find_index(const struct view *view, const char *keyspace, const char *name);

/* These return NULL if there is none. */
const struct table_view *view_table_named(const struct view *view, const char *keyspace,
                                          const char *name);
const struct table_view *view_table_with_id(const struct view *view, uint64_t id);

#endif
