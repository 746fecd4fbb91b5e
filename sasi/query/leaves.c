#include <pthread.h>

#include "sasi/memory/memory_indexes.h"
#include "sasi/query/search_state.h"

enum {
    TRACK_BUDGET_BYTES_MIN = 64 << 10,
    KEPT_POSTINGS_MIN = 32,
    KEPT_RANGES_MAX = 16,
    /* Checking a log entry directly costs about as much as so many postings of a memory index. */
    POSTINGS_PER_CHECK = 16,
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

/* One search of a memtable's index serves both its lanes, or from `first_entry` on, its tail. */
static enum status search_log(struct search *search, struct query_node *leaf, struct track *ordered,
                              uint32_t first_entry, size_t *ordered_count, struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct track *tail = ordered + sources->memtable_count;
    struct memory_search description;
    TRY(describe_log_search(search, leaf, ordered->lane.source, &description, error));
    description.first_entry = first_entry;
    TRY(memory_indexes_search(sources->memtables[ordered->lane.source].indexes, &description,
                              &search->scratch, error));
    const uint32_t *entries = BUFFER_ITEMS(&search->scratch, uint32_t);
    size_t count = BUFFER_COUNT(&search->scratch, uint32_t);
    size_t split = count;
    while (split > 0 && entries[split - 1] >= ordered->lane.order->end_entry) {
        split--;
    }
    *ordered_count = split;
    if (split != 0) {
        TRY(row_iterator_open_log(&leaf->iterators[ordered->number], &ordered->space,
                                  ordered->lane.order, entries, split, error));
    }
    if (split != count) {
        TRY(row_iterator_open_log(&leaf->iterators[tail->number], &tail->space, tail->lane.order,
                                  entries + split, count - split, error));
    }
    return STATUS_OK;
}

static void append_bound(struct buffer *name, struct slice term, bool inclusive)
{
    buffer_append_byte(name, term.data != NULL);
    buffer_append_byte(name, inclusive);
    buffer_append_sized(name, term.data != NULL ? term : SLICE_EMPTY);
}

/* Spells out what a leaf asks of a memtable. */
static void name_postings(const struct query_node *leaf, size_t memtable, struct buffer *name)
{
    buffer_clear(name);
    buffer_append_varint(name, memtable);
    buffer_append_varint(name, leaf->index);
    for (size_t at = 0; at < leaf->range_count; at++) {
        append_bound(name, leaf->ranges[at].low, leaf->ranges[at].low_inclusive);
        append_bound(name, leaf->ranges[at].high, leaf->ranges[at].high_inclusive);
    }
}

static enum status open_in_log(struct search *search, struct query_node *leaf, size_t memtable,
                               struct error *error)
{
    struct track *ordered = &search->tracks[search->request.sources->sstable_count + memtable];
    struct row_iterator *iterator = &leaf->iterators[ordered->number];
    uint32_t covered = ordered->lane.order->end_entry;
    uint32_t visible = search->visible_entries[memtable];
    size_t count;
    if (covered == 0 || covered > visible || leaf->range_count > KEPT_RANGES_MAX) {
        return search_log(search, leaf, ordered, 0, &count, error);
    }
    name_postings(leaf, memtable, &ordered->space.scratch);
    TRY(buffer_check(&ordered->space.scratch, error));
    struct slice name = buffer_slice(&ordered->space.scratch);
    buffer_clear(&search->scratch);
    count = log_postings_recall(&search->layout->postings, name, &search->scratch);
    TRY(buffer_check(&search->scratch, error));
    if (count / POSTINGS_PER_CHECK > visible - covered) {
        ordered->space.postings_read += count;
        TRY(row_iterator_open_copy(iterator, &ordered->space, buffer_slice(&search->scratch),
                                   error));
        return covered < visible ? search_log(search, leaf, ordered, covered, &count, error)
                                 : STATUS_OK;
    }
    TRY(search_log(search, leaf, ordered, 0, &count, error));
    if (count >= KEPT_POSTINGS_MIN && iterator->bitmap != NULL) {
        struct slice bitmap = slice_make(iterator->bitmap, bitmap_bytes(ordered->lane.row_count));
        log_postings_keep(&search->layout->postings, name, bitmap, count);
    }
    return STATUS_OK;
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
