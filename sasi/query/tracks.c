#include "sasi/query/search_state.h"

static const struct log_order no_order;

static enum status reserve_tracks(struct search *search, size_t count, struct error *error)
{
    struct buffer *storage = &search->track_storage;
    while (BUFFER_COUNT(storage, struct track) < count) {
        storage->failed = false;
        struct track *track = buffer_extend(storage, sizeof *track);
        if (track == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        *track = (struct track){
            .number = (uint32_t)BUFFER_COUNT(storage, struct track) - 1,
            .space = {.arena = arena_make(search->env), .scratch = buffer_make(search->env)},
        };
        lane_init(&track->lane, search->env);
    }
    search->tracks = BUFFER_ITEMS(storage, struct track);
    search->track_count = count;
    return STATUS_OK;
}

void tracks_release(struct search *search)
{
    struct buffer *storage = &search->track_storage;
    for (size_t at = 0; at < BUFFER_COUNT(storage, struct track); at++) {
        struct track *track = BUFFER_ITEMS(storage, struct track) + at;
        lane_release(&track->lane);
        arena_release(&track->space.arena);
        buffer_release(&track->space.scratch);
    }
    buffer_release(storage);
}

static enum status find_bounds(const struct search *search, struct track *track,
                               struct error *error)
{
    struct lane *lane = &track->lane;
    track->first_row = 0;
    track->end_row = lane->row_count;
    if (search->request.first != NULL) {
        TRY(lane_locate(lane, search->request.first, &track->first_row, error));
    }
    if (search->request.end != NULL) {
        TRY(lane_locate(lane, search->request.end, &track->end_row, error));
    }
    if (search->tree.min_token != INT64_MIN) {
        TRY(lane_seek_token(lane, search->tree.min_token, &track->first_row, error));
    }
    if (search->tree.max_token != INT64_MAX) {
        uint32_t row = track->first_row;
        TRY(lane_seek_token(lane, search->tree.max_token + 1, &row, error));
        track->end_row = MIN(track->end_row, row);
    }
    track->end_row = MAX(track->end_row, track->first_row);
    return STATUS_OK;
}

enum status tracks_start(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    TRY(reserve_tracks(search, sources->sstable_count + 2 * sources->memtable_count, error));
    search->visible_entries =
        arena_allocate(&search->arena, sources->memtable_count * sizeof(uint32_t));
    if (search->visible_entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        search->visible_entries[at] =
            log_visible_count(sources->memtables[at].memtable, search->request.sequence);
    }
    for (uint32_t at = 0; at < sources->sstable_count; at++) {
        lane_attach_sstable(&search->tracks[at].lane, at, sources->sstables[at].sstable);
        TRY(find_bounds(search, &search->tracks[at], error));
    }
    return STATUS_OK;
}

const struct log_order *tracks_kept_order(const struct search *search, size_t memtable)
{
    return search->layout != NULL ? &search->layout->orders[memtable] : &no_order;
}

static struct census take_census(const struct search *search)
{
    const struct sources *sources = search->request.sources;
    struct census census = {.source_count = sources->sstable_count};
    for (size_t at = 0; at < sources->sstable_count; at++) {
        census.largest_rows = MAX(census.largest_rows, search->tracks[at].lane.row_count);
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        uint32_t visible = search->visible_entries[at];
        uint32_t covered = tracks_kept_order(search, at)->end_entry;
        census.source_count += visible != 0;
        census.largest_rows = MAX(census.largest_rows, visible);
        census.log_rows += visible;
        census.tail_rows += visible - MIN(covered, visible);
        census.ahead |= covered > visible;
    }
    return census;
}

void tracks_attach_orders(struct search *search)
{
    const struct sources *sources = search->request.sources;
    for (uint32_t at = 0; at < sources->memtable_count; at++) {
        lane_attach_log(&search->tracks[sources->sstable_count + at].lane, at,
                        sources->memtables[at].memtable, tracks_kept_order(search, at));
    }
}

/* A tail is what was written since the layout. Each search sorts it for itself. */
static enum status attach_logs(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    tracks_attach_orders(search);
    for (uint32_t at = 0; at < sources->memtable_count; at++) {
        struct track *ordered = &search->tracks[sources->sstable_count + at];
        struct track *tail = ordered + sources->memtable_count;
        uint32_t covered = ordered->lane.order->end_entry;
        const struct log_order *order = &no_order;
        if (covered < search->visible_entries[at]) {
            struct log_order *built = arena_allocate(&search->arena, sizeof *built);
            if (built == NULL) {
                return FAIL_NO_MEMORY(error);
            }
            TRY(log_order_build(ordered->lane.memtable, covered, search->visible_entries[at],
                                &search->arena, &search->scratch, built, error));
            order = built;
        }
        lane_attach_log(&tail->lane, at, ordered->lane.memtable, order);
        TRY(find_bounds(search, ordered, error));
        TRY(find_bounds(search, tail, error));
    }
    return STATUS_OK;
}

/* Whether each row that the subtree selects has a cell of a regular column, and so exists. */
static bool implies_cell(const struct sources *sources, const struct query_node *node)
{
    if (node->kind != QUERY_AND && node->kind != QUERY_OR) {
        return node->kind == QUERY_COLUMN &&
               sources->configs[node->index].column_kind == COLUMN_REGULAR;
    }
    bool decisive = node->kind == QUERY_AND;
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        if (implies_cell(sources, child) == decisive) {
            return decisive;
        }
    }
    return !decisive;
}

