/* A parsed statement. It lives in one arena and knows nothing of the schema. */
#ifndef LIMPET_API_CQL_AST_H
#define LIMPET_API_CQL_AST_H

#include "api/cql/ast_schema.h"
#include "api/cql/ast_select.h"
#include "api/cql/ast_write.h"

enum ast_kind {
    AST_EMPTY,
    AST_SELECT,
    AST_WRITES,
    AST_USE,
    AST_CREATE_KEYSPACE,
    AST_ALTER_KEYSPACE,
    AST_DROP_KEYSPACE,
    AST_CREATE_TABLE,
    AST_ALTER_TABLE,
    AST_DROP_TABLE,
    AST_CREATE_TYPE,
    AST_ALTER_TYPE,
    AST_DROP_TYPE,
    AST_TRUNCATE,
    AST_CREATE_INDEX,
    AST_DROP_INDEX,
    AST_REBUILD_INDEX,
    AST_FLUSH,
    AST_COMPACT,
    AST_VERIFY,
    AST_DESCRIBE,
};

enum ast_describe {
    AST_DESCRIBE_SCHEMA,
    AST_DESCRIBE_KEYSPACES,
    AST_DESCRIBE_KEYSPACE,
    AST_DESCRIBE_TABLES,
    AST_DESCRIBE_TABLE,
    AST_DESCRIBE_TYPES,
    AST_DESCRIBE_TYPE,
    AST_DESCRIBE_INDEX,
};

struct ast {
    enum ast_kind kind;
    struct text_place place;
    size_t parameter_count;
    struct ast_path
        target;    /* The keyspace, table, type or index. CREATE INDEX has its table here. */
    bool optional; /* IF EXISTS, or IF NOT EXISTS. */
    struct ast_select select;
    struct ast_writes writes;
    struct ast_table table;
    struct ast_index index;
    enum ast_describe describe;
    bool for_cassandra;
};

#endif
