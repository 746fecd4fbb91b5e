/*
 * Writes that commit together, some of which may depend on what is stored.
 *
 * Plain writes go straight into the batch that is logged, and nothing is read for them. Conditions
 * become checks. A counter's increment and a change to a list by index or by value become steps,
 * and so does every mutation after the first step, to keep the order. At the commit the engine lets
 * no other write in while the checks are made and the steps turn into mutations. So the log holds
 * only results, and recovery repeats no decision.
 *
 * A transaction copies all that it is given, and so outlives statements and their bindings.
 */
#ifndef LIMPET_API_WRITE_TRANSACTION_H
#define LIMPET_API_WRITE_TRANSACTION_H

#include "api/database.h"
#include "api/write/condition.h"
#include "engine/read/row_lookup.h"
#include "model/elements.h"

struct verdict;

struct check {
    uint64_t table_id;
    struct key key; /* That of the head, for a static condition. */
    struct write_condition condition;
    size_t order;
};

enum step_kind {
    STEP_MUTATION,
    STEP_COUNTER_DELETION, /* A mutation that later increments in the batch must see. */
    STEP_INCREMENT,
    STEP_LIST_EDITS,
};

struct list_edit {
    struct slice index; /* Null to remove each element that the list `value` has. */
    struct slice value; /* With an index, null deletes the element. */
};

struct write_step {
    enum step_kind kind;
    uint64_t table_id;
    struct mutation mutation; /* The last two kinds have no body. */
    struct cell cell;         /* Their column, and what a cell that they write looks like. */
    int64_t amount;           /* Of an increment; at the commit it becomes the total. */
    struct list_edit *edits;
    size_t edit_count;
};

struct transaction {
    limpet_database *database;
    struct write_batch batch;
    struct buffer checks;
    struct buffer steps;
    struct arena copies;
    size_t copied_bytes;

    /* Kept, so that repeated writes stop allocating. */
    struct elements elements;
    struct buffer scratch;
    struct row_lookup *lookup; /* NULL until something is read. */
};

struct transaction_mark {
    struct write_batch_mark batch;
    size_t checks_size;
    size_t steps_size;
    size_t copied_bytes;
};

void transaction_init(struct transaction *transaction, limpet_database *database);
void transaction_release(struct transaction *transaction);

static inline bool transaction_reads(const struct transaction *transaction)
{
    return (transaction->checks.size | transaction->steps.size) != 0;
}

/* To take back what was added after a mark. */
static inline struct transaction_mark transaction_mark(const struct transaction *transaction)
{
    return (struct transaction_mark){write_batch_mark(&transaction->batch),
                                     transaction->checks.size, transaction->steps.size,
                                     transaction->copied_bytes};
}
void transaction_rewind(struct transaction *transaction, struct transaction_mark mark);

MUST_CHECK enum status transaction_add_check(struct transaction *transaction, struct check check,
                                             struct error *error);
MUST_CHECK enum status transaction_add_step(struct transaction *transaction, struct write_step step,
                                            struct error *error);

MUST_CHECK static inline enum status transaction_add_mutation(struct transaction *transaction,
                                                              const struct schema *schema,
                                                              const struct mutation *mutation,
                                                              struct error *error)
{
    if (LIKELY(transaction->steps.size == 0 && !schema_has_counters(schema))) {
        return write_batch_add(&transaction->batch, schema->id, mutation, error);
    }
    struct write_step step = {
        .kind = schema_has_counters(schema) ? STEP_COUNTER_DELETION : STEP_MUTATION,
        .table_id = schema->id,
        .mutation = *mutation,
    };
    return transaction_add_step(transaction, step, error);
}

/* A position for the elements of one append, above all earlier ones, also across reopening. */
int64_t transaction_list_position(struct transaction *transaction);

/*
 * Applies everything if all checks hold, and else nothing; then empties the transaction, also after
 * a failure. `verdict` may be NULL. It is given the rows that made a check fail.
 */
MUST_CHECK enum status transaction_commit(struct transaction *transaction, struct verdict *verdict,
                                          bool *applied, struct error *error);

/* For the checks and steps at the commit. Fails if the table has been dropped. */
MUST_CHECK enum status transaction_find_table(const struct view *view, uint64_t table_id,
                                              const struct table_view **table, struct error *error);

#endif
