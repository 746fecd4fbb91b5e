#include "engine/read/reader.h"

#include "sasi/plan/costs.h"

enum {
    STEPS_PER_CHECK = 256,
    /* After wasting so many rows, and more than it has used, a read looks for a map at hand. */
    WASTED_ROWS_TO_LOOK = 32,
    WASTED_ROWS_TO_WAIT = 1024,
};

enum status reader_init(struct reader *reader, const struct schema *schema, const bool *wanted,
                        bool wants_times, struct analyzer_set *analyzers, struct arena *arena,
                        struct error *error)
{
    *reader = (struct reader){
        .env = arena->env,
        .wanted = wanted,
        .analyzers = analyzers,
        .resume_storage = buffer_make(arena->env),
    };
    key_conditions_init(&reader->keys, arena->env, schema);
    fetcher_init(&reader->fetcher, arena->env, &reader->assembly, wanted);
    scanner_init(&reader->scanner, arena->env, &reader->assembly, wanted);
    return assembly_init(&reader->assembly, schema, wants_times, arena, error);
}

void reader_release(struct reader *reader)
{
    search_destroy(reader->search);
    scanner_release(&reader->scanner);
    fetcher_release(&reader->fetcher);
    assembly_release(&reader->assembly);
    key_conditions_release(&reader->keys);
    buffer_release(&reader->resume_storage);
}

void reader_begin(struct reader *reader, struct engine *engine, const struct view *view,
                  const struct table_view *table)
{
    reader->lease = lease_make(engine, view, table);
    reader->assembly.now_s = view->now_s;
    reader->counters = (struct read_counters){0};
    reader->access = ACCESS_NONE;
    reader->is_estimated = false;
}

void reader_end(struct reader *reader)
{
    reader_stop(reader);
    lease_end(&reader->lease);
}

/* Spans ---------------------------------------------------------------------------------------- */

/* A scan or a point read takes all the ranges of a partition in one span. */
static size_t spans_per_partition(const struct reader *reader, enum access access)
{
    const struct restrictions *restrictions = reader->request.restrictions;
    return access == ACCESS_SEARCH && restrictions->partition_count != 0
               ? MAX(restrictions->range_count, 1)
               : 1;
}

static struct span span_at(const struct reader *reader, enum access access, size_t at)
{
    const struct restrictions *restrictions = reader->request.restrictions;
    size_t range_count = restrictions->partition_count != 0 ? restrictions->range_count : 0;
    if (range_count <= 1) {
        return restrictions_span_at(restrictions, at);
    }
    if (access != ACCESS_SEARCH) {
        struct span span = restrictions_span_at(restrictions, at * range_count);
        span.end.clustering = restrictions->ranges[range_count - 1].end;
        return span;
    }
    size_t range = at % range_count;
    return restrictions_span_at(restrictions, reader->request.search.descending
                                                  ? at - range + (range_count - 1 - range)
                                                  : at);
}

/* Returns false if nothing of the span is left. */
static bool trim_span(const struct reader *reader, struct span *span)
{
    const struct read_request *request = &reader->request;
    struct slice *start =
        request->search.descending ? &span->end.clustering : &span->first.clustering;
    if (request->partition_start.data != NULL &&
        (slice_compare(request->partition_start, *start) < 0) == request->search.descending) {
        *start = request->partition_start;
    }
    if (request->first != NULL && key_compare(request->first, &span->first) > 0) {
        span->first = *request->first;
    }
    if (reader->end != NULL && key_compare_partitions(reader->end, &span->end) == 0 &&
        key_compare(reader->end, &span->end) < 0) {
        span->end = *reader->end;
    }
    return span_ends_after(span, &span->first);
}

