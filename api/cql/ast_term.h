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
    /* Constants, which have a `text`. */
    AST_NULL,
    AST_STRING,
    AST_INTEGER,
    AST_REAL,
    AST_BOOLEAN,
    AST_UUID,
    AST_BLOB,
    AST_DURATION,

    AST_MARKER,      /* Has a `parameter`, and a `name` if it is written :name. */
    AST_COLUMN,      /* Has a `name`, and as `text` that name as it was written. */
    AST_JSON_MEMBER, /* Made by the planner for INSERT JSON. Has a `member`. */

    /* The rest have `arguments`. */
    AST_LIST,
    AST_SET,   /* Also {}, which may be a map. */
    AST_MAP,   /* Keys and values in turn. With columns as keys it is a user-defined type. */
    AST_TUPLE, /* With one item it may be mere parentheses, which only its receiver can tell. */
    AST_HINT,  /* (type) value. Has a `type`. */
    AST_CAST,  /* Has a `type`. */
    AST_CALL,  /* Has the function's `name`. count(*) has no arguments. */
    AST_COUNT_DISTINCT,
    AST_OPERATION, /* Has the symbol as its `name`. A negation has one argument. */
    AST_ELEMENT,   /* collection[key] */
    AST_SLICE,     /* collection[first..last]. Either end may be absent. */
    AST_FIELD,     /* value.name */
};

struct ast_values {
    struct ast_value *items;
    size_t count;
};

struct ast_type;

/* A term, which can be computed without a row; or an expression, which may name columns. */
struct ast_value {
    enum ast_value_kind kind;
    uint32_t height; /* 0 without arguments, else one more than the highest of them. */
    struct text_place place;
    union {
        struct ast_name name;
        const struct ast_type *type;
    };
    union {
        struct slice text; /* Without quotes, and followed by a zero byte if it is a constant. */
        size_t parameter;
        const struct slice *member;
        struct ast_values arguments;
    };
};

static inline bool ast_is_constant(const struct ast_value *value)
{
    return value->kind >= AST_NULL && value->kind <= AST_DURATION;
}

static inline bool ast_has_arguments(const struct ast_value *value)
{
    return value->kind >= AST_LIST;
}

static inline bool ast_is_call(const struct ast_value *value, const char *function)
{
    return value->kind == AST_CALL && strcmp(value->name.text, function) == 0;
}

struct ast_conditions {
    struct ast_condition *items;
    size_t count;
};

/*
 * A condition as it was written, but that BETWEEN has become >= and <=. A NOT has one child of any
 * kind. Comparisons of tuples and of elements have the kind of their operator.
 */
struct ast_condition {
    enum predicate_kind kind;
    bool has_list_marker; /* IN ?, whose one operand stands for the whole list. */
    struct text_place place;
    struct ast_conditions children; /* Of AND, OR and NOT. A junction has none of its own kind. */
    struct ast_value subject;       /* Any expression. The planner refuses what makes no sense. */
    struct ast_values operands;     /* Terms. */
};

#endif
