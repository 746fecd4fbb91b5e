/* Finds what a name stands for, or fails with STATUS_NOT_FOUND and suggests the nearest name. */
#ifndef LIMPET_API_PLAN_LOOKUP_H
#define LIMPET_API_PLAN_LOOKUP_H

#include "api/cql/ast.h"
#include "engine/view.h"

MUST_CHECK enum status lookup_keyspace(const struct view *view, const struct ast_name *name,
                                       struct fault *fault);

/* These two set `table_at` for view_table_at. */
MUST_CHECK enum status lookup_table(const struct view *view, const struct ast_path *path,
                                    size_t *table_at, struct fault *fault);
MUST_CHECK enum status lookup_index(const struct view *view, const struct ast_path *path,
                                    size_t *table_at, struct fault *fault);

MUST_CHECK enum status lookup_column(const struct schema *schema, const struct ast_name *name,
                                     size_t *position, struct fault *fault);

MUST_CHECK enum status lookup_field(const struct type *type, const struct ast_name *name,
                                    size_t *index, struct fault *fault);

static inline const struct schema *lookup_schema_at(const struct view *view, size_t table_at)
{
    return view_table_at(view, table_at)->sources.schema;
}

#endif