/* Moves to the next span that is not empty. Returns false if there is none. */
static bool take_span(struct reader *reader, enum access access)
{
    const struct restrictions *restrictions = reader->request.restrictions;
    size_t count = restrictions->impossible ? 0
                                            : MAX(restrictions->partition_count, 1) *
                                                  spans_per_partition(reader, access);
    while (reader->next_span < count) {
        reader->span = span_at(reader, access, reader->next_span++);
        if (trim_span(reader, &reader->span)) {
            return true;
        }
    }
    return false;
}

static enum status start_scan(struct reader *reader, const struct span *span,
                              const struct clustering_range *ranges, size_t range_count,
                              struct error *error)
{
    if (!reader->scanner_attached) {
        TRY(scanner_attach(&reader->scanner, &reader->lease.table->sources, reader->lease.sequence,
                           error));
        reader->scanner_attached = true;
    }
    return scanner_start(&reader->scanner, span, ranges, range_count, error);
}

/* Opens the current span. A search has been told of it. */
static enum status open_span(struct reader *reader, enum access access, struct error *error)
{
    const struct restrictions *restrictions = reader->request.restrictions;
    lease_fix_moment(&reader->lease);
    reader->batch.count = 0;
    reader->next_candidate = 0;
    TRY(access == ACCESS_SCAN ? start_scan(reader, &reader->span, restrictions->ranges,
                                           restrictions->range_count, error)
                              : fetcher_start(&reader->fetcher, &reader->lease.table->sources,
                                              reader->lease.sequence, error));
    reader->access = access;
    return STATUS_OK;
}

static void count_files(struct reader *reader)
{
    size_t read = reader->access == ACCESS_SCAN ? reader->scanner.sstables_merged
                                                : reader->fetcher.sstables_probed;
    reader->counters.files_searched += read;
    reader->counters.files_skipped += reader->lease.table->sources.sstable_count - read;
}

static enum status open_next_span(struct reader *reader, struct error *error)
{
    enum access access = reader->access;
    if (!take_span(reader, access)) {
        reader_stop(reader);
        return STATUS_OK;
    }
    if (access == ACCESS_SEARCH) {
        TRY(search_seek(reader->search, &reader->span, error));
    } else {
        count_files(reader);
    }
    return open_span(reader, access, error);
}

enum status reader_skip_partition(struct reader *reader, struct error *error)
{
    size_t each = spans_per_partition(reader, reader->access);
    reader->next_span = (reader->next_span + each - 1) / each * each;
    return reader->access != ACCESS_NONE ? open_next_span(reader, error) : STATUS_OK;
}

/* Choosing the access -------------------------------------------------------------------------- */

static void take_request(struct reader *reader, const struct read_request *request)
{
    reader_stop(reader);
    reader->request = *request;
    reader->request.search.now_s = reader->assembly.now_s;
    reader->request.search.wanted = reader->wanted;
    reader->request.search.analyzers = reader->analyzers;
    reader->request.search.keys = &reader->keys.search;
    reader->scanner_attached = false;
    reader->is_planned = false;
    reader->is_estimated = false;
    reader->next_span = 0;
    reader->end = NULL;
    reader->waste = (struct waste){0};
}

/* Leaves `is_planned` false if no span is left. */
static enum status plan_search(struct reader *reader, struct map_needs needs, struct error *error)
{
    reader->next_span = 0;
    reader->is_planned = false;
    if (!take_span(reader, ACCESS_SEARCH)) {
        return STATUS_OK;
    }
    if (reader->search == NULL) {
        TRY(search_create(reader->env, &reader->search, error));
    }
    TRY(access_plan_search(reader->search, &reader->lease, &reader->request, needs, &reader->span,
                           error));
    reader->is_planned = true;
    return STATUS_OK;
}

/* The clustering bytes of the only row that a partition can have to show, or null. */
static struct slice only_row(const struct reader *reader)
{
    return reader->assembly.schema->clustering_count == 0 ? SLICE_EMPTY
                                                          : reader->request.restrictions->row;
}

static enum status start_reading(struct reader *reader, enum access access, struct error *error)
{
    reader->next_span = 0;
    return take_span(reader, access) ? open_span(reader, access, error) : STATUS_OK;
}

