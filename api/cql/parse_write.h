/* Parsing the pieces of a long batch that were kept as text. */
#ifndef LIMPET_API_CQL_PARSE_WRITE_H
#define LIMPET_API_CQL_PARSE_WRITE_H

#include "api/cql/ast.h"

/* `piece` is an AST_WRITES_AS_TEXT. The tree lives in `arena`. */
MUST_CHECK enum status cql_parse_piece(const struct ast_write *piece, struct arena *arena,
                                       struct ast *ast, struct fault *fault);

#endif
