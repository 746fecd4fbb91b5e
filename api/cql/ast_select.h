/* A parsed SELECT. */
#ifndef LIMPET_API_CQL_AST_SELECT_H
#define LIMPET_API_CQL_AST_SELECT_H

#include "api/cql/ast_term.h"

enum ast_explain {
    AST_EXPLAIN_NONE,
    AST_EXPLAIN_PLAN,
    AST_EXPLAIN_ANALYZE,
};

struct ast_select {
    enum ast_explain explain;
    struct ast_selectors selectors; /* None for `*`. */
    bool has_where;
    struct ast_condition where;
    struct ast_names group_by;
    struct ast_selectors order_by;
    struct ast_value limit;
    bool allow_filtering;
};

#endif