static enum status start_search(struct reader *reader, struct error *error)
{
    const struct search_request *request = &reader->request.search;
    /* Rows that were counted or filtered ahead cannot be read again. */
    reader->waste = (struct waste){
        .may_change_over = !request->map->reconciled && request->mode == SEARCH_ROWS &&
                           request->filter == NULL && reader->request.plan == QUERY_PLAN_CHEAPEST,
        .counts_rejected = search_plan_of(reader->search)->exact,
    };
    return open_span(reader, ACCESS_SEARCH, error);
}

/* Whether the search that reader_estimate has just planned is the way to read the request. */
static bool has_estimated(const struct reader *reader, const struct read_request *request)
{
    const struct search_request *planned = &reader->request.search;
    const struct search_request *wanted = &request->search;
    return reader->is_estimated && planned->predicate == wanted->predicate &&
           planned->filter == wanted->filter && planned->limit == wanted->limit &&
           planned->any_order == wanted->any_order && reader->request.first == request->first &&
           search_plan_of(reader->search)->estimate.indexed &&
           !search_plan_of(reader->search)->estimate.scan_is_cheaper;
}

enum status reader_start(struct reader *reader, const struct read_request *request,
                         struct error *error)
{
    if (UNLIKELY(has_estimated(reader, request))) {
        reader->is_estimated = false;
        return start_search(reader, error);
    }
    take_request(reader, request);
    const struct schema *schema = reader->assembly.schema;
    const struct restrictions *restrictions = request->restrictions;
    bool has_partitions = restrictions->partition_count != 0;
    if (has_partitions && only_row(reader).data != NULL) {
        return start_reading(reader, ACCESS_POINT, error);
    }
    if (request->plan == QUERY_PLAN_SCAN) {
        return start_reading(reader, ACCESS_SCAN, error);
    }
    struct map_needs needs = access_needs(request, schema);
    enum gain gain = access_gain(request, &reader->lease.table->sources, &needs);
    bool must_search = request->search.descending || request->plan != QUERY_PLAN_CHEAPEST;
    lease_look(&reader->lease);
    if (reader->has_met_dead_rows && reader->lease.map != NULL) {
        needs.reconciled = true;
        must_search = true;
    }
    if (must_search || gain == GAIN_LIKELY ||
        (gain == GAIN_ON_LONG_READS && lease_meets(&reader->lease, &needs))) {
        TRY(plan_search(reader, needs, error));
        if (!reader->is_planned) {
            return STATUS_OK;
        }
        if (must_search || !search_plan_of(reader->search)->estimate.scan_is_cheaper) {
            return start_search(reader, error);
        }
    }
    /* Only a scan can skip from range to range in all partitions. */
    reader->waste = (struct waste){
        .may_change_over = has_partitions || restrictions->range_count == 0,
        .counts_rejected = gain != GAIN_NONE && !reader->is_planned,
        .counts_all = !reader->is_planned &&
                      (request->search.mode != SEARCH_ROWS || request->search.filter != NULL),
    };
    return start_reading(reader, ACCESS_SCAN, error);
}

enum status reader_estimate(struct reader *reader, const struct read_request *request,
                            struct plan_estimate *estimate, struct error *error)
{
    take_request(reader, request);
    TRY(plan_search(reader, access_needs(request, reader->assembly.schema), error));
    reader->is_estimated = reader->is_planned;
    *estimate =
        reader->is_planned ? search_plan_of(reader->search)->estimate : (struct plan_estimate){0};
    return STATUS_OK;
}

