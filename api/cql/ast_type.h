/* A type as it was written. The names of user-defined types are looked up later. */
#ifndef LIMPET_API_CQL_AST_TYPE_H
#define LIMPET_API_CQL_AST_TYPE_H

#include "api/cql/ast_term.h"

struct ast_types {
    struct ast_type *items;
    size_t count;
};

struct ast_type {
    enum type_kind kind;
    bool frozen;
    struct text_place place;
    struct ast_types parts;
    struct ast_path name; /* Of a user-defined type. The keyspace has no text unless written. */
};

struct parser;

/* Refuses what is wrong whatever the schema, such as a list in a list that is not frozen. */
struct ast_type parse_type(struct parser *parser);

#endif
