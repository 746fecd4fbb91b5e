/*
 * Each node yields a set of rows. An AND hands what its first operands have found to the next as a
 * mask, so that it may skip all other rows. Below a column, a set holds the records with a matching
 * cell. Above it, a set holds the rows whose winning cell matches, wherever that cell is stored.
 *
 * A contributor that holds the values of all searched columns *stands in* for its primary. Its hits
 * stay in its own run until the whole tree is evaluated, when few are left to carry.
 */
#include "sasi/search/evaluate.h"

/* What is asked of a node. The result may hold rows outside the mask, but need not. */
struct job {
    const struct row_set *mask; /* NULL for all rows. */
    struct row_set *result;
    struct row_set *spare; /* This set and those after it are free. */
};

size_t evaluator_spare_sets(const struct search_plan *plan)
{
    /* Each level of the tree takes one, and so do a group, expired rows and the carried ones. */
    return plan->depth + 2 + plan->has_stand_ins;
}

static enum status evaluate(const struct evaluator *evaluator, const struct query_node *node,
                            struct job job, struct error *error);

static void remove_marked(const struct run_set *runs, size_t mark, struct row_set *set)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        marks_remove_from(run->visible->marks[mark], &run->range, set);
    }
}

static void add_marked(const struct run_set *runs, size_t mark, const struct row_set *among,
                       struct row_set *set)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        marks_add_to(run->visible->marks[mark], &run->range, among, set);
    }
}

/* A mask speaks of rows, so it says nothing about the records whose hits are carried to them. */
static void widen_mask(const struct evaluator *evaluator, const struct row_set *mask,
                       struct row_set *wide)
{
    const struct run_set *runs = evaluator->runs;
    row_set_reset(wide, mask->block_count);
    row_set_unite(wide, mask);
    if (evaluator->carried != NULL) {
        row_set_unite(wide, evaluator->carried);
        return;
    }
    for (size_t at = 0; at < runs->active_count; at++) {
        search_run_add_rows(runs->active[at], &runs->active[at]->shared_rows, NULL, wide);
    }
}

static enum status evaluate_column(const struct evaluator *evaluator,
                                   const struct query_node *column, struct job job,
                                   struct error *error)
{
    struct run_set *runs = evaluator->runs;
    if (column->has_static) {
        TRY(evaluate(evaluator, column->children, (struct job){NULL, job.spare, job.spare + 1},
                     error));
        return carry_to_partitions(runs, job.spare, &evaluator->static_hits[column->number],
                                   job.result, error);
    }
    struct job below = job;
    bool carries_hits = column->carries_hits &&
                        (evaluator->carried == NULL || !row_set_is_empty(evaluator->carried));
    if (carries_hits && job.mask != NULL) {
        widen_mask(evaluator, job.mask, job.spare);
        below = (struct job){job.spare, job.result, job.spare + 1};
    }
    TRY(evaluate(evaluator, column->children, below, error));
    if (!runs->map->reconciled) {
        return column->carries_hits
                   ? carry_to_copies(runs, job.result, job.spare, evaluator->control, error)
                   : STATUS_OK;
    }
    remove_marked(runs, mark_stale(column->index), job.result);
    if (carries_hits) {
        carry_to_primaries(runs, evaluator->carried, job.result);
    } else if (column->rechecks_split) {
        add_marked(runs, MARK_SPLIT, job.mask, job.result);
        add_marked(runs, MARK_SPLIT, job.mask, window_set(evaluator->window, WINDOW_RECHECK));
    }
    return STATUS_OK;
}

/* A row may also have become null by expiring in part, or be in doubt altogether. */
static void add_nulls(const struct evaluator *evaluator, size_t index, struct job job)
{
    const struct run_set *runs = evaluator->runs;
    add_marked(runs, mark_null(index), job.mask, job.result);
    add_marked(runs, MARK_RECHECK, job.mask, job.result);
    row_set_reset(job.spare, job.result->block_count);
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        const struct visible_run *visible = run->visible;
        if (expired_rows_may_exist(visible->expired, evaluator->now_s)) {
            row_set_add_bitmap(job.spare, &run->range, visible->expiry->uneven, job.mask);
            expired_rows_select(visible->expired, visible->expiry, evaluator->now_s, &run->range,
                                job.spare, job.result);
        }
    }
}