/* What the read has spent because rows are dead, or split over several runs. */
static uint64_t measure_lost_ns(const struct reader *reader)
{
    uint64_t lost_ns = reader->waste.dead_rows * COST_SCAN_NS;
    if (reader->access == ACCESS_SEARCH && reader->lease.map->row_count != 0) {
        const struct visibility *map = reader->lease.map;
        double dead_share = 1 - (double)visibility_live_rows(map) / (double)map->row_count;
        double postings = (double)search_counters(reader->search).postings_read;
        lost_ns += (uint64_t)(postings * dead_share * COST_POSTING_NS);
        lost_ns +=
            map->reconciled ? reader->waste.split_rows * (COST_KEY_FETCH_NS - COST_FETCH_NS) : 0;
    }
    return lost_ns;
}

static void report_waste(struct reader *reader)
{
    const struct waste *waste = &reader->waste;
    uint64_t lost_ns = measure_lost_ns(reader);
    if (lost_ns >= COST_NEGLIGIBLE_NS) {
        lease_report_dead_rows(&reader->lease, lost_ns);
    }
    if (waste->may_change_over && waste->rows >= WASTED_ROWS_TO_LOOK + waste->useful_rows) {
        struct map_needs needs = access_needs(&reader->request, reader->assembly.schema);
        lease_report_unreconciled(&reader->lease, &needs, waste->rows * COST_SCAN_NS);
    }
}

void reader_stop(struct reader *reader)
{
    struct read_counters *counters = &reader->counters;
    if (reader->access == ACCESS_SEARCH) {
        const struct search_plan *plan = search_plan_of(reader->search);
        struct search_counters search = search_counters(reader->search);
        counters->files_searched += plan->estimate.files_searched;
        counters->files_skipped += plan->estimate.files_skipped;
        counters->postings_read += search.postings_read;
        counters->rows_counted += search.rows_counted;
        counters->tail_entries += search.tail_entries;
        counters->windows += search.windows;
    } else if (reader->access != ACCESS_NONE) {
        count_files(reader);
    }
    if (reader->access == ACCESS_SCAN || reader->access == ACCESS_SEARCH) {
        report_waste(reader);
    }
    reader->access = ACCESS_NONE;
}

/* Goes on from the row just wasted by a search with a reconciled map, if one is worth having. */
static enum status change_over(struct reader *reader, struct error *error)
{
    struct map_needs needs = access_needs(&reader->request, reader->assembly.schema);
    needs.reconciled = true;
    if (reader->waste.rows < WASTED_ROWS_TO_WAIT && !lease_meets(&reader->lease, &needs)) {
        return STATUS_OK;
    }
    reader->waste.may_change_over = false;
    if (lease_reconciling_ns(&reader->lease) == UINT64_MAX) {
        return STATUS_OK;
    }
    struct key at =
        reader->access == ACCESS_SCAN ? *reader->scanner.position : *reader->fetcher.last_key;
    reader->has_met_dead_rows |= reader->access == ACCESS_SCAN && !reader->waste.counts_rejected &&
                                 !reader->waste.counts_all;
    reader_stop(reader);
    reader->waste = (struct waste){0};
    TRY(key_copy(&at, &reader->resume_storage, &reader->resume, error));
    reader->request.first = &reader->resume;
    if (reader->request.search.descending) {
        reader->resume_head = partition_head(&reader->resume);
        reader->request.first = &reader->resume_head;
        reader->end = &reader->resume;
    }
    TRY(plan_search(reader, needs, error));
    return reader->is_planned ? open_span(reader, ACCESS_SEARCH, error) : STATUS_OK;
}

static inline bool is_time_to_change_over(const struct waste *waste)
{
    return waste->may_change_over && waste->rows % WASTED_ROWS_TO_LOOK == 0 &&
           waste->rows > waste->useful_rows;
}

/* Reading -------------------------------------------------------------------------------------- */

static inline enum status check_control(struct reader *reader, struct error *error)
{
    return UNLIKELY(++reader->steps % STEPS_PER_CHECK == 0)
               ? control_check(reader->request.search.control, error)
               : STATUS_OK;
}

