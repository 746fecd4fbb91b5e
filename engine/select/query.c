#include "engine/select/query.h"

#include "engine/engine.h"
#include "engine/read/matchers.h"
#include "engine/select/explain.h"
#include "engine/select/page_cursor.h"
#include "engine/select/text_calls.h"

struct query {
    struct engine *engine;
    const struct env *env;
    struct query_spec spec;
    struct arena arena;
    struct matchers matchers;
    struct restrictions restrictions;
    struct results results;
    struct buffer text_calls;

    /* The current run. */
    struct metrics *metrics; /* NULL if there is none. */
    const struct control *control;
    int64_t started_ns;
    enum status status;
    uint64_t limit;         /* Over all pages; 0 for none. */
    uint64_t rows_left;     /* On this page. */
    uint64_t rows_returned; /* On all pages. */
    bool may_continue;      /* Whether the page ends before the limit does. */
    uint64_t fingerprint;
    struct buffer first_position; /* Where the page begins. */
    struct buffer last_position;  /* Where it ends. */
    struct buffer cursor;
    struct buffer lines; /* Of EXPLAIN, each sized. */
    struct decoder unread_lines;
    struct slice line;
};

static const struct restrictions no_restrictions = {.first_token = INT64_MIN,
                                                    .last_token = INT64_MAX};

/* Returns NULL if a key or an index narrows `predicate`, and otherwise a condition to blame. */
static const struct predicate *find_unnarrowed(const struct schema *schema,
                                               const struct predicate *predicate)
{
    if (predicate_pins_partition(predicate, schema)) {
        return NULL;
    }
    if (predicate_is_condition(predicate)) {
        bool narrows =
            predicate->position == PREDICATE_TOKEN ||
            (predicate->kind != PREDICATE_TUPLE && condition_index(schema, predicate) != NULL);
        return narrows ? NULL : predicate;
    }
    const struct predicate *blamed = NULL;
    for (size_t i = 0; i < predicate->child_count; i++) {
        const struct predicate *found = find_unnarrowed(schema, &predicate->children[i]);
        if (found == NULL && predicate->kind == PREDICATE_AND) {
            return NULL;
        }
        blamed = blamed != NULL ? blamed : found;
    }
    return blamed;
}

static enum status validate(const struct query_spec *spec, struct error *error)
{
    if (spec->predicate != NULL && !spec->allow_filtering) {
        const struct predicate *blamed = find_unnarrowed(spec->schema, spec->predicate);
        if (blamed != NULL) {
            return FAIL(error, STATUS_INVALID,
                        "the condition on %s would read the whole table: restrict the partition "
                        "key, create an index, or add ALLOW FILTERING",
                        spec->schema->columns[blamed->position].name);
        }
    }
    return STATUS_OK;
}

static enum status prepare_results(struct query *query, struct error *error)
{
    const struct projection *projection = &query->results.projection;
    TRY(results_init(&query->results, &query->spec, &query->matchers.analyzers, &query->arena,
                     error));
    TRY(text_calls_gather(&query->text_calls, projection->selectors, projection->count, error));
    return text_calls_gather(&query->text_calls, query->spec.groups, query->spec.group_count,
                             error);
}

