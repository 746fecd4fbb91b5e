/* A SELECT, fitted to a schema and handed to the engine as a query. */
#ifndef LIMPET_API_PLAN_SELECT_PLAN_H
#define LIMPET_API_PLAN_SELECT_PLAN_H

#include "api/plan/resolver.h"
#include "engine/select/query.h"

struct result_column {
    const char *name;
    const struct type *type;
};

struct result_columns {
    const struct result_column *items;
    size_t count;
};

struct select_plan {
    const struct schema *schema; /* Retained. */
    size_t table_at;
    struct query *query;
    struct setting limit;
    struct setting partition_limit;
};

/* `plan` starts zeroed, must not move, and needs releasing after a failure too. */
MUST_CHECK enum status select_plan_resolve(struct select_plan *plan, const struct ast *ast,
                                           struct engine *engine, struct resolver *resolver,
                                           struct result_columns *columns);
void select_plan_release(struct select_plan *plan);

/* Adds the limits to `run` and starts the query. */
MUST_CHECK enum status select_plan_start(struct select_plan *plan, const struct view *view,
                                         struct query_run *run, struct fault *fault);

#endif