/* A partition's static row is the first that a scan of it yields, or else there is none. */
static enum status read_static_row(struct reader *reader, const struct key *head, enum step *step,
                                   struct error *error)
{
    struct span partition = span_of_partition(head);
    TRY(start_scan(reader, &partition, NULL, 0, error));
    do {
        TRY(check_control(reader, error));
        TRY(scanner_step(&reader->scanner, step, error));
    } while (*step == STEP_NOTHING || *step == STEP_DEAD);
    if (*step == STEP_END || reader->assembly.row.key.clustering.size != 0) {
        *step = STEP_NOTHING;
    }
    return STATUS_OK;
}

static inline enum status step_search(struct reader *reader, enum step *step, bool *matches,
                                      struct error *error)
{
    if (UNLIKELY(reader->next_candidate == reader->batch.count)) {
        TRY(search_next(reader->search, &reader->batch, error));
        reader->next_candidate = 0;
        if (reader->batch.count == 0) {
            *step = STEP_END;
            return STATUS_OK;
        }
    }
    struct fetched fetched;
    const struct candidate *candidate = &reader->batch.candidates[reader->next_candidate];
    reader->waste.split_rows += candidate->run != NULL && !candidate->is_whole;
    TRY(fetcher_read_candidate(&reader->fetcher, &reader->batch, reader->next_candidate++,
                               search_tail(reader->search), &fetched, error));
    *step = fetched.step;
    *matches = fetched.matches;
    return UNLIKELY(fetched.head != NULL) ? read_static_row(reader, fetched.head, step, error)
                                          : STATUS_OK;
}

/* Reads the span's row, unless the span lies beside it, and leaves the span empty. */
static inline enum status step_point(struct reader *reader, enum step *step, struct error *error)
{
    struct span *span = &reader->span;
    struct key key = {span->first.token, span->first.partition, only_row(reader)};
    if (slice_compare(span->first.clustering, key.clustering) > 0 ||
        slice_compare(key.clustering, span->end.clustering) >= 0) {
        *step = STEP_END;
        return STATUS_OK;
    }
    span->first = span->end;
    return fetcher_read_key(&reader->fetcher, &key, step, error);
}

static inline enum status take_step(struct reader *reader, enum step *step, bool *matches,
                                    struct error *error)
{
    const struct predicate *predicate = reader->request.search.predicate;
    const struct table_row *row = &reader->assembly.row;
    TRY(check_control(reader, error));
    if (reader->access == ACCESS_SEARCH) {
        TRY(step_search(reader, step, matches, error));
    } else if (reader->access == ACCESS_SCAN) {
        TRY(scanner_step(&reader->scanner, step, error));
    } else {
        TRY(step_point(reader, step, error));
    }
    *matches = *step == STEP_ROW && (*matches || predicate == NULL);
    return *step == STEP_ROW && !*matches
               ? predicate_evaluate(predicate, row->key.token, row->values, matches, error)
               : STATUS_OK;
}

enum status reader_next(struct reader *reader, const struct table_row **row, struct error *error)
{
    struct waste *waste = &reader->waste;
    for (*row = NULL; reader->access != ACCESS_NONE && *row == NULL;) {
        enum step step = STEP_END;
        bool matches = false;
        TRY(take_step(reader, &step, &matches, error));
        if (step == STEP_END) {
            TRY(open_next_span(reader, error));
            continue;
        }
        reader->counters.rows_fetched++;
        bool is_waste =
            step == STEP_DEAD ||
            (step == STEP_ROW && (matches ? waste->counts_all : waste->counts_rejected));
        waste->dead_rows += step == STEP_DEAD;
        waste->rows += is_waste;
        waste->useful_rows += !is_waste;
        if (UNLIKELY(is_waste && is_time_to_change_over(waste))) {
            TRY(change_over(reader, error));
            matches &= reader->access == ACCESS_SCAN;
        }
        reader->counters.rows_rejected += !matches;
        *row = matches ? &reader->assembly.row : NULL;
    }
    return STATUS_OK;
}
