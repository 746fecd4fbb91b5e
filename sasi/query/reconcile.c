#include "sasi/query/search_state.h"

/* Walks a set's rows in one track, with their tokens. */
struct hit_walk {
    struct track *track;
    uint32_t rows[ROW_CHUNK];
    int64_t tokens[ROW_CHUNK];
    size_t count;
    uint32_t from;
};

static void walk_start(const struct search *search, struct hit_walk *walk, struct track *track)
{
    walk->track = track;
    walk->from = track->segment.low;
    for (size_t at = 0; at < search->live_count; at++) {
        search->live[at]->probe_row = search->live[at]->segment.low;
    }
}

/* Loads the next rows; none at the end. */
static enum status walk_next(const struct search *search, struct hit_walk *walk,
                             const struct row_set *set, struct error *error)
{
    const struct track *track = walk->track;
    walk->count = row_set_read(set, &track->segment, &walk->from, walk->rows, ROW_CHUNK);
    for (size_t at = 0; at < walk->count; at++) {
        TRY(lane_token(&track->lane, walk->rows[at], &walk->tokens[at], error));
    }
    return walk->count == ROW_CHUNK ? control_check(search->request.control, error) : STATUS_OK;
}

/* Finds the row of `other` with the key of a track's row, or ROW_NONE. Tokens come rising. */
static enum status find_twin(struct track *track, uint32_t row, int64_t token, struct track *other,
                             uint32_t *twin, struct error *error)
{
    *twin = ROW_NONE;
    if (other == track || other->probe_row >= other->segment.high) {
        return STATUS_OK;
    }
    TRY(lane_seek_token(&other->lane, token, &other->probe_row, error));
    if (other->probe_row >= other->segment.high) {
        return STATUS_OK;
    }
    int64_t found;
    TRY(lane_token(&other->lane, other->probe_row, &found, error));
    if (found != token) {
        return STATUS_OK;
    }
    struct record record;
    TRY(lane_read(&track->lane, row, &record, error));
    TRY(lane_find(&other->lane, &record.key, twin, error));
    *twin = segment_holds(&other->segment, *twin) ? *twin : ROW_NONE;
    return STATUS_OK;
}

static enum status spread_row(struct search *search, struct track *track, uint32_t row,
                              int64_t token, struct row_set *hits, struct error *error)
{
    struct row_set *touched = search_set(search, SET_TOUCHED);
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *other = search->live[at];
        uint32_t twin;
        TRY(find_twin(track, row, token, other, &twin, error));
        if (twin != ROW_NONE) {
            row_set_add(hits, segment_bit(&other->segment, twin));
            row_set_add(touched, segment_bit(&other->segment, twin));
            row_set_add(touched, segment_bit(&track->segment, row));
        }
    }
    return STATUS_OK;
}

enum status reconcile_spread(struct search *search, struct row_set *hits, bool probed,
                             struct error *error)
{
    const struct row_set *touched = search_set(search, SET_TOUCHED);
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *track = search->live[at];
        struct hit_walk walk;
        walk_start(search, &walk, track);
        do {
            TRY(walk_next(search, &walk, hits, error));
            for (size_t hit = 0; hit < walk.count; hit++) {
                if (!probed || row_set_has(touched, segment_bit(&track->segment, walk.rows[hit]))) {
                    TRY(spread_row(search, track, walk.rows[hit], walk.tokens[hit], hits, error));
                }
            }
        } while (walk.count == ROW_CHUNK);
    }
    return STATUS_OK;
}

static enum status add_token(const struct search *search, int64_t token, struct row_set *rows,
                             struct error *error)
{
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *track = search->live[at];
        TRY(lane_seek_token(&track->lane, token, &track->probe_row, error));
        uint32_t end = track->lane.row_count;
        if (token != INT64_MAX) {
            end = track->probe_row;
            TRY(lane_seek_token(&track->lane, token + 1, &end, error));
        }
        row_set_add_range(rows, &track->segment, track->probe_row, end);
    }
    return STATUS_OK;
}

enum status reconcile_partitions(struct search *search, struct query_node *column,
                                 const struct row_set *hits, struct row_set *rows,
                                 struct error *error)
{
    struct hit_walk walk;
    if (column->has_hit) {
        walk_start(search, &walk, search->live[0]);
        TRY(add_token(search, column->last_hit_token, rows, error));
    }
    for (size_t at = 0; at < search->live_count; at++) {
        walk_start(search, &walk, search->live[at]);
        do {
            TRY(walk_next(search, &walk, hits, error));
            for (size_t hit = 0; hit < walk.count; hit++) {
                int64_t token = walk.tokens[hit];
                TRY(add_token(search, token, rows, error));
                column->last_hit_token =
                    column->has_hit ? MAX(column->last_hit_token, token) : token;
                column->has_hit = true;
            }
        } while (walk.count == ROW_CHUNK);
    }
    if (!search->fast) {
        /* These rows were never probed, so any of them may share its key. */
        row_set_unite(search_set(search, SET_TOUCHED), rows);
    }
    return STATUS_OK;
}

static enum status find_visit(struct search *search, struct track *tail, uint32_t row,
                              struct error *error)
{
    for (size_t at = 0; search->live[at] != tail; at++) {
        struct track *other = search->live[at];
        uint32_t twin;
        TRY(find_twin(tail, row, tail->lane.order->tokens[row], other, &twin, error));
        if (twin != ROW_NONE &&
            (other->overlap == NULL || !bitmap_has(other->overlap->guests, twin))) {
            struct visit visit = {segment_bit(&tail->segment, row),
                                  segment_bit(&other->segment, twin)};
            row_set_add(search_set(search, SET_TOUCHED), visit.home);
            buffer_append(&search->window.visits, &visit, sizeof visit);
            return buffer_check(&search->window.visits, error);
        }
    }
    return STATUS_OK;
}

enum status reconcile_find_visits(struct search *search, struct error *error)
{
    buffer_clear(&search->window.visits);
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *tail = search->live[at];
        if (tail->overlap != NULL) {
            continue;
        }
        struct hit_walk walk;
        walk_start(search, &walk, tail);
        for (uint32_t row = tail->segment.low; row < tail->segment.high; row++) {
            TRY(find_visit(search, tail, row, error));
        }
    }
    return STATUS_OK;
}
