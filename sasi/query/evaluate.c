#include "sasi/query/search_state.h"

/* What is asked of a node. The result may hold rows outside the mask, but need not. */
struct job {
    const struct row_set *mask; /* NULL for all rows. */
    struct row_set *result;
    struct row_set *spare; /* This set and those after it are free. */
};

static enum status evaluate(struct search *search, struct query_node *node, struct job job,
                            struct error *error);

static enum status evaluate_column(struct search *search, struct query_node *column, struct job job,
                                   struct error *error)
{
    if (column->has_static) {
        TRY(evaluate(search, column->children, (struct job){NULL, job.spare, job.spare + 1},
                     error));
        return reconcile_partitions(search, column, job.spare, job.result, error);
    }
    TRY(evaluate(search, column->children, job, error));
    if (search->fast) {
        links_carry_hits(search, column->index, column->lookup ? job.mask : NULL, job.result);
        return STATUS_OK;
    }
    if (search->live_count == 1) {
        return STATUS_OK;
    }
    if (job.mask != NULL) {
        row_set_intersect(job.result, job.mask);
    }
    return reconcile_spread(search, job.result, job.mask != NULL, error);
}

static enum status evaluate_operands(struct search *search, const struct query_node *node,
                                     struct job job, struct error *error)
{
    bool unites = node->kind == QUERY_OR;
    struct job next = {unites ? job.mask : job.result, job.spare, job.spare + 1};
    TRY(evaluate(search, node->children, job, error));
    for (struct query_node *child = node->children->next; child != NULL; child = child->next) {
        /* A static column has to see every window, since its hits reach into the next. */
        if (!unites && !child->has_static && row_set_is_empty(job.result)) {
            continue;
        }
        if (!unites && child->lookup) {
            row_set_tighten(job.result);
        }
        TRY(evaluate(search, child, next, error));
        if (unites) {
            row_set_unite(job.result, next.result);
        } else {
            row_set_intersect(job.result, next.result);
        }
    }
    return STATUS_OK;
}

static enum status evaluate_all(struct search *search, struct row_set *result, struct error *error)
{
    for (size_t at = 0; at < search->live_count; at++) {
        const struct segment *segment = &search->live[at]->segment;
        row_set_add_range(result, segment, segment->low, segment->high);
    }
    bool needs_touched = search->proves && !search->fast && search->live_count > 1;
    return needs_touched ? reconcile_spread(search, result, false, error) : STATUS_OK;
}

static enum status evaluate(struct search *search, struct query_node *node, struct job job,
                            struct error *error)
{
    row_set_reset(job.result, search->window.block_count);
    switch (node->kind) {
    case QUERY_NOTHING:
        break;
    case QUERY_ALL:
        return evaluate_all(search, job.result, error);
    case QUERY_AND:
    case QUERY_OR:
        return evaluate_operands(search, node, job, error);
    case QUERY_COLUMN:
        return evaluate_column(search, node, job, error);
    case QUERY_TERMS:
        return leaves_fill(search, node, job.mask, job.result, error);
    }
    return STATUS_OK;
}

static void find_doubtful(const struct search *search)
{
    const struct row_set *result = search_set(search, SET_RESULT);
    struct row_set *doubtful = search_set(search, SET_DOUBTFUL);
    row_set_reset(doubtful, search->window.block_count);
    row_set_unite(doubtful, search_set(search, SET_TOUCHED));
    row_set_intersect(doubtful, result);
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        row_set_add_bitmap(doubtful, &track->segment, track->unsure, result);
        if (track->overlap != NULL) {
            row_set_add_bitmap(doubtful, &track->segment, track->overlap->unsettled, result);
        }
    }
    row_set_tighten(doubtful);
}

/*
 * Takes out of `certain` the rows that belong to one of the groups. Following the links of those
 * rows once spares carrying the hits of every group between lanes.
 */
static enum status count_groups(struct search *search, struct row_set *certain, struct error *error)
{
    size_t index = search->group_nodes[0]->index;
    struct row_set *members = search_set(search, SET_FIRST_SPARE);
    if (search->fast) {
        links_move_to_cells(search, index, certain, search_set(search, SET_DOUBTFUL));
    }
    for (size_t at = 0; at < search->group_count && !row_set_is_empty(certain); at++) {
        const struct query_node *leaf = search->group_nodes[at]->children;
        row_set_reset(members, search->window.block_count);
        TRY(leaves_fill(search, leaf, certain, members, error));
        row_set_intersect(members, certain);
        search->groups[at].count += row_set_count(members);
        row_set_subtract(certain, members);
    }
    if (search->fast && !row_set_is_empty(certain)) {
        links_move_back(search, index, certain);
    }
    return STATUS_OK;
}

static enum status count_certain(struct search *search, struct error *error)
{
    struct row_set *result = search_set(search, SET_RESULT);
    const struct row_set *doubtful = search_set(search, SET_DOUBTFUL);
    row_set_subtract(result, doubtful);
    if (search->request.mode == SEARCH_COUNT) {
        search->counted += row_set_count(result);
        row_set_reset(result, search->window.block_count);
    } else if (search->group_count != 0) {
        TRY(count_groups(search, result, error));
    }
    row_set_unite(result, doubtful);
    return STATUS_OK;
}

enum status evaluate_window(struct search *search, struct error *error)
{
    struct row_set *result = search_set(search, SET_RESULT);
    row_set_reset(search_set(search, SET_TOUCHED), search->window.block_count);
    if (search->fast) {
        TRY(reconcile_find_visits(search, error));
    }
    struct job job = {NULL, result, search_set(search, SET_FIRST_SPARE)};
    TRY(evaluate(search, search->tree.root, job, error));
    if (search->fast) {
        links_drop_guests(search, result);
    }
    if (search->proves) {
        find_doubtful(search);
    }
    if (search->proves && search->request.mode != SEARCH_ROWS) {
        TRY(count_certain(search, error));
    }
    row_set_tighten(result);
    return STATUS_OK;
}
