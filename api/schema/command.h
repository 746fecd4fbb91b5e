/* The statements that change the schema or do maintenance. They look up their names as they run. */
#ifndef LIMPET_API_SCHEMA_COMMAND_H
#define LIMPET_API_SCHEMA_COMMAND_H

#include "api/cql/ast.h"
#include "api/database.h"

/* For USE, it only checks that the keyspace exists. */
MUST_CHECK enum status command_run(limpet_database *database, const struct ast *ast,
                                   const struct control *control, struct fault *fault);

#endif
