#include "sasi/query/search_state.h"

enum {
    /* Looking rows up beats leapfrogging once a list is so many times longer than they are many. */
    LOOKUP_RATIO = 100,
    /* The same for a column, whose guests can push their hits or be asked for them. */
    LINK_LOOKUP_RATIO = 32,
    /* About how many lists cover a wide range of a SPARSE index. */
    MERGED_LISTS = 512,
};

/* Terms of one value, such as the grams of a pattern, mostly come together. */
static const double RELATED_SELECTIVITY_MIN = 0.5;

static enum status estimate_file(struct search *search, struct query_node *leaf, size_t source,
                                 struct error *error)
{
    const struct index_reader *reader =
        search->request.sources->sstables[source].indexes[leaf->index];
    if (reader == NULL) {
        leaf->rows += search->tracks[source].lane.row_count;
        return STATUS_OK;
    }
    double terms = 0;
    double postings = 0;
    for (size_t at = 0; at < leaf->range_count; at++) {
        struct term_span *span = &leaf->spans[source];
        TRY(index_reader_locate(reader, &leaf->ranges[at], span, error));
        terms += (double)(span->end - span->first);
        postings += (double)span->posting_count;
    }
    search->counters.files_searched += terms != 0;
    search->counters.files_skipped += terms == 0;
    leaf->rows += postings;
    if (reader->facts.mode == INDEX_SPARSE) {
        terms = MIN(terms, MERGED_LISTS * (double)leaf->range_count);
        postings = 0;
    }
    bool united = terms > ROW_ITERATOR_LISTS_MAX;
    leaf->open_ns += united ? terms * COST_TERM_NS + postings : terms * COST_LIST_NS;
    leaf->lists = MAX(leaf->lists, united ? 1 : terms);
    return STATUS_OK;
}

static enum status estimate_leaf(struct search *search, struct query_node *leaf,
                                 struct error *error)
{
    const struct sources *sources = search->request.sources;
    leaf->has_static = sources->configs[leaf->index].column_kind == COLUMN_STATIC;
    leaf->lists = 1;
    leaf->spans = arena_allocate(&search->arena, sources->sstable_count * sizeof *leaf->spans);
    leaf->log_hits =
        arena_allocate(&search->arena, sources->memtable_count * sizeof *leaf->log_hits);
    if (leaf->spans == NULL || leaf->log_hits == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < sources->sstable_count; at++) {
        TRY(estimate_file(search, leaf, at, error));
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        TRY(leaves_estimate_log(search, leaf, at, &leaf->log_hits[at], error));
        leaf->rows += (double)leaf->log_hits[at];
        leaf->open_ns += (double)leaf->log_hits[at];
    }
    leaf->rows = MIN(leaf->rows, search->table_rows);
    return STATUS_OK;
}

static double selectivity(const struct search *search, const struct query_node *node, bool related)
{
    double share = node->rows / MAX(search->table_rows, 1);
    return related ? MAX(share, RELATED_SELECTIVITY_MIN) : share;
}

/* How many rows a hit on a static column stands for. */
static double rows_per_partition(const struct search *search)
{
    const struct sources *sources = search->request.sources;
    double partitions = 0;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        partitions += sources->sstables[at].sstable->facts.partition_count;
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        partitions += (double)memtable_partition_count(sources->memtables[at].memtable);
    }
    return search->table_rows / MAX(partitions, 1);
}

