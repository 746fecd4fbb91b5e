#include "api/write/checks.h"

#include <stdlib.h>

static int compare_checks(const void *left, const void *right)
{
    const struct check *a = left;
    const struct check *b = right;
    int order = a->table_id != b->table_id ? COMPARE(a->table_id, b->table_id)
                                           : key_compare(&a->key, &b->key);
    return order != 0 ? order : COMPARE(a->order, b->order);
}

enum status checks_prepare(struct transaction *transaction, struct error *error)
{
    struct check *checks = BUFFER_ITEMS(&transaction->checks, struct check);
    size_t count = BUFFER_COUNT(&transaction->checks, struct check);
    if (count > 1) {
        qsort(checks, count, sizeof *checks, compare_checks);
    }
    for (size_t i = 1; i < count; i++) {
        if (checks_share_row(&checks[i - 1], &checks[i]) &&
            MIN(checks[i - 1].condition.subject, SUBJECT_COLUMN) !=
                MIN(checks[i].condition.subject, SUBJECT_COLUMN)) {
            return FAIL(error, STATUS_INVALID,
                        "one row can have only one of IF EXISTS, IF NOT EXISTS and conditions on "
                        "its columns");
        }
    }
    return STATUS_OK;
}

/* `row` is NULL if it does not exist. */
static enum status test(const struct write_condition *condition, const struct schema *schema,
                        const struct table_row *row, bool *holds, struct error *error)
{
    if (!condition_has_column(condition)) {
        *holds = (row != NULL) == (condition->subject == SUBJECT_ROW);
        return STATUS_OK;
    }
    const struct column *column = schema_column_with_id(schema, condition->column_id);
    if (column == NULL) {
        return FAIL(error, STATUS_NOT_FOUND,
                    "a column of table %s that a condition tests has been dropped", schema->name);
    }
    struct slice value = row != NULL ? row->values[column - schema->columns] : SLICE_NULL;
    *holds = write_condition_holds(condition, column->type, value);
    return STATUS_OK;
}

enum status checks_hold(struct transaction *transaction, const struct view *view, bool *hold,
                        struct error *error)
{
    const struct check *checks = BUFFER_ITEMS(&transaction->checks, const struct check);
    const struct table_view *table = NULL;
    const struct table_row *row = NULL;
    *hold = true;
    for (size_t i = 0; *hold && i < BUFFER_COUNT(&transaction->checks, struct check); i++) {
        if (i == 0 || !checks_share_row(&checks[i - 1], &checks[i])) {
            TRY(transaction_find_table(view, checks[i].table_id, &table, error));
            TRY(row_lookup_read(transaction->lookup, view, table, &checks[i].key, &row, error));
        }
        TRY(test(&checks[i].condition, table->sources.schema, row, hold, error));
    }
    return STATUS_OK;
}
