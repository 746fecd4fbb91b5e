/*
 * Each run has a quota of rows. The window ends at the first token at which any run has had its
 * quota, so all copies of a key fall into one window. In a large partition it ends at a key.
 */
#include "sasi/search/window.h"

enum {
    WINDOW_ROWS_MIN = 16,
    /* One run may hold all the next keys, so each may fill a small window by itself. */
    FULL_QUOTA_ROWS_MAX = 256,
    /* A range starts anywhere in a word, ends anywhere in a block, and may exceed its share. */
    RUN_SPARE_BLOCKS = 2,
};

void window_init(struct window *window, const struct env *env)
{
    *window = (struct window){.sets = buffer_make(env), .edge_storage = buffer_make(env)};
}

void window_release(struct window *window)
{
    for (size_t at = 0; at < BUFFER_COUNT(&window->sets, struct row_set); at++) {
        row_set_release(window_set(window, WINDOW_RESULT) + at, window->sets.env);
    }
    buffer_release(&window->sets);
    buffer_release(&window->edge_storage);
}

enum status window_start(struct window *window, const struct run_set *runs,
                         const struct window_options *options, struct error *error)
{
    assert(options->in_one_partition || !options->descending);
    window->descending = options->descending;
    window->in_one_partition = options->in_one_partition;
    window->rows_max = MAX(MIN(options->rows_max, run_set_rows_left(runs)), WINDOW_ROWS_MIN);
    window->rows = MIN(MAX(options->first_rows, WINDOW_ROWS_MIN), window->rows_max);
    size_t blocks = window->rows_max / ROW_BLOCK_BITS + 1 + RUN_SPARE_BLOCKS * runs->active_count;
    window->sets.failed = false;
    for (size_t at = 0; at < WINDOW_FIRST_SPARE + options->spare_sets; at++) {
        if (at == BUFFER_COUNT(&window->sets, struct row_set)) {
            buffer_append(&window->sets, &(struct row_set){0}, sizeof(struct row_set));
            TRY(buffer_check(&window->sets, error));
        }
        TRY(row_set_reserve(window_set(window, WINDOW_RESULT) + at, window->sets.env, blocks,
                            error));
    }
    return STATUS_OK;
}

/* How a window is cut: where the runs' quotas end, or at an edge that all runs have in common. */
struct cut {
    enum {
        CUT_AT_QUOTAS,
        CUT_AT_TOKEN,
        CUT_AT_KEY,
    } kind;
    double share; /* Of the rows that are left. */
    struct key edge;
};

/* The row at which the run's quota ends: its first if the window descends, else its end. */
static uint32_t quota_edge(const struct window *window, const struct search_run *run, double share)
{
    uint32_t left = run->end_row - run->first_row;
    uint64_t rows = MAX((uint64_t)(left * share), MIN(window->rows, FULL_QUOTA_ROWS_MAX));
    uint32_t quota = (uint32_t)MIN(rows, left);
    return window->descending ? run->end_row - quota : run->first_row + quota;
}

static bool takes_all(const struct window *window, const struct search_run *run, uint32_t edge)
{
    return edge == (window->descending ? run->first_row : run->end_row);
}

static enum status find_edge_token(const struct window *window, const struct run_set *runs,
                                   struct cut *cut, struct error *error)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        uint32_t row = quota_edge(window, run, cut->share);
        int64_t token;
        if (!takes_all(window, run, row)) {
            TRY(run_token(&run->visible->run, row, &token, error));
            cut->edge.token = cut->kind == CUT_AT_TOKEN ? MIN(cut->edge.token, token) : token;
            cut->kind = CUT_AT_TOKEN;
        }
    }
    return STATUS_OK;
}

static enum status find_edge_key(struct window *window, struct run_set *runs, struct cut *cut,
                                 struct error *error)
{
    cut->kind = CUT_AT_QUOTAS;
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        uint32_t row = quota_edge(window, run, cut->share);
        const struct key *key;
        if (takes_all(window, run, row)) {
            continue;
        }
        TRY(run_cursor_read_key(&run->cursor, row, &key, error));
        if (cut->kind != CUT_AT_KEY || (key_compare(key, &cut->edge) > 0) == window->descending) {
            TRY(key_copy(key, &window->edge_storage, &cut->edge, error));
            cut->kind = CUT_AT_KEY;
        }
    }
    return STATUS_OK;
}

static void place_range(struct window *window, struct search_run *run, uint32_t low, uint32_t high)
{
    run->range = row_range_make(low, high, window->block_count);
    window->block_count = run->range.end_block;
}

static enum status place_ranges(struct window *window, struct run_set *runs, const struct cut *cut,
                                struct error *error)
{
    window->block_count = 0;
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        uint32_t quota = quota_edge(window, run, cut->share);
        uint32_t low = window->descending ? quota : run->first_row;
        uint32_t high = window->descending ? run->end_row : quota;
        uint32_t edge = cut->kind == CUT_AT_QUOTAS ? quota : low;
        if (low < high && cut->kind == CUT_AT_TOKEN) {
            TRY(run_seek_token(&run->visible->run, cut->edge.token, &edge, error));
        } else if (low < high && cut->kind == CUT_AT_KEY) {
            TRY(run_cursor_seek(&run->cursor, &cut->edge, &edge, error));
        }
        edge = MIN(edge, high);
        place_range(window, run, window->descending ? edge : low, window->descending ? high : edge);
    }
    return STATUS_OK;
}

/* Returns how many runs have rows left. */
static size_t pass_dead_rows(const struct window *window, struct run_set *runs)
{
    size_t count = 0;
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        const struct marks *dead = run->visible->marks[MARK_DEAD];
        if (window->descending) {
            run->end_row = marks_skip_backwards(dead, run->first_row, run->end_row);
        } else {
            run->first_row = marks_skip(dead, run->first_row, run->end_row);
        }
        count += run->first_row < run->end_row;
    }
    return count;
}

enum status window_advance(struct window *window, struct run_set *runs, bool *found,
                           struct error *error)
{
    size_t run_count = pass_dead_rows(window, runs);
    *found = run_count != 0;
    if (!*found) {
        return STATUS_OK;
    }
    struct cut cut = {.share = MIN((double)window->rows / (double)run_set_rows_left(runs), 1)};
    window->block_count = 0;
    if (run_count == 1 || !window->in_one_partition) {
        TRY(run_count > 1 ? find_edge_token(window, runs, &cut, error) : STATUS_OK);
        TRY(place_ranges(window, runs, &cut, error));
    }
    if (window->block_count == 0) {
        TRY(find_edge_key(window, runs, &cut, error));
        TRY(place_ranges(window, runs, &cut, error));
    }
    if (window->block_count == 0) {
        return FAIL_CORRUPT(error, run_name(&runs->active[0]->visible->run),
                            "its keys, or those of another SSTable of the table, are out of order");
    }
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        run->first_row = window->descending ? run->first_row : run->range.high;
        run->end_row = window->descending ? run->range.low : run->end_row;
    }
    window->rows = MIN(window->rows * 2, window->rows_max);
    return STATUS_OK;
}

enum status window_cover_key(struct window *window, struct run_set *runs, const struct key *key,
                             struct error *error)
{
    window->block_count = 0;
    for (size_t at = 0; at < runs->active_count; at++) {
        uint32_t row = 0;
        bool found;
        TRY(run_cursor_find(&runs->active[at]->cursor, key, &row, &found, error));
        place_range(window, runs->active[at], row, row + found);
    }
    return STATUS_OK;
}
