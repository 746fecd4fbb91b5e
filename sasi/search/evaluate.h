/* Evaluates a plan on the current window, as operations on sets of rows. */
#ifndef LIMPET_SASI_SEARCH_EVALUATE_H
#define LIMPET_SASI_SEARCH_EVALUATE_H

#include "sasi/run/column_check.h"
#include "sasi/search/carry.h"
#include "sasi/search/leaves.h"
#include "sasi/search/window.h"

/* It borrows all its parts. */
struct evaluator {
    const struct search_plan *plan;
    struct run_set *runs;
    struct window *window;
    struct leaves *leaves;
    struct column_check *check;     /* For a plan with a column check. */
    struct static_hit *static_hits; /* By node number. */
    const struct row_set *carried;  /* The contributors that are no stand-ins; NULL for all. */
    int64_t now_s;
    const struct control *control;
};

/* How many spare sets the window needs. */
size_t evaluator_spare_sets(const struct search_plan *plan);

/* Sets WINDOW_RESULT to the rows that count and may match, and WINDOW_RECHECK to those of which
 * that is in doubt. If the plan is not exact, the others still need the row check. */
MUST_CHECK enum status evaluate_window(const struct evaluator *evaluator, struct error *error);

/*
 * Takes out of `rows`, which are known to match, those in a group of the plan and those with a null
 * there, and adds their numbers to `counts`, which has one more item for the nulls.
 */
MUST_CHECK enum status evaluate_groups(const struct evaluator *evaluator, struct row_set *rows,
                                       uint64_t *counts, struct error *error);

#endif
