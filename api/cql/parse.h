/* CQL text to a syntax tree. */
#ifndef LIMPET_API_CQL_PARSE_H
#define LIMPET_API_CQL_PARSE_H

#include "api/cql/ast.h"
#include "api/cql/lexer.h"

/*
 * Parses the next statement and moves `lexer` past its semicolon. The tree lies in `arena` and
 * borrows nothing. Names without a keyspace get `keyspace`.
 */
MUST_CHECK enum status cql_parse(struct lexer *lexer, const char *keyspace, struct arena *arena,
                                 struct ast *ast, struct fault *fault);

#endif