enum status query_create(struct engine *engine, const struct query_spec *spec, struct query **query,
                         struct error *error)
{
    *query = NULL;
    TRY(validate(spec, error));
    const struct env *env = engine_options(engine)->env;
    struct query *self = env_allocate_zeroed(env, 1, sizeof *self);
    if (self == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    self->engine = engine;
    self->env = env;
    self->spec = *spec;
    self->arena = arena_make(env);
    self->first_position = buffer_make(env);
    self->last_position = buffer_make(env);
    self->cursor = buffer_make(env);
    self->lines = buffer_make(env);
    self->text_calls = buffer_make(env);
    matchers_init(&self->matchers, env);
    restrictions_init(&self->restrictions, env);
    enum status status = prepare_results(self, error);
    if (status != STATUS_OK) {
        query_destroy(self);
        return status;
    }
    *query = self;
    return STATUS_OK;
}

void query_destroy(struct query *query)
{
    if (query == NULL) {
        return;
    }
    query_finish(query);
    results_release(&query->results);
    text_calls_release(&query->text_calls);
    restrictions_release(&query->restrictions);
    matchers_release(&query->matchers);
    buffer_release(&query->first_position);
    buffer_release(&query->last_position);
    buffer_release(&query->cursor);
    buffer_release(&query->lines);
    arena_release(&query->arena);
    env_release(query->env, query);
}

static enum status bind_predicate(struct query *query, const struct sources *sources,
                                  struct error *error)
{
    struct predicate *predicate = query->spec.predicate;
    if (predicate == NULL) {
        return restrictions_derive(&query->restrictions, sources->schema, NULL, error);
    }
    TRY(matchers_bind_analyzers(&query->matchers, sources, predicate, error));
    TRY(restrictions_derive(&query->restrictions, sources->schema, predicate, error));
    return matchers_bind_lists(&query->matchers, predicate, error);
}

/* The limit of a lone partition is a plain limit, for which there are shortcuts. */
static void settle_limits(struct query *query, const struct query_run *run)
{
    query->limit = run->limit;
    if (run->partition_limit != 0 && query->restrictions.partition_count == 1) {
        query->limit = MIN(run->partition_limit, run->limit != 0 ? run->limit : UINT64_MAX);
    } else {
        query->results.request.partition_limit = query->spec.distinct ? 1 : run->partition_limit;
    }
}

/* Works out where the page begins and how many rows it may have. EXPLAIN ignores paging. */
static enum status open_page(struct query *query, const struct query_run *run, struct error *error)
{
    struct results_request *request = &query->results.request;
    bool pages = query->spec.explain == EXPLAIN_NONE;
    uint64_t page_rows = pages && run->page_rows != 0 ? run->page_rows : UINT64_MAX;
    bool resumes = pages && run->cursor.data != NULL;
    if (resumes || page_rows != UINT64_MAX) {
        query->fingerprint =
            page_fingerprint(&query->spec, query->limit, request->partition_limit, request->sorted);
    }
    if (resumes) {
        struct page_cursor cursor;
        TRY(page_cursor_decode(run->cursor, query->fingerprint, &cursor, error));
        buffer_clear(&query->first_position);
        buffer_append_slice(&query->first_position, cursor.position);
        TRY(buffer_check(&query->first_position, error));
        request->position = buffer_slice(&query->first_position);
        request->skipped = cursor.rows_returned;
    }
    uint64_t allowed =
        query->limit != 0 ? query->limit - MIN(query->limit, request->skipped) : UINT64_MAX;
    query->rows_returned = request->skipped;
    query->rows_left = MIN(page_rows, allowed);
    query->may_continue = page_rows < allowed;
    /* One row more tells whether another page follows. */
    request->wanted = MAX(query->rows_left + (query->may_continue ? 1 : 0), 1);
    return STATUS_OK;
}

static enum status close_page(struct query *query, struct error *error)
{
    query->may_continue = false;
    buffer_clear(&query->last_position);
    TRY(results_append_position(&query->results, &query->last_position, error));
    const struct slice *row;
    TRY(results_next(&query->results, &row, error));
    if (row != NULL) {
        struct page_cursor cursor = {query->rows_returned, buffer_slice(&query->last_position)};
        page_cursor_encode(cursor, query->fingerprint, &query->cursor);
    }
    return buffer_check(&query->cursor, error);
}

static inline enum status next_result(struct query *query, const struct slice **row,
                                      struct error *error)
{
    const struct control *control = query->control;
    if (control != NULL &&
        UNLIKELY(control->deadline_ns != 0 ||
                 atomic_load_explicit(&control->cancelled, memory_order_relaxed))) {
        TRY(control_check(control, error));
    }
    if (UNLIKELY(query->rows_left == 0)) {
        *row = NULL;
        return query->may_continue ? close_page(query, error) : STATUS_OK;
    }
    query->rows_left--;
    query->rows_returned++;
    return results_next(&query->results, row, error);
}

static void add_line(void *context, const char *text)
{
    buffer_append_sized(context, slice_from_string(text));
}

static enum status explain(struct query *query, struct error *error)
{
    struct report report = {add_line, &query->lines};
    struct buffer scratch = buffer_make(query->env);
    buffer_clear(&query->lines);
    explain_plan(&query->results, query->limit, &scratch, &report);
    enum status status = buffer_check(&scratch, error);
    buffer_release(&scratch);
    TRY(status);
    if (query->spec.explain == EXPLAIN_ANALYZE) {
        const struct slice *row;
        uint64_t rows = 0;
        do {
            TRY(next_result(query, &row, error));
            rows += row != NULL ? 1 : 0;
        } while (row != NULL);
        results_finish(&query->results);
        explain_work(&query->results, rows, env_monotonic_ns(query->env) - query->started_ns,
                     &report);
    }
    query->unread_lines = decoder_make(buffer_slice(&query->lines));
    return buffer_check(&query->lines, error);
}

static enum status begin_run(struct query *query, const struct sources *sources,
                             const struct query_run *run, struct error *error)
{
    TRY(bind_predicate(query, sources, error));
    query->results.projection.evaluation.control = run->control;
    if (UNLIKELY(query->text_calls.size != 0)) {
        TRY(text_calls_start(&query->text_calls, &query->results.reader.lease, run->control,
                             &query->results.projection.evaluation, error));
    }
    size_t budget_bytes = engine_options(query->engine)->query_bytes;
    query->results.request = (struct results_request){
        .read.search.predicate = query->spec.predicate,
        .read.search.control = run->control,
        .read.search.pool = engine_search_pool(query->engine),
        .read.search.budget_bytes = budget_bytes,
        .read.restrictions = run->plan == QUERY_PLAN_SCAN ? &no_restrictions : &query->restrictions,
        .read.plan = run->plan,
        .workspace = {query->env, engine_directory(query->engine), budget_bytes, run->control},
        .sorted = results_need_sorting(&query->results, &query->restrictions),
    };
    settle_limits(query, run);
    TRY(open_page(query, run, error));
    TRY(results_start(&query->results, error));
    return query->spec.explain != EXPLAIN_NONE ? explain(query, error) : STATUS_OK;
}

enum status query_start(struct query *query, const struct view *view,
                        const struct table_view *table, const struct query_run *run,
                        struct error *error)
{
    query_finish(query);
    query->metrics = table->metrics;
    query->control = run->control;
    query->started_ns = env_monotonic_ns(query->env);
    buffer_clear(&query->cursor); /* Its bytes stay, for they may be `run->cursor`. */
    reader_begin(&query->results.reader, query->engine, view, table);
    query->status = begin_run(query, &table->sources, run, error);
    if (query->status != STATUS_OK) {
        query_finish(query);
    }
    return query->status;
}

enum status query_next(struct query *query, const struct slice **row, struct error *error)
{
    if (UNLIKELY(query->spec.explain != EXPLAIN_NONE)) {
        *row = decoder_remaining(&query->unread_lines) != 0 ? &query->line : NULL;
        query->line = decode_sized(&query->unread_lines);
        return STATUS_OK;
    }
    query->status = next_result(query, row, error);
    return query->status;
}

void query_finish(struct query *query)
{
    if (query->metrics != NULL) {
        results_finish(&query->results);
        reader_end(&query->results.reader);
        const struct read_counters *counters = &query->results.reader.counters;
        struct query_cost cost = {env_monotonic_ns(query->env) - query->started_ns,
                                  counters->rows_fetched, counters->postings_read};
        metrics_record_query(query->metrics, query->status, cost);
        query->metrics = NULL;
    }
}

struct slice query_page_cursor(const struct query *query)
{
    return query->cursor.size != 0 && !query->cursor.failed ? buffer_slice(&query->cursor)
                                                            : SLICE_NULL;
}

uint64_t query_page_fingerprint(const struct query *query)
{
    return query->fingerprint;
}
