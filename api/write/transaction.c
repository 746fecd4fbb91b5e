#include "api/write/transaction.h"

#include "api/write/checks.h"
#include "api/write/steps.h"
#include "api/write/verdict.h"

enum {
    /* Room for the appends of one statement within one tick of the clock. */
    LIST_POSITIONS_PER_MICROSECOND = 1024
};

void transaction_init(struct transaction *transaction, limpet_database *database)
{
    const struct env *env = database->env;
    *transaction = (struct transaction){
        .database = database,
        .checks = buffer_make(env),
        .steps = buffer_make(env),
        .copies = arena_make(env),
        .scratch = buffer_make(env),
    };
    write_batch_init(&transaction->batch, env);
    elements_init(&transaction->elements, env);
}

void transaction_release(struct transaction *transaction)
{
    write_batch_release(&transaction->batch);
    buffer_release(&transaction->checks);
    buffer_release(&transaction->steps);
    arena_release(&transaction->copies);
    elements_release(&transaction->elements);
    buffer_release(&transaction->scratch);
    row_lookup_destroy(transaction->lookup);
}

void transaction_rewind(struct transaction *transaction, struct transaction_mark mark)
{
    write_batch_rewind(&transaction->batch, mark.batch);
    transaction->checks.size = mark.checks_size;
    transaction->steps.size = mark.steps_size;
    transaction->checks.failed = false;
    transaction->steps.failed = false;
    transaction->copied_bytes = mark.copied_bytes;
    if (mark.copied_bytes == 0) {
        arena_reset(&transaction->copies);
    }
}

/* Makes `bytes` borrow from the transaction. Null stays null. */
static enum status keep(struct transaction *transaction, struct slice *bytes, struct error *error)
{
    if (bytes->data == NULL) {
        return STATUS_OK;
    }
    transaction->copied_bytes += bytes->size + 1;
    if (transaction->batch.bytes.size + transaction->copied_bytes > LIMIT_BATCH_BYTES) {
        return FAIL(error, STATUS_LIMIT, "the write exceeds the batch size limit of %zu MiB",
                    LIMIT_BATCH_BYTES / MIB);
    }
    bytes->data = bytes->size != 0 ? arena_copy(&transaction->copies, *bytes) : SLICE_EMPTY.data;
    return bytes->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status keep_key(struct transaction *transaction, struct key *key, struct error *error)
{
    /* The token and a mutation's other fields count towards the limit, as they do in the batch. */
    transaction->copied_bytes += sizeof *key;
    TRY(keep(transaction, &key->partition, error));
    return keep(transaction, &key->clustering, error);
}

enum status transaction_add_check(struct transaction *transaction, struct check check,
                                  struct error *error)
{
    struct write_condition *condition = &check.condition;
    struct slice array = {(uint8_t *)condition->operands, condition->operand_count * sizeof array};
    TRY(keep_key(transaction, &check.key, error));
    TRY(keep(transaction, &condition->key, error));
    if (array.size != 0) {
        TRY(keep(transaction, &array, error));
        condition->operands = (struct slice *)array.data;
    }
    for (size_t i = 0; i < condition->operand_count; i++) {
        TRY(keep(transaction, &condition->operands[i], error));
    }
    check.order = BUFFER_COUNT(&transaction->checks, struct check);
    buffer_append(&transaction->checks, &check, sizeof check);
    return buffer_check(&transaction->checks, error);
}

enum status transaction_add_step(struct transaction *transaction, struct write_step step,
                                 struct error *error)
{
    struct slice array = {(uint8_t *)step.edits, step.edit_count * sizeof *step.edits};
    TRY(keep_key(transaction, &step.mutation.key, error));
    TRY(keep(transaction, &step.mutation.range_end, error));
    TRY(keep(transaction, &step.mutation.body, error));
    if (array.size != 0) {
        TRY(keep(transaction, &array, error));
        step.edits = (struct list_edit *)array.data;
    }
    for (size_t i = 0; i < step.edit_count; i++) {
        TRY(keep(transaction, &step.edits[i].index, error));
        TRY(keep(transaction, &step.edits[i].value, error));
    }
    buffer_append(&transaction->steps, &step, sizeof step);
    return buffer_check(&transaction->steps, error);
}

/* Sequence numbers follow the clock but never step back, so they carry the order over a restart. */
int64_t transaction_list_position(struct transaction *transaction)
{
    limpet_database *database = transaction->database;
    int64_t now_us = env_wall_us(database->env);
    int64_t next_sequence = engine_last_sequence(database->engine) + 1;
    int64_t lowest =
        MIN(MAX(now_us, next_sequence), INT64_MAX / 2 / LIST_POSITIONS_PER_MICROSECOND) *
        LIST_POSITIONS_PER_MICROSECOND;
    int64_t last = atomic_load(&database->list_position);
    while (!atomic_compare_exchange_weak(&database->list_position, &last, MAX(last + 1, lowest))) {
    }
    return MAX(last + 1, lowest);
}

enum status transaction_find_table(const struct view *view, uint64_t table_id,
                                   const struct table_view **table, struct error *error)
{
    *table = view_table_with_id(view, table_id);
    return *table != NULL ? STATUS_OK
                          : FAIL(error, STATUS_NOT_FOUND, "a table of the write has been dropped");
}

struct decision {
    struct transaction *transaction;
    struct verdict *verdict;
    bool applied;
};

static enum status decide(void *context, const struct view *view, struct write_batch *batch,
                          struct error *error)
{
    struct decision *decision = context;
    struct transaction *transaction = decision->transaction;
    TRY(checks_hold(transaction, view, &decision->applied, error));
    if (decision->applied) {
        return steps_take(transaction, view, error);
    }
    write_batch_clear(batch);
    return decision->verdict != NULL ? verdict_explain(decision->verdict, transaction, view, error)
                                     : STATUS_OK;
}

static enum status commit_decided(struct decision *decision, struct error *error)
{
    struct transaction *transaction = decision->transaction;
    if (transaction->lookup == NULL) {
        transaction->lookup = row_lookup_create(transaction->database->env);
    }
    if (transaction->lookup == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(checks_prepare(transaction, error));
    return engine_commit_decided(transaction->database->engine, &transaction->batch, decide,
                                 decision, error);
}

enum status transaction_commit(struct transaction *transaction, struct verdict *verdict,
                               bool *applied, struct error *error)
{
    struct decision decision = {transaction, verdict, true};
    enum status status;
    if (LIKELY(!transaction_reads(transaction))) {
        status = engine_commit(transaction->database->engine, &transaction->batch, error);
        write_batch_clear(&transaction->batch);
    } else {
        status = commit_decided(&decision, error);
        transaction_rewind(transaction, (struct transaction_mark){0});
    }
    *applied = status == STATUS_OK && decision.applied;
    return status;
}
