/* Parsed writes: INSERT, UPDATE, DELETE and batches of them. */
#ifndef LIMPET_API_CQL_AST_WRITE_H
#define LIMPET_API_CQL_AST_WRITE_H

#include "api/cql/ast_term.h"
#include "api/cql/lexer.h"

enum ast_write_kind {
    AST_INSERT,
    AST_UPDATE,
    AST_DELETE,
    /*
     * Some statements of a long batch, without markers. Trees and plans are many times the size of
     * their text, so these stay text, and are compiled and let go again as the batch runs.
     */
    AST_WRITES_AS_TEXT,
};

enum ast_operation {
    AST_SET_COLUMN,    /* c = value */
    AST_DELETE_COLUMN, /* DELETE c */
    AST_ADD,           /* c = c + value, or c += value */
    AST_SUBTRACT,      /* c = c - value, or c -= value */
    AST_PREPEND,       /* c = value + c */
    AST_SET_ELEMENT,   /* c[key] = value */
    AST_DELETE_ELEMENT,
    AST_SET_FIELD, /* c.field = value. DELETE assigns null. */
};

struct ast_assignment {
    enum ast_operation operation;
    struct ast_name column;
    struct ast_value part; /* The key, or the field as its `name`. */
    struct ast_value value;
};

struct ast_assignments {
    struct ast_assignment *items;
    size_t count;
};

enum ast_if {
    AST_ALWAYS,
    AST_IF_EXISTS,
    AST_IF_NOT_EXISTS,
    AST_IF_CONDITIONS,
};

struct ast_write {
    enum ast_write_kind kind;
    struct ast_path table;
    struct ast_assignments assignments;
    struct ast_value json; /* Of INSERT JSON, which has no assignments. */
    bool default_unset;
    struct ast_condition where; /* Not for INSERT. */
    enum ast_if test;
    struct ast_condition conditions; /* Has the place of IF, whatever the test. */
    struct ast_value timestamp;
    struct ast_value ttl;
    struct lexer
        text; /* For AST_WRITES_AS_TEXT, which has only the keyspace of its `table` else. */
};

enum ast_batch {
    AST_NO_BATCH,
    AST_LOGGED_BATCH,
    AST_UNLOGGED_BATCH,
    AST_COUNTER_BATCH,
};

/* A batch, or a write by itself. */
struct ast_writes {
    struct ast_write *items;
    size_t count;
    enum ast_batch batch;
    bool is_conditional; /* Some write has IF. */
    struct ast_value timestamp;
};

#endif
