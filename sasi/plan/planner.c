/*
 * The planner goes through the operands of each AND, smallest first, with the number of rows that
 * are expected to survive so far. It drops an operand if reading it costs more than testing the
 * survivors' packed values, or than the fetches that it spares. Otherwise it chooses how to
 * intersect it.
 */
#include "sasi/plan/costs.h"
#include "sasi/plan/estimate.h"
#include "sasi/plan/groups.h"
#include "sasi/plan/residue.h"

enum {
    /* Looking rows up beats leapfrogging once a list is so many times longer than they are many. */
    LOOKUP_RATIO = 100
};

/* No index tells how many rows pass a column check, so this is assumed. */
static const double CHECK_SELECTIVITY = 0.25;

struct planner {
    struct estimator estimator;
    double table_reach;    /* The share of the whole table that the search is expected to pass. */
    double fetch_ns;       /* For a candidate. */
    double carry_ns;       /* For a hit that may belong to a row of another run. */
    double split_share;    /* Of the table's rows. */
    double unpacked_share; /* Of the table's rows: those that a column check cannot decide. */
    double check_selectivity;
    double carried_hits;
};

/* Where a node stands. */
struct place {
    double survivors;  /* The rows that earlier operands leave. */
    bool is_masked;    /* Whether there are any such operands. */
    bool is_related;   /* Whether it lies below a column. */
    bool is_negated;   /* Below a NOT nothing may be left out. */
    bool meets_others; /* Whether an AND above it joins its hits with those of another cell. */
};

static bool is_forced(const struct planner *planner)
{
    return planner->estimator.request->intersection != INTERSECTION_CHEAPEST;
}

static bool spares_fetches(const struct plan_request *request)
{
    return request->mode != SEARCH_ROWS || request->spares_fetches;
}

static double recheck_ns(const struct planner *planner, double survivors)
{
    return survivors * planner->split_share * COST_KEY_FETCH_NS;
}

/* For each of so many rows. The further apart they lie, the more of them miss the cache. */
static double column_check_ns(const struct planner *planner, double rows)
{
    double spacing = planner->estimator.table_rows / MAX(rows, 1);
    return MIN(COST_DENSE_VALUE_NS + spacing * (0.5 + COST_PASS_NS),
               COST_LONE_VALUE_NS + spacing * COST_PASS_NS);
}

static bool may_check_columns(const struct planner *planner, column_set columns)
{
    const struct plan_request *request = planner->estimator.request;
    return planner->unpacked_share < 1 &&
           residue_is_packed(request->context.sources, request->predicate, columns);
}

/* What it costs if an operand of AND is not searched. */
static double dropping_ns(const struct planner *planner, const struct query_node *operand,
                          struct place place)
{
    const struct estimator *estimator = &planner->estimator;
    const struct plan_request *request = estimator->request;
    column_set unenforced = estimator->plan->tree.unenforced;
    double fetch_ns = planner->fetch_ns;
    if (!spares_fetches(request) || (unenforced != 0 && !may_check_columns(planner, unenforced))) {
        fetch_ns *= 1 - estimate_selectivity(estimator, operand, place.is_related);
    }
    if (!place.is_related &&
        may_check_columns(planner, residue_columns_of(request->context.sources, operand))) {
        fetch_ns = column_check_ns(planner, place.survivors) + planner->unpacked_share * fetch_ns;
    }
    return place.survivors * fetch_ns;
}

static bool pays_to_search(const struct planner *planner, const struct query_node *operand,
                           struct place place)
{
    if (is_forced(planner) || place.is_negated) {
        return true;
    }
    double rows = operand->kind == QUERY_NOT ? operand->children->rows : operand->rows;
    double read_ns = MIN(postings_ns(rows, operand->stored_lists, planner->estimator.table_rows),
                         place.survivors * operand->lists * COST_LOOKUP_NS);
    double carry_ns = place.is_related ? 0 : operand->shared_hits * planner->carry_ns;
    if (planner->estimator.request->map->reconciled) {
        carry_ns = MIN(carry_ns, recheck_ns(planner, place.survivors));
    }
    return operand->open_ns + planner->table_reach * (read_ns + carry_ns) <=
           planner->table_reach * dropping_ns(planner, operand, place) + COST_NEGLIGIBLE_NS;
}

