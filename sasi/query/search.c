#include "sasi/query/search.h"

#include "sasi/memory/memory_indexes.h"
#include "sasi/query/search_state.h"

enum {
    DEFAULT_BUDGET_BYTES = 64 << 20
};

enum status search_create(const struct env *env, struct search **search, struct error *error)
{
    *search = env_allocate(env, sizeof **search);
    if (*search == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct buffer empty = buffer_make(env);
    **search = (struct search){
        .env = env,
        .arena = arena_make(env),
        .scratch = empty,
        .analyzers = empty,
        .cut = empty,
        .track_storage = empty,
        .finished = true,
        .window = {.sets = empty, .visits = empty, .end_key = empty},
    };
    return STATUS_OK;
}

void search_destroy(struct search *search)
{
    if (search == NULL) {
        return;
    }
    for (size_t at = 0; at < BUFFER_COUNT(&search->analyzers, struct analyzer *); at++) {
        analyzer_destroy(BUFFER_ITEMS(&search->analyzers, struct analyzer *)[at]);
    }
    for (size_t at = 0; at < BUFFER_COUNT(&search->window.sets, struct row_set); at++) {
        row_set_release(search_set(search, SET_RESULT) + at, search->env);
    }
    layout_release(search->layout);
    tracks_release(search);
    memory_scratch_destroy(search->memory_scratch);
    buffer_release(&search->window.sets);
    buffer_release(&search->window.visits);
    buffer_release(&search->window.end_key);
    buffer_release(&search->analyzers);
    buffer_release(&search->scratch);
    buffer_release(&search->cut);
    arena_release(&search->arena);
    env_release(search->env, search);
}

static bool same_index(const struct index_config *a, const struct index_config *b)
{
    return a->index_id == b->index_id && a->position == b->position &&
           a->fingerprint == b->fingerprint;
}

/* Keeps the analyzers whose indexes are still in the same places of the schema. */
static enum status match_analyzers(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    search->analyzers.failed = false;
    for (size_t at = 0; at < sources->schema->index_count; at++) {
        if (at == BUFFER_COUNT(&search->analyzers, struct analyzer *)) {
            buffer_append(&search->analyzers, &(struct analyzer *){NULL},
                          sizeof(struct analyzer *));
            TRY(buffer_check(&search->analyzers, error));
        }
        struct analyzer **analyzer = BUFFER_ITEMS(&search->analyzers, struct analyzer *) + at;
        if (*analyzer != NULL && !same_index(analyzer_config(*analyzer), &sources->configs[at])) {
            analyzer_destroy(*analyzer);
            *analyzer = NULL;
        }
    }
    return STATUS_OK;
}

static void drop_layout(struct search *search)
{
    layout_release(search->layout);
    search->layout = NULL;
}

static void reset(struct search *search, const struct search_request *request)
{
    drop_layout(search);
    arena_reset(&search->arena);
    search->request = *request;
    if (request->budget_bytes == 0) {
        search->request.budget_bytes = DEFAULT_BUDGET_BYTES;
    }
    search->counters = (struct search_counters){0};
    search->live_count = 0;
    search->live_sstable_count = 0;
    search->arranged = false;
    search->running = false;
    search->finished = true;
    search->counted = 0;
    search->group_count = 0;
    search->gathering_count = 0;
    search->places = NULL;
}

enum status search_start(struct search *search, const struct search_request *request,
                         struct search_estimate *estimate, struct error *error)
{
    reset(search, request);
    TRY(match_analyzers(search, error));
    struct query_context context = search_query_context(search);
    TRY(query_tree_build(&context, request->predicate, &search->tree, error));
    TRY(tracks_start(search, error));
    TRY(planner_run(search, error));
    bool may_count = request->mode != SEARCH_ROWS && search->tree.exact;
    if (may_count || !search->estimate.scan_is_cheaper || request->plan != SEARCH_PLAN_AUTOMATIC) {
        TRY(tracks_arrange(search, error));
    }
    if (may_count && search->proves) {
        if (request->mode == SEARCH_COUNT_GROUPS) {
            TRY(groups_list(search, error));
        }
        search->estimate.scan_is_cheaper &=
            request->mode != SEARCH_COUNT && search->group_count == 0;
    }
    search->finished = search->tree.root->kind == QUERY_NOTHING;
    *estimate = search->estimate;
    return STATUS_OK;
}

/* All that can wait until the caller has chosen the search over a scan. */
static enum status begin_running(struct search *search, struct error *error)
{
    if (!search->arranged) {
        TRY(tracks_arrange(search, error));
    }
    TRY(leaves_open(search, error));
    TRY(window_start(search, error));
    search->running = true;

    /* A search that starts inside a partition has to know whether its static cells match. */
    const struct key *first = search->request.first;
    if (search->tree.root->has_static && first != NULL && first->clustering.size != 0 &&
        search->live_count != 0) {
        struct key head = {first->token, first->partition, SLICE_EMPTY};
        TRY(window_cover_key(search, &head, error));
        TRY(evaluate_window(search, error));
    }
    return STATUS_OK;
}

static enum status advance(struct search *search, struct candidate_batch *batch,
                           struct error *error)
{
    if (!search->running) {
        TRY(begin_running(search, error));
    }
    for (;;) {
        TRY(control_check(search->request.control, error));
        if (search->gathering_count != 0) {
            return gather_batch(search, batch, error);
        }
        TRY(window_advance(search, error));
        if (search->finished) {
            return STATUS_OK;
        }
        TRY(evaluate_window(search, error));
        TRY(gather_start(search, error));
    }
}

enum status search_next(struct search *search, struct candidate_batch *batch, struct error *error)
{
    *batch = (struct candidate_batch){search->candidates, 0};
    enum status status = search->finished ? STATUS_OK : advance(search, batch, error);
    search->finished |= status != STATUS_OK;
    if (search->finished) {
        drop_layout(search);
    }
    return status;
}

uint64_t search_counted(const struct search *search)
{
    uint64_t counted = search->counted;
    for (size_t at = 0; at < search->group_count; at++) {
        counted += search->groups[at].count;
    }
    return counted;
}

const struct search_group *search_groups(const struct search *search, size_t *count)
{
    *count = search->group_count;
    return search->groups;
}

struct search_counters search_counters(const struct search *search)
{
    struct search_counters counters = search->counters;
    for (size_t at = 0; search->running && at < search->live_count; at++) {
        counters.postings_read += search->live[at]->space.postings_read;
    }
    return counters;
}
