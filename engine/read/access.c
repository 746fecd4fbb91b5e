#include "engine/read/access.h"

#include "sasi/plan/residue.h"

enum {
    /* A forced plan leaves a short tail, so that small tests have both sealed runs and tails. */
    FORCED_TAIL_ENTRIES = 3,
    /* A search waits for a reconciled map if it would lose this share of the wait without one. */
    WAITING_SHARE = 2,
};

static void add_needs(const struct predicate *predicate, const struct schema *schema,
                      struct map_needs *needs)
{
    if (!predicate_is_condition(predicate)) {
        for (size_t at = 0; at < predicate->child_count; at++) {
            add_needs(&predicate->children[at], schema, needs);
        }
        return;
    }
    const struct index_definition *index = condition_index(schema, predicate);
    if (index != NULL) {
        needs->indexes |= index_set_of((size_t)(index - schema->indexes));
    }
    needs->tests_statics |= predicate->position != PREDICATE_TOKEN &&
                            schema->columns[predicate->position].kind == COLUMN_STATIC;
}

struct map_needs access_needs(const struct read_request *request, const struct schema *schema)
{
    bool is_forced = request->plan != QUERY_PLAN_CHEAPEST;
    struct map_needs needs = {
        .indexes = request->indexes,
        .reconciled = is_forced,
        .tail_entries_max = is_forced ? FORCED_TAIL_ENTRIES : TAIL_ENTRIES_MAX,
    };
    if (request->search.predicate != NULL) {
        add_needs(request->search.predicate, schema, &needs);
    }
    if (request->search.mode == SEARCH_COUNT_GROUPS) {
        const struct index_definition *index = schema_index_for(
            schema, schema->columns[request->search.group_position].id, INDEX_TARGET_FULL);
        needs.indexes |=
            index != NULL && index->ready ? index_set_of((size_t)(index - schema->indexes)) : 0;
    }
    return needs;
}

enum gain access_gain(const struct read_request *request, const struct sources *sources,
                      const struct map_needs *needs)
{
    const struct search_request *search = &request->search;
    if (needs->indexes != 0 || search->mode == SEARCH_COUNT || search->filter != NULL ||
        predicate_has_key_alternative(search->predicate, sources->schema)) {
        /* Most partitions are small. */
        return request->restrictions->partition_count != 0 ? GAIN_ON_LONG_READS : GAIN_LIKELY;
    }
    /* The key's conditions mostly bound the scan, which then rejects nothing. */
    column_set key_columns = residue_key_columns(sources->schema);
    return residue_may_be_packed(sources, search->predicate, ~key_columns) ? GAIN_ON_LONG_READS
                                                                           : GAIN_NONE;
}

static enum status plan(struct search *search, const struct lease *lease,
                        struct read_request *request, const struct span *span, struct error *error)
{
    const struct restrictions *restrictions = request->restrictions;
    struct search_request *wish = &request->search;
    wish->sources = &lease->table->sources;
    wish->map = lease->map;
    wish->sequence = lease->sequence;
    wish->enforced_columns =
        restrictions_enforced_columns(restrictions, wish->sources->schema, wish->predicate);
    wish->first_token = restrictions->first_token;
    wish->last_token = restrictions->last_token;
    wish->span_count = restrictions_span_count(restrictions);
    wish->intersection = request->plan == QUERY_PLAN_CHEAPEST     ? INTERSECTION_CHEAPEST
                         : request->plan == QUERY_PLAN_TERM_ORDER ? INTERSECTION_LOOKUP
                                                                  : INTERSECTION_LEAPFROG;
    return search_start(search, wish, span, error);
}

enum status access_plan_search(struct search *search, struct lease *lease,
                               struct read_request *request, struct map_needs needs,
                               const struct span *span, struct error *error)
{
    const struct control *control = request->search.control;
    TRY(lease_require(lease, &needs, control, error));
    if (request->plan == QUERY_PLAN_BY_KEY) {
        TRY(lease_forget_marks(lease, error));
    }
    TRY(plan(search, lease, request, span, error));
    if (lease->map->reconciled || request->plan != QUERY_PLAN_CHEAPEST) {
        return STATUS_OK;
    }
    uint64_t lost_ns = (uint64_t)search_plan_of(search)->estimate.unreconciled_ns;
    if (lost_ns < lease_reconciling_ns(lease) / WAITING_SHARE) {
        lease_report_unreconciled(lease, &needs, lost_ns);
        return STATUS_OK;
    }
    needs.reconciled = true;
    TRY(lease_require(lease, &needs, control, error));
    return plan(search, lease, request, span, error);
}
