/* The frame around every change to keyspaces, tables and indexes. */
#ifndef LIMPET_ENGINE_SCHEMA_CHANGE_H
#define LIMPET_ENGINE_SCHEMA_CHANGE_H

#include "engine/core/edit.h"

typedef enum status schema_step(struct edit *edit, void *context, struct error *error);

/* Runs `step` on a draft while writes are held, and commits the draft under a new epoch. */
MUST_CHECK enum status change_run(struct engine *engine, schema_step *step, void *context,
                                  struct error *error);
REQUIRES(schema_lock)
MUST_CHECK enum status change_run_locked(struct engine *engine, schema_step *step, void *context,
                                         struct error *error);

/* Waits for schema_lock, which an index build can hold for long. Returns false if it gave up. */
TRY_ACQUIRES(schema_lock)
bool change_await_turn(struct engine *engine, const struct control *control, struct error *error);

/* These fail with STATUS_NOT_FOUND. */
MUST_CHECK enum status change_find_keyspace(const struct version *version, const char *keyspace,
                                            struct error *error);
MUST_CHECK enum status change_find_table(const struct version *version, const char *keyspace,
                                         const char *name, struct table **table,
                                         struct error *error);

typedef enum status schema_editor(void *context, struct schema *schema, struct error *error);

/* Gives a table of the draft a copy of its schema that `editor` has changed. */
MUST_CHECK enum status change_edit_schema(struct version *draft, uint64_t table_id,
                                          schema_editor *editor, void *context,
                                          struct error *error);

MUST_CHECK enum status change_drop_index(struct version *draft, uint64_t table_id,
                                         uint64_t index_id, struct error *error);

#endif
