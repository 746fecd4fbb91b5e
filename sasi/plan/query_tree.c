/*
 * Each condition becomes ranges of terms, spans of keys, or "all rows" if nothing can narrow it.
 * On the way up, nested ANDs and ORs are flattened, constants are folded, and conditions on one
 * column are joined, so that `a > 1 AND a != 5` is one leaf with two ranges.
 */
#include "sasi/plan/query_tree.h"

#include "sasi/plan/term_ranges.h"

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

static bool may_merge(const struct sources *sources, enum query_kind kind,
                      const struct query_node *node)
{
    if (node->kind != QUERY_COLUMN && node->kind != QUERY_TERMS) {
        return false;
    }
    const struct index_config *config = &sources->configs[node->index];
    if (kind == QUERY_OR) {
        return true;
    }
    /* Two elements of a collection may lie in different runs, and a value may have two terms. */
    return node->kind == QUERY_COLUMN ? !type_is_multi_cell(config->column_type)
                                      : index_config_has_single_terms(config);
}

/* Merges into `*node` those of the `others` that search the same column, where that is sound. */
static enum status merge_alike(struct rewriter *rewriter, enum query_kind kind,
                               struct query_node **others, struct query_node **node)
{
    const struct query_context *context = rewriter->context;
    size_t index = (*node)->index;
    bool merges = may_merge(context->sources, kind, *node);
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

static enum status make_unserved(struct rewriter *rewriter, size_t position,
                                 struct query_node **node)
{
    rewriter->tree->unenforced |= column_set_of(position);
    return make_constant(rewriter, QUERY_ALL, node);
}

/* Puts a node of that kind above `*node`. */
static enum status wrap(struct rewriter *rewriter, struct query_node parent,
                        struct query_node **node)
{
    parent.children = *node;
    return make_node(rewriter->context->arena, parent, node, rewriter->error);
}

static enum status rewrite_terms(struct rewriter *rewriter, size_t index,
                                 const struct term_query *query, struct query_node **node)
{
    if (query->kind == TERM_QUERY_NOTHING) {
        return make_constant(rewriter, QUERY_NOTHING, node);
    }
    if (query->kind == TERM_QUERY_UNSERVED) {
        return make_unserved(rewriter, rewriter->context->sources->configs[index].position, node);
    }
    if (query->kind == TERM_QUERY_RANGE) {
        return make_leaf(rewriter->context->arena, index, query->range, node, rewriter->error);
    }
    struct query_node *operands = NULL;
    for (size_t at = 0; at < query->child_count; at++) {
        TRY(rewrite_terms(rewriter, index, &query->children[at], node));
        push(&operands, *node);
    }
    TRY(join(rewriter, query->kind == TERM_QUERY_OR ? QUERY_OR : QUERY_AND, operands, node));
    if (query->kind == TERM_QUERY_NOT) {
        return wrap(rewriter, (struct query_node){.kind = QUERY_NOT, .index = index}, node);
    }
    struct query_node phrase = {.kind = QUERY_PHRASE, .index = index, .phrase = query};
    return query->kind == TERM_QUERY_PHRASE ? wrap(rewriter, phrase, node) : STATUS_OK;
}

static enum status rewrite_condition(struct rewriter *rewriter, const struct predicate *condition,
                                     struct query_node **node)
{
    const struct query_context *context = rewriter->context;
    const struct schema *schema = context->sources->schema;
    const struct index_definition *definition = condition_index(schema, condition);
    if (definition == NULL) {
        return make_unserved(rewriter, condition->position, node);
    }
    size_t index = (size_t)(definition - schema->indexes);
    bool is_static = context->sources->configs[index].column_kind == COLUMN_STATIC;
    if (condition->kind == PREDICATE_IS_NULL && !is_static) {
        struct query_node nulls = {.kind = QUERY_NULLS, .index = index};
        return make_node(context->arena, nulls, node, rewriter->error);
    }
    struct analyzer *analyzer;
    struct term_query *query = arena_allocate(context->arena, sizeof *query);
    if (query == NULL) {
        return FAIL_NO_MEMORY(rewriter->error);
    }
    TRY(analyzer_set_get(context->analyzers, context->sources, index, &analyzer, rewriter->error));
    TRY(analyzer_term_query(analyzer, condition, context->arena, query, rewriter->error));
    /* A static hit selects its whole token, which other partitions may share. */
    if ((!query->exact || is_static) && query->kind != TERM_QUERY_NOTHING) {
        rewriter->tree->unenforced |= column_set_of(condition->position);
    }
    TRY(rewrite_terms(rewriter, index, query, node));
    return wrap_column(context->arena, index, node, rewriter->error);
}

/* The conditions that are joined by AND at some place of a predicate, and at those above it. */
struct conjunction {
    struct predicate *conditions;
    size_t count;
    size_t enforced_columns; /* As in key_spans. */
    bool enforces_tokens;
};

static bool is_on_key(const struct schema *schema, const struct predicate *condition)
{
    return condition->position == PREDICATE_TOKEN || condition->position < schema_key_count(schema);
}

static bool is_enforced(const struct conjunction *conjunction, const struct predicate *condition)
{
    if (condition->position != PREDICATE_TOKEN) {
        return condition->position < conjunction->enforced_columns;
    }
    bool is_bound = condition->kind >= PREDICATE_EQUAL &&
                    condition->kind <= PREDICATE_GREATER_EQUAL &&
                    condition->kind != PREDICATE_NOT_EQUAL;
    return conjunction->enforces_tokens && is_bound && condition->operands[0].data != NULL;
}

/* Counts the conditions on the key that the predicate joins by AND, and copies them unless NULL. */
static size_t list_key_conditions(const struct schema *schema, const struct predicate *predicate,
                                  struct predicate *conditions)
{
    if (predicate_is_condition(predicate)) {
        if (conditions != NULL && is_on_key(schema, predicate)) {
            *conditions = *predicate;
        }
        return is_on_key(schema, predicate);
    }
    size_t count = 0;
    for (size_t at = 0; predicate->kind == PREDICATE_AND && at < predicate->child_count; at++) {
        count += list_key_conditions(schema, &predicate->children[at],
                                     conditions != NULL ? conditions + count : NULL);
    }
    return count;
}

/* Adds the predicate's conditions on the key to those that hold above it. */
static enum status extend(struct rewriter *rewriter, const struct predicate *predicate,
                          struct conjunction *conjunction)
{
    const struct schema *schema = rewriter->context->sources->schema;
    size_t added = list_key_conditions(schema, predicate, NULL);
    if (added == 0) {
        return STATUS_OK;
    }
    struct predicate *conditions =
        arena_allocate(rewriter->context->arena, (conjunction->count + added) * sizeof *conditions);
    if (conditions == NULL) {
        return FAIL_NO_MEMORY(rewriter->error);
    }
    for (size_t at = 0; at < conjunction->count; at++) {
        conditions[at] = conjunction->conditions[at];
    }
    conjunction->count += list_key_conditions(schema, predicate, conditions + conjunction->count);
    conjunction->conditions = conditions;
    return STATUS_OK;
}

static enum status rewrite(struct rewriter *rewriter, const struct predicate *predicate,
                           const struct conjunction *conjunction, struct query_node **node);

/* An operand of OR gets a leaf for the keys to which it confines its rows. */
static enum status rewrite_alternative(struct rewriter *rewriter, const struct predicate *predicate,
                                       const struct conjunction *outer, struct query_node **node)
{
    const struct query_context *context = rewriter->context;
    struct conjunction conjunction = {outer->conditions, outer->count, 0, false};
    struct query_node leaf = {.kind = QUERY_KEYS};
    TRY(extend(rewriter, predicate, &conjunction));
    if (conjunction.count != outer->count) {
        struct predicate all = {.kind = PREDICATE_AND,
                                .children = conjunction.conditions,
                                .child_count = conjunction.count};
        TRY(context->keys->narrow(context->keys, &all, context->arena, &leaf.keys,
                                  rewriter->error));
    }
    if (!leaf.keys.narrows) {
        return rewrite(rewriter, predicate, &conjunction, node);
    }
    conjunction.enforced_columns = leaf.keys.enforced_columns;
    conjunction.enforces_tokens = true;
    struct query_node *operands;
    TRY(rewrite(rewriter, predicate, &conjunction, &operands));
    TRY(make_node(context->arena, leaf, node, rewriter->error));
    push(&operands, *node);
    return join(rewriter, QUERY_AND, operands, node);
}

static enum status rewrite(struct rewriter *rewriter, const struct predicate *predicate,
                           const struct conjunction *conjunction, struct query_node **node)
{
    if (predicate_is_condition(predicate)) {
        return is_enforced(conjunction, predicate) ? make_constant(rewriter, QUERY_ALL, node)
                                                   : rewrite_condition(rewriter, predicate, node);
    }
    enum query_kind kind = predicate->kind == PREDICATE_AND ? QUERY_AND : QUERY_OR;
    struct query_node *operands = NULL;
    for (size_t at = predicate->child_count; at-- > 0;) {
        TRY(kind == QUERY_AND
                ? rewrite(rewriter, &predicate->children[at], conjunction, node)
                : rewrite_alternative(rewriter, &predicate->children[at], conjunction, node));
        push(&operands, *node);
    }
    return join(rewriter, kind, operands, node);
}

enum status query_tree_build(const struct query_context *context, const struct predicate *predicate,
                             struct query_tree *tree, struct error *error)
{
    struct rewriter rewriter = {context, tree, error};
    tree->unenforced = 0;
    if (predicate == NULL) {
        return make_constant(&rewriter, QUERY_ALL, &tree->root);
    }
    struct conjunction conjunction = {NULL, 0, context->enforced_columns, true};
    TRY(extend(&rewriter, predicate, &conjunction));
    return rewrite(&rewriter, predicate, &conjunction, &tree->root);
}

enum status query_node_for_term(struct arena *arena, size_t index, struct slice term,
                                struct query_node **node, struct error *error)
{
    TRY(make_leaf(arena, index, term_range_point(term), node, error));
    return wrap_column(arena, index, node, error);
}

bool query_value_index(const struct sources *sources, size_t position, size_t *index)
{
    const struct schema *schema = sources->schema;
    const struct index_definition *found =
        schema_index_for(schema, schema->columns[position].id, INDEX_TARGET_FULL);
    if (found == NULL || !found->ready) {
        return false;
    }
    *index = (size_t)(found - schema->indexes);
    return index_config_terms_are_values(&sources->configs[*index]);
}
