#include "sasi/search/merge.h"

enum {
    AHEAD_ROWS = 64,
    /* Reading tokens ahead overlaps their cache misses, but a LIMIT may need few of them. */
    FIRST_AHEAD_ROWS = 8,
};

/* One run's next rows in the window's result, in the order of the search. */
struct merge_source {
    struct search_run *run;
    uint32_t unread_row;
    size_t at;
    size_t count;
    uint32_t rows[AHEAD_ROWS];
    int64_t tokens[AHEAD_ROWS];
};

void candidate_merge_init(struct candidate_merge *merge, const struct env *env)
{
    merge->storage = buffer_make(env);
}

void candidate_merge_release(struct candidate_merge *merge)
{
    buffer_release(&merge->storage);
}

void candidate_merge_start(struct candidate_merge *merge, const struct window *window,
                           const struct visibility *map, const struct key *tail_keys,
                           size_t tail_key_count, bool is_exact, bool needs_order)
{
    merge->is_exact = is_exact;
    merge->window = window;
    merge->knows_copies = visibility_knows_copies(map);
    merge->is_ordered = needs_order || !merge->knows_copies || tail_key_count != 0;
    merge->source_count = 0;
    merge->tail_keys = tail_keys;
    merge->tail_key_count = tail_key_count;
}

static bool compares(const struct candidate_merge *merge)
{
    return merge->is_ordered && merge->source_count + (merge->tail_key_count != 0) > 1;
}

static void read_rows(const struct candidate_merge *merge, struct merge_source *source,
                      size_t capacity)
{
    const struct row_set *result = window_set(merge->window, WINDOW_RESULT);
    const struct row_range *range = &source->run->range;
    source->at = 0;
    source->count =
        merge->window->descending
            ? row_set_read_backwards(result, range, &source->unread_row, source->rows, capacity)
            : row_set_read(result, range, &source->unread_row, source->rows, capacity);
}

static enum status read_tokens(const struct candidate_merge *merge, struct merge_source *source,
                               struct error *error)
{
    for (size_t at = 0; at < source->count && compares(merge); at++) {
        source->tokens[at] = 0;
        if (!merge->window->in_one_partition) {
            TRY(run_token(&source->run->visible->run, source->rows[at], &source->tokens[at],
                          error));
        }
    }
    return STATUS_OK;
}

