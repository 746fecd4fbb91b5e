#include "sasi/memory/term_tree.h"

enum {
    ARRAY_BYTES_MIN = 8
};

/* The labels from the root to a node spell its term. */
struct term_node {
    const uint8_t *label;
    /* Ordered by the first bytes of their labels, a copy of which follows the pointers. */
    struct term_node **children;
    union {
        uint32_t *array;
        uint32_t few[ARRAY_BYTES_MIN / sizeof(uint32_t)];
    } entries;
    uint64_t total; /* The entries of this node and of all below it. */
    uint32_t entry_count;
    uint16_t child_count;
    uint8_t label_bytes;
};

static_assert(TERM_BYTES_MAX <= UINT8_MAX, "the size of a label fits a byte");

struct term_tree term_tree_make(const struct env *env)
{
    return (struct term_tree){.arena = arena_make(env)};
}

void term_tree_release(struct term_tree *tree)
{
    arena_release(&tree->arena);
}

static unsigned size_class_of(size_t size_bytes)
{
    unsigned size_class = 0;
    while ((size_t)ARRAY_BYTES_MIN << size_class < size_bytes) {
        size_class++;
    }
    return size_class;
}

static void *take_array(struct term_tree *tree, size_t size_bytes)
{
    unsigned size_class = size_class_of(size_bytes);
    void *array = tree->spare_arrays[size_class];
    if (array == NULL) {
        return arena_allocate(&tree->arena, (size_t)ARRAY_BYTES_MIN << size_class);
    }
    memcpy(&tree->spare_arrays[size_class], array, sizeof array);
    return array;
}

static void return_array(struct term_tree *tree, void *array, size_t size_bytes)
{
    void **spare = &tree->spare_arrays[size_class_of(size_bytes)];
    memcpy(array, spare, sizeof *spare);
    *spare = array;
}

static inline struct entry_list entries_of(const struct term_node *node)
{
    bool is_few = node->entry_count <= COUNT_OF(node->entries.few);
    return (struct entry_list){is_few ? node->entries.few : node->entries.array, node->entry_count};
}

static bool append_entry(struct term_tree *tree, struct term_node *node, uint32_t entry)
{
    size_t count = node->entry_count;
    if (count < COUNT_OF(node->entries.few)) {
        node->entries.few[node->entry_count++] = entry;
        return true;
    }
    bool is_full = (count & (count - 1)) == 0;
    if (is_full) {
        uint32_t *array = take_array(tree, 2 * count * sizeof entry);
        if (array == NULL) {
            return false;
        }
        memcpy(array, entries_of(node).items, count * sizeof entry);
        if (count > COUNT_OF(node->entries.few)) {
            return_array(tree, node->entries.array, count * sizeof entry);
        }
        node->entries.array = array;
    }
    node->entries.array[node->entry_count++] = entry;
    return true;
}

static inline size_t children_bytes(size_t count)
{
    return count * (sizeof(struct term_node *) + 1);
}

static inline uint8_t *initials_of(const struct term_node *node)
{
    return (uint8_t *)(node->children + node->child_count);
}

/* Where the child whose label starts with `initial` is linked, or NULL. */
static inline struct term_node **find_child(const struct term_node *node, uint8_t initial)
{
    if (node->child_count == 0) {
        return NULL;
    }
    const uint8_t *found = memchr(initials_of(node), initial, node->child_count);
    return found != NULL ? &node->children[found - initials_of(node)] : NULL;
}

static bool adopt(struct term_tree *tree, struct term_node *parent, struct term_node *child,
                  uint8_t initial)
{
    size_t count = parent->child_count;
    struct term_node **children = take_array(tree, children_bytes(count + 1));
    if (children == NULL) {
        return false;
    }
    uint8_t *initials = (uint8_t *)(children + count + 1);
    size_t place = 0;
    for (size_t i = 0; i < count; i++) {
        bool is_after = initials_of(parent)[i] > initial;
        children[i + is_after] = parent->children[i];
        initials[i + is_after] = initials_of(parent)[i];
        place += !is_after;
    }
    children[place] = child;
    initials[place] = initial;
    if (count != 0) {
        return_array(tree, parent->children, children_bytes(count));
    }
    parent->children = children;
    parent->child_count++;
    return true;
}

static struct term_node *make_node(struct term_tree *tree, struct slice label)
{
    struct term_node *node = arena_allocate(&tree->arena, sizeof *node + label.size);
    if (node != NULL) {
        *node = (struct term_node){.label = memcpy(node + 1, label.data, label.size),
                                   .label_bytes = (uint8_t)label.size};
    }
    return node;
}

