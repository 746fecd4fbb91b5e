/* Turns a type as it was written into the type that it means in a keyspace. */
#ifndef LIMPET_API_SCHEMA_TYPE_LOOKUP_H
#define LIMPET_API_SCHEMA_TYPE_LOOKUP_H

#include "api/cql/ast_type.h"

struct type_scope {
    const char *keyspace;
    struct slice user_types; /* From view_keyspace_types. */
    struct arena *arena;     /* Holds the types that are found. */
};

MUST_CHECK enum status lookup_type(const struct type_scope *scope, const struct ast_type *written,
                                   const struct type **type, struct fault *fault);

/* Fails with STATUS_NOT_FOUND, and suggests the nearest name of any type. */
MUST_CHECK enum status lookup_user_type(const struct type_scope *scope, const struct ast_name *name,
                                        const struct type **type, struct fault *fault);

#endif
