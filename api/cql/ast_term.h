/* The parts that parsed statements share: names, values and conditions. */
#ifndef LIMPET_API_CQL_AST_TERM_H
#define LIMPET_API_CQL_AST_TERM_H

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

#endif