/* For a column or its nulls: how hits in one run come to select rows of another. */
static void choose_carrying(struct planner *planner, struct query_node *node, struct place place)
{
    const struct plan_request *request = planner->estimator.request;
    /* Every copy of a row has its key, and a static hit selects its partition in all runs. */
    bool is_regular = request->context.sources->configs[node->index].column_kind == COLUMN_REGULAR;
    node->carries_hits =
        is_regular && node->shared_hits > 0 && (request->map->reconciled || place.meets_others);
    if (node->carries_hits && request->map->reconciled && place.is_masked) {
        node->rechecks_split = is_forced(planner) ? request->intersection == INTERSECTION_LOOKUP
                                                  : recheck_ns(planner, place.survivors) <
                                                        node->shared_hits * planner->carry_ns;
        node->carries_hits = !node->rechecks_split;
    }
    planner->carried_hits += node->carries_hits ? node->shared_hits : 0;
}

static void prune(struct planner *planner, struct query_node *node, struct place place)
{
    for (struct query_node **link = &node->children; *link != NULL;) {
        struct query_node *child = *link;
        bool is_first = link == &node->children;
        if (!is_first && !pays_to_search(planner, child, place)) {
            planner->estimator.plan->tree.unenforced |=
                residue_columns_of(planner->estimator.request->context.sources, child);
            *link = child->next;
            continue;
        }
        place.survivors *=
            estimate_selectivity(&planner->estimator, child, place.is_related && !is_first);
        link = &child->next;
    }
    assert(node->children != NULL); /* The first operand always stays. */
    if (node->children->next == NULL) {
        node->children->next = node->next;
        *node = *node->children;
    }
}

static void choose(struct planner *planner, struct query_node *node, struct place place)
{
    if (node->kind == QUERY_AND) {
        prune(planner, node, place);
    }
    const struct plan_request *request = planner->estimator.request;
    node->lookup = is_forced(planner)
                       ? request->intersection == INTERSECTION_LOOKUP
                       : node->rows >= MAX(place.survivors, 1) * node->lists * LOOKUP_RATIO;
    struct place below = place;
    below.is_related |= node->kind == QUERY_COLUMN;
    below.is_negated |= node->kind == QUERY_NOT;
    below.meets_others |= node->kind == QUERY_AND;
    for (struct query_node *child = node->children; child != NULL; child = child->next) {
        choose(planner, child, below);
        if (node->kind == QUERY_AND) {
            below.survivors *= estimate_selectivity(&planner->estimator, child,
                                                    place.is_related && child != node->children);
            below.is_masked = true;
        }
    }
    if (node->children != NULL) {
        estimate_from_children(&planner->estimator, node, place.is_related);
    }
    if (node->kind == QUERY_COLUMN || node->kind == QUERY_NULLS) {
        choose_carrying(planner, node, place);
    }
}

/* Under a LIMIT, testing the first rows' packed values may beat opening the lists of a wide range.
 */
static void drop_root(struct planner *planner, struct query_node *root)
{
    const struct plan_request *request = planner->estimator.request;
    struct search_plan *plan = planner->estimator.plan;
    double table_rows = planner->estimator.table_rows;
    double row_ns = COST_DENSE_VALUE_NS + planner->unpacked_share * COST_FETCH_NS;
    if (is_forced(planner) || plan->reach == 1 ||
        root->open_ns <= planner->table_reach * table_rows * row_ns + COST_NEGLIGIBLE_NS) {
        return;
    }
    column_set columns = residue_columns_of(request->context.sources, root);
    if (may_check_columns(planner, columns)) {
        planner->check_selectivity = root->rows / table_rows;
        plan->tree.unenforced |= columns;
        plan->has_stand_ins = false;
        *root = (struct query_node){.kind = QUERY_ALL, .rows = table_rows};
    }
}

