#include <pthread.h>

#include "sasi/memory/memory_indexes.h"
#include "sasi/query/search_state.h"

enum {
    TRACK_BUDGET_BYTES_MIN = 64 << 10
};

static enum status describe_log_search(struct search *search, const struct query_node *leaf,
                                       size_t memtable, struct memory_search *description,
                                       struct error *error)
{
    struct query_context context = search_query_context(search);
    TRY(query_prepare_analyzer(&context, leaf->index, error));
    if (search->memory_scratch == NULL) {
        TRY(memory_scratch_create(search->env, &search->memory_scratch, error));
    }
    size_t count = leaf->range_count;
    struct term_query *queries = arena_allocate(&search->arena, (count + 1) * sizeof *queries);
    if (queries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < count; at++) {
        queries[at] = (struct term_query){.kind = TERM_QUERY_RANGE, .range = leaf->ranges[at]};
    }
    queries[count] =
        (struct term_query){.kind = TERM_QUERY_OR, .children = queries, .child_count = count};
    *description = (struct memory_search){
        .schema = context.schema,
        .analyzer = context.analyzers[leaf->index],
        .query = count == 1 ? queries : &queries[count],
        .entry_count = search->visible_entries[memtable],
        .scratch = search->memory_scratch,
    };
    return STATUS_OK;
}

enum status leaves_estimate_log(struct search *search, const struct query_node *leaf,
                                size_t memtable, uint64_t *rows, struct error *error)
{
    *rows = 0;
    if (search->visible_entries[memtable] == 0) {
        return STATUS_OK;
    }
    struct memory_search description;
    TRY(describe_log_search(search, leaf, memtable, &description, error));
    return memory_indexes_estimate(search->request.sources->memtables[memtable].indexes,
                                   &description, rows, error);
}

/* One search of a memtable's index serves both its lanes. */
static enum status open_in_log(struct search *search, struct query_node *leaf, size_t memtable,
                               struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct track *ordered = &search->tracks[sources->sstable_count + memtable];
    struct track *tail = ordered + sources->memtable_count;
    struct memory_search description;
    TRY(describe_log_search(search, leaf, memtable, &description, error));
    TRY(memory_indexes_search(sources->memtables[memtable].indexes, &description, &search->scratch,
                              error));
    const uint32_t *entries = BUFFER_ITEMS(&search->scratch, uint32_t);
    size_t count = BUFFER_COUNT(&search->scratch, uint32_t);
    size_t split = count;
    while (split > 0 && entries[split - 1] >= ordered->lane.order->end_entry) {
        split--;
    }
    TRY(row_iterator_open_log(&leaf->iterators[ordered->number], &ordered->space,
                              ordered->lane.order, entries, split, error));
    if (split == count) {
        return STATUS_OK;
    }
    return row_iterator_open_log(&leaf->iterators[tail->number], &tail->space, tail->lane.order,
                                 entries + split, count - split, error);
}

/* Gives each leaf its iterators, and opens those of the logs. */
static enum status open_in_logs(struct search *search, struct query_node *node, struct error *error)
{
    for (struct query_node *child = node->children; child != NULL; child = child->next) {
        TRY(open_in_logs(search, child, error));
    }
    if (node->kind != QUERY_TERMS) {
        return STATUS_OK;
    }
    node->iterators =
        arena_allocate_zeroed(&search->arena, search->track_count, sizeof *node->iterators);
    if (node->iterators == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < search->request.sources->memtable_count; at++) {
        if (search->visible_entries[at] != 0) {
            TRY(open_in_log(search, node, at, error));
            TRY(control_check(search->request.control, error));
        }
    }
    return STATUS_OK;
}

static enum status open_subtree(const struct search *search, struct track *track,
                                const struct query_node *node, struct error *error)
{
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        TRY(open_subtree(search, track, child, error));
    }
    if (node->kind != QUERY_TERMS) {
        return STATUS_OK;
    }
    struct row_iterator *iterator = &node->iterators[track->number];
    const struct index_reader *reader =
        search->request.sources->sstables[track->number].indexes[node->index];
    if (reader == NULL) {
        row_iterator_open_everything(iterator, &track->space);
        return STATUS_OK;
    }
    TRY(row_iterator_open(iterator, &track->space, reader, node->ranges, node->range_count,
                          &node->spans[track->number], error));
    return control_check(search->request.control, error);
}

