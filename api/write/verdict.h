/* The rows that a conditional write returns: whether it was applied, and if not, what it found. */
#ifndef LIMPET_API_WRITE_VERDICT_H
#define LIMPET_API_WRITE_VERDICT_H

#include "api/plan/select_plan.h"
#include "api/plan/write_plan.h"
#include "api/write/transaction.h"

struct verdict {
    struct batch_rules rules; /* Of the statement. They decide what is shown. */
    struct result_columns columns;

    /* The rest is private. */
    const struct schema *schema; /* Retained, for the names and types of the columns; or NULL. */
    struct arena arena;
    bool *is_read;        /* By position in the table. The other columns are shown as null. */
    size_t *positions;    /* In the table, of each column after the first. */
    struct buffer values; /* Of slices, row after row. */
    size_t next_value;
    struct slice applied;
};

void verdict_init(struct verdict *verdict, const struct env *env);
void verdict_release(struct verdict *verdict);

/* Leaves the column [applied] alone, and no rows. */
void verdict_clear(struct verdict *verdict);

/* After a check has failed: adds the rows that were tested, if they are of one table. */
MUST_CHECK enum status verdict_explain(struct verdict *verdict, struct transaction *transaction,
                                       const struct view *view, struct error *error);

/* There is always a first row. */
const struct slice *verdict_first(struct verdict *verdict, bool applied);
/* Returns NULL after the last row. */
const struct slice *verdict_next(struct verdict *verdict);

#endif