static enum status add_partial_rows(const struct run_set *runs, const struct row_set *among,
                                    struct row_set *set, struct error *error)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        struct partial_rows partial;
        TRY(run_partial_rows(&run->visible->run, runs->map->schema, &partial, error));
        search_run_add_rows(run, &partial, among, set);
    }
    return STATUS_OK;
}

static enum status evaluate_nulls(const struct evaluator *evaluator, const struct query_node *nulls,
                                  struct job job, struct error *error)
{
    if (evaluator->runs->map->reconciled) {
        add_nulls(evaluator, nulls->index, job);
        return STATUS_OK;
    }
    TRY(add_partial_rows(evaluator->runs, NULL, job.result, error));
    return nulls->carries_hits
               ? carry_to_copies(evaluator->runs, job.result, job.spare, evaluator->control, error)
               : STATUS_OK;
}

/* Rows are only taken away on the word of postings that were really read. */
static enum status subtract(const struct evaluator *evaluator, const struct query_node *excluded,
                            struct job job, struct row_set *rows, struct error *error)
{
    TRY(evaluate(evaluator, excluded, job, error));
    for (size_t at = 0; at < evaluator->runs->active_count; at++) {
        const struct search_run *run = evaluator->runs->active[at];
        if (!leaves_are_exact(evaluator->leaves, run)) {
            row_set_remove_range(job.result, &run->range);
        }
    }
    row_set_subtract(rows, job.result);
    return STATUS_OK;
}

static enum status evaluate_and(const struct evaluator *evaluator, const struct query_node *node,
                                struct job job, struct error *error)
{
    struct job next = {job.result, job.spare, job.spare + 1};
    TRY(evaluate(evaluator, node->children, job, error));
    if (job.mask != NULL) {
        row_set_intersect(job.result, job.mask);
    } else if (!node->has_static) {
        remove_marked(evaluator->runs, MARK_DEAD, job.result);
    }
    for (const struct query_node *child = node->children->next; child != NULL;
         child = child->next) {
        /* A static column has to see every window, since its hits reach into the next. */
        if (!child->has_static && row_set_is_empty(job.result)) {
            continue;
        }
        if (child->lookup) {
            row_set_tighten(job.result);
        }
        if (child->kind == QUERY_NOT) {
            TRY(subtract(evaluator, child->children, next, job.result, error));
        } else {
            TRY(evaluate(evaluator, child, next, error));
            row_set_intersect(job.result, next.result);
        }
    }
    return STATUS_OK;
}

static enum status evaluate_or(const struct evaluator *evaluator, const struct query_node *node,
                               struct job job, struct error *error)
{
    TRY(evaluate(evaluator, node->children, job, error));
    for (const struct query_node *child = node->children->next; child != NULL;
         child = child->next) {
        TRY(evaluate(evaluator, child, (struct job){job.mask, job.spare, job.spare + 1}, error));
        row_set_unite(job.result, job.spare);
    }
    return STATUS_OK;
}

static enum status evaluate_phrase(const struct evaluator *evaluator, const struct query_node *node,
                                   struct job job, struct error *error)
{
    TRY(evaluate(evaluator, node->children, job, error));
    if (job.mask != NULL) {
        row_set_intersect(job.result, job.mask);
    }
    return leaves_filter_phrase(evaluator->leaves, node, job.result, error);
}

