#include "memtable/ranges.h"

#include "memtable/history.h"

/* Holds a later deletion than all the marks below it, so a reader needs only one. */
struct mark {
    struct history history;
    struct deletion deletion;
};

static const struct history *visible_mark(const struct memtable_node *bound, unsigned level,
                                          int64_t sequence)
{
    /* The start of the list has no marks, as no range starts before the first bound. */
    if (bound->marks == NULL) {
        return NULL;
    }
    const struct history *mark = atomic_load_explicit(&bound->marks[level], memory_order_acquire);
    if (mark != NULL && mark->sequence > sequence) {
        return history_first_after(mark, sequence)->older;
    }
    return mark;
}

static struct deletion deletion_of(const struct history *mark)
{
    return mark != NULL ? CONTAINER_OF(mark, const struct mark, history)->deletion : DELETION_NONE;
}

struct memtable_node *ranges_bound(struct pool *pool, struct memtable_node *partition,
                                   struct slice clustering)
{
    struct clustered *clustered = node_clustered(partition);
    struct memtable_node *list = atomic_load_explicit(&clustered->bounds, memory_order_relaxed);
    if (list == NULL) {
        list = node_list_create(pool);
        if (list == NULL) {
            return NULL;
        }
        atomic_store_explicit(&clustered->bounds, list, memory_order_release);
    }
    struct node_key key = node_key_from_clustering(clustering);
    struct node_path path;
    struct memtable_node *bound = node_list_find(list, key, &path);
    if (bound != NULL) {
        return bound;
    }
    bound = node_create_for_list(pool, key, partition);
    if (bound == NULL) {
        return NULL;
    }
    uint32_t handle;
    bound->marks = pool_allocate(pool, bound->height * sizeof *bound->marks, &handle);
    if (bound->marks == NULL) {
        return NULL;
    }
    for (unsigned level = 0; level < bound->height; level++) {
        atomic_init(&bound->marks[level], visible_mark(path.before[level], level, INT64_MAX));
    }
    node_list_link(&path, bound);
    return bound;
}

/* The level of the longest link from `bound` that does not pass `end`. */
static unsigned longest_link(const struct memtable_node *bound, struct node_key end)
{
    unsigned level = bound->height - 1;
    for (; level > 0; level--) {
        const struct memtable_node *next = node_next(bound, level);
        if (next != NULL && node_compare(next, end) <= 0) {
            break;
        }
    }
    return level;
}

bool ranges_mark(struct pool *pool, struct memtable_node *start, const struct memtable_node *end,
                 struct deletion deletion, int64_t sequence)
{
    node_clustered(start->partition)->marked = true;
    struct node_key end_key = node_key_of(end);
    for (struct memtable_node *bound = start; node_compare(bound, end_key) < 0;) {
        unsigned level = longest_link(bound, end_key);
        const struct history *older = visible_mark(bound, level, INT64_MAX);
        if (!deletion_equal(deletion_later(deletion_of(older), deletion), deletion_of(older))) {
            uint32_t handle;
            struct mark *mark = pool_allocate(pool, sizeof *mark, &handle);
            if (mark == NULL) {
                return false;
            }
            history_init(&mark->history, older, sequence);
            mark->deletion = deletion;
            atomic_store_explicit(&bound->marks[level], &mark->history, memory_order_release);
        }
        bound = node_next(bound, level);
    }
    return true;
}

/* Visits every bound, since those added after a mark have inherited it. */
void ranges_unmark(const struct memtable_node *partition, int64_t sequence)
{
    struct clustered *clustered = node_clustered(partition);
    if (!clustered->marked) {
        return;
    }
    clustered->marked = false;
    struct memtable_node *bound = atomic_load_explicit(&clustered->bounds, memory_order_relaxed);
    while ((bound = node_next(bound, 0)) != NULL) {
        for (unsigned level = 0; level < bound->height; level++) {
            atomic_store_explicit(&bound->marks[level], visible_mark(bound, level, sequence),
                                  memory_order_release);
        }
    }
}

static void combine_levels(struct range_walk *walk)
{
    walk->covering = DELETION_NONE;
    for (unsigned level = 0; level < MEMTABLE_LEVELS; level++) {
        walk->covering = deletion_later(walk->covering, walk->levels[level]);
    }
}

void range_walk_seek(struct range_walk *walk, const struct clustered *clustered,
                     struct node_key key, int64_t sequence)
{
    struct memtable_node *list =
        clustered != NULL ? atomic_load_explicit(&clustered->bounds, memory_order_acquire) : NULL;
    if (list == NULL) {
        walk->bound = NULL;
        walk->covering = DELETION_NONE;
        return;
    }
    struct node_path path;
    walk->bound = node_list_seek(list, key, &path);
    for (unsigned level = 0; level < MEMTABLE_LEVELS; level++) {
        walk->levels[level] = deletion_of(visible_mark(path.before[level], level, sequence));
    }
    combine_levels(walk);
}

void range_walk_next(struct range_walk *walk, int64_t sequence)
{
    const struct memtable_node *bound = walk->bound;
    for (unsigned level = 0; level < bound->height; level++) {
        walk->levels[level] = deletion_of(visible_mark(bound, level, sequence));
    }
    combine_levels(walk);
    walk->bound = node_next(bound, 0);
}