/* Touches nothing of other tracks, so SSTables can be opened side by side. */
static enum status open_in_sstable(const struct search *search, struct track *track,
                                   struct error *error)
{
    TRY(open_subtree(search, track, search->tree.root, error));
    for (size_t at = 0; at < search->group_count; at++) {
        TRY(open_subtree(search, track, search->group_nodes[at], error));
    }
    return STATUS_OK;
}

struct crew {
    const struct search *search;
    pthread_mutex_t lock;
    pthread_cond_t idle;
    size_t pending;      /* Under `lock`. */
    enum status status;  /* Under `lock`. */
    struct error *error; /* Under `lock`. */
};

struct opener {
    struct task task;
    struct crew *crew;
    struct track *track;
};

static void run_opener(struct task *task)
{
    struct opener *opener = CONTAINER_OF(task, struct opener, task);
    struct crew *crew = opener->crew;
    struct error error;
    enum status status = open_in_sstable(crew->search, opener->track, &error);
    pthread_mutex_lock(&crew->lock);
    if (status != STATUS_OK && crew->status == STATUS_OK) {
        crew->status = status;
        *crew->error = error;
    }
    crew->pending--;
    pthread_cond_signal(&crew->idle);
    pthread_mutex_unlock(&crew->lock);
}

/* The caller takes back whatever the pool has not begun, so a busy pool cannot stall it. */
static enum status open_concurrently(struct search *search, size_t count, struct error *error)
{
    struct opener *openers = arena_allocate(&search->arena, count * sizeof *openers);
    if (openers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct crew crew = {
        search, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, count, STATUS_OK, error};
    for (size_t at = 0; at < count; at++) {
        openers[at] = (struct opener){{.run = run_opener}, &crew, search->live[at]};
        thread_pool_submit(search->request.pool, &openers[at].task);
    }
    for (size_t at = count; at-- > 0;) {
        if (thread_pool_withdraw(search->request.pool, &openers[at].task)) {
            run_opener(&openers[at].task);
        }
    }
    pthread_mutex_lock(&crew.lock);
    while (crew.pending != 0) {
        pthread_cond_wait(&crew.idle, &crew.lock);
    }
    pthread_mutex_unlock(&crew.lock);
    pthread_cond_destroy(&crew.idle);
    pthread_mutex_destroy(&crew.lock);
    return crew.status;
}

static enum status open_in_sstables(struct search *search, struct error *error)
{
    size_t count = 0;
    while (count < search->live_count && search->live[count]->lane.sstable != NULL) {
        count++;
    }
    if (search->request.pool != NULL && count > 1) {
        return open_concurrently(search, count, error);
    }
    for (size_t at = 0; at < count; at++) {
        TRY(open_in_sstable(search, search->live[at], error));
    }
    return STATUS_OK;
}

enum status leaves_open(struct search *search, struct error *error)
{
    for (size_t at = 0; at < search->track_count; at++) {
        struct iterator_space *space = &search->tracks[at].space;
        double share = search->tracks[at].lane.row_count / MAX(search->table_rows, 1);
        size_t budget_bytes = search->request.budget_bytes;
        arena_reset(&space->arena);
        space->free_bytes = share >= 1 ? budget_bytes : (size_t)(share * (double)budget_bytes);
        space->free_bytes = MAX(space->free_bytes, TRACK_BUDGET_BYTES_MIN);
        space->postings_read = 0;
        space->inexact = false;
    }
    TRY(open_in_logs(search, search->tree.root, error));
    for (size_t at = 0; at < search->group_count; at++) {
        TRY(open_in_logs(search, search->group_nodes[at], error));
    }
    TRY(open_in_sstables(search, error));
    for (size_t at = 0; at < search->live_count; at++) {
        search->proves &= !search->live[at]->space.inexact;
    }
    return STATUS_OK;
}