static void weigh_map(struct planner *planner)
{
    const struct visibility *map = planner->estimator.request->map;
    bool has_places = visibility_knows_copies(map);
    planner->fetch_ns = has_places ? COST_FETCH_NS : COST_KEY_FETCH_NS;
    planner->carry_ns = has_places ? COST_LINK_NS : COST_PROBE_NS * (double)map->run_count;
    double sealed_share = 0;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct visible_run *run = &map->runs[at];
        planner->split_share += marks_count(run->marks[MARK_SPLIT]) / planner->estimator.table_rows;
        if (run->run.sealed != NULL) {
            uint32_t rows = run->run.row_count - marks_count(run->marks[MARK_DEAD]);
            sealed_share += rows / planner->estimator.table_rows;
        }
    }
    planner->unpacked_share = has_places ? MIN(planner->split_share + sealed_share, 1) : 1;
}

/* What the tree means for contributors that would stand in for their primaries. */
struct stand_ins {
    bool are_unsound; /* It has a node that selects only primaries, or cells that several win. */
    size_t column_count;
    double excluded_rows; /* At most so many contributors lack the value of some column. */
};

static void survey_stand_ins(const struct plan_request *request, const struct query_node *node,
                             struct stand_ins *stand_ins)
{
    stand_ins->are_unsound |= node->kind == QUERY_NULLS || node->has_static;
    if (node->kind != QUERY_COLUMN) {
        for (const struct query_node *child = node->children; child != NULL; child = child->next) {
            survey_stand_ins(request, child, stand_ins);
        }
        return;
    }
    stand_ins->are_unsound |=
        type_is_multi_cell(request->context.sources->configs[node->index].column_type);
    stand_ins->column_count++;
    for (size_t at = 0; at < request->map->run_count; at++) {
        stand_ins->excluded_rows +=
            marks_count(request->map->runs[at].marks[mark_elsewhere(node->index)]);
    }
}

static void weigh_stand_ins(struct planner *planner)
{
    const struct plan_request *request = planner->estimator.request;
    struct search_plan *plan = planner->estimator.plan;
    double contributors = 0;
    for (size_t at = 0; at < request->map->run_count; at++) {
        contributors += marks_count(request->map->runs[at].marks[MARK_CONTRIBUTOR]);
    }
    if (contributors == 0) {
        return;
    }
    struct stand_ins stand_ins = {0};
    survey_stand_ins(request, plan->tree.root, &stand_ins);
    plan->has_stand_ins = !stand_ins.are_unsound && stand_ins.column_count > 1 &&
                          (stand_ins.excluded_rows < contributors || is_forced(planner));
    if (plan->has_stand_ins) {
        planner->carry_ns *= MIN(stand_ins.excluded_rows / contributors, 1);
    }
}

/* What the search loses because the map is not reconciled. */
static double unreconciled_ns(const struct planner *planner, double candidates, bool counts)
{
    const struct visibility *map = planner->estimator.request->map;
    if (map->reconciled || map->run_count == 0) {
        return 0;
    }
    if (visibility_knows_copies(map)) {
        const struct run *run = &map->runs[0].run;
        double partial_share = (double)run_partial_count(run, map->schema) / MAX(run->row_count, 1);
        return candidates * COST_FETCH_NS *
               (planner->estimator.seeks_nulls ? 1 : counts * partial_share);
    }
    return planner->table_reach * planner->carried_hits * planner->carry_ns +
           candidates * (COST_KEY_FETCH_NS - (counts ? 0 : COST_FETCH_NS));
}

