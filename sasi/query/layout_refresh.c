/*
 * Rent or buy: a part of the layout is built once searches have lost about as much without it as
 * it costs. So a lone search with a LIMIT builds nothing, and a steady load soon has it all.
 */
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
    SAMPLED_ROWS = 32, /* Of each SSTable. */
};

static enum status build_overlap(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    size_t lane_count = sources->sstable_count + sources->memtable_count;
    struct lane **lanes = arena_allocate(&search->arena, lane_count * sizeof *lanes);
    if (lanes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    tracks_attach_orders(search);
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
        status = log_order_extend(sources->memtables[at].memtable, tracks_kept_order(search, at),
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

/* Whether an SSTable that is larger, or as large and earlier, may hold the token of a row. */
static enum status is_shared(const struct search *search, size_t own, uint32_t row, bool *shared,
                             struct error *error)
{
    const struct lane *lane = &search->tracks[own].lane;
    int64_t token;
    TRY(lane_token(lane, row, &token, error));
    *shared = false;
    for (size_t at = 0; at < search->request.sources->sstable_count && !*shared; at++) {
        const struct lane *other = &search->tracks[at].lane;
        if (other->row_count > lane->row_count ||
            (other->row_count == lane->row_count && at < own)) {
            TRY(sstable_may_hold(other->sstable, token, shared, error));
        }
    }
    return STATUS_OK;
}

static enum status sample_shared_rows(const struct search *search, double *shared_rows,
                                      struct error *error)
{
    *shared_rows = 0;
    for (size_t at = 0; at < search->request.sources->sstable_count; at++) {
        uint64_t row_count = search->tracks[at].lane.row_count;
        for (uint64_t sample = 0; sample < SAMPLED_ROWS && row_count != 0; sample++) {
            bool shared;
            TRY(is_shared(search, at, (uint32_t)(row_count * sample / SAMPLED_ROWS), &shared,
                          error));
            *shared_rows += shared ? (double)row_count / SAMPLED_ROWS : 0;
        }
    }
    return STATUS_OK;
}

/*
 * Passing a row costs far less than settling a shared one. All count as shared until the losses
 * would pay for passing them, and then a sample tells.
 */
static enum status price_overlap(const struct search *search, const struct census *census,
                                 double *price_ns, struct error *error)
{
    struct search_cache *cache = search->request.sources->cache;
    struct overlap_account account = search_cache_overlap_account(cache);
    double rows = search->table_rows - census->largest_rows;
    if (!account.sampled && account.losses_ns >= rows * COST_PROBE_NS) {
        TRY(sample_shared_rows(search, &account.shared_rows, error));
        search_cache_keep_sample(cache, account.shared_rows);
        account.sampled = true;
    }
    double shared_rows = account.sampled ? MIN(account.shared_rows + census->log_rows, rows) : rows;
    *price_ns = (rows - shared_rows) * COST_PROBE_NS + shared_rows * COST_SETTLE_NS;
    return STATUS_OK;
}

enum status layout_refresh(struct search *search, const struct census *census, struct error *error)
{
    struct search_cache *cache = search->request.sources->cache;
    const struct layout *layout = search->layout;
    bool has_overlap = layout != NULL && layout->overlap.lanes != NULL;
    bool can_overlap = census->source_count > 1 && (layout == NULL || !layout->overlap_too_large);
    double probe_ns = LOSS_WEIGHT * COST_PROBE_NS * (double)(census->source_count - 1);
    double tail_loss_ns = census->tail_rows * LOSS_WEIGHT * COST_SORT_NS;
    double order_price_ns =
        LAYOUT_PRICE_MIN_NS + census->tail_rows * COST_SORT_NS + census->log_rows * COST_MERGE_NS;
    double overlap_price_ns = 0;
    /* A search that finds all in place, as most do, is spared the pricing. */
    if (can_overlap && (!has_overlap || census->tail_rows != 0)) {
        TRY(price_overlap(search, census, &overlap_price_ns, error));
    }
    overlap_price_ns += order_price_ns;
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
