/* Parsed definitions of tables and indexes. */
#ifndef LIMPET_API_CQL_AST_SCHEMA_H
#define LIMPET_API_CQL_AST_SCHEMA_H

#include "api/cql/ast_term.h"

struct ast_options {
    struct ast_option *items;
    size_t count;
};

/* name = constant, name = {map}, or one entry of a map. */
struct ast_option {
    struct ast_name name;
    struct ast_name value; /* Only the place for a map. */
    struct ast_options entries;
};

struct ast_column {
    struct ast_name name;
    const struct type *type;
    bool is_static;
};

struct ast_columns {
    struct ast_column *items;
    size_t count;
};

/* For CREATE TABLE and ALTER TABLE. */
struct ast_table {
    struct ast_columns added;
    struct ast_names dropped;
    bool column_optional; /* IF [NOT] EXISTS after ADD or DROP. */
    struct ast_names key; /* Partition columns, then clustering columns. */
    size_t partition_count;
    struct ast_selectors clustering_order;
    struct ast_options options;
};

struct ast_index {
    struct ast_name name;
    struct ast_name column;
    struct ast_option options;
};

#endif
