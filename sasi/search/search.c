#include "sasi/search/search.h"

#include "sasi/search/evaluate.h"
#include "sasi/search/merge.h"
#include "sasi/search/word_count.h"

enum {
    /* A set of so many rows takes 32 KiB, so a few of them stay in the processor's caches. */
    WINDOW_ROWS_MAX = 256 << 10,
    /* Threads need larger pieces of work to be worth waking. */
    PARALLEL_WINDOW_ROWS_MAX = 2 << 20,
    BUDGET_BYTES_PER_WINDOW_ROW = 16,
};

/* The first window is made somewhat larger than the limit is expected to need. */
static const double LIMIT_MARGIN = 1.25;

/* Where a primary lies. */
struct place {
    uint32_t run;
    uint32_t row;
};

enum stage {
    STAGE_PLANNED, /* Nothing is open yet, since the caller may still prefer a scan. */
    STAGE_BOUNDED, /* The runs know the span. */
    STAGE_WINDOWS,
    STAGE_TAIL, /* The last window is done. */
};

struct search {
    struct search_request request;
    struct arena arena; /* Reset by each start. */
    struct search_plan plan;
    struct run_set runs;
    struct window window;
    struct leaves leaves;
    struct tail tail;
    struct candidate_merge merge;
    struct evaluator evaluator;
    struct column_check *check; /* NULL until a plan needs it. */

    enum stage stage;
    const struct span *span;
    struct buffer changed_rows; /* The places of the primaries that the tail has changed. */
    uint64_t *group_counts;
    uint64_t candidate_count;
    struct search_counters counters;
};

