/* The clauses of one write, each fitted to its table by a file of its own. */
#ifndef LIMPET_API_PLAN_WRITE_CLAUSES_H
#define LIMPET_API_PLAN_WRITE_CLAUSES_H

#include "api/plan/write_plan.h"

/* write_keys.c: the rows that are written. */
MUST_CHECK enum status write_resolve_where(struct resolver *resolver, struct write *write,
                                           const struct ast_condition *where);
/* For INSERT: each key column, and then the whole. */
MUST_CHECK enum status write_resolve_key_value(struct resolver *resolver, struct write *write,
                                               size_t position, const struct ast_value *value);
MUST_CHECK enum status write_count_parts(struct write *write, struct fault *fault);
MUST_CHECK enum status write_fail_missing_key(const struct write *write, struct fault *fault);

/* write_cells.c: what is written to them. */
MUST_CHECK enum status write_resolve_assignments(struct resolver *resolver, struct write *write,
                                                 enum ast_write_kind kind,
                                                 struct ast_assignments assignments);

/* write_conditions.c: IF. It comes after the key. */
MUST_CHECK enum status write_resolve_if(struct resolver *resolver, struct write *write,
                                        const struct ast_write *written);

/* The conditions that AND joins, or the condition itself. */
static inline struct ast_conditions conjuncts_of(const struct ast_condition *condition)
{
    return condition->kind == PREDICATE_AND
               ? condition->children
               : (struct ast_conditions){(struct ast_condition *)condition, 1};
}

#endif