/* Returns the child of `parent` that spells the start of `rest`, making or splitting one. */
static struct term_node *step_down(struct term_tree *tree, struct term_node *parent,
                                   struct slice rest)
{
    struct term_node **link = find_child(parent, rest.data[0]);
    if (link == NULL) {
        struct term_node *leaf = make_node(tree, rest);
        return leaf != NULL && adopt(tree, parent, leaf, rest.data[0]) ? leaf : NULL;
    }
    struct term_node *child = *link;
    size_t common = 1;
    while (common < child->label_bytes && common < rest.size &&
           child->label[common] == rest.data[common]) {
        common++;
    }
    if (common == child->label_bytes) {
        return child;
    }
    struct term_node *fork = make_node(tree, slice_make(rest.data, common));
    if (fork == NULL || !adopt(tree, fork, child, child->label[common])) {
        return NULL;
    }
    fork->total = child->total;
    child->label += common;
    child->label_bytes -= (uint8_t)common;
    *link = fork;
    return fork;
}

enum status term_tree_add(struct term_tree *tree, struct slice term, uint32_t entry,
                          struct error *error)
{
    assert(term.size <= TERM_BYTES_MAX);
    if (tree->root == NULL) {
        tree->root = make_node(tree, SLICE_EMPTY);
    }
    struct term_node *ancestors[TERM_BYTES_MAX];
    size_t depth = 0;
    struct term_node *node = tree->root;
    for (size_t spelt = 0; node != NULL && spelt < term.size;) {
        ancestors[depth++] = node;
        node = step_down(tree, node, slice_make(term.data + spelt, term.size - spelt));
        spelt += node != NULL ? node->label_bytes : 0;
    }
    if (node == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (node->entry_count != 0 && entries_of(node).items[node->entry_count - 1] == entry) {
        return STATUS_OK;
    }
    if (!append_entry(tree, node, entry)) {
        return FAIL_NO_MEMORY(error);
    }
    node->total++;
    while (depth != 0) {
        ancestors[--depth]->total++;
    }
    return STATUS_OK;
}

struct entry_list term_tree_find(const struct term_tree *tree, struct slice term)
{
    const struct term_node *node = tree->root;
    while (node != NULL && slice_starts_with(term, slice_make(node->label, node->label_bytes))) {
        term = slice_make(term.data + node->label_bytes, term.size - node->label_bytes);
        if (term.size == 0) {
            return entries_of(node);
        }
        struct term_node **link = find_child(node, term.data[0]);
        node = link != NULL ? *link : NULL;
    }
    return (struct entry_list){NULL, 0};
}

struct walk {
    const struct term_range *range;
    void (*visit)(void *context, struct entry_list entries); /* NULL only counts. */
    void *context;
    uint64_t count;
    uint8_t term[TERM_BYTES_MAX];
};

static void visit_node(const struct walk *walk, const struct term_node *node)
{
    if (walk->visit != NULL && node->entry_count != 0) {
        walk->visit(walk->context, entries_of(node));
    }
}

static void visit_subtree(const struct walk *walk, const struct term_node *node)
{
    for (size_t i = 0; i < node->child_count; i++) {
        PREFETCH(node->children[i]);
    }
    visit_node(walk, node);
    for (size_t i = 0; i < node->child_count; i++) {
        visit_subtree(walk, node->children[i]);
    }
}

static void take_subtree(struct walk *walk, const struct term_node *node)
{
    walk->count += node->total;
    if (walk->visit != NULL) {
        visit_subtree(walk, node);
    }
}

/* For a node that a bound may pass through. Its parent's term has `size` bytes. */
static void walk_edge(struct walk *walk, const struct term_node *node, size_t size)
{
    const struct term_range *range = walk->range;
    memcpy(walk->term + size, node->label, node->label_bytes);
    struct slice term = slice_make(walk->term, size + node->label_bytes);
    bool is_below = term_is_below(term, range);
    if (term_is_above(term, range) || (is_below && !slice_starts_with(range->low, term))) {
        return;
    }
    if (!is_below) {
        walk->count += node->entry_count;
        visit_node(walk, node);
    }
    /* The children strictly between these two initials lie wholly in the range. */
    int first = is_below && range->low.size > term.size ? range->low.data[term.size] : -1;
    int last = UINT8_MAX + 1;
    if (range->high.data != NULL && slice_starts_with(range->high, term)) {
        last = range->high.size > term.size ? range->high.data[term.size] : -1;
    }
    for (size_t i = 0; i < node->child_count && initials_of(node)[i] <= last; i++) {
        int initial = initials_of(node)[i];
        if (initial == first || (initial == last && initial > first)) {
            walk_edge(walk, node->children[i], term.size);
        } else if (initial > first) {
            take_subtree(walk, node->children[i]);
        }
    }
}

uint64_t term_tree_count(const struct term_tree *tree, const struct term_range *range)
{
    if (term_range_is_point(range)) {
        return term_tree_find(tree, range->low).count;
    }
    struct walk walk = {.range = range};
    if (tree->root != NULL) {
        walk_edge(&walk, tree->root, 0);
    }
    return walk.count;
}

void term_tree_visit(const struct term_tree *tree, const struct term_range *range,
                     void (*visit)(void *context, struct entry_list entries), void *context)
{
    struct walk walk = {.range = range, .visit = visit, .context = context};
    if (tree->root != NULL) {
        walk_edge(&walk, tree->root, 0);
    }
}