static void conclude(const struct planner *planner, uint64_t bounded_rows, double scope)
{
    const struct plan_request *request = planner->estimator.request;
    struct search_plan *plan = planner->estimator.plan;
    const struct query_node *root = plan->tree.root;
    struct plan_estimate *estimate = &plan->estimate;
    double candidates = planner->table_reach * root->rows;
    double check_ns = 0;
    if (plan->column_check != NULL) {
        check_ns = candidates * column_check_ns(planner, root->rows);
        candidates *= MAX(planner->check_selectivity, planner->unpacked_share);
    }
    bool counts = request->spares_fetches ||
                  (plan->exact && (request->mode == SEARCH_COUNT || plan->group_count != 0));
    /* A scan also reads the dead records that a search passes by the word. */
    double scan_ns = plan->reach * (double)bounded_rows * COST_SCAN_NS;
    double fetch_ns = root->kind == QUERY_ALL ? COST_SCAN_NS : COST_FETCH_NS;
    estimate->search_ns =
        root->open_ns + check_ns + candidates * (counts ? COST_POSTING_NS : fetch_ns);
    double lost_ns = unreconciled_ns(planner, candidates, counts);
    estimate->unreconciled_ns = MIN(lost_ns, MAX(scan_ns - estimate->search_ns, 0));
    estimate->indexed = root->kind != QUERY_ALL;
    estimate->scan_is_cheaper = scan_ns + COST_NEGLIGIBLE_NS < estimate->search_ns + lost_ns ||
                                (!estimate->indexed && plan->column_check == NULL && !counts &&
                                 scan_ns <= 2 * estimate->search_ns);
    double rows = root->rows * scope;
    estimate->rows = rows > 0 ? MAX((uint64_t)(rows + 0.5), 1) : 0;
    estimate->total_rows = bounded_rows;
}

static enum status plan_groups(struct planner *planner, double matching_rows, double bounded_rows)
{
    const struct plan_request *request = planner->estimator.request;
    const struct sources *sources = request->context.sources;
    struct search_plan *plan = planner->estimator.plan;
    struct predicate has_value = {.kind = PREDICATE_IS_NOT_NULL,
                                  .position = request->group_position};
    double row_ns = COST_FETCH_NS;
    if (request->spares_fetches &&
        residue_may_be_packed(sources, &has_value, column_set_of(has_value.position))) {
        row_ns = column_check_ns(planner, plan->tree.root->rows) + COST_DENSE_VALUE_NS +
                 planner->unpacked_share * COST_FETCH_NS;
    }
    TRY(groups_list(&planner->estimator, matching_rows, bounded_rows, row_ns));
    for (size_t at = 0; at < plan->group_count; at++) {
        struct query_node *node = plan->groups[at].node;
        node->carries_hits = request->map->reconciled && node->shared_hits > 0 &&
                             sources->configs[node->index].column_kind == COLUMN_REGULAR;
    }
    return STATUS_OK;
}

enum status plan_make(const struct plan_request *request, uint64_t bounded_rows,
                      struct search_plan *plan, struct error *error)
{
    *plan = (struct search_plan){.reach = 1};
    TRY(query_tree_build(&request->context, request->predicate, &plan->tree, error));
    struct planner planner = {.estimator = estimator_make(request, plan, error),
                              .check_selectivity = CHECK_SELECTIVITY};
    struct query_node *root = plan->tree.root;
    TRY(estimate_tree(&planner.estimator, root));
    double scope = MIN((double)bounded_rows / (double)MAX(request->map->row_count, 1), 1);
    if (request->limit != 0 && request->mode == SEARCH_ROWS) {
        plan->reach = MIN((double)request->limit / MAX(root->rows * scope, 1), 1);
    }
    planner.table_reach = scope * plan->reach;
    weigh_map(&planner);
    weigh_stand_ins(&planner);
    choose(&planner, root, (struct place){.survivors = planner.estimator.table_rows});
    drop_root(&planner, root);
    TRY(residue_settle(request, plan, error));
    /* An exact plan has the rows fetched that its column check cannot decide. */
    plan->exact &=
        plan->column_check == NULL || !request->takes_unchecked || planner.unpacked_share == 0;
    if (request->mode == SEARCH_COUNT_GROUPS && plan->exact) {
        TRY(plan_groups(&planner, root->rows * scope, (double)bounded_rows));
    }
    conclude(&planner, bounded_rows, scope);
    return STATUS_OK;
}
