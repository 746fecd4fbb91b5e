/* Batches of writes. */
#include "api/write/run.h"

struct limpet_batch {
    limpet_database *database;
    struct transaction writes;
    bool applied;
};

limpet_code limpet_batch_create(limpet_database *database, limpet_batch **batch,
                                limpet_error *error)
{
    REQUIRE_ARGUMENT(batch, error);
    *batch = NULL;
    REQUIRE_ARGUMENT(database, error);
    *batch = database_open_handle(database, sizeof **batch);
    if (*batch == NULL) {
        return outcome_no_memory(error);
    }
    (*batch)->database = database;
    transaction_init(&(*batch)->writes, database);
    return LIMPET_OK;
}

limpet_code limpet_batch_add(limpet_batch *batch, limpet_statement *statement, limpet_error *error)
{
    REQUIRE_ARGUMENT(batch, error);
    REQUIRE_ARGUMENT(statement, error);
    if (statement->database != batch->database) {
        return outcome_misuse(error, "the batch and the statement are of different databases");
    }
    if (statement->ast.kind != AST_WRITES) {
        return outcome_misuse(error, "a batch takes only INSERT, UPDATE, DELETE and BEGIN BATCH");
    }
    statement->builder.depth = 0;
    struct fault fault;
    fault.place = NOWHERE;
    return outcome_of_fault(writes_add(statement, &batch->writes, &fault), &fault, error);
}

limpet_code limpet_batch_commit(limpet_batch *batch, limpet_error *error)
{
    REQUIRE_ARGUMENT(batch, error);
    struct error cause;
    enum status status = transaction_commit(&batch->writes, NULL, &batch->applied, &cause);
    return outcome_of(status, &cause, error);
}

int limpet_batch_applied(const limpet_batch *batch)
{
    return batch != NULL && batch->applied;
}

void limpet_batch_destroy(limpet_batch *batch)
{
    if (batch != NULL) {
        transaction_release(&batch->writes);
        database_close_handle(batch->database, batch);
    }
}