static enum status evaluate(const struct evaluator *evaluator, const struct query_node *node,
                            struct job job, struct error *error)
{
    row_set_reset(job.result, evaluator->window->block_count);
    switch (node->kind) {
    case QUERY_NOTHING:
    case QUERY_NOT:
        break;
    case QUERY_ALL:
        for (size_t at = 0; at < evaluator->runs->active_count; at++) {
            const struct row_range *range = &evaluator->runs->active[at]->range;
            row_set_add_range(job.result, range, range->low, range->high);
        }
        break;
    case QUERY_AND:
        return evaluate_and(evaluator, node, job, error);
    case QUERY_OR:
        return evaluate_or(evaluator, node, job, error);
    case QUERY_NULLS:
        return evaluate_nulls(evaluator, node, job, error);
    case QUERY_COLUMN:
        return evaluate_column(evaluator, node, job, error);
    case QUERY_PHRASE:
        return evaluate_phrase(evaluator, node, job, error);
    case QUERY_KEYS:
    case QUERY_TERMS:
        return leaves_fill(evaluator->leaves, node, job.mask, job.result, error);
    }
    return STATUS_OK;
}

static void add_carried(const struct run_set *runs, const struct query_node *node,
                        struct row_set *carried)
{
    if (node->kind == QUERY_COLUMN) {
        add_marked(runs, mark_elsewhere(node->index), NULL, carried);
        return;
    }
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        add_carried(runs, child, carried);
    }
}

static enum status evaluate_with_stand_ins(const struct evaluator *evaluator, struct job job,
                                           struct error *error)
{
    struct evaluator standing_in = *evaluator;
    struct row_set *carried = job.spare++;
    row_set_reset(carried, evaluator->window->block_count);
    add_carried(evaluator->runs, evaluator->plan->tree.root, carried);
    row_set_tighten(carried);
    standing_in.carried = carried;
    TRY(evaluate(&standing_in, evaluator->plan->tree.root, job, error));
    row_set_tighten(job.result);
    carry_to_primaries(evaluator->runs, NULL, job.result);
    return STATUS_OK;
}

/* A row whose time has come is gone, unless it has cells that outlive it, here or in another run.
 */
static void apply_expiry(const struct evaluator *evaluator, struct row_set *result,
                         struct row_set *recheck)
{
    struct row_set *expired = NULL;
    for (size_t at = 0; at < evaluator->runs->active_count; at++) {
        const struct search_run *run = evaluator->runs->active[at];
        const struct visible_run *visible = run->visible;
        if (!expired_rows_may_exist(visible->expired, evaluator->now_s)) {
            continue;
        }
        if (expired == NULL) {
            expired = window_set(evaluator->window, WINDOW_FIRST_SPARE);
            row_set_reset(expired, result->block_count);
        }
        expired_rows_select(visible->expired, visible->expiry, evaluator->now_s, &run->range,
                            result, expired);
        const uint8_t *outliving[] = {visible->expiry->uneven, search_run_marks(run, MARK_SPLIT)};
        for (size_t kind = 0; kind < COUNT_OF(outliving); kind++) {
            row_set_add_bitmap(recheck, &run->range, outliving[kind], expired);
            row_set_remove_bitmap(expired, &run->range, outliving[kind]);
        }
    }
    if (expired != NULL) {
        row_set_subtract(result, expired);
    }
}

/* A run that proposes all its rows does so for the primaries of its contributors too. */
static void doubt_inexact_runs(const struct evaluator *evaluator, const struct row_set *rows,
                               struct row_set *recheck)
{
    bool is_exact = true;
    for (size_t at = 0; at < evaluator->runs->active_count; at++) {
        const struct search_run *run = evaluator->runs->active[at];
        if (!leaves_are_exact(evaluator->leaves, run)) {
            search_run_add_rows(run, &(struct partial_rows){.all = true}, rows, recheck);
            is_exact = false;
        }
    }
    if (!is_exact) {
        add_marked(evaluator->runs, MARK_SPLIT, rows, recheck);
    }
}

