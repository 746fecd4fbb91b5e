/* CREATE, ALTER and DROP TYPE. */
#ifndef LIMPET_API_SCHEMA_TYPE_DEFINITION_H
#define LIMPET_API_SCHEMA_TYPE_DEFINITION_H

#include "api/cql/ast.h"
#include "engine/engine.h"

/* The caller keeps tables and types from being defined meanwhile. Obeys IF [NOT] EXISTS. */
MUST_CHECK enum status type_definition_run(struct engine *engine, const struct ast *ast,
                                           struct fault *fault);

#endif
