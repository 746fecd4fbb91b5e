#include "sasi/search/leaves.h"

#include "sasi/plan/costs.h"
#include "sasi/rank/phrase.h"
#include "sasi/search/parallel.h"
#include "sasi/search/row_iterator.h"

enum {
    RUN_BUDGET_BYTES_MIN = 64 << 10
};

/* What one node has open in one run. */
struct leaf_state {
    bool is_open;
    struct row_iterator terms;
    struct phrase_filter *phrase;
    /* For keys: the next span, and the rows of the one before it. */
    size_t next_span;
    uint32_t low;
    uint32_t high;
};

struct filling {
    struct leaves *leaves;
    const struct query_node *leaf;
    const struct row_set *mask;
    struct row_set *set; /* Each run has blocks of its own in it. */
};

static struct leaf_state *state_of(const struct leaves *leaves, const struct query_node *node,
                                   const struct search_run *run)
{
    return BUFFER_ITEMS(&leaves->states, struct leaf_state) + run->number * leaves->node_count +
           node->number;
}

static struct iterator_space *space_of(const struct leaves *leaves, size_t run)
{
    return BUFFER_ITEMS(&leaves->spaces, struct iterator_space) + run;
}

void leaves_init(struct leaves *leaves, const struct env *env)
{
    struct buffer empty = buffer_make(env);
    *leaves = (struct leaves){.states = empty, .spaces = empty, .tasks = empty};
}

static void close_states(struct leaves *leaves)
{
    struct leaf_state *states = BUFFER_ITEMS(&leaves->states, struct leaf_state);
    for (size_t at = 0; at < BUFFER_COUNT(&leaves->states, struct leaf_state); at++) {
        if (states[at].is_open) {
            phrase_filter_destroy(states[at].phrase);
            states[at] = (struct leaf_state){0};
        }
    }
}

void leaves_release(struct leaves *leaves)
{
    close_states(leaves);
    for (size_t run = 0; run < BUFFER_COUNT(&leaves->spaces, struct iterator_space); run++) {
        arena_release(&space_of(leaves, run)->arena);
        buffer_release(&space_of(leaves, run)->scratch);
    }
    buffer_release(&leaves->states);
    buffer_release(&leaves->spaces);
    buffer_release(&leaves->tasks);
}

void leaves_rewind(struct leaves *leaves)
{
    const struct visibility *map = leaves->runs->map;
    close_states(leaves);
    for (size_t run = 0; run < map->run_count && leaves->node_count != 0; run++) {
        struct iterator_space *space = space_of(leaves, run);
        double share = map->runs[run].run.row_count / ((double)map->row_count + 1);
        arena_reset(&space->arena);
        space->free_bytes =
            MAX((size_t)(share * (double)leaves->options.budget_bytes), RUN_BUDGET_BYTES_MIN);
    }
}

