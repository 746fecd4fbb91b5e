/* Applies the columns and options of CREATE TABLE and ALTER TABLE to an unpublished schema. */
#ifndef LIMPET_API_SCHEMA_TABLE_DEFINITION_H
#define LIMPET_API_SCHEMA_TABLE_DEFINITION_H

#include "api/cql/ast.h"
#include "api/schema/type_lookup.h"

/* `schema` has no columns yet. */
MUST_CHECK enum status table_definition_create(struct schema *schema, const struct ast_table *table,
                                               const struct type_scope *scope, struct fault *fault);
MUST_CHECK enum status table_definition_alter(struct schema *schema, const struct ast_table *table,
                                              const struct type_scope *scope, struct fault *fault);

#endif
