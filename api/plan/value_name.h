/* Expressions as text: the names of a result's columns, and what EXPLAIN shows. */
#ifndef LIMPET_API_PLAN_VALUE_NAME_H
#define LIMPET_API_PLAN_VALUE_NAME_H

#include "api/plan/resolver.h"

enum naming {
    NAME_AS_WRITTEN,
    /*
     * As Cassandra names a column, with "system." before most functions. An aggregate or a token of
     * bare columns goes without, because programs rely on those names since release 1.0.
     */
    NAME_AS_COLUMN,
};

/* The name lies in the plan or in the statement. */
MUST_CHECK enum status name_value(struct resolver *resolver, const struct ast_value *value,
                                  enum naming naming, const char **name);

#endif