/* Derives an inner node's estimates from its children's. They are `related` below a column. */
static void sum_up(const struct search *search, struct query_node *node, bool related)
{
    const struct query_node *first = node->children;
    node->rows = first->rows;
    node->open_ns = first->open_ns;
    node->lists = first->lists;
    node->has_static = first->has_static;
    for (const struct query_node *child = first->next; child != NULL; child = child->next) {
        node->rows = node->kind == QUERY_AND ? node->rows * selectivity(search, child, related)
                                             : node->rows + child->rows;
        node->open_ns += child->open_ns;
        node->lists += child->lists;
        node->has_static |= child->has_static;
    }
    if (node->kind == QUERY_COLUMN && node->has_static) {
        node->rows *= rows_per_partition(search);
    }
    node->rows = MIN(node->rows, search->table_rows);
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

static enum status estimate(struct search *search, struct query_node *node, bool related,
                            struct error *error)
{
    if (node->kind == QUERY_TERMS) {
        TRY(control_check(search->request.control, error));
        return estimate_leaf(search, node, error);
    }
    if (node->children == NULL) {
        node->rows = node->kind == QUERY_ALL ? search->table_rows : 0;
        return STATUS_OK;
    }
    for (struct query_node *child = node->children; child != NULL; child = child->next) {
        TRY(estimate(search, child, related || node->kind == QUERY_COLUMN, error));
    }
    if (node->kind == QUERY_AND) {
        sort_children(node);
    }
    sum_up(search, node, related);
    return STATUS_OK;
}

enum status planner_estimate(struct search *search, struct query_node *node, struct error *error)
{
    return estimate(search, node, false, error);
}

/* Whether searching an operand of AND costs less than leaving it to the check of the rows. */
static bool pays(const struct search *search, const struct query_node *operand, double survivors,
                 bool related)
{
    double read_ns = MIN(operand->rows, survivors * operand->lists * COST_LOOKUP_NS);
    double spared_rows = survivors;
    if (!search->tree.exact || search->request.mode == SEARCH_ROWS) {
        spared_rows *= 1 - selectivity(search, operand, related);
    }
    return search->request.intersection != SEARCH_INTERSECTION_AUTOMATIC ||
           operand->open_ns + search->reach * read_ns <=
               search->reach * spared_rows * COST_FETCH_NS + COST_NEGLIGIBLE_NS;
}

/* Prunes, and chooses how to intersect. `survivors` is what the node's elder siblings leave. */
static void choose(struct search *search, struct query_node *node, double survivors, bool related)
{
    enum search_intersection forced = search->request.intersection;
    double ratio = node->kind == QUERY_TERMS ? node->lists * LOOKUP_RATIO : LINK_LOOKUP_RATIO;
    node->lookup = forced == SEARCH_INTERSECTION_AUTOMATIC ? node->rows >= MAX(survivors, 1) * ratio
                                                           : forced == SEARCH_INTERSECTION_LOOKUP;
    for (struct query_node **link = &node->children; *link != NULL;) {
        struct query_node *child = *link;
        bool is_first = link == &node->children;
        if (node->kind == QUERY_AND && !is_first && !pays(search, child, survivors, related)) {
            search->tree.exact = false;
            *link = child->next;
            continue;
        }
        choose(search, child, survivors, related || node->kind == QUERY_COLUMN);
        if (node->kind == QUERY_AND) {
            survivors *= selectivity(search, child, related && !is_first);
        }
        link = &child->next;
    }
    if (node->children == NULL) {
        return;
    }
    sum_up(search, node, related);
    if (node->kind == QUERY_AND && node->children->next == NULL) {
        node->children->next = node->next;
        *node = *node->children;
    }
}

/* The share of a memtable between the bounds, taking tokens as uniform. */
static double share_in_bounds(const struct search *search, const struct memtable *memtable)
{
    const struct search_request *request = &search->request;
    int64_t low =
        MAX(search->tree.min_token, request->first != NULL ? request->first->token : INT64_MIN);
    int64_t high =
        MIN(search->tree.max_token, request->end != NULL ? request->end->token : INT64_MAX);
    double one_partition = 1 / (double)MAX(memtable_partition_count(memtable), 1);
    return MAX(((double)high - (double)low) / (double)UINT64_MAX, one_partition);
}

/* Sets the rows of the table and returns those between the bounds. */
static double count_rows(struct search *search)
{
    const struct sources *sources = search->request.sources;
    double bounded = 0;
    search->table_rows = 0;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        search->table_rows += search->tracks[at].lane.row_count;
        bounded += search->tracks[at].end_row - search->tracks[at].first_row;
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        uint32_t entries = search->visible_entries[at];
        search->table_rows += entries;
        bounded += entries * share_in_bounds(search, sources->memtables[at].memtable);
    }
    return bounded;
}

static bool scan_is_cheaper(const struct search *search)
{
    const struct query_node *root = search->tree.root;
    if (root->kind == QUERY_NOTHING) {
        return false;
    }
    double scan_ns = search->reach * search->table_rows * COST_SCAN_NS;
    double search_ns = root->open_ns + search->reach * root->rows * COST_FETCH_NS;
    return root->kind == QUERY_ALL || scan_ns + COST_NEGLIGIBLE_NS < search_ns;
}

enum status planner_run(struct search *search, struct error *error)
{
    struct query_node *root = search->tree.root;
    double bounded_rows = count_rows(search);
    double scope = bounded_rows / MAX(search->table_rows, 1);
    TRY(planner_estimate(search, root, error));

    search->reach = scope;
    if (search->request.limit != 0 && search->request.mode == SEARCH_ROWS) {
        search->reach = MIN(scope, (double)search->request.limit / MAX(root->rows, 1));
    }
    choose(search, root, search->table_rows, false);
    double rows = root->rows * scope;
    search->estimate = (struct search_estimate){
        .indexed = root->kind != QUERY_ALL,
        .scan_is_cheaper = scan_is_cheaper(search),
        .rows = rows > 0 ? MAX((uint64_t)(rows + 0.5), 1) : 0,
        .total_rows = (uint64_t)(bounded_rows + 0.5),
    };
    return STATUS_OK;
}
