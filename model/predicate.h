/* WHERE clauses, and the one evaluator that decides whether a row matches. */
#ifndef LIMPET_MODEL_PREDICATE_H
#define LIMPET_MODEL_PREDICATE_H

#include "model/schema.h"

enum predicate_kind {
    PREDICATE_AND,
    PREDICATE_OR,
    PREDICATE_EQUAL,
    PREDICATE_NOT_EQUAL,
    PREDICATE_LESS,
    PREDICATE_LESS_EQUAL,
    PREDICATE_GREATER,
    PREDICATE_GREATER_EQUAL,
    PREDICATE_IN,
    PREDICATE_LIKE,
    PREDICATE_MATCH, /* The `:` operator. */
};

/* The position that stands for token(partition key), whose operands are bigints. */
#define PREDICATE_TOKEN SIZE_MAX

/* Tests non-null values against one condition in place of the plain rules. Analyzers make these. */
struct matcher {
    enum status (*matches)(struct matcher *self, struct slice value, bool *matches,
                           struct error *error);
};

struct predicate {
    enum predicate_kind kind;
    /* For AND and OR. */
    struct predicate *children;
    size_t child_count;
    /* For a condition. Operands are valid values of the column's type, or null. */
    size_t position;
    enum type type;
    bool drifts;            /* An operand changes by itself between runs, as now() does. */
    struct slice *operands; /* One, or any number for IN. */
    size_t operand_count;
    struct matcher *matcher; /* Set by the engine for one run, if the column has an analyzer. */
};

static inline bool predicate_is_condition(const struct predicate *predicate)
{
    return predicate->kind != PREDICATE_AND && predicate->kind != PREDICATE_OR;
}

/* A LIKE pattern without its wildcards. A lone % is an empty text with any end. */
struct like_pattern {
    struct slice text;
    bool any_start;
    bool any_end;
};

struct like_pattern like_pattern_parse(struct slice pattern);
bool like_pattern_matches(const struct like_pattern *pattern, struct slice value);

/* `values` holds the row by column position. Null, as value or operand, fails every condition. */
MUST_CHECK enum status predicate_evaluate(const struct predicate *predicate, int64_t token,
                                          const struct slice *values, bool *matches,
                                          struct error *error);

#endif
