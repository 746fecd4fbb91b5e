/* Turns written conditions into predicates, with every NOT pushed down to a single condition. */
#ifndef LIMPET_API_PLAN_CONDITIONS_H
#define LIMPET_API_PLAN_CONDITIONS_H

#include "api/plan/compiler.h"

/* For WHERE, on the table at hand. The operands are set whenever a run starts. */
MUST_CHECK enum status resolve_predicate(struct resolver *resolver,
                                         const struct ast_condition *where,
                                         struct predicate **predicate);

/* For HAVING, whose subjects become hidden selectors of the compiler. */
MUST_CHECK enum status resolve_having(struct compiler *compiler, const struct ast_condition *having,
                                      struct predicate **predicate);

#endif
