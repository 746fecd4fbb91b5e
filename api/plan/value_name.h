/* Expressions as text: the names of a result's columns, and what EXPLAIN shows. */
#ifndef LIMPET_API_PLAN_VALUE_NAME_H
#define LIMPET_API_PLAN_VALUE_NAME_H

#include "api/plan/resolver.h"

enum naming {
    NAME_AS_WRITTEN,
    NAME_AS_CASSANDRA, /* With "system." before most functions. */
    /* Likewise, but programs rely on 1.0's names for an aggregate or a token of bare columns. */
    NAME_AS_COLUMN,
};

/* The name lies in the plan or in the statement. */
MUST_CHECK enum status name_value(struct resolver *resolver, const struct ast_value *value,
                                  enum naming naming, const char **name);

#endif