enum status candidate_merge_load(struct candidate_merge *merge, struct run_set *runs,
                                 struct error *error)
{
    size_t count = runs->active_count;
    buffer_clear(&merge->storage);
    struct merge_source *sources =
        buffer_extend(&merge->storage, count * (sizeof *sources + sizeof *merge->sources));
    if (sources == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    merge->sources = (struct merge_source **)(sources + count);
    merge->source_count = 0;
    for (size_t at = 0; at < count; at++) {
        struct merge_source *source = &sources[merge->source_count];
        source->run = runs->active[at];
        source->unread_row =
            merge->window->descending ? source->run->range.high : source->run->range.low;
        read_rows(merge, source, FIRST_AHEAD_ROWS);
        if (source->count != 0) {
            merge->sources[merge->source_count++] = source;
        }
    }
    for (size_t at = 0; at < merge->source_count; at++) {
        TRY(read_tokens(merge, merge->sources[at], error));
    }
    return STATUS_OK;
}

/* A source that has no more rows gives its place to the last one. */
static enum status pass_row(struct candidate_merge *merge, size_t place, struct error *error)
{
    struct merge_source *source = merge->sources[place];
    if (LIKELY(++source->at < source->count)) {
        return STATUS_OK;
    }
    read_rows(merge, source, MIN(2 * source->count, (size_t)AHEAD_ROWS));
    if (source->count == 0) {
        merge->sources[place] = merge->sources[--merge->source_count];
    }
    return read_tokens(merge, source, error);
}

static enum status read_key(struct merge_source *source, const struct key **key,
                            struct error *error)
{
    return run_cursor_read_key(&source->run->cursor, source->rows[source->at], key, error);
}

/* Negative if `a` comes first in the order of the search. */
static int compare_keys(const struct candidate_merge *merge, const struct key *a,
                        const struct key *b)
{
    return merge->window->descending ? key_compare(b, a) : key_compare(a, b);
}

/* Among the sources at `token`, finds the first key, and passes its other copies. */
static enum status break_tie(struct candidate_merge *merge, int64_t token,
                             struct merge_source **first, struct error *error)
{
    const struct key *first_key = NULL;
    for (size_t place = merge->source_count; place-- > 0;) {
        struct merge_source *source = merge->sources[place];
        const struct key *key;
        if (source->tokens[source->at] != token) {
            continue;
        }
        TRY(read_key(source, &key, error));
        int order = first_key != NULL ? compare_keys(merge, key, first_key) : -1;
        if (order < 0) {
            *first = source;
            first_key = key;
        } else if (order == 0) {
            TRY(pass_row(merge, place, error));
        }
    }
    return STATUS_OK;
}

/* Finds the source with the next key. Keys are read only where tokens are equal. */
static enum status find_first(struct candidate_merge *merge, size_t *place, struct error *error)
{
    *place = 0;
    if (!merge->is_ordered || merge->source_count == 1) {
        return STATUS_OK;
    }
    int64_t token = merge->sources[0]->tokens[merge->sources[0]->at];
    int64_t runner_up = INT64_MAX;
    for (size_t at = 1; at < merge->source_count; at++) {
        int64_t other = merge->sources[at]->tokens[merge->sources[at]->at];
        runner_up = MIN(runner_up, MAX(other, token));
        *place = other < token ? at : *place;
        token = MIN(token, other);
    }
    if (LIKELY(runner_up != token)) {
        return STATUS_OK;
    }
    struct merge_source *first = NULL;
    TRY(break_tie(merge, token, &first, error));
    for (*place = 0; merge->sources[*place] != first;) {
        ++*place;
    }
    return STATUS_OK;
}

static const struct key *next_tail_key(const struct candidate_merge *merge)
{
    return merge->tail_keys + (merge->window->descending ? merge->tail_key_count - 1 : 0);
}

static void yield_tail_key(struct candidate_merge *merge)
{
    merge->candidates[merge->count++] = (struct candidate){.key = next_tail_key(merge)};
    merge->tail_keys += !merge->window->descending;
    merge->tail_key_count--;
}

static enum status compare_with_tail(const struct candidate_merge *merge,
                                     struct merge_source *source, int *order, struct error *error)
{
    const struct key *tail_key = next_tail_key(merge);
    int64_t token = source->tokens[source->at];
    if (!merge->window->in_one_partition && token != tail_key->token) {
        *order = COMPARE(token, tail_key->token);
        return STATUS_OK;
    }
    const struct key *key;
    TRY(read_key(source, &key, error));
    *order = compare_keys(merge, key, tail_key);
    return STATUS_OK;
}

static void yield_row(struct candidate_merge *merge, const struct merge_source *source)
{
    const struct search_run *run = source->run;
    uint32_t row = source->rows[source->at];
    merge->candidates[merge->count++] = (struct candidate){
        .run = &run->visible->run,
        .row = row,
        .is_whole = merge->knows_copies && !marks_have(run->visible->marks[MARK_SPLIT], row),
        .is_exact = merge->is_exact && !row_set_has(window_set(merge->window, WINDOW_RECHECK),
                                                    row_range_bit(&run->range, row)),
    };
}

enum status candidate_merge_next(struct candidate_merge *merge, size_t wanted,
                                 struct candidate_batch *batch, struct error *error)
{
    wanted = MIN(wanted, (size_t)SEARCH_BATCH_CANDIDATES);
    for (merge->count = 0; merge->count < wanted && merge->source_count != 0;) {
        size_t place;
        int order = -1;
        TRY(find_first(merge, &place, error));
        if (merge->tail_key_count != 0) {
            TRY(compare_with_tail(merge, merge->sources[place], &order, error));
        }
        if (order < 0) {
            yield_row(merge, merge->sources[place]);
        } else {
            yield_tail_key(merge);
        }
        TRY(order <= 0 ? pass_row(merge, place, error) : STATUS_OK);
    }
    *batch = (struct candidate_batch){merge->candidates, merge->count};
    return STATUS_OK;
}

void candidate_merge_drain_tail(struct candidate_merge *merge, struct candidate_batch *batch)
{
    for (merge->count = 0; merge->count < SEARCH_BATCH_CANDIDATES && merge->tail_key_count != 0;) {
        yield_tail_key(merge);
    }
    *batch = (struct candidate_batch){merge->candidates, merge->count};
}
