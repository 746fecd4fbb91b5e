/* An open database. Every call may come from any thread. Reading starts in view.h. */
#ifndef LIMPET_ENGINE_ENGINE_H
#define LIMPET_ENGINE_ENGINE_H

#include "base/control.h"
#include "base/report.h"
#include "base/thread_pool.h"
#include "engine/options.h"
#include "engine/view.h"
#include "engine/write_batch.h"

/* Always exists. */
#define DEFAULT_KEYSPACE "main"

MUST_CHECK enum status engine_open(const char *directory, const struct engine_options *options,
                                   struct engine **engine, struct error *error);
/* Flushes, and frees the engine even if that fails. No view may be pinned. */
MUST_CHECK enum status engine_close(struct engine *engine, struct error *error);

/* Moves a read-only handle to the present. Does nothing for one that writes. */
MUST_CHECK enum status engine_refresh(struct engine *engine, struct error *error);

/* With every budget resolved. */
const struct engine_options *engine_options(const struct engine *engine);
/* Where scratch files go. */
const char *engine_directory(const struct engine *engine);
/* NULL unless search_threads is set. */
struct thread_pool *engine_search_pool(const struct engine *engine);
/* The epoch that a view would have now. One atomic load. */
uint64_t engine_schema_epoch(const struct engine *engine);
/* The sequence number of the latest mutation. One atomic load. */
int64_t engine_last_sequence(const struct engine *engine);

/* Writes ------------------------------------------------------------------------------------- */

/* Applies all of the batch or none. The caller clears it. */
MUST_CHECK enum status engine_commit(struct engine *engine, struct write_batch *batch,
                                     struct error *error);

/* Adds to the batch, or clears it, by what `view` shows. It must not wait for a write or a flush.
 */
typedef enum status write_decision(void *context, const struct view *view,
                                   struct write_batch *batch, struct error *error);
/*
 * Commits what `decide` leaves in the batch. Its view shows every earlier write, and no other write
 * comes between the two. On return, what it saw is as durable and as visible as what it wrote.
 */
MUST_CHECK enum status engine_commit_decided(struct engine *engine, struct write_batch *batch,
                                             write_decision *decide, void *context,
                                             struct error *error);

MUST_CHECK enum status engine_sync(struct engine *engine, struct error *error);

/* Schema changes: one at a time, and durable on return ----------------------------------------- */

/* Waits until no schema change is running, which for an index build can take long. */
MUST_CHECK enum status engine_await_schema(struct engine *engine, const struct control *control,
                                           struct error *error);

/*
 * STATUS_EXISTS and STATUS_NOT_FOUND are about the thing created or dropped, as IF [NOT] EXISTS
 * needs. When creating, a missing keyspace or table is STATUS_NOT_FOUND.
 */
MUST_CHECK enum status engine_create_keyspace(struct engine *engine, const char *keyspace,
                                              struct error *error);
MUST_CHECK enum status engine_drop_keyspace(struct engine *engine, const char *keyspace,
                                            struct error *error);

/*
 * Replaces the bytes that describe a keyspace's user-defined types. In the same change `edit`,
 * which may be NULL, changes a private copy of the schema of each of its tables.
 */
MUST_CHECK enum status
engine_alter_types(struct engine *engine, const char *keyspace, struct slice types,
                   enum status (*edit)(void *context, struct schema *schema, struct error *error),
                   void *context, struct error *error);

/* Copies `schema` and gives the copy an id. */
MUST_CHECK enum status engine_create_table(struct engine *engine, const struct schema *schema,
                                           struct error *error);
/* `edit` changes the columns or options of a private copy of the current schema. */
MUST_CHECK enum status
engine_alter_table(struct engine *engine, const char *keyspace, const char *table,
                   enum status (*edit)(void *context, struct schema *schema, struct error *error),
                   void *context, struct error *error);
MUST_CHECK enum status engine_drop_table(struct engine *engine, const char *keyspace,
                                         const char *table, struct error *error);
MUST_CHECK enum status engine_truncate(struct engine *engine, const char *keyspace,
                                       const char *table, struct error *error);

struct index_request {
    const char *keyspace;
    const char *table;
    const char *column;
    const char *name; /* Unique in the keyspace. NULL picks <table>_<column>_idx. */
    const struct option *options;
    size_t option_count;
    enum index_part target;
};

/* Returns when existing data is indexed. A failure or a crash leaves no index. */
MUST_CHECK enum status engine_create_index(struct engine *engine,
                                           const struct index_request *request,
                                           const struct control *control, struct error *error);
MUST_CHECK enum status engine_drop_index(struct engine *engine, const char *keyspace,
                                         const char *name, struct error *error);
MUST_CHECK enum status engine_rebuild_index(struct engine *engine, const char *keyspace,
                                            const char *name, const struct control *control,
                                            struct error *error);

/* Maintenance. `control` may be NULL ----------------------------------------------------------- */

/* All tables share a log, so they flush together. */
MUST_CHECK enum status engine_flush_under(struct engine *engine, const struct control *control,
                                          struct error *error);
MUST_CHECK enum status engine_flush(struct engine *engine, struct error *error);
/* Flushes, then merges all SSTables of the table with that id, or of each table for 0. */
MUST_CHECK enum status engine_compact(struct engine *engine, uint64_t table_id,
                                      const struct control *control, struct error *error);
MUST_CHECK enum status engine_settle(struct engine *engine, struct error *error);
/* Checks every stored byte, and each index against its data. */
MUST_CHECK enum status engine_verify(struct engine *engine, const struct control *control,
                                     struct error *error);
MUST_CHECK enum status engine_backup(struct engine *engine, const char *directory,
                                     struct error *error);

typedef void statistic_visitor(void *context, const char *scope, const char *object,
                               const char *name, const char *value);
void engine_statistics(struct engine *engine, statistic_visitor *visit, void *context);

/* Needs no open database. */
MUST_CHECK enum status engine_inspect(const struct env *env, const char *path,
                                      const struct report *report, struct error *error);

#endif
