/* Applies the columns and options of CREATE TABLE and ALTER TABLE to an unpublished schema. */
#ifndef LIMPET_API_SCHEMA_TABLE_DEFINITION_H
#define LIMPET_API_SCHEMA_TABLE_DEFINITION_H

#include "api/cql/ast.h"

/* `schema` has no columns yet. */
MUST_CHECK enum status table_definition_create(struct schema *schema, const struct ast_table *table,
                                               struct fault *fault);
MUST_CHECK enum status table_definition_alter(struct schema *schema, const struct ast_table *table,
                                              struct fault *fault);

#endif
