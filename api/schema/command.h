/* The statements that change the schema or do maintenance. They look up their names as they run. */
#ifndef LIMPET_API_SCHEMA_COMMAND_H
#define LIMPET_API_SCHEMA_COMMAND_H

#include "api/cql/ast.h"
#include "engine/engine.h"

/* For USE, it only checks that the keyspace exists. */
MUST_CHECK enum status command_run(struct engine *engine, const struct ast *ast,
                                   const struct control *control, struct fault *fault);

#endif
