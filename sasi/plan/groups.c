#include "sasi/plan/groups.h"

#include "sasi/disk/index_reader.h"
#include "sasi/plan/costs.h"
#include "sasi/plan/term_value.h"

enum {
    GROUPS_MAX = 256,
};

static struct slice term_of(const struct plan_group *group)
{
    return group->node->children->ranges->low;
}

/* Inserts the term at `at`, unless it does not tell its value. */
static enum status add_group(struct estimator *estimator, size_t index, struct slice term,
                             size_t at)
{
    const struct query_context *context = &estimator->request->context;
    struct search_plan *plan = estimator->plan;
    struct plan_group group;
    TRY(term_value(context->sources->configs[index].type, term, context->arena, &group.value,
                   estimator->error));
    if (group.value.data == NULL || term.size >= TERM_BYTES_MAX) {
        return STATUS_OK;
    }
    term.data = arena_copy(context->arena, term);
    if (term.data == NULL) {
        return FAIL_NO_MEMORY(estimator->error);
    }
    TRY(query_node_for_term(context->arena, index, term, &group.node, estimator->error));
    memmove(plan->groups + at + 1, plan->groups + at, (plan->group_count++ - at) * sizeof group);
    plan->groups[at] = group;
    return estimate_tree(estimator, group.node);
}

/* The groups are kept in term order, so a run's terms are merged into them. */
static enum status add_groups_of(struct estimator *estimator, size_t index,
                                 const struct index_reader *reader)
{
    struct search_plan *plan = estimator->plan;
    struct term_cursor terms;
    size_t at = 0;
    TRY(term_cursor_seek_ordinal(&terms, reader, 0, estimator->error));
    while (terms.valid && plan->group_count < GROUPS_MAX) {
        struct slice term = term_cursor_term(&terms);
        while (at < plan->group_count && slice_compare(term_of(&plan->groups[at]), term) < 0) {
            at++;
        }
        if (at == plan->group_count || !slice_equal(term_of(&plan->groups[at]), term)) {
            TRY(add_group(estimator, index, term, at));
        }
        TRY(term_cursor_next(&terms, estimator->error));
    }
    return STATUS_OK;
}

/* The most terms that any run has. */
static uint64_t count_terms(const struct plan_request *request, size_t index)
{
    uint64_t most = 0;
    for (size_t at = 0; at < request->map->run_count; at++) {
        const struct run *run = &request->map->runs[at].run;
        const struct index_reader *reader = run_index(run, request->context.sources, index);
        if (run->row_count != 0) {
            most = MAX(most, reader != NULL ? reader->properties.term_count : UINT64_MAX);
        }
    }
    return most;
}

enum status groups_list(struct estimator *estimator, double matching_rows, double bounded_rows,
                        double row_ns)
{
    const struct plan_request *request = estimator->request;
    const struct sources *sources = request->context.sources;
    size_t index;
    if (!query_value_index(sources, request->group_position, &index) ||
        sources->configs[index].column_kind == COLUMN_STATIC) {
        return STATUS_OK;
    }
    uint64_t term_count = count_terms(request, index);
    /* The postings of all groups are read, and each group passes over the window. */
    double groups_ns = postings_ns(bounded_rows, (double)term_count, bounded_rows) +
                       (double)term_count * bounded_rows * COST_PASS_NS;
    if (term_count > GROUPS_MAX || groups_ns > matching_rows * row_ns + COST_NEGLIGIBLE_NS) {
        return STATUS_OK;
    }
    estimator->plan->groups =
        arena_allocate(request->context.arena, GROUPS_MAX * sizeof(struct plan_group));
    if (estimator->plan->groups == NULL) {
        return FAIL_NO_MEMORY(estimator->error);
    }
    for (size_t at = 0; at < request->map->run_count; at++) {
        const struct index_reader *reader = run_index(&request->map->runs[at].run, sources, index);
        TRY(reader != NULL ? add_groups_of(estimator, index, reader) : STATUS_OK);
    }
    return STATUS_OK;
}
