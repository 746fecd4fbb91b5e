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
    PREDICATE_MATCH,      /* The `:` operator. */
    PREDICATE_TEXT_MATCH, /* `c MATCH 'text'`. Only a matcher gives it a meaning. */
    PREDICATE_ANY_WORD,   /* The rows that `ORDER BY c BM25 OF 'text'` ranks. Likewise. */
    PREDICATE_CONTAINS,   /* An element of a list or a set, or a value of a map. */
    PREDICATE_CONTAINS_KEY,
    PREDICATE_ENTRY, /* `m[key] = value`, with those two operands. */
    PREDICATE_IS_NULL,
    PREDICATE_IS_NOT_NULL,
    /*
     * The opposite of its one child, except that a null matches neither. The child is a condition
     * without an opposite operator: IN, LIKE, `:`, MATCH, CONTAINS, CONTAINS KEY or an entry.
     */
    PREDICATE_NOT,
    /* Compares `tuple.width` clustering columns from `position` on, as in `(a, b) > (1, 2)`. */
    PREDICATE_TUPLE,
};

/* The position that stands for token(partition key), whose operands are bigints. */
#define PREDICATE_TOKEN SIZE_MAX

/*
 * Tests non-null values against one condition in place of the plain rules. Analyzers make these.
 * On a collection it is given the elements, the keys, or the value of the entry, one at a time.
 */
struct matcher {
    enum status (*matches)(struct matcher *self, struct slice value, bool *matches,
                           struct error *error);
};

struct predicate {
    enum predicate_kind kind;
    /* For AND, OR and NOT. */
    struct predicate *children;
    size_t child_count;
    /* For a condition. Operands are null, or valid values of the column's or its parts' types. */
    size_t position;
    const struct type *type;
    bool drifts;            /* An operand changes by itself between runs, as now() does. */
    struct slice *operands; /* One, but any number for IN, and none for IS NULL and NOT. */
    size_t operand_count;
    struct matcher *matcher; /* Set by the engine for one run, if the column has an analyzer. */
    /* The operands are whole tuples, one after the other, with a value for each column and no null.
     */
    struct {
        enum predicate_kind comparison; /* From EQUAL to IN. */
        const struct column *columns;
        size_t width;
    } tuple;
};

/* NOT counts as a condition, on the column of its child. */
static inline bool predicate_is_condition(const struct predicate *predicate)
{
    return predicate->kind != PREDICATE_AND && predicate->kind != PREDICATE_OR;
}

/* Whether it compares a column with operands of the column's type: from EQUAL to `:`. */
static inline bool predicate_is_comparison(const struct predicate *predicate)
{
    return predicate->kind >= PREDICATE_EQUAL && predicate->kind <= PREDICATE_MATCH;
}

/* Whether it is about the elements, keys or values of a collection, and not about the whole. */
static inline bool predicate_tests_elements(const struct predicate *condition)
{
    return condition->kind >= PREDICATE_LIKE && condition->kind <= PREDICATE_ENTRY &&
           type_is_collection(condition->type);
}

/* The type of the operands, or for an entry that of the second. Not for tuples. */
static inline const struct type *predicate_operand_type(const struct predicate *condition)
{
    const struct type *type = condition->type;
    if (!predicate_tests_elements(condition)) {
        return type;
    }
    return type->parts[condition->kind == PREDICATE_CONTAINS_KEY ? 0 : type->part_count - 1];
}

/* A LIKE pattern without its wildcards. A lone % is an empty text with any end. */
struct like_pattern {
    struct slice text;
    bool any_start;
    bool any_end;
};

struct like_pattern like_pattern_parse(struct slice pattern);
bool like_pattern_matches(const struct like_pattern *pattern, struct slice value);

/*
 * `values` holds the row by column position. Null, as value or operand, fails every condition but
 * IS NULL.
 */
MUST_CHECK enum status predicate_evaluate(const struct predicate *predicate, int64_t token,
                                          const struct slice *values, bool *matches,
                                          struct error *error);

#endif
