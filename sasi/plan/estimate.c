#include "sasi/plan/estimate.h"

#include "sasi/disk/index_reader.h"
#include "sasi/plan/costs.h"
#include "sasi/visibility/lost_terms.h"
#include "sasi/visibility/mixable.h"

enum {
    /* About how many lists cover a wide range of a SPARSE index. */
    MERGED_LISTS = 512,
    /* A search reads up to so many lists side by side, and unites more in advance. */
    LISTS_MAX = 256,
};

/* Terms of one value, such as the grams of a pattern, mostly come together. */
static const double RELATED_SELECTIVITY_MIN = 0.5;

struct estimator estimator_make(const struct plan_request *request, struct search_plan *plan,
                                struct error *error)
{
    double rows = (double)visibility_live_rows(request->map);
    return (struct estimator){request, plan, MAX(rows, 1), false, error};
}

/* The share of a run's postings of an index that are on cells that count, without lost terms. */
static double live_share(const struct visible_run *run, size_t index)
{
    double lost = (double)marks_count(run->marks[MARK_DEAD]) +
                  (double)marks_count(run->marks[mark_stale(index)]);
    double rows = run->run.row_count;
    return MIN((rows - lost) / MAX(rows - (double)lost_terms_postings(run, index), 1), 1);
}

/* The share of a run's hits that may have to be carried to another run. */
static double shared_share(const struct estimator *estimator, size_t at)
{
    const struct visibility *map = estimator->request->map;
    const struct visible_run *run = &map->runs[at];
    uint32_t rows =
        map->reconciled ? marks_count(run->marks[MARK_CONTRIBUTOR]) : mixable_row_count(map, at);
    return (double)rows / run->run.row_count;
}

static enum status estimate_terms_in_run(struct estimator *estimator, struct query_node *leaf,
                                         size_t at)
{
    const struct visible_run *run = &estimator->request->map->runs[at];
    const struct index_reader *reader =
        run_index(&run->run, estimator->request->context.sources, leaf->index);
    double terms = 0;
    leaf->spans[at] = (struct term_span){0};
    if (marks_count(run->marks[MARK_DEAD]) == run->run.row_count) {
        estimator->plan->estimate.files_skipped += run->run.sstable != NULL;
        return STATUS_OK;
    }
    double postings = reader != NULL ? 0 : run->run.row_count;
    for (size_t range = 0; reader != NULL && range < leaf->range_count; range++) {
        struct term_span *span = &leaf->spans[at];
        TRY(lost_terms_locate(run, leaf->index, reader, &leaf->ranges[range], span,
                              estimator->error));
        terms += (double)(span->end - span->first);
        postings += (double)span->posting_count;
    }
    if (run->run.sstable != NULL) {
        estimator->plan->estimate.files_searched += postings != 0;
        estimator->plan->estimate.files_skipped += postings == 0;
    }
    if (postings == 0) {
        return STATUS_OK;
    }
    leaf->rows += postings * live_share(run, leaf->index);
    leaf->shared_hits += postings * shared_share(estimator, at);
    if (reader != NULL && reader->properties.mode == INDEX_SPARSE) {
        terms = MIN(terms, MERGED_LISTS * (double)leaf->range_count);
        postings = 0;
    }
    bool united = terms > LISTS_MAX;
    leaf->open_ns += united ? terms * COST_TERM_NS + postings : terms * COST_LIST_NS;
    leaf->lists = MAX(leaf->lists, united ? 1 : terms);
    leaf->stored_lists = MAX(leaf->stored_lists, terms);
    return STATUS_OK;
}

static enum status estimate_terms(struct estimator *estimator, struct query_node *leaf)
{
    const struct plan_request *request = estimator->request;
    size_t run_count = request->map->run_count;
    leaf->has_static = request->context.sources->configs[leaf->index].column_kind == COLUMN_STATIC;
    leaf->spans = arena_allocate(request->context.arena, run_count * sizeof *leaf->spans);
    if (leaf->spans == NULL) {
        return FAIL_NO_MEMORY(estimator->error);
    }
    for (size_t at = 0; at < run_count; at++) {
        TRY(estimate_terms_in_run(estimator, leaf, at));
    }
    return control_check(request->control, estimator->error);
}

static double rows_per_partition(const struct estimator *estimator)
{
    const struct visibility *map = estimator->request->map;
    double partitions = 1;
    for (size_t at = 0; at < map->run_count; at++) {
        partitions = MAX(partitions, map->runs[at].run.partition_count);
    }
    return MAX(estimator->table_rows / partitions, 1);
}

