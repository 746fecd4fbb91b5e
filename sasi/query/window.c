#include "sasi/query/search_state.h"

enum {
    WINDOW_ROWS_MIN = 16,
    /* A set of so many rows takes 32 KiB, so a few of them stay in the processor's caches. */
    WINDOW_ROWS_MAX = 256 << 10,
    /* Threads need larger pieces of work to be worth waking. */
    CREW_WINDOW_ROWS_MAX = 2 << 20,
    BUDGET_BYTES_PER_WINDOW_ROW = 16,
    TRACK_ROWS_MIN = 8,
    /* A segment starts and ends anywhere, and may be larger than its share. */
    TRACK_SPARE_BLOCKS = 3,
};

/* The first window is made somewhat larger than the limit is expected to need. */
static const double LIMIT_MARGIN = 1.25;

static size_t measure_depth(const struct query_node *node)
{
    size_t depth = 0;
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        size_t below = measure_depth(child);
        depth = MAX(depth, below + 1);
    }
    return depth;
}

static uint64_t count_bounded_rows(const struct search *search)
{
    uint64_t rows = 0;
    for (size_t at = 0; at < search->live_count; at++) {
        rows += search->live[at]->end_row - search->live[at]->first_row;
    }
    return rows;
}

enum status window_start(struct search *search, struct error *error)
{
    struct window *window = &search->window;
    uint64_t rows_max = crew_is_available(search) ? CREW_WINDOW_ROWS_MAX : WINDOW_ROWS_MAX;
    rows_max = MIN(rows_max, search->request.budget_bytes / BUDGET_BYTES_PER_WINDOW_ROW);
    uint64_t bounded_rows = count_bounded_rows(search);
    uint64_t wanted = (uint64_t)(search->reach * search->table_rows * LIMIT_MARGIN);
    window->rows_max = MAX(MIN(rows_max, bounded_rows), WINDOW_ROWS_MIN);
    window->rows = MIN(MAX(wanted, WINDOW_ROWS_MIN), window->rows_max);

    /* Each level of the tree takes a spare set, and counting groups takes one more. */
    size_t set_count = SET_FIRST_SPARE + measure_depth(search->tree.root) + 1;
    size_t blocks = window->rows_max / ROW_BLOCK_BITS + 1 + TRACK_SPARE_BLOCKS * search->live_count;
    window->sets.failed = false;
    for (size_t at = 0; at < set_count; at++) {
        if (at == BUFFER_COUNT(&window->sets, struct row_set)) {
            buffer_append(&window->sets, &(struct row_set){0}, sizeof(struct row_set));
            TRY(buffer_check(&window->sets, error));
        }
        TRY(row_set_reserve(search_set(search, SET_RESULT) + at, search->env, blocks, error));
    }
    return STATUS_OK;
}

/* The first row beyond the track's share of the window. `first_row` is where the window starts. */
static uint32_t share_end(const struct track *track, double share)
{
    uint32_t left = track->end_row - track->first_row;
    uint32_t rows = MAX((uint32_t)(left * share), TRACK_ROWS_MIN);
    return track->first_row + MIN(rows, left);
}

/* Finds the lowest token at the end of any track's share. There is none in the last window. */
static enum status find_end_token(const struct search *search, double share, bool *found,
                                  int64_t *end_token, struct error *error)
{
    *found = false;
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        uint32_t row = share_end(track, share);
        int64_t token;
        if (row < track->end_row) {
            TRY(lane_token(&track->lane, row, &token, error));
            *end_token = *found ? MIN(*end_token, token) : token;
            *found = true;
        }
    }
    return STATUS_OK;
}

/* The same for keys, which takes reading records. */
static enum status find_end_key(struct search *search, double share, struct key *end,
                                struct error *error)
{
    bool found = false;
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *track = search->live[at];
        uint32_t row = share_end(track, share);
        struct record record;
        if (row == track->end_row) {
            continue;
        }
        TRY(lane_read(&track->lane, row, &record, error));
        if (!found || key_compare(&record.key, end) < 0) {
            TRY(key_copy(&record.key, &search->window.end_key, end, error));
            found = true;
        }
    }
    return STATUS_OK;
}

static void place_segment(struct search *search, struct track *track, uint32_t low, uint32_t high)
{
    track->segment = segment_make(low, high, search->window.block_count);
    search->window.block_count = track->segment.end_block;
}

enum window_end {
    END_OF_SHARES,
    END_AT_TOKEN,
    END_AT_KEY,
};

static enum status place_segments(struct search *search, double share, enum window_end kind,
                                  const struct key *end, struct error *error)
{
    search->window.block_count = 0;
    for (size_t at = 0; at < search->live_count; at++) {
        struct track *track = search->live[at];
        uint32_t limit = share_end(track, share);
        uint32_t high = kind == END_OF_SHARES ? limit : track->first_row;
        if (kind == END_AT_TOKEN) {
            TRY(lane_seek_token(&track->lane, end->token, &high, error));
        } else if (kind == END_AT_KEY) {
            TRY(lane_locate(&track->lane, end, &high, error));
        }
        place_segment(search, track, track->first_row, MAX(MIN(high, limit), track->first_row));
    }
    return STATUS_OK;
}

static enum status fail_disorder(const struct search *search, struct error *error)
{
    const struct lane *lane = &search->live[0]->lane;
    return FAIL_CORRUPT(error, lane->sstable != NULL ? lane->sstable->file.path : "a memtable",
                        "its keys, or those of another SSTable of the table, are out of order");
}

enum status window_advance(struct search *search, struct error *error)
{
    struct window *window = &search->window;
    uint64_t rows_left = count_bounded_rows(search);
    if (rows_left == 0) {
        search->finished = true;
        return STATUS_OK;
    }
    double share = MIN((double)window->rows / (double)rows_left, 1);
    struct key end = {0};
    bool bounded = false;
    if (search->live_count > 1) {
        TRY(find_end_token(search, share, &bounded, &end.token, error));
    }
    TRY(place_segments(search, share, bounded ? END_AT_TOKEN : END_OF_SHARES, &end, error));
    if (window->block_count == 0) {
        /* One token has more rows than a window holds. */
        TRY(find_end_key(search, share, &end, error));
        TRY(place_segments(search, share, END_AT_KEY, &end, error));
    }
    if (window->block_count == 0) {
        return fail_disorder(search, error);
    }
    for (size_t at = 0; at < search->live_count; at++) {
        search->live[at]->first_row = search->live[at]->segment.high;
    }
    window->rows = MIN(window->rows * 2, window->rows_max);
    return STATUS_OK;
}

enum status window_cover_key(struct search *search, const struct key *key, struct error *error)
{
    search->window.block_count = 0;
    for (size_t at = 0; at < search->live_count; at++) {
        uint32_t row;
        TRY(lane_find(&search->live[at]->lane, key, &row, error));
        place_segment(search, search->live[at], row != ROW_NONE ? row : 0,
                      row != ROW_NONE ? row + 1 : 0);
    }
    return STATUS_OK;
}
