/* A SELECT or a write, fitted to the schema of one epoch and fitted again when that changes. */
#ifndef LIMPET_API_PLAN_PLAN_H
#define LIMPET_API_PLAN_PLAN_H

#include "api/plan/select_plan.h"
#include "api/plan/write_encode.h"

/* It must not move. */
struct plan {
    bool resolved;
    uint64_t epoch;
    struct arena arena;
    struct computation *computations;
    struct result_columns columns;
    struct select_plan select;
    struct write_plan writes;
    struct parameters parameters;
    struct evaluation evaluation; /* Holds the computed values of a run. */
    struct buffer scratch;
    _Atomic uint64_t *uuid_ticks; /* The database's. */
};

void plan_init(struct plan *plan, const struct env *env, _Atomic uint64_t *uuid_ticks);
void plan_release(struct plan *plan);

static inline bool plan_is_current(const struct plan *plan, uint64_t epoch)
{
    return plan->resolved && plan->epoch == epoch;
}

/* Replaces the plan with one for the schema in `view`. Bindings stay. `ast` is borrowed. */
MUST_CHECK enum status plan_resolve(struct plan *plan, const struct ast *ast, struct engine *engine,
                                    const struct view *view, struct fault *fault);

/* Checks the bindings and computes the values for one run. */
MUST_CHECK static inline enum status plan_fill(struct plan *plan, struct fault *fault)
{
    if (LIKELY(plan->parameters.unbound_count == 0 && plan->computations == NULL)) {
        return STATUS_OK;
    }
    TRY(parameters_check(&plan->parameters, fault));
    return computation_run_all(plan->computations, &plan->evaluation, fault);
}

#endif