enum status leaves_start(struct leaves *leaves, const struct search_plan *plan,
                         const struct run_set *runs, const struct leaf_options *options,
                         struct error *error)
{
    const struct env *env = leaves->states.env;
    size_t run_count = runs->map->run_count;
    close_states(leaves);
    leaves->options = *options;
    leaves->runs = runs;
    leaves->node_count = plan->node_count;
    leaves->parallel_reads = 0;
    leaves->spaces.failed = false;
    while (BUFFER_COUNT(&leaves->spaces, struct iterator_space) < run_count) {
        struct iterator_space space = {.arena = arena_make(env), .scratch = buffer_make(env)};
        buffer_append(&leaves->spaces, &space, sizeof space);
        TRY(buffer_check(&leaves->spaces, error));
    }
    for (size_t run = 0; run < BUFFER_COUNT(&leaves->spaces, struct iterator_space); run++) {
        space_of(leaves, run)->postings_read = 0;
        space_of(leaves, run)->inexact = false;
    }
    size_t size_bytes = run_count * plan->node_count * sizeof(struct leaf_state);
    buffer_clear(&leaves->states);
    void *states = buffer_extend(&leaves->states, size_bytes);
    if (states == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(states, 0, size_bytes);
    leaves_rewind(leaves);
    return STATUS_OK;
}

bool leaves_are_exact(const struct leaves *leaves, const struct search_run *run)
{
    return !space_of(leaves, run->number)->inexact;
}

uint64_t leaves_postings_read(const struct leaves *leaves)
{
    uint64_t postings = 0;
    for (size_t run = 0; run < BUFFER_COUNT(&leaves->spaces, struct iterator_space); run++) {
        postings += space_of(leaves, run)->postings_read;
    }
    return postings;
}

static enum status open_terms(const void *context, struct search_run *run, struct error *error)
{
    const struct filling *filling = context;
    const struct leaves *leaves = filling->leaves;
    const struct query_node *leaf = filling->leaf;
    struct leaf_state *state = state_of(leaves, leaf, run);
    if (state->is_open || row_range_is_empty(&run->range)) {
        return STATUS_OK;
    }
    struct iterator_space *space = space_of(leaves, run->number);
    const struct index_reader *reader =
        run_index(&run->visible->run, leaves->options.sources, leaf->index);
    const struct term_span *last_span = &leaf->spans[run->number];
    state->is_open = true;
    if (reader == NULL) {
        row_iterator_open_everything(&state->terms, space);
    } else if (leaf->range_count > 1 || last_span->first < last_span->end) {
        TRY(row_iterator_open(&state->terms, space, reader, leaf->ranges, leaf->range_count,
                              last_span, error));
        return control_check(leaves->options.control, error);
    }
    return STATUS_OK;
}

static enum status fill_terms(const void *context, struct search_run *run, struct error *error)
{
    const struct filling *filling = context;
    if (row_range_is_empty(&run->range)) {
        return STATUS_OK;
    }
    TRY(open_terms(context, run, error));
    /* A mask has been widened by the rows whose hits are carried, and those may be many. */
    bool is_widened = run->shared_rows.all || run->shared_rows.bitmap != NULL;
    bool is_sparse = !is_widened ||
                     (uint64_t)marks_count(run->visible->marks[MARK_CONTRIBUTOR]) * COST_LOOKUP_NS <
                         filling->leaf->spans[run->number].posting_count;
    struct row_mask mask = {filling->mask, filling->leaf->lookup && is_sparse};
    return row_iterator_fill(&state_of(filling->leaves, filling->leaf, run)->terms,
                             space_of(filling->leaves, run->number), &run->range, mask,
                             filling->set, error);
}

static enum status fill_keys(const void *context, struct search_run *run, struct error *error)
{
    const struct filling *filling = context;
    const struct key_spans *keys = &filling->leaf->keys;
    struct leaf_state *state = state_of(filling->leaves, filling->leaf, run);
    state->is_open = true;
    while (!row_range_is_empty(&run->range)) {
        row_set_add_range(filling->set, &run->range, state->low, state->high);
        if (state->high >= run->range.high || state->next_span == keys->count) {
            break;
        }
        const struct span *span = &keys->spans[state->next_span++];
        state->low = state->high;
        TRY(run_cursor_seek(&run->cursor, &span->first, &state->low, error));
        state->high = span->endless ? run->visible->run.row_count : state->low;
        TRY(span->endless ? STATUS_OK
                          : run_cursor_seek(&run->cursor, &span->end, &state->high, error));
    }
    return STATUS_OK;
}

/* Threads can spare the work of all runs but the busiest. */
static bool is_worth_threads(const struct leaves *leaves, const struct query_node *leaf)
{
    const struct run_set *runs = leaves->runs;
    if (leaves->options.pool == NULL || runs->active_count < 2 || leaf->kind != QUERY_TERMS) {
        return false;
    }
    uint64_t total = 0;
    uint64_t most = 0;
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        const struct leaf_state *state = state_of(leaves, leaf, run);
        uint64_t work_ns = state->is_open
                               ? row_iterator_work(&state->terms, &run->range) * COST_POSTING_NS
                               : (uint64_t)leaf->open_ns / runs->active_count;
        total += state->is_open && leaf->lookup ? 0 : work_ns;
        most = MAX(most, work_ns);
    }
    return leaves->options.always_parallel || total >= most + COST_HANDOVER_NS;
}

enum status leaves_fill(struct leaves *leaves, const struct query_node *leaf,
                        const struct row_set *mask, struct row_set *set, struct error *error)
{
    struct filling filling = {leaves, leaf, mask, set};
    struct run_work work = {leaf->kind == QUERY_TERMS ? fill_terms : fill_keys, &filling};
    if (is_worth_threads(leaves, leaf)) {
        leaves->parallel_reads++;
        return parallel_for_each_run(leaves->options.pool, leaves->runs, work, &leaves->tasks,
                                     error);
    }
    for (size_t at = 0; at < leaves->runs->active_count; at++) {
        TRY(work.work(&filling, leaves->runs->active[at], error));
    }
    return STATUS_OK;
}

enum status leaves_filter_phrase(struct leaves *leaves, const struct query_node *phrase,
                                 struct row_set *set, struct error *error)
{
    for (size_t at = 0; at < leaves->runs->active_count; at++) {
        const struct search_run *run = leaves->runs->active[at];
        const struct index_reader *reader =
            run_index(&run->visible->run, leaves->options.sources, phrase->index);
        struct leaf_state *state = state_of(leaves, phrase, run);
        uint32_t first;
        uint32_t from = run->range.low;
        if (reader == NULL || row_set_read(set, &run->range, &from, &first, 1) == 0) {
            continue;
        }
        if (!state->is_open) {
            TRY(phrase_filter_create(leaves->states.env, reader, phrase->phrase,
                                     leaves->options.control, &state->phrase, error));
            state->is_open = true;
        }
        TRY(phrase_filter_apply(state->phrase, row_range_base(&run->range), run->range.high,
                                row_set_words(set, &run->range), error));
    }
    return control_check(leaves->options.control, error);
}
