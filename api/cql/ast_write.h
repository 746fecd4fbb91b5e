/* Parsed writes: INSERT, UPDATE, DELETE and batches of them. */
#ifndef LIMPET_API_CQL_AST_WRITE_H
#define LIMPET_API_CQL_AST_WRITE_H

#include "api/cql/ast_term.h"

enum ast_write_kind {
    AST_INSERT,
    AST_UPDATE,
    AST_DELETE,
};

struct ast_write {
    enum ast_write_kind kind;
    struct ast_path table;
    struct ast_names columns;
    struct ast_values values;   /* One for each column. DELETE assigns null. */
    struct ast_condition where; /* Not for INSERT. */
    struct ast_value timestamp;
    struct ast_value ttl;
};

/* A batch, or a write by itself. */
struct ast_writes {
    struct ast_write *items;
    size_t count;
    struct ast_value timestamp;
};

#endif