/* Whether the lane holds something that bears on rows with other keys than its own. */
static bool reaches_across_rows(const struct schema *schema, const struct lane *lane)
{
    if (schema->clustering_count == 0) {
        return false;
    }
    if (lane->sstable == NULL) {
        return lane->order->has_heads || lane->order->has_ranges;
    }
    return lane->sstable->facts.head_count != 0 || lane->sstable->facts.covered_count != 0;
}

static enum status find_unsure(struct track *track, bool hit_is_cell, struct error *error)
{
    const struct sstable *sstable = track->lane.sstable;
    if (sstable == NULL) {
        track->unsure = track->lane.order->irregular;
        return STATUS_OK;
    }
    struct slice partial = SLICE_EMPTY;
    if (hit_is_cell ? sstable->facts.expiring_count != 0 : sstable->facts.non_plain_count != 0) {
        TRY(sstable_partial_rows(sstable, &partial, error));
    }
    track->unsure = partial.size != 0 ? partial.data : NULL;
    return STATUS_OK;
}

static enum status assess_tracks(struct search *search, const struct census *census,
                                 struct error *error)
{
    const struct sources *sources = search->request.sources;
    const struct schema *schema = sources->schema;
    bool hit_is_cell = implies_cell(sources, search->tree.root);
    bool independent = !census->ahead;
    search->live = arena_allocate(&search->arena, search->track_count * sizeof *search->live);
    if (search->live == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < search->track_count; at++) {
        struct track *track = &search->tracks[at];
        bool overlaps = search->fast && at < search->layout->overlap.lane_count;
        track->overlap = overlaps ? &search->layout->overlap.lanes[at] : NULL;
        track->segment = (struct segment){0};
        independent &= !reaches_across_rows(schema, &track->lane);
        /* The head with a static hit may lie before the bounds. */
        if (search->tree.root->has_static ? track->lane.row_count != 0
                                          : track->first_row < track->end_row) {
            search->live[search->live_count++] = track;
            search->live_sstable_count += track->lane.sstable != NULL;
            TRY(find_unsure(track, hit_is_cell, error));
        }
    }
    /* A row that has only cells of dropped columns looks live from outside. */
    bool dropped_columns = schema->next_column_id != schema->column_count;
    search->completes =
        independent || (sources->sstable_count == 1 && census->log_rows == 0 && !census->ahead);
    search->proves = independent && search->tree.exact && (hit_is_cell || !dropped_columns);
    return STATUS_OK;
}

enum status tracks_arrange(struct search *search, struct error *error)
{
    struct census census = take_census(search);
    if (census.source_count > 1 || census.log_rows > 0) {
        search->layout = search_cache_acquire(search->request.sources->cache);
        census = take_census(search);
        if (!census.ahead) {
            TRY(layout_refresh(search, &census, error));
        }
    }
    search->fast = search->layout != NULL && search->layout->overlap.lanes != NULL &&
                   !census.ahead && search->request.plan != SEARCH_PLAN_GENERAL;
    TRY(attach_logs(search, error));
    TRY(assess_tracks(search, &census, error));
    search->arranged = true;
    return STATUS_OK;
}
