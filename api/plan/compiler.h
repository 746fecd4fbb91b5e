/*
 * Turns written values into typed expressions.
 *
 * Types flow both ways. A column, a call or a hint has a type of its own, which must fit whatever
 * receives it. A literal or a marker is flexible: it takes the type of its receiver, and without
 * one the type that it prefers. Whatever depends on neither a row, a marker nor the clock is
 * computed at once.
 */
#ifndef LIMPET_API_PLAN_COMPILER_H
#define LIMPET_API_PLAN_COMPILER_H

#include "api/cql/ast_select.h"
#include "api/plan/resolver.h"

struct hidden_selectors;

struct compiler {
    struct resolver *resolver;
    bool has_row; /* Whether columns may be named. */
    /* If set, the expression is about a group, and what it needs of rows is added here. */
    struct hidden_selectors *hidden;
    const char *aggregate_refusal;     /* Otherwise, why no aggregate can stand here. */
    const struct ast_outputs *aliases; /* Names that count where no column has them. May be NULL. */
    bool *named_columns;               /* If not NULL, set by position. */
    size_t *parts_left;                /* If not NULL, how many more values may be compiled. */
};

static inline struct compiler term_compiler(struct resolver *resolver)
{
    return (struct compiler){.resolver = resolver,
                             .aggregate_refusal = "an aggregate cannot stand in a value"};
}

/* What takes a value. */
struct receiver {
    const struct type *type; /* NULL for any. */
    const char *name;        /* For messages. */
};

#define ANY_RECEIVER ((struct receiver){NULL, "the value"})

/* compiler.c --------------------------------------------------------------------------------- */

MUST_CHECK enum status compile(struct compiler *compiler, const struct ast_value *value,
                               struct receiver receiver, struct expression *expression);
/* For a value that names no column. */
MUST_CHECK enum status compile_term(struct resolver *resolver, const struct ast_value *value,
                                    struct receiver receiver, struct expression *expression);
MUST_CHECK enum status compile_type(struct resolver *resolver, const struct ast_type *written,
                                    const struct type **type);

/* Begins a call with `count` arguments, which are null until the caller compiles them. */
MUST_CHECK enum status call_begin(struct compiler *compiler, function_body *body, size_t count,
                                  struct expression *call);
/* Gives the call its type and its traits, and computes it if that can be done already. */
MUST_CHECK enum status call_end(struct compiler *compiler, struct text_place place,
                                const struct type *type, unsigned traits, struct expression *call);
/* Makes the expression the one argument of a call, which takes its place. */
MUST_CHECK enum status call_wrap(struct compiler *compiler, struct text_place place,
                                 function_body *body, const struct type *type,
                                 struct expression *expression);

/* Refuses an expression that the receiver cannot take, and converts any other. */
MUST_CHECK enum status conform(struct compiler *compiler, struct text_place place,
                               struct receiver receiver, struct expression *expression);

/* The output with that alias, or NULL. */
const struct ast_output *output_aliased(const struct ast_outputs *outputs, const char *name);

/* literals.c --------------------------------------------------------------------------------- */

#define KIND_BIT(kind) (UINT32_C(1) << (kind))

/* The types that a value can take. */
struct typing {
    uint32_t kinds;               /* A KIND_BIT for each scalar type. */
    const struct type *preferred; /* May be NULL. */
};

/* Whether the value takes its type from its receiver. */
bool is_flexible(const struct ast_value *value);
struct typing typing_of_flexible(const struct ast_value *value);
/* As in Cassandra, a value also fits each type that reads its bytes with a like meaning. */
struct typing typing_of_type(const struct type *type);
/* The type in which two numbers are combined. */
const struct type *wider_number(const struct type *a, const struct type *b);

MUST_CHECK enum status compile_constant(struct compiler *compiler, const struct ast_value *value,
                                        struct receiver receiver, struct expression *expression);
/* For a list, a set, a map, a tuple or a user-defined value. */
MUST_CHECK enum status compile_nested(struct compiler *compiler, const struct ast_value *value,
                                      struct receiver receiver, struct expression *expression);

/* signatures.c ------------------------------------------------------------------------------- */

/* For an operator, or a function of scalars. */
MUST_CHECK enum status compile_overloaded(struct compiler *compiler, const struct ast_value *call,
                                          struct receiver receiver, struct expression *expression);

/* calls.c ------------------------------------------------------------------------------------ */

MUST_CHECK enum status compile_call(struct compiler *compiler, const struct ast_value *call,
                                    struct receiver receiver, struct expression *expression);
MUST_CHECK enum status compile_cast(struct compiler *compiler, const struct ast_value *cast,
                                    struct expression *expression);
/* For what a collection is searched for, which as in Cassandra cannot be null. */
MUST_CHECK enum status compile_key(struct compiler *compiler, const struct ast_value *value,
                                   struct receiver receiver, const char *collection,
                                   struct expression *key);
/* For an element, a slice or a field. */
MUST_CHECK enum status compile_part(struct compiler *compiler, const struct ast_value *part,
                                    struct expression *expression);

MUST_CHECK enum status check_argument_count(struct compiler *compiler, const struct ast_value *call,
                                            size_t least, size_t most);
/* Whether it is token() of the columns of the partition key, in their order. */
bool is_row_token(const struct schema *schema, const struct ast_value *value);
/* Whether it is a call that needs a row, beyond the values of its arguments. */
bool call_reads_row(const struct schema *schema, const struct ast_value *value);
/* Offers the names of the functions that calls.c knows. */
void suggest_calls(struct suggestion *suggestion);

#endif
