/* A parsed statement. It lives in one arena and knows nothing of the schema. */
#ifndef LIMPET_API_CQL_AST_H
#define LIMPET_API_CQL_AST_H

#include "api/cql/fault.h"
#include "model/predicate.h"

/* Folded to lower case unless it was quoted. */
struct ast_name {
    const char *text; /* NULL if absent. */
    struct text_place place;
};

struct ast_names {
    struct ast_name *items;
    size_t count;
};

/* Of a table or an index. The parser fills in the current keyspace where none is written. */
struct ast_path {
    struct ast_name keyspace;
    struct ast_name name;
};

enum ast_value_kind {
    AST_ABSENT,
    AST_NULL,
    AST_STRING,
    AST_INTEGER,
    AST_REAL,
    AST_BOOLEAN,
    AST_UUID,
    AST_BLOB,
    AST_MARKER,
    AST_TOKEN_OF,          /* token(value, ...) */
    AST_RANDOM_UUID,       /* uuid() */
    AST_TIME_UUID,         /* now() */
    AST_CURRENT_TIMESTAMP, /* toTimestamp(now()) */
};

struct ast_values {
    struct ast_value *items;
    size_t count;
};

struct ast_value {
    enum ast_value_kind kind;
    struct text_place place;
    union {
        struct slice text; /* Of a literal, without quotes, and followed by a zero byte. */
        size_t parameter;
        struct ast_values arguments;
    };
};

/* Queries ------------------------------------------------------------------------------------ */

enum ast_function {
    AST_COLUMN,
    AST_TOKEN,
    AST_WRITETIME,
    AST_TTL,
    AST_COUNT, /* Without a column for count(*). */
    AST_MIN,
    AST_MAX,
    AST_SUM,
    AST_AVG,
};

/* A column, or a function of columns. */
struct ast_selector {
    enum ast_function function;
    struct ast_name name; /* Of the column or the function. */
    struct ast_names columns;
    struct ast_name alias;
    bool descending; /* In ORDER BY. */
};

struct ast_selectors {
    struct ast_selector *items;
    size_t count;
};

struct ast_conditions {
    struct ast_condition *items;
    size_t count;
};

struct ast_condition {
    enum predicate_kind kind;
    struct text_place place;
    struct ast_conditions children; /* Of AND and OR; never of their own kind. */
    struct ast_selector subject;    /* A column or token(). */
    struct ast_values operands;
};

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

/* Writes ------------------------------------------------------------------------------------- */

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

/* Schema ------------------------------------------------------------------------------------- */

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
    enum type type;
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

/* Statements --------------------------------------------------------------------------------- */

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
    AST_DESCRIBE_INDEX,
};

struct ast {
    enum ast_kind kind;
    struct text_place place;
    size_t parameter_count;
    struct ast_path target; /* The keyspace, table or index. CREATE INDEX has its table here. */
    bool optional;          /* IF EXISTS, or IF NOT EXISTS. */
    struct ast_select select;
    struct ast_writes writes;
    struct ast_table table;
    struct ast_index index;
    enum ast_describe describe;
};

#endif
