/* Parsed definitions of tables, types and indexes. */
#ifndef LIMPET_API_CQL_AST_SCHEMA_H
#define LIMPET_API_CQL_AST_SCHEMA_H

#include "api/cql/ast_type.h"
#include "model/schema.h"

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
    struct ast_type type;
    bool is_static;
};

struct ast_columns {
    struct ast_column *items;
    size_t count;
};

struct ast_renaming {
    struct ast_name from;
    struct ast_name to;
};

struct ast_renamings {
    struct ast_renaming *items;
    size_t count;
};

struct ast_clustering {
    struct ast_name name;
    bool descending;
};

struct ast_clustering_order {
    struct ast_clustering *items;
    size_t count;
};

/* For CREATE and ALTER of a table, and of a type, whose columns are its fields. */
struct ast_table {
    struct ast_columns added;
    struct ast_names dropped;
    struct ast_renamings renamed;
    bool column_optional; /* IF [NOT] EXISTS after ADD, DROP or RENAME. */
    struct ast_names key; /* Partition columns, then clustering columns. */
    size_t partition_count;
    struct ast_clustering_order clustering_order;
    struct ast_options options;
};

struct ast_index {
    struct ast_name name;
    struct ast_name column;
    bool has_target; /* Whether the column stands in VALUES(), KEYS(), ENTRIES() or FULL(). */
    enum index_part target;
    struct ast_option options;
};

#endif
