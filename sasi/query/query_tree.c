#include "sasi/query/query_tree.h"

#include "sasi/query/term_ranges.h"

struct rewriter {
    const struct query_context *context;
    struct query_tree *tree;
    struct error *error;
};

static enum status make_node(struct arena *arena, struct query_node value, struct query_node **node,
                             struct error *error)
{
    *node = arena_allocate(arena, sizeof **node);
    if (*node == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    **node = value;
    return STATUS_OK;
}

static enum status make_leaf(struct arena *arena, size_t index, struct term_range range,
                             struct query_node **node, struct error *error)
{
    struct query_node leaf = {.kind = QUERY_TERMS, .index = index, .range_count = 1};
    leaf.ranges = arena_allocate(arena, sizeof range);
    if (leaf.ranges == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *leaf.ranges = range;
    return make_node(arena, leaf, node, error);
}

/* Puts a column node above the search of one column, unless that is a constant. */
static enum status wrap_column(struct arena *arena, size_t index, struct query_node **node,
                               struct error *error)
{
    if ((*node)->kind == QUERY_NOTHING || (*node)->kind == QUERY_ALL) {
        return STATUS_OK;
    }
    struct query_node column = {.kind = QUERY_COLUMN, .index = index, .children = *node};
    return make_node(arena, column, node, error);
}

static void push(struct query_node **list, struct query_node *node)
{
    node->next = *list;
    *list = node;
}

static struct query_node *pop(struct query_node **list)
{
    struct query_node *node = *list;
    *list = node->next;
    node->next = NULL;
    return node;
}

/* Moves the nodes with the kind and the index of `like` to a list of their own. */
static struct query_node *take_alike(struct query_node **list, const struct query_node *like)
{
    struct query_node *taken = NULL;
    while (*list != NULL) {
        if ((*list)->kind == like->kind && (*list)->index == like->index) {
            push(&taken, pop(list));
        } else {
            list = &(*list)->next;
        }
    }
    return taken;
}

/*
 * Merges leaves into the first one. An intersection is the complement of the union of the
 * complements, which also turns each != into a gap in its neighbours' ranges.
 */
static enum status merge_leaves(struct rewriter *rewriter, enum query_kind kind,
                                struct query_node *leaves)
{
    size_t index = leaves->index;
    size_t capacity = 1;
    for (const struct query_node *leaf = leaves; leaf != NULL; leaf = leaf->next) {
        capacity += leaf->range_count + 1;
    }
    size_t halves = kind == QUERY_AND ? 2 : 1;
    struct term_range *ranges =
        arena_allocate(rewriter->context->arena, halves * capacity * sizeof *ranges);
    if (ranges == NULL) {
        return FAIL_NO_MEMORY(rewriter->error);
    }
    size_t count = 0;
    for (const struct query_node *leaf = leaves; leaf != NULL; leaf = leaf->next) {
        if (kind == QUERY_AND) {
            count += term_ranges_complement(leaf->ranges, leaf->range_count, ranges + count);
        } else {
            memcpy(ranges + count, leaf->ranges, leaf->range_count * sizeof *ranges);
            count += leaf->range_count;
        }
    }
    count = term_ranges_unite(ranges, count);
    if (kind == QUERY_AND) {
        count = term_ranges_complement(ranges, count, ranges + capacity);
        ranges += capacity;
    }
    *leaves = (struct query_node){.kind = count == 0 ? QUERY_NOTHING : QUERY_TERMS,
                                  .index = index,
                                  .ranges = ranges,
                                  .range_count = count};
    return STATUS_OK;
}

static enum status join(struct rewriter *rewriter, enum query_kind kind,
                        struct query_node *operands, struct query_node **node);

/* Merges into `*node` those of the `others` that search the same column, where that is sound. */
static enum status merge_alike(struct rewriter *rewriter, enum query_kind kind,
                               struct query_node **others, struct query_node **node)
{
    const struct query_context *context = rewriter->context;
    size_t index = (*node)->index;
    bool merges = (*node)->kind == QUERY_COLUMN ||
                  ((*node)->kind == QUERY_TERMS &&
                   (kind == QUERY_OR || index_config_has_single_terms(&context->configs[index])));
    (*node)->next = merges ? take_alike(others, *node) : NULL;
    if ((*node)->next == NULL) {
        return STATUS_OK;
    }
    if ((*node)->kind == QUERY_TERMS) {
        return merge_leaves(rewriter, kind, *node);
    }
    struct query_node *searches = NULL;
    for (struct query_node *column = *node; column != NULL; column = column->next) {
        push(&searches, column->children);
    }
    TRY(join(rewriter, kind, searches, node));
    return wrap_column(context->arena, index, node, rewriter->error);
}

/* Joins a list of rewritten operands by AND or OR: flattens, merges and folds constants. */
static enum status join(struct rewriter *rewriter, enum query_kind kind,
                        struct query_node *operands, struct query_node **node)
{
    enum query_kind neutral = kind == QUERY_AND ? QUERY_ALL : QUERY_NOTHING;
    enum query_kind decisive = kind == QUERY_AND ? QUERY_NOTHING : QUERY_ALL;
    struct query_node *flat = NULL;
    while (operands != NULL) {
        struct query_node *operand = pop(&operands);
        struct query_node *parts = operand->kind == kind ? operand->children : operand;
        while (parts != NULL) {
            push(&flat, pop(&parts));
        }
    }
    struct query_node *children = NULL;
    while (flat != NULL) {
        *node = pop(&flat);
        TRY(merge_alike(rewriter, kind, &flat, node));
        if ((*node)->kind == decisive) {
            return STATUS_OK;
        }
        if ((*node)->kind != neutral) {
            push(&children, *node);
        }
    }
    if (children != NULL && children->next == NULL) {
        *node = children;
        return STATUS_OK;
    }
    struct query_node parent = {.kind = children != NULL ? kind : neutral, .children = children};
    return make_node(rewriter->context->arena, parent, node, rewriter->error);
}

static enum status make_constant(struct rewriter *rewriter, enum query_kind kind,
                                 struct query_node **node)
{
    return make_node(rewriter->context->arena, (struct query_node){.kind = kind}, node,
                     rewriter->error);
}

static enum status make_unserved(struct rewriter *rewriter, struct query_node **node)
{
    rewriter->tree->exact = false;
    return make_constant(rewriter, QUERY_ALL, node);
}

static enum status rewrite_terms(struct rewriter *rewriter, size_t index,
                                 const struct term_query *query, struct query_node **node)
{
    if (query->kind == TERM_QUERY_NOTHING) {
        return make_constant(rewriter, QUERY_NOTHING, node);
    }
    if (query->kind == TERM_QUERY_UNSERVED) {
        return make_unserved(rewriter, node);
    }
    if (query->kind == TERM_QUERY_RANGE) {
        return make_leaf(rewriter->context->arena, index, query->range, node, rewriter->error);
    }
    struct query_node *operands = NULL;
    for (size_t at = 0; at < query->child_count; at++) {
        TRY(rewrite_terms(rewriter, index, &query->children[at], node));
        push(&operands, *node);
    }
    return join(rewriter, query->kind == TERM_QUERY_AND ? QUERY_AND : QUERY_OR, operands, node);
}

/* Narrows the tree's tokens by a condition that every row must meet. */
static enum status rewrite_token(struct rewriter *rewriter, const struct predicate *condition,
                                 struct query_node **node)
{
    enum predicate_kind kind = condition->kind;
    bool below = kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL;
    bool above = kind == PREDICATE_GREATER || kind == PREDICATE_GREATER_EQUAL;
    if (!below && !above && kind != PREDICATE_EQUAL) {
        return make_unserved(rewriter, node);
    }
    if (condition->operands[0].data == NULL) {
        return make_constant(rewriter, QUERY_NOTHING, node);
    }
    int64_t token = value_to_integer(TYPE_BIGINT, condition->operands[0]);
    int step = (kind == PREDICATE_GREATER) - (kind == PREDICATE_LESS);
    bool beyond = __builtin_add_overflow(token, step, &token);
    struct query_tree *tree = rewriter->tree;
    tree->min_token = below ? tree->min_token : MAX(tree->min_token, token);
    tree->max_token = above ? tree->max_token : MIN(tree->max_token, token);
    bool empty = beyond || tree->min_token > tree->max_token;
    return make_constant(rewriter, empty ? QUERY_NOTHING : QUERY_ALL, node);
}

static enum status rewrite_condition(struct rewriter *rewriter, const struct predicate *condition,
                                     struct query_node **node)
{
    const struct query_context *context = rewriter->context;
    size_t index;
    if (condition->position == PREDICATE_TOKEN ||
        !query_index_of(context->schema, condition->position, &index)) {
        return make_unserved(rewriter, node);
    }
    struct term_query query;
    TRY(query_prepare_analyzer(context, index, rewriter->error));
    TRY(analyzer_term_query(context->analyzers[index], condition, context->arena, &query,
                            rewriter->error));
    /* A static hit selects its whole token, which other partitions may share. */
    bool exact = query.exact && context->configs[index].column_kind != COLUMN_STATIC;
    rewriter->tree->exact &= exact || query.kind == TERM_QUERY_NOTHING;
    TRY(rewrite_terms(rewriter, index, &query, node));
    return wrap_column(context->arena, index, node, rewriter->error);
}

/* A predicate is `required` if no OR lies above it. */
static enum status rewrite(struct rewriter *rewriter, const struct predicate *predicate,
                           bool required, struct query_node **node)
{
    if (predicate_is_condition(predicate)) {
        return required && predicate->position == PREDICATE_TOKEN
                   ? rewrite_token(rewriter, predicate, node)
                   : rewrite_condition(rewriter, predicate, node);
    }
    enum query_kind kind = predicate->kind == PREDICATE_AND ? QUERY_AND : QUERY_OR;
    struct query_node *operands = NULL;
    for (size_t at = predicate->child_count; at-- > 0;) {
        TRY(rewrite(rewriter, &predicate->children[at], required && kind == QUERY_AND, node));
        push(&operands, *node);
    }
    return join(rewriter, kind, operands, node);
}

enum status query_tree_build(const struct query_context *context, const struct predicate *predicate,
                             struct query_tree *tree, struct error *error)
{
    struct rewriter rewriter = {context, tree, error};
    *tree = (struct query_tree){.exact = true, .min_token = INT64_MIN, .max_token = INT64_MAX};
    return predicate != NULL ? rewrite(&rewriter, predicate, true, &tree->root)
                             : make_constant(&rewriter, QUERY_ALL, &tree->root);
}

enum status query_node_for_term(struct arena *arena, size_t index, struct slice term,
                                struct query_node **node, struct error *error)
{
    TRY(make_leaf(arena, index, term_range_point(term), node, error));
    return wrap_column(arena, index, node, error);
}

bool query_index_of(const struct schema *schema, size_t position, size_t *index)
{
    const struct index_definition *found = schema_index_on(schema, schema->columns[position].id);
    if (found == NULL || !found->ready) {
        return false;
    }
    *index = (size_t)(found - schema->indexes);
    return true;
}

enum status query_prepare_analyzer(const struct query_context *context, size_t index,
                                   struct error *error)
{
    if (context->analyzers[index] != NULL) {
        return STATUS_OK;
    }
    return analyzer_create(context->arena->env, &context->configs[index],
                           &context->analyzers[index], error);
}