enum status search_create(const struct env *env, struct search **created, struct error *error)
{
    struct search *search = *created = env_allocate_zeroed(env, 1, sizeof *search);
    if (search == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    search->arena = arena_make(env);
    search->changed_rows = buffer_make(env);
    run_set_init(&search->runs, env);
    window_init(&search->window, env);
    leaves_init(&search->leaves, env);
    tail_init(&search->tail, env);
    candidate_merge_init(&search->merge, env);
    return STATUS_OK;
}

void search_destroy(struct search *search)
{
    if (search == NULL) {
        return;
    }
    const struct env *env = search->arena.env;
    column_check_destroy(search->check);
    candidate_merge_release(&search->merge);
    tail_release(&search->tail);
    leaves_release(&search->leaves);
    window_release(&search->window);
    run_set_release(&search->runs);
    buffer_release(&search->changed_rows);
    arena_release(&search->arena);
    env_release(env, search);
}

static bool starts_inside_partition(const struct span *span)
{
    return span->first.clustering.size != 0;
}

enum status search_start(struct search *search, const struct search_request *request,
                         const struct span *span, struct error *error)
{
    arena_reset(&search->arena);
    search->request = *request;
    search->span = span;
    search->stage = STAGE_PLANNED;
    search->candidate_count = 0;
    search->counters = (struct search_counters){0};
    TRY(run_set_attach(&search->runs, request->map, error));
    TRY(run_set_bound(&search->runs, span, false, error));
    struct plan_request plan = {
        .context = {request->sources, request->analyzers, request->keys, request->enforced_columns,
                    &search->arena},
        .map = request->map,
        .predicate = request->predicate,
        .limit = request->limit,
        .mode = request->mode,
        .group_position = request->group_position,
        .spares_fetches = request->filter != NULL,
        .takes_unchecked = request->filter != NULL && request->filter->takes_unchecked,
        .intersection = request->intersection,
        .control = request->control,
    };
    uint64_t bounded_rows = run_set_rows_left(&search->runs) * MAX(request->span_count, 1);
    TRY(plan_make(&plan, MIN(bounded_rows, request->map->row_count), &search->plan, error));
    search->group_counts =
        arena_allocate_zeroed(&search->arena, search->plan.group_count + 1, sizeof(uint64_t));
    return search->group_counts != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

enum status search_seek(struct search *search, const struct span *span, struct error *error)
{
    search->span = span;
    search->stage = search->stage == STAGE_PLANNED ? STAGE_PLANNED : STAGE_BOUNDED;
    return run_set_bound(&search->runs, span, false, error);
}

static bool plan_takes_rows(const struct search *search)
{
    const struct row_filter *filter = search->request.filter;
    return search->plan.exact || (filter != NULL && filter->takes_unchecked);
}

/* Whether rows that are known to match may be used up without being fetched. */
static bool takes_exact_rows(const struct search *search)
{
    const struct search_request *request = &search->request;
    return plan_takes_rows(search) && visibility_knows_copies(request->map) &&
           (request->mode == SEARCH_COUNT || search->plan.group_count != 0 ||
            request->filter != NULL);
}

/* Larger runs are asked first, and that is where primaries mostly are. */
static enum status find_primary(struct search *search, const struct key *key, struct error *error)
{
    for (uint32_t at = 0; at < search->request.map->run_count; at++) {
        struct search_run *run = &search->runs.runs[at];
        struct place place = {at, 0};
        bool found;
        TRY(run_cursor_find(&run->cursor, key, &place.row, &found, error));
        if (found && !marks_have(run->visible->marks[MARK_DEAD], place.row) &&
            !marks_have(run->visible->marks[MARK_CONTRIBUTOR], place.row)) {
            buffer_append(&search->changed_rows, &place, sizeof place);
            return buffer_check(&search->changed_rows, error);
        }
    }
    return STATUS_OK;
}

static enum status open_search(struct search *search, struct error *error)
{
    const struct search_request *request = &search->request;
    struct tail_request tail = {request->sources,     request->map,       request->sequence,
                                request->now_s,       request->predicate, request->wanted,
                                request->first_token, request->last_token};
    TRY(tail_load(&search->tail, &tail, error));
    search->counters.tail_entries = search->tail.entry_count;
    buffer_clear(&search->changed_rows);
    for (size_t at = 0; at < search->tail.changed_key_count && takes_exact_rows(search); at++) {
        TRY(find_primary(search, &search->tail.changed_keys[at], error));
    }
    struct leaf_options options = {request->sources, request->control, request->pool,
                                   request->intersection != INTERSECTION_CHEAPEST,
                                   request->budget_bytes};
    TRY(leaves_start(&search->leaves, &search->plan, &search->runs, &options, error));
    if (search->plan.column_check != NULL && search->check == NULL) {
        TRY(column_check_create(search->arena.env, &search->check, error));
    }
    search->evaluator = (struct evaluator){
        .check = search->check,
        .plan = &search->plan,
        .runs = &search->runs,
        .window = &search->window,
        .leaves = &search->leaves,
        .static_hits = arena_allocate_zeroed(&search->arena, search->plan.node_count,
                                             sizeof(struct static_hit)),
        .now_s = request->now_s,
        .control = request->control,
    };
    return search->evaluator.static_hits != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

/* How many of the tail's new keys lie before `key`. */
static size_t count_tail_keys_before(const struct tail *tail, const struct key *key)
{
    size_t low = 0;
    for (size_t high = tail->new_key_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (key_compare(&tail->new_keys[middle], key) < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* A window that starts inside a partition has to know whether the head's static cells match. */
static enum status search_head(struct search *search, struct error *error)
{
    struct key head = partition_head(&search->span->first);
    TRY(window_cover_key(&search->window, &search->runs, &head, error));
    TRY(evaluate_window(&search->evaluator, error));
    leaves_rewind(&search->leaves);
    return STATUS_OK;
}

static enum status open_span(struct search *search, struct error *error)
{
    const struct search_request *request = &search->request;
    const struct span *span = search->span;
    bool needs_head = search->plan.tree.root->has_static &&
                      (starts_inside_partition(span) || request->descending);
    if (needs_head) {
        TRY(run_set_bound(&search->runs, span, true, error));
        leaves_rewind(&search->leaves);
    }
    if (request->mode == SEARCH_COUNT && takes_exact_rows(search) &&
        search->plan.column_check == NULL && search->changed_rows.size == 0) {
        search->counters.rows_counted += word_count_take_runs(&search->evaluator, request->sources);
    }
    uint64_t rows_max = request->pool != NULL ? PARALLEL_WINDOW_ROWS_MAX : WINDOW_ROWS_MAX;
    double rows = (double)MAX(run_set_rows_left(&search->runs), search->plan.estimate.total_rows);
    struct window_options options = {
        .first_rows = (uint64_t)(search->plan.reach * rows * LIMIT_MARGIN),
        .rows_max = MIN(rows_max, request->budget_bytes / BUDGET_BYTES_PER_WINDOW_ROW),
        .spare_sets = evaluator_spare_sets(&search->plan),
        .descending = request->descending,
        .in_one_partition = span->in_one_partition,
    };
    if (!search->plan.exact && plan_takes_rows(search)) {
        /* Such a filter learns what it can leave out from the rows that pass their check. */
        options.first_rows = 0;
    }
    TRY(window_start(&search->window, &search->runs, &options, error));
    const struct tail *tail = &search->tail;
    size_t first = count_tail_keys_before(tail, &span->first);
    size_t end = span->endless ? tail->new_key_count : count_tail_keys_before(tail, &span->end);
    candidate_merge_start(&search->merge, &search->window, request->map,
                          first < end ? tail->new_keys + first : NULL, MAX(first, end) - first,
                          search->plan.exact, !request->any_order);
    return needs_head ? search_head(search, error) : STATUS_OK;
}

static enum status apply_filter(struct search *search, struct row_set *exact, struct row_set *aside,
                                struct error *error)
{
    struct row_filter *filter = search->request.filter;
    for (size_t at = 0; at < search->runs.active_count; at++) {
        const struct search_run *run = search->runs.active[at];
        const uint8_t *split = filter->takes_split ? NULL : search_run_marks(run, MARK_SPLIT);
        row_set_add_bitmap(aside, &run->range, split, exact);
        row_set_remove_bitmap(exact, &run->range, split);
        struct exact_rows rows = {&run->visible->run,
                                  run->number,
                                  row_range_base(&run->range),
                                  run->range.high,
                                  row_set_words(exact, &run->range),
                                  !search->plan.exact};
        uint32_t from = run->range.low;
        uint32_t first;
        if (row_set_read(exact, &run->range, &from, &first, 1) != 0) {
            TRY(filter->apply(filter, &rows, error));
        }
    }
    return STATUS_OK;
}

/* Counts or filters the rows that are known to match, and leaves the others in the result. */
static enum status take_exact_rows(struct search *search, struct error *error)
{
    struct row_set *result = window_set(&search->window, WINDOW_RESULT);
    struct row_set *recheck = window_set(&search->window, WINDOW_RECHECK);
    for (size_t at = 0; at < BUFFER_COUNT(&search->changed_rows, struct place); at++) {
        struct place place = BUFFER_ITEMS(&search->changed_rows, struct place)[at];
        const struct row_range *range = &search->runs.runs[place.run].range;
        if (row_range_holds(range, place.row) &&
            row_set_has(result, row_range_bit(range, place.row))) {
            row_set_add(recheck, row_range_bit(range, place.row));
        }
    }
    row_set_subtract(result, recheck);
    if (search->request.mode == SEARCH_COUNT) {
        search->counters.rows_counted += row_set_count(result);
        row_set_reset(result, search->window.block_count);
    } else if (search->plan.group_count != 0) {
        TRY(evaluate_groups(&search->evaluator, result, search->group_counts, error));
    } else {
        struct row_set *split = window_set(&search->window, WINDOW_FIRST_SPARE);
        row_set_reset(split, search->window.block_count);
        TRY(apply_filter(search, result, split, error));
        row_set_unite(result, split);
    }
    row_set_unite(result, recheck);
    return STATUS_OK;
}

static enum status search_window(struct search *search, struct error *error)
{
    bool found = search->plan.tree.root->rows > 0;
    TRY(control_check(search->request.control, error));
    TRY(found ? window_advance(&search->window, &search->runs, &found, error) : STATUS_OK);
    if (!found) {
        search->stage = STAGE_TAIL;
        return STATUS_OK;
    }
    if (search->request.descending) {
        leaves_rewind(&search->leaves);
    }
    search->counters.windows++;
    TRY(evaluate_window(&search->evaluator, error));
    TRY(takes_exact_rows(search) ? take_exact_rows(search, error) : STATUS_OK);
    row_set_tighten(window_set(&search->window, WINDOW_RESULT));
    return candidate_merge_load(&search->merge, &search->runs, error);
}

enum status search_next(struct search *search, struct candidate_batch *batch, struct error *error)
{
    if (search->stage == STAGE_PLANNED) {
        TRY(open_search(search, error));
        search->stage = STAGE_BOUNDED;
    }
    if (search->stage == STAGE_BOUNDED) {
        TRY(open_span(search, error));
        search->stage = STAGE_WINDOWS;
    }
    /* Beyond the limit, batches grow with the number of candidates that have been rejected. */
    uint64_t limit = search->request.limit != 0 ? search->request.limit : UINT32_MAX;
    uint64_t yielded = search->candidate_count;
    size_t wanted =
        (size_t)(yielded < limit ? limit - yielded : MIN(yielded, (uint64_t)UINT32_MAX));
    while (search->stage == STAGE_WINDOWS) {
        TRY(candidate_merge_next(&search->merge, wanted, batch, error));
        search->candidate_count += batch->count;
        if (batch->count != 0) {
            return STATUS_OK;
        }
        TRY(search_window(search, error));
    }
    candidate_merge_drain_tail(&search->merge, batch);
    return STATUS_OK;
}

const struct search_plan *search_plan_of(const struct search *search)
{
    return &search->plan;
}

const struct tail *search_tail(const struct search *search)
{
    return &search->tail;
}

const uint64_t *search_group_counts(const struct search *search)
{
    return search->group_counts;
}

struct search_counters search_counters(const struct search *search)
{
    struct search_counters counters = search->counters;
    if (search->stage != STAGE_PLANNED) {
        counters.postings_read = leaves_postings_read(&search->leaves);
        counters.parallel_reads = search->leaves.parallel_reads;
        for (size_t at = 0; at <= search->plan.group_count; at++) {
            counters.rows_counted += search->group_counts[at];
        }
    }
    return counters;
}
