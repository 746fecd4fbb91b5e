/* Running a statement. */
#include "api/schema/command.h"
#include "api/write/run.h"

enum {
    NANOSECONDS_PER_MILLISECOND = 1000000
};

/* About 146 years, so that a deadline cannot overflow. */
#define TIMEOUT_MS_MAX ((uint64_t)INT64_MAX / 2 / NANOSECONDS_PER_MILLISECOND)

static void start_control(limpet_statement *statement)
{
    struct control *control = &statement->control;
    atomic_store_explicit(&control->cancelled, false, memory_order_relaxed);
    control->deadline_ns = 0;
    if (statement->timeout_ms != 0) {
        int64_t timeout_ms = (int64_t)MIN(statement->timeout_ms, TIMEOUT_MS_MAX);
        control->deadline_ns =
            env_monotonic_ns(control->env) + timeout_ms * NANOSECONDS_PER_MILLISECOND;
    }
}

static void pin_view(limpet_statement *statement)
{
    if (statement->snapshot.version != NULL) {
        statement->view = view_copy(&statement->snapshot);
    } else {
        view_acquire(statement->database->engine, &statement->view);
    }
}

static void end_run(limpet_statement *statement)
{
    statement->row = NULL;
    if (statement->view.version != NULL) {
        if (statement->plan.select.query != NULL) {
            query_finish(statement->plan.select.query);
        }
        view_release(&statement->view);
        statement->view.version = NULL;
    }
}

static enum status start_select(limpet_statement *statement, struct fault *fault)
{
    struct plan *plan = &statement->plan;
    pin_view(statement);
    if (UNLIKELY(!plan_is_current(plan, view_schema_epoch(&statement->view)))) {
        TRY(plan_resolve(plan, &statement->ast, statement->database->engine, &statement->view,
                         fault));
    }
    TRY(plan_fill(plan, fault));
    const struct buffer *cursor = &statement->page_cursor;
    struct query_run run = {
        .page_rows = statement->page_rows,
        .cursor = cursor->size != 0 ? buffer_slice(cursor) : SLICE_NULL,
        .control = &statement->control,
        .plan = statement->forced_plan,
    };
    TRY(select_plan_start(&plan->select, &statement->view, &run, fault));
    return query_next(plan->select.query, &statement->row, &fault->error);
}

static enum status start_describe(limpet_statement *statement, struct fault *fault)
{
    pin_view(statement);
    TRY(describe_start(&statement->description, &statement->ast, &statement->view, fault));
    statement->row = describe_next(&statement->description);
    return STATUS_OK;
}

static enum status run_command(limpet_statement *statement, struct fault *fault)
{
    limpet_database *database = statement->database;
    const struct ast *ast = &statement->ast;
    TRY(command_run(database, ast, &statement->control, fault));
    if (ast->kind == AST_USE) {
        database_use_keyspace(database, ast->target.keyspace.text);
    } else if (ast->kind == AST_DROP_KEYSPACE) {
        database_leave_keyspace(database, ast->target.keyspace.text);
    }
    return STATUS_OK;
}

static enum status start_run(limpet_statement *statement, struct fault *fault)
{
    start_control(statement);
    statement->builder.depth = 0;
    switch (statement->ast.kind) {
    case AST_SELECT:
        return start_select(statement, fault);
    case AST_WRITES:
        return writes_run(statement, fault);
    case AST_DESCRIBE:
        return start_describe(statement, fault);
    default:
        return run_command(statement, fault);
    }
}

/* A write that has rows is over, so it is too late to cancel it. */
static enum status continue_run(limpet_statement *statement, struct error *error)
{
    if (UNLIKELY(atomic_load_explicit(&statement->control.cancelled, memory_order_relaxed)) &&
        statement->ast.kind != AST_WRITES) {
        TRY(control_check(&statement->control, error));
    }
    if (LIKELY(statement->plan.select.query != NULL)) {
        return query_next(statement->plan.select.query, &statement->row, error);
    }
    statement->row = statement->ast.kind == AST_WRITES ? verdict_next(&statement->verdict)
                                                       : describe_next(&statement->description);
    return STATUS_OK;
}

limpet_code limpet_step(limpet_statement *statement, limpet_error *error)
{
    REQUIRE_ARGUMENT(statement, error);
    /* No initialiser: it would clear the whole message for every row. */
    struct fault fault;
    fault.place = NOWHERE;
    enum status status = statement->row != NULL ? continue_run(statement, &fault.error)
                                                : start_run(statement, &fault);
    if (LIKELY(status == STATUS_OK && statement->row != NULL)) {
        return LIMPET_ROW;
    }
    end_run(statement);
    return status == STATUS_OK ? LIMPET_DONE : outcome_of_fault(status, &fault, error);
}

void limpet_reset(limpet_statement *statement)
{
    if (statement != NULL) {
        end_run(statement);
    }
}

void limpet_cancel(limpet_statement *statement)
{
    if (statement != NULL) {
        atomic_store_explicit(&statement->control.cancelled, true, memory_order_relaxed);
    }
}
