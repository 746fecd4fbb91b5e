#include "api/write/run.h"

#include "api/cql/parse_write.h"

static enum status encode_plan_of_piece(struct encoder *encoder, struct plan *plan,
                                        struct batch_rules *rules)
{
    TRY(plan_fill(plan, encoder->fault));
    for (size_t i = 0; i < plan->writes.write_count; i++) {
        TRY(batch_rules_admit(rules, &plan->writes.writes[i], encoder->fault));
        TRY(write_encode(encoder, &plan->writes.writes[i]));
    }
    return STATUS_OK;
}

/* Compiles a piece of a long batch that was kept as text, encodes it, and lets it go. */
static enum status encode_piece(limpet_database *database, struct encoder *encoder,
                                const struct ast_write *piece, struct batch_rules *rules)
{
    struct arena arena = arena_make(database->env);
    struct ast ast;
    struct plan plan;
    plan_init(&plan, database->env, &database->uuid_ticks);
    enum status status = cql_parse_piece(piece, &arena, &ast, encoder->fault);
    if (status == STATUS_OK) {
        struct view view;
        view_acquire(database->engine, &view);
        status = plan_resolve(&plan, &ast, database->engine, &view, encoder->fault);
        view_release(&view);
    }
    if (status == STATUS_OK) {
        status = encode_plan_of_piece(encoder, &plan, rules);
    }
    plan_release(&plan);
    arena_release(&arena);
    return status;
}

static enum status encode_all(limpet_statement *statement, struct transaction *transaction,
                              struct fault *fault)
{
    const struct write_plan *plan = &statement->plan.writes;
    struct batch_rules *rules = &statement->verdict.rules;
    *rules = plan->rules;
    struct encoder encoder;
    encoder_init(&encoder, plan, &statement->plan.scratch, transaction, fault);
    for (size_t i = 0; i < plan->write_count; i++) {
        if (LIKELY(plan->writes[i].schema != NULL)) {
            TRY(write_encode(&encoder, &plan->writes[i]));
        } else {
            TRY(control_check(transaction->batch.control, &fault->error));
            TRY(encode_piece(statement->database, &encoder, &statement->ast.writes.items[i],
                             rules));
        }
    }
    return STATUS_OK;
}

enum status writes_add(limpet_statement *statement, struct transaction *transaction,
                       struct fault *fault)
{
    struct plan *plan = &statement->plan;
    if (UNLIKELY(!plan_is_current(plan, engine_schema_epoch(statement->database->engine)))) {
        TRY(statement_resolve(statement, fault));
    }
    TRY(plan_fill(plan, fault));
    struct transaction_mark mark = transaction_mark(transaction);
    enum status status = encode_all(statement, transaction, fault);
    if (UNLIKELY(status != STATUS_OK)) {
        transaction_rewind(transaction, mark);
    }
    return status;
}

enum status writes_run(limpet_statement *statement, struct fault *fault)
{
    struct transaction *transaction = &statement->transaction;
    bool applied;
    if (LIKELY(!statement->ast.writes.is_conditional)) {
        TRY(writes_add(statement, transaction, fault));
        return transaction_commit(transaction, NULL, &applied, &fault->error);
    }
    struct verdict *verdict = &statement->verdict;
    verdict_clear(verdict);
    statement->plan.columns = verdict->columns;
    TRY(writes_add(statement, transaction, fault));
    TRY(transaction_commit(transaction, verdict, &applied, &fault->error));
    statement->row = verdict_first(verdict, applied);
    statement->plan.columns = verdict->columns;
    return STATUS_OK;
}
