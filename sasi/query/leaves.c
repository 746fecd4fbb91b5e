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
    *description = (struct memory_search){
        .schema = context.schema,
        .analyzer = context.analyzers[leaf->index],
        .ranges = leaf->ranges,
        .range_count = leaf->range_count,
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
static enum status search_log(struct search *search, const struct query_node *leaf,
                              const struct memory_search *description, struct track *ordered,
                              struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct track *tail = ordered + sources->memtable_count;
    TRY(memory_indexes_search(sources->memtables[ordered->lane.source].indexes, description,
                              &search->scratch, error));
    const uint32_t *entries = BUFFER_ITEMS(&search->scratch, uint32_t);
    size_t count = BUFFER_COUNT(&search->scratch, uint32_t);
    size_t split = count;
    while (split > 0 && entries[split - 1] >= ordered->lane.order->end_entry) {
        split--;
    }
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

/* A memory index yields all its hits at once, which is too dear for a search that ends soon. */
static enum status open_in_log(struct search *search, struct query_node *leaf, size_t memtable,
                               struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct track *ordered = &search->tracks[sources->sstable_count + memtable];
    struct memory_search *description = arena_allocate(&search->arena, sizeof *description);
    if (description == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(describe_log_search(search, leaf, memtable, description, error));
    double checks = search->reach * search->visible_entries[memtable];
    if (checks * COST_CHECK_NS >= (double)leaf->log_hits[memtable] * COST_ENTRY_NS) {
        return search_log(search, leaf, description, ordered, error);
    }
    leaf->iterators[ordered->number].check = description;
    leaf->iterators[ordered->number + sources->memtable_count].check = description;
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

static enum status open_in_sstable(const void *context, struct track *track, struct error *error)
{
    const struct search *search = context;
    TRY(open_subtree(search, track, search->tree.root, error));
    for (size_t at = 0; at < search->group_count; at++) {
        TRY(open_subtree(search, track, search->group_nodes[at], error));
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
    TRY(crew_run(search, (struct crew_work){open_in_sstable, search}, crew_is_available(search),
                 error));
    for (size_t at = 0; at < search->live_count; at++) {
        search->proves &= !search->live[at]->space.inexact;
    }
    return STATUS_OK;
}

struct filling {
    const struct search *search;
    const struct query_node *leaf;
    const struct row_set *mask;
    struct row_set *set; /* Each track has blocks of its own in it. */
};

/* A mask speaks of homes, so it says nothing about the guests whose hits go there. */
static bool feeds_homes(const struct search *search, const struct track *track, size_t index)
{
    return search->fast && (track->overlap == NULL || track->overlap->cells[index].donors != NULL);
}

/* A row with several entries is proposed unchecked. It is never certain. */
static enum status check_log(const struct filling *filling, struct track *track,
                             const struct memory_search *description, struct error *error)
{
    const struct search_request *request = &filling->search->request;
    const struct memory_indexes *indexes = request->sources->memtables[track->lane.source].indexes;
    for (uint32_t row = track->segment.low; row < track->segment.high; row++) {
        bool selected = true;
        if (!lane_is_rewritten(&track->lane, row)) {
            TRY(memory_indexes_check(indexes, description, track->lane.order->entries[row],
                                     &selected, error));
        }
        if (selected) {
            row_set_add(filling->set, segment_bit(&track->segment, row));
        }
        if ((row + 1) % ROW_CHUNK == 0) {
            TRY(control_check(request->control, error));
        }
    }
    return STATUS_OK;
}

static enum status fill_track(const void *context, struct track *track, struct error *error)
{
    const struct filling *filling = context;
    const struct query_node *leaf = filling->leaf;
    struct row_iterator *iterator = &leaf->iterators[track->number];
    if (segment_is_empty(&track->segment)) {
        return STATUS_OK;
    }
    if (iterator->check != NULL) {
        return check_log(filling, track, iterator->check, error);
    }
    struct row_mask mask = {feeds_homes(filling->search, track, leaf->index) ? NULL : filling->mask,
                            leaf->lookup};
    return row_iterator_fill(iterator, &track->space, &track->segment, mask, filling->set, error);
}

/* Threads can spare the work of all SSTables but the busiest. A forced search always uses them. */
static bool crew_pays(const struct search *search, const struct query_node *leaf)
{
    uint64_t total = 0;
    uint64_t most = 0;
    for (size_t at = 0; at < search->live_sstable_count; at++) {
        const struct track *track = search->live[at];
        uint64_t postings = row_iterator_work(&leaf->iterators[track->number], &track->segment);
        total += postings;
        most = MAX(most, postings);
    }
    return search->request.intersection != SEARCH_INTERSECTION_AUTOMATIC ||
           (!leaf->lookup && (total - most) * COST_POSTING_NS >= COST_HANDOVER_NS);
}

enum status leaves_fill(struct search *search, const struct query_node *leaf,
                        const struct row_set *mask, struct row_set *set, struct error *error)
{
    struct filling filling = {search, leaf, mask, set};
    bool concurrently = crew_is_available(search) && crew_pays(search, leaf);
    search->counters.concurrent_reads += concurrently;
    TRY(crew_run(search, (struct crew_work){fill_track, &filling}, concurrently, error));
    for (size_t at = search->live_sstable_count; at < search->live_count; at++) {
        TRY(fill_track(&filling, search->live[at], error));
    }
    return STATUS_OK;
}
