#include "api/plan/plan.h"

void plan_init(struct plan *plan, const struct env *env, _Atomic uint64_t *uuid_ticks)
{
    *plan = (struct plan){
        .arena = arena_make(env), .evaluation = evaluation_make(env), .scratch = buffer_make(env)};
    plan->uuid_ticks = uuid_ticks;
}

static void forget(struct plan *plan)
{
    parameters_detach(&plan->parameters);
    select_plan_release(&plan->select);
    write_plan_release(&plan->writes);
    arena_release(&plan->arena);
    plan->resolved = false;
    plan->computations = NULL;
    plan->columns = (struct result_columns){0};
}

void plan_release(struct plan *plan)
{
    forget(plan);
    parameters_release(&plan->parameters);
    evaluation_release(&plan->evaluation);
    buffer_release(&plan->scratch);
}

enum status plan_resolve(struct plan *plan, const struct ast *ast, struct engine *engine,
                         const struct view *view, struct fault *fault)
{
    forget(plan);
    struct resolver resolver = {
        .view = view,
        .arena = &plan->arena,
        .parameters = &plan->parameters,
        .computations_end = &plan->computations,
        .evaluation = &plan->evaluation,
        .uuid_ticks = plan->uuid_ticks,
        .scratch = &plan->scratch,
        .fault = fault,
    };
    enum status status =
        ast->kind == AST_SELECT
            ? select_plan_resolve(&plan->select, ast, engine, &resolver, &plan->columns)
            : write_plan_resolve(&plan->writes, &ast->writes, &resolver);
    if (status != STATUS_OK) {
        forget(plan);
        return status;
    }
    plan->resolved = true;
    plan->epoch = view_schema_epoch(view);
    return STATUS_OK;
}