/* Counts the rows of each span's tokens. A slice is taken for a part of its partition. */
static enum status estimate_keys(struct estimator *estimator, struct query_node *leaf)
{
    const double slice_share = 0.25;
    const struct visibility *map = estimator->request->map;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct run *run = &map->runs[at].run;
        uint32_t low = 0;
        for (size_t next = 0; next < leaf->keys.count; next++) {
            const struct span *span = &leaf->keys.spans[next];
            TRY(run_seek_token(run, span->first.token, &low, estimator->error));
            uint32_t high = low;
            TRY(run_pass_token(run, span->end.token, &high, estimator->error));
            leaf->rows += (high - low) * (span->first.clustering.size != 0 ? slice_share : 1);
        }
    }
    leaf->open_ns = (double)(leaf->keys.count * map->run_count) * COST_PROBE_NS;
    return control_check(estimator->request->control, estimator->error);
}

static void estimate_nulls(struct estimator *estimator, struct query_node *leaf)
{
    const struct visibility *map = estimator->request->map;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct visible_run *run = &map->runs[at];
        if (map->reconciled) {
            leaf->rows += marks_count(run->marks[mark_null(leaf->index)]);
            leaf->rows += marks_count(run->marks[MARK_RECHECK]);
            leaf->rows += run->expiry != NULL && run->expiry->uneven != NULL;
        } else {
            estimator->seeks_nulls = true;
            leaf->rows += run_partial_count(&run->run, map->schema);
            leaf->shared_hits = map->run_count > 1 ? leaf->rows : 0;
        }
    }
}

double estimate_selectivity(const struct estimator *estimator, const struct query_node *node,
                            bool related)
{
    if (node->kind == QUERY_NOT) {
        return 1 - node->children->rows / (estimator->table_rows + 1);
    }
    double share = node->rows / estimator->table_rows;
    return related ? MAX(share, RELATED_SELECTIVITY_MIN) : share;
}

void estimate_from_children(const struct estimator *estimator, struct query_node *node,
                            bool related)
{
    const struct query_node *first = node->children;
    node->rows = first->rows;
    node->open_ns = first->open_ns;
    node->lists = first->lists;
    node->stored_lists = first->stored_lists;
    node->shared_hits = first->shared_hits;
    node->has_static = first->has_static;
    for (const struct query_node *child = first->next; child != NULL; child = child->next) {
        node->rows = node->kind == QUERY_AND
                         ? node->rows * estimate_selectivity(estimator, child, related)
                         : node->rows + child->rows;
        node->open_ns += child->open_ns;
        node->lists += child->lists;
        node->stored_lists += child->stored_lists;
        node->shared_hits += node->kind == QUERY_AND && related ? 0 : child->shared_hits;
        node->has_static |= child->has_static;
    }
    if (node->kind == QUERY_COLUMN && node->has_static) {
        node->rows *= rows_per_partition(estimator);
    }
    /* This keeps a NOT behind the operands from which it takes rows. */
    node->rows = node->kind == QUERY_NOT ? estimator->table_rows + 1
                                         : MIN(node->rows, estimator->table_rows);
}

static void sort_children(struct query_node *node)
{
    struct query_node *unsorted = node->children;
    node->children = NULL;
    while (unsorted != NULL) {
        struct query_node *child = unsorted;
        unsorted = child->next;
        struct query_node **link = &node->children;
        while (*link != NULL && (*link)->rows <= child->rows) {
            link = &(*link)->next;
        }
        child->next = *link;
        *link = child;
    }
}

static enum status estimate_leaf(struct estimator *estimator, struct query_node *leaf)
{
    leaf->lists = 1;
    leaf->stored_lists = 1;
    if (leaf->kind == QUERY_TERMS) {
        TRY(estimate_terms(estimator, leaf));
    } else if (leaf->kind == QUERY_KEYS) {
        TRY(estimate_keys(estimator, leaf));
    } else if (leaf->kind == QUERY_NULLS) {
        estimate_nulls(estimator, leaf);
    } else if (leaf->kind == QUERY_ALL) {
        leaf->rows = estimator->table_rows;
    }
    leaf->rows = MIN(leaf->rows, estimator->table_rows);
    return STATUS_OK;
}

static enum status estimate(struct estimator *estimator, struct query_node *node, bool related,
                            size_t depth)
{
    estimator->plan->depth = MAX(estimator->plan->depth, depth);
    if (node->kind == QUERY_TERMS || node->kind == QUERY_KEYS || node->kind == QUERY_PHRASE ||
        node->kind == QUERY_COLUMN) {
        node->number = estimator->plan->node_count++;
    }
    if (node->children == NULL) {
        return estimate_leaf(estimator, node);
    }
    for (struct query_node *child = node->children; child != NULL; child = child->next) {
        TRY(estimate(estimator, child, related || node->kind == QUERY_COLUMN, depth + 1));
    }
    if (node->kind == QUERY_AND) {
        sort_children(node);
    }
    estimate_from_children(estimator, node, related);
    return STATUS_OK;
}

enum status estimate_tree(struct estimator *estimator, struct query_node *node)
{
    return estimate(estimator, node, false, 0);
}
