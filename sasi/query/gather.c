#include "sasi/query/search_state.h"

static enum status read_ahead(const struct search *search, struct track *track, struct error *error)
{
    track->ahead_at = 0;
    track->ahead_count = row_set_read(search_set(search, SET_RESULT), &track->segment,
                                      &track->unread_row, track->ahead_rows, TRACK_AHEAD_ROWS);
    /* The loads do not depend on each other, so their cache misses overlap. */
    for (size_t at = 0; at < track->ahead_count; at++) {
        TRY(lane_token(&track->lane, track->ahead_rows[at], &track->ahead_tokens[at], error));
    }
    return STATUS_OK;
}

enum status gather_start(struct search *search, struct error *error)
{
    if (search->places == NULL) {
        size_t count = search->track_count;
        search->gathering = arena_allocate(&search->arena, count * sizeof *search->gathering);
        search->tied = arena_allocate(&search->arena, count * sizeof *search->tied);
        search->places = arena_allocate(&search->arena, (2 * SEARCH_BATCH_CANDIDATES + count) *
                                                            sizeof *search->places);
        if (search->gathering == NULL || search->tied == NULL || search->places == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    search->gathering_count = 0;
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *track = search->live[at];
        track->unread_row = track->segment.low;
        TRY(read_ahead(search, track, error));
        if (track->ahead_count != 0) {
            search->gathering[search->gathering_count++] = track;
        }
    }
    return STATUS_OK;
}

static uint32_t next_row(const struct track *track)
{
    return track->ahead_rows[track->ahead_at];
}

static int64_t next_token(const struct track *track)
{
    return track->ahead_tokens[track->ahead_at];
}

static enum status pass_row(struct search *search, struct track *track, struct error *error)
{
    if (LIKELY(++track->ahead_at < track->ahead_count)) {
        return STATUS_OK;
    }
    TRY(read_ahead(search, track, error));
    for (size_t at = 0; track->ahead_count == 0 && at < search->gathering_count; at++) {
        if (search->gathering[at] == track) {
            search->gathering[at] = search->gathering[--search->gathering_count];
        }
    }
    return STATUS_OK;
}

/* Sets `tied` to the tracks at the lowest key among those at a token. */
static enum status break_tie(struct search *search, int64_t token, size_t *count,
                             struct error *error)
{
    struct key lowest = {0};
    *count = 0;
    for (size_t at = 0; at < search->gathering_count; at++) {
        struct track *track = search->gathering[at];
        struct record record;
        if (next_token(track) != token) {
            continue;
        }
        TRY(lane_read(&track->lane, next_row(track), &record, error));
        int order = *count == 0 ? -1 : key_compare(&record.key, &lowest);
        if (order < 0) {
            lowest = record.key;
            *count = 0;
        }
        if (order <= 0) {
            search->tied[(*count)++] = track;
        }
    }
    return STATUS_OK;
}

/* Sets `tied` to the tracks at the lowest key. Keys are read only where tokens are equal. */
static enum status find_lowest(struct search *search, size_t *count, struct error *error)
{
    struct track *lowest = search->gathering[0];
    int64_t token = next_token(lowest);
    int64_t runner_up = INT64_MAX;
    for (size_t at = 1; at < search->gathering_count; at++) {
        int64_t other = next_token(search->gathering[at]);
        runner_up = MIN(runner_up, MAX(other, token));
        lowest = other < token ? search->gathering[at] : lowest;
        token = MIN(token, other);
    }
    search->tied[0] = lowest;
    *count = 1;
    bool tie = search->gathering_count > 1 && runner_up == token;
    return UNLIKELY(tie) ? break_tie(search, token, count, error) : STATUS_OK;
}

static void add_place(struct candidate *candidate, struct place *places, const struct lane *lane,
                      uint32_t row)
{
    struct place place = {lane->sstable == NULL, lane->source, row};
    if (place.in_memtable) {
        place.number = lane->order->entries[row];
        candidate->flags &= lane_is_rewritten(lane, row) ? 0 : UINT32_MAX;
    }
    places[candidate->place_count++] = place;
}

static void describe(const struct search *search, size_t tied_count, struct place *places,
                     struct candidate *candidate)
{
    const struct track *track = search->tied[0];
    uint32_t row = next_row(track);
    size_t bit = segment_bit(&track->segment, row);
    *candidate = (struct candidate){.token = next_token(track), .places = places};
    if (search->completes && !(search->fast && row_set_has(search_set(search, SET_TOUCHED), bit))) {
        candidate->flags |= CANDIDATE_COMPLETE;
    }
    if (search->proves && !row_set_has(search_set(search, SET_DOUBTFUL), bit)) {
        candidate->flags |= CANDIDATE_CERTAIN;
    }
    for (size_t at = 0; at < tied_count; at++) {
        add_place(candidate, places, &search->tied[at]->lane, next_row(search->tied[at]));
    }
    if (tied_count > 1 || track->overlap == NULL || !bitmap_has(track->overlap->linked, row)) {
        return;
    }
    const struct overlap *overlap = &search->layout->overlap;
    for (struct lane_row next = overlap_next(overlap, (struct lane_row){track->number, row});
         next.lane != track->number; next = overlap_next(overlap, next)) {
        add_place(candidate, places, &search->tracks[next.lane].lane, next.row);
    }
}

enum status gather_batch(struct search *search, struct candidate_batch *batch, struct error *error)
{
    size_t wanted = SEARCH_BATCH_CANDIDATES;
    if (search->request.limit > search->counters.candidates) {
        wanted = MIN(wanted, search->request.limit - search->counters.candidates);
    }
    size_t count = 0;
    size_t place_count = 0;
    while (count < wanted && place_count < 2 * wanted && search->gathering_count != 0) {
        size_t tied_count;
        TRY(find_lowest(search, &tied_count, error));
        describe(search, tied_count, search->places + place_count, &search->candidates[count]);
        place_count += search->candidates[count++].place_count;
        for (size_t at = 0; at < tied_count; at++) {
            TRY(pass_row(search, search->tied[at], error));
        }
    }
    search->counters.candidates += count;
    *batch = (struct candidate_batch){search->candidates, count};
    return STATUS_OK;
}
