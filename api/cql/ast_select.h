/* A parsed SELECT. */
#ifndef LIMPET_API_CQL_AST_SELECT_H
#define LIMPET_API_CQL_AST_SELECT_H

#include "api/cql/ast_term.h"

enum ast_explain {
    AST_EXPLAIN_NONE,
    AST_EXPLAIN_PLAN,
    AST_EXPLAIN_ANALYZE,
};

/* One column of the result. */
struct ast_output {
    struct ast_value value;
    struct ast_name alias;
};

struct ast_outputs {
    struct ast_output *items;
    size_t count;
};

struct ast_ordering {
    struct ast_value value;
    bool descending;
    bool ranks; /* `c BM25 OF text`, whose value is the call bm25(c, text). */
};

struct ast_orderings {
    struct ast_ordering *items;
    size_t count;
};

struct ast_select {
    enum ast_explain explain;
    bool json;
    bool distinct;
    struct ast_outputs outputs; /* None for `*`. */
    bool has_where;
    struct ast_condition where;
    struct ast_values group_by;
    bool has_having;
    struct ast_condition having;
    struct ast_orderings order_by;
    struct ast_value partition_limit;
    struct ast_value limit;
    bool allow_filtering;
};

#endif
