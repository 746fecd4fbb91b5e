#include "sasi/query/search_state.h"

enum {
    /* Searches tend to repeat, so each is charged for several. */
    LOSS_WEIGHT = 4,
    LAYOUT_PRICE_MIN_NS = 20000,
    OVERLAP_BYTES_MAX = 64 << 20,
    /* An overlap that is given up counts for its price divided by this. */
    OVERLAP_WRITE_OFF = 8,
    /* So many times the expected time of a build have to be left before a deadline. */
    TIME_MARGIN = 4,
};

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

static const struct log_order *kept_order(const struct search *search, size_t memtable)
{
    return search->layout != NULL ? &search->layout->orders[memtable] : &no_order;
}

/* How the sources stand against the search's layout. */
struct census {
    size_t source_count; /* That hold anything. */
    double largest_rows;
    double log_rows;
    double tail_rows;
    bool ahead; /* The layout covers entries that are too new for this search. */
};

static struct census take_census(const struct search *search)
{
    const struct sources *sources = search->request.sources;
    struct census census = {.source_count = sources->sstable_count};
    for (size_t at = 0; at < sources->sstable_count; at++) {
        census.largest_rows = MAX(census.largest_rows, search->tracks[at].lane.row_count);
    }
    for (size_t at = 0; at < sources->memtable_count; at++) {
        uint32_t visible = search->visible_entries[at];
        uint32_t covered = kept_order(search, at)->end_entry;
        census.source_count += visible != 0;
        census.largest_rows = MAX(census.largest_rows, visible);
        census.log_rows += visible;
        census.tail_rows += visible - MIN(covered, visible);
        census.ahead |= covered > visible;
    }
    return census;
}

static void attach_orders(struct search *search)
{
    const struct sources *sources = search->request.sources;
    for (uint32_t at = 0; at < sources->memtable_count; at++) {
        lane_attach_log(&search->tracks[sources->sstable_count + at].lane, at,
                        sources->memtables[at].memtable, kept_order(search, at));
    }
}

static enum status build_overlap(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    size_t lane_count = sources->sstable_count + sources->memtable_count;
    struct lane **lanes = arena_allocate(&search->arena, lane_count * sizeof *lanes);
    if (lanes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    attach_orders(search);
    for (size_t at = 0; at < lane_count; at++) {
        lanes[at] = &search->tracks[at].lane;
    }
    TRY(overlap_build(&search->layout->overlap, search->env, sources->schema, lanes, lane_count,
                      OVERLAP_BYTES_MAX, search->request.control, error));
    search->layout->overlap_too_large = search->layout->overlap.lanes == NULL;
    return STATUS_OK;
}

static enum status build_layout(struct search *search, bool with_overlap, struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct layout *layout;
    TRY(layout_create(search->env, sources->memtable_count, &layout, error));
    layout->overlap_too_large = search->layout != NULL && search->layout->overlap_too_large;
    enum status status = STATUS_OK;
    for (size_t at = 0; at < sources->memtable_count && status == STATUS_OK; at++) {
        status = log_order_extend(sources->memtables[at].memtable, kept_order(search, at),
                                  search->visible_entries[at], &layout->arena, &layout->orders[at],
                                  error);
    }
    layout_release(search->layout);
    search->layout = layout;
    TRY(status);
    return with_overlap ? build_overlap(search, error) : STATUS_OK;
}

/* No lock is held meanwhile. Other searches go on with the layout that there is. */
static enum status rebuild_layout(struct search *search, bool with_overlap, struct error *error)
{
    enum status status = build_layout(search, with_overlap, error);
    search_cache_publish(search->request.sources->cache,
                         status == STATUS_OK ? search->layout : NULL);
    return status;
}

/* How many hits the general plan has to look for in the other lanes. */
static double count_probed_rows(const struct query_node *node)
{
    if (node->kind == QUERY_AND) {
        return count_probed_rows(node->children);
    }
    if (node->kind != QUERY_OR) {
        return node->rows;
    }
    double rows = 0;
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        rows += count_probed_rows(child);
    }
    return rows;
}

/* A search leaves the building to others rather than run out of time over it. */
static bool has_time_for(const struct search *search, double price_ns)
{
    const struct control *control = search->request.control;
    return control == NULL || control->deadline_ns == 0 ||
           (double)(control->deadline_ns - env_monotonic_ns(search->env)) > TIME_MARGIN * price_ns;
}

/*
 * Rent or buy: a part of the layout is built once searches have lost about as much without it as
 * it costs. So a lone search with a LIMIT builds nothing, and a steady load soon has it all.
 */
static enum status refresh_layout(struct search *search, const struct census *census,
                                  struct error *error)
{
    struct search_cache *cache = search->request.sources->cache;
    const struct layout *layout = search->layout;
    bool has_overlap = layout != NULL && layout->overlap.lanes != NULL;
    bool can_overlap = census->source_count > 1 && (layout == NULL || !layout->overlap_too_large);
    double probe_ns = LOSS_WEIGHT * COST_PROBE_NS * (double)(census->source_count - 1);
    double tail_loss_ns = census->tail_rows * LOSS_WEIGHT * COST_SORT_NS;
    double order_price_ns =
        LAYOUT_PRICE_MIN_NS + census->tail_rows * COST_SORT_NS + census->log_rows * COST_MERGE_NS;
    double overlap_price_ns =
        order_price_ns + (search->table_rows - census->largest_rows) * COST_SETTLE_NS;
    double general_loss_ns = count_probed_rows(search->tree.root) * search->reach * probe_ns;

    double overlap_loss_ns = 0;
    if (has_overlap) {
        overlap_loss_ns = tail_loss_ns + census->tail_rows * search->reach * probe_ns;
        /* Fresh orders alone give the overlap up, which pays if tails cost more than it spares. */
        tail_loss_ns = overlap_loss_ns > 0 ? overlap_loss_ns - general_loss_ns : 0;
        order_price_ns += overlap_price_ns / OVERLAP_WRITE_OFF;
    } else if (can_overlap && search->request.plan == SEARCH_PLAN_FAST) {
        return rebuild_layout(search, true, error);
    } else if (can_overlap && search->request.plan != SEARCH_PLAN_GENERAL) {
        overlap_loss_ns = general_loss_ns;
    }
    if (overlap_loss_ns > 0 && has_time_for(search, overlap_price_ns) &&
        search_cache_charge(cache, LAYOUT_OVERLAP, overlap_loss_ns, overlap_price_ns)) {
        return rebuild_layout(search, true, error);
    }
    bool due = tail_loss_ns != 0 &&
               search_cache_charge(cache, LAYOUT_ORDERS, tail_loss_ns, order_price_ns);
    return due ? rebuild_layout(search, has_overlap && search->request.plan == SEARCH_PLAN_FAST,
                                error)
               : STATUS_OK;
}

/* A tail is what was written since the layout. Each search sorts it for itself. */
static enum status attach_logs(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    attach_orders(search);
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
            TRY(refresh_layout(search, &census, error));
        }
    }
    search->fast = search->layout != NULL && search->layout->overlap.lanes != NULL &&
                   !census.ahead && search->request.plan != SEARCH_PLAN_GENERAL;
    TRY(attach_logs(search, error));
    TRY(assess_tracks(search, &census, error));
    search->arranged = true;
    return STATUS_OK;
}