/* Packed values speak only for a row of an SSTable that lies wholly in its own record. */
static enum status check_columns(const struct evaluator *evaluator, struct row_set *result,
                                 struct row_set *recheck, struct error *error)
{
    const struct run_set *runs = evaluator->runs;
    struct row_set *unpacked = window_set(evaluator->window, WINDOW_FIRST_SPARE);
    struct row_set *unsure = unpacked + 1;
    row_set_reset(unpacked, result->block_count);
    row_set_reset(unsure, result->block_count);
    add_marked(runs, MARK_SPLIT, result, unpacked);
    row_set_unite(unpacked, recheck);
    row_set_subtract(result, unpacked);
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        struct row_selection selection = {run->visible->run.sstable, row_range_base(&run->range),
                                          run->range.high, row_set_words(result, &run->range)};
        if (selection.sstable == NULL) {
            search_run_add_rows(run, &(struct partial_rows){.all = true}, result, unpacked);
        } else if (!row_range_is_empty(&run->range)) {
            TRY(column_check_apply(evaluator->check, runs->map->schema,
                                   evaluator->plan->column_check, &selection,
                                   row_set_expose(unsure, &run->range), error));
        }
    }
    row_set_intersect(unsure, result);
    row_set_unite(result, unpacked);
    if (evaluator->plan->exact) {
        row_set_unite(recheck, unpacked);
        row_set_unite(recheck, unsure);
    }
    return STATUS_OK;
}

enum status evaluate_window(const struct evaluator *evaluator, struct error *error)
{
    const struct run_set *runs = evaluator->runs;
    struct row_set *result = window_set(evaluator->window, WINDOW_RESULT);
    struct row_set *recheck = window_set(evaluator->window, WINDOW_RECHECK);
    row_set_reset(recheck, evaluator->window->block_count);
    struct job job = {NULL, result, window_set(evaluator->window, WINDOW_FIRST_SPARE)};
    TRY(evaluator->plan->has_stand_ins
            ? evaluate_with_stand_ins(evaluator, job, error)
            : evaluate(evaluator, evaluator->plan->tree.root, job, error));
    if (runs->map->reconciled) {
        remove_marked(runs, MARK_DEAD, result);
        remove_marked(runs, MARK_CONTRIBUTOR, result);
        apply_expiry(evaluator, result, recheck);
        add_marked(runs, MARK_RECHECK, result, recheck);
        row_set_intersect(recheck, result);
    }
    if (!visibility_knows_copies(runs->map)) {
        row_set_unite(recheck, result);
    } else if (!runs->map->reconciled) {
        TRY(add_partial_rows(runs, result, recheck, error));
    }
    doubt_inexact_runs(evaluator, result, recheck);
    return evaluator->plan->column_check != NULL ? check_columns(evaluator, result, recheck, error)
                                                 : STATUS_OK;
}

enum status evaluate_groups(const struct evaluator *evaluator, struct row_set *rows,
                            uint64_t *counts, struct error *error)
{
    const struct search_plan *plan = evaluator->plan;
    struct row_set *recheck = window_set(evaluator->window, WINDOW_RECHECK);
    struct row_set *members = window_set(evaluator->window, WINDOW_FIRST_SPARE);
    for (size_t at = 0; at < plan->group_count && !row_set_is_empty(rows); at++) {
        const struct query_node *group = plan->groups[at].node;
        /* Widening a mask for each group would cost more than it spares. */
        struct job job = {group->carries_hits ? NULL : rows, members, members + 1};
        TRY(evaluate(evaluator, group, job, error));
        row_set_intersect(members, rows);
        row_set_subtract(rows, members);
        struct row_set *doubted = members + 1;
        row_set_reset(doubted, rows->block_count);
        doubt_inexact_runs(evaluator, members, doubted);
        row_set_unite(recheck, doubted);
        counts[at] += row_set_count(members) - row_set_count(doubted);
    }
    if (plan->group_count != 0) {
        row_set_reset(members, rows->block_count);
        add_marked(evaluator->runs, mark_null(plan->groups->node->index), rows, members);
        row_set_subtract(rows, members);
        counts[plan->group_count] += row_set_count(members);
    }
    return STATUS_OK;
}
