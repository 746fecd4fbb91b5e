#include "engine/read/reader.h"

enum {
    STEPS_PER_CHECK = 256
};

enum status reader_init(struct reader *reader, const struct schema *schema, const bool *wanted,
                        bool wants_times, struct arena *arena, struct error *error)
{
    *reader = (struct reader){.env = arena->env};
    fetcher_init(&reader->fetcher, arena->env, &reader->assembly, wanted);
    scanner_init(&reader->scanner, arena->env, &reader->assembly);
    return assembly_init(&reader->assembly, schema, wants_times, arena, error);
}

void reader_release(struct reader *reader)
{
    search_destroy(reader->search);
    scanner_release(&reader->scanner);
    fetcher_release(&reader->fetcher);
    assembly_release(&reader->assembly);
}

static void take_request(struct reader *reader, const struct read_request *request)
{
    reader_stop(reader);
    reader->request = *request;
    reader->assembly.now_s = request->now_s;
    reader->scanner_attached = false;
    reader->searched = false;
    reader->next_span = 0;
}

/* Moves to the next span that is not empty. Returns false if there is none. */
static bool take_span(struct reader *reader)
{
    const struct restrictions *restrictions = reader->request.restrictions;
    const struct key *first = reader->request.first;
    struct span *span = &reader->span;
    size_t span_count = restrictions->impossible ? 0 : MAX(restrictions->partition_count, 1);
    while (reader->next_span < span_count) {
        size_t at = reader->next_span++;
        *span = restrictions->partition_count != 0
                    ? span_of_partition(&restrictions->partitions[at])
                    : span_of_tokens(restrictions->first_token, restrictions->last_token);
        if (span->in_one_partition && restrictions->range_count != 0) {
            span->first.clustering = restrictions->ranges[0].start;
            span->end.clustering = restrictions->ranges[restrictions->range_count - 1].end;
        }
        if (first == NULL || key_compare(first, &span->first) <= 0) {
            return true;
        }
        if (span_ends_after(span, first)) {
            span->first = *first;
            return true;
        }
    }
    return false;
}

static enum status start_scan(struct reader *reader, const struct span *span,
                              const struct clustering_range *ranges, size_t range_count,
                              struct error *error)
{
    const struct search_request *request = &reader->request.search;
    if (!reader->scanner_attached) {
        TRY(scanner_attach(&reader->scanner, request->sources, request->sequence, request->control,
                           error));
        reader->scanner_attached = true;
    }
    return scanner_start(&reader->scanner, span, ranges, range_count, error);
}

static enum status plan_search(struct reader *reader, struct error *error)
{
    if (reader->search == NULL) {
        TRY(search_create(reader->env, &reader->search, error));
    }
    const struct span *span = &reader->span;
    struct search_request *request = &reader->request.search;
    bool from_start = span->first.token == INT64_MIN && span->first.partition.size == 0 &&
                      span->first.clustering.size == 0;
    request->first = from_start ? NULL : &span->first;
    request->end = span->endless ? NULL : &span->end;
    request->plan = reader->request.plan == QUERY_PLAN_GENERAL       ? SEARCH_PLAN_GENERAL
                    : reader->request.plan == QUERY_PLAN_PER_SSTABLE ? SEARCH_PLAN_FAST
                                                                     : SEARCH_PLAN_AUTOMATIC;
    reader->batch.count = 0;
    reader->next_candidate = 0;
    return search_start(reader->search, request, &reader->estimate, error);
}

/* The clustering bytes of the only row that a span can hold, or null. */
static struct slice only_row(const struct reader *reader)
{
    return reader->assembly.schema->clustering_count == 0 ? SLICE_EMPTY
                                                          : reader->request.restrictions->row;
}

static enum status choose_access(struct reader *reader, enum access *access, struct error *error)
{
    const struct read_request *request = &reader->request;
    bool counts = request->search.mode != SEARCH_ROWS;
    *access = ACCESS_SCAN;
    reader->searched = false;
    if (reader->span.in_one_partition && only_row(reader).data != NULL) {
        *access = ACCESS_POINT;
    } else if (request->plan != QUERY_PLAN_SCAN && (request->has_indexed_condition || counts)) {
        TRY(plan_search(reader, error));
        reader->searched = true;
        bool forced = request->plan != QUERY_PLAN_CHEAPEST;
        if ((reader->estimate.indexed || counts) && (forced || !reader->estimate.scan_is_cheaper)) {
            *access = ACCESS_SEARCH;
        }
    }
    return STATUS_OK;
}

static enum status open_next_span(struct reader *reader, struct error *error)
{
    const struct read_request *request = &reader->request;
    if (!take_span(reader)) {
        return STATUS_OK;
    }
    enum access access;
    TRY(choose_access(reader, &access, error));
    if (access == ACCESS_SCAN) {
        TRY(start_scan(reader, &reader->span, request->restrictions->ranges,
                       request->restrictions->range_count, error));
    } else {
        TRY(fetcher_start(&reader->fetcher, request->search.sources, request->search.sequence,
                          error));
    }
    reader->access = access;
    return STATUS_OK;
}

void reader_stop(struct reader *reader)
{
    struct read_counters *counters = &reader->counters;
    if (reader->access == ACCESS_SEARCH) {
        struct search_counters search = search_counters(reader->search);
        counters->files_searched += search.files_searched;
        counters->files_skipped += search.files_skipped;
        counters->postings_read += search.postings_read;
        counters->rows_counted += search_counted(reader->search);
    } else if (reader->access != ACCESS_NONE) {
        size_t read = reader->access == ACCESS_SCAN ? reader->scanner.sstables_merged
                                                    : reader->fetcher.sstables_probed;
        counters->files_searched += read;
        counters->files_skipped += reader->request.search.sources->sstable_count - read;
    }
    reader->access = ACCESS_NONE;
}

enum status reader_start(struct reader *reader, const struct read_request *request,
                         struct error *error)
{
    take_request(reader, request);
    return open_next_span(reader, error);
}

static inline enum status pace(struct reader *reader, struct error *error)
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
        TRY(pace(reader, error));
        TRY(scanner_step(&reader->scanner, step, error));
    } while (*step == STEP_NOTHING);
    if (*step == STEP_END || reader->assembly.row.key.clustering.size != 0) {
        *step = STEP_NOTHING;
    }
    return STATUS_OK;
}

static inline enum status step_search(struct reader *reader, enum step *step, bool *certain,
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
    size_t at = reader->next_candidate++;
    const struct key *head;
    *certain = (reader->batch.candidates[at].flags & CANDIDATE_CERTAIN) != 0;
    TRY(fetcher_read_candidate(&reader->fetcher, &reader->batch, at, step, &head, error));
    return UNLIKELY(head != NULL) ? read_static_row(reader, head, step, error) : STATUS_OK;
}

/* Reads the span's row, unless the span begins after it, and leaves the span empty. */
static inline enum status step_point(struct reader *reader, enum step *step, struct error *error)
{
    struct span *span = &reader->span;
    struct key key = {span->first.token, span->first.partition, only_row(reader)};
    if (slice_compare(span->first.clustering, key.clustering) > 0) {
        *step = STEP_END;
        return STATUS_OK;
    }
    span->first = span->end;
    return fetcher_read_key(&reader->fetcher, &key, step, error);
}

enum status reader_next(struct reader *reader, const struct table_row **row, struct error *error)
{
    const struct predicate *predicate = reader->request.search.predicate;
    const struct table_row *assembled = &reader->assembly.row;
    for (*row = NULL; reader->access != ACCESS_NONE;) {
        TRY(pace(reader, error));
        enum step step = STEP_END;
        bool matches = false;
        if (reader->access == ACCESS_SEARCH) {
            TRY(step_search(reader, &step, &matches, error));
        } else if (reader->access == ACCESS_SCAN) {
            TRY(scanner_step(&reader->scanner, &step, error));
        } else {
            TRY(step_point(reader, &step, error));
        }
        if (step == STEP_END) {
            reader_stop(reader);
            TRY(open_next_span(reader, error));
            continue;
        }
        reader->counters.rows_fetched++;
        if (step == STEP_ROW) {
            if (!matches && predicate != NULL) {
                TRY(predicate_evaluate(predicate, assembled->key.token, assembled->values, &matches,
                                       error));
            }
            if (matches || predicate == NULL) {
                *row = assembled;
                break;
            }
        }
        reader->counters.rows_rejected++;
    }
    return STATUS_OK;
}

enum status reader_find_order_cut(struct reader *reader, const struct read_request *request,
                                  struct ordering ordering, uint64_t rows, struct slice *cut,
                                  struct error *error)
{
    *cut = SLICE_NULL;
    take_request(reader, request);
    if (!take_span(reader)) {
        return STATUS_OK;
    }
    TRY(plan_search(reader, error));
    return search_order_cut(reader->search, ordering.selector.position, ordering.descending, rows,
                            cut, error);
}

enum status reader_fetch(struct reader *reader, const struct key *key, const struct table_row **row,
                         struct error *error)
{
    const struct search_request *request = &reader->request.search;
    enum step step;
    TRY(pace(reader, error));
    TRY(fetcher_start(&reader->fetcher, request->sources, request->sequence, error));
    TRY(fetcher_read_key(&reader->fetcher, key, &step, error));
    *row = step == STEP_ROW ? &reader->assembly.row : NULL;
    return STATUS_OK;
}

/* Leaves the cursor at the record `rows` before the span's end, or not valid if there is none. */
static enum status seek_back(struct sstable_cursor *cursor, const struct span *span, uint64_t rows,
                             struct error *error)
{
    bool may_hold;
    TRY(sstable_may_hold(cursor->sstable, span->first.token, &may_hold, error));
    if (!may_hold) {
        return STATUS_OK;
    }
    uint32_t first;
    uint32_t end;
    TRY(sstable_cursor_locate(cursor, &span->first, &first, error));
    TRY(sstable_cursor_locate(cursor, &span->end, &end, error));
    return end > first && end - first > rows
               ? sstable_cursor_seek_row(cursor, end - (uint32_t)rows, error)
               : STATUS_OK;
}

enum status reader_find_tail(struct reader *reader, const struct read_request *request,
                             uint64_t rows, struct buffer *bound, struct error *error)
{
    const struct sources *sources = request->search.sources;
    take_request(reader, request);
    if (!take_span(reader)) {
        return STATUS_OK;
    }
    TRY(fetcher_start(&reader->fetcher, sources, request->search.sequence, error));
    for (size_t i = 0; i < sources->sstable_count; i++) {
        struct sstable_cursor *cursor = sstable_cursor_at(&reader->fetcher.cursors, i);
        const struct key *key = &cursor->cursor.record.key;
        TRY(seek_back(cursor, &reader->span, rows, error));
        if (cursor->cursor.valid && key->clustering.size != 0 && !key_is_bound(key)) {
            TRY(assembly_read_key(&reader->assembly, key, cursor->sstable->file.path, error));
            const struct schema *schema = sources->schema;
            return key_append_clustering(schema,
                                         reader->assembly.row.values + schema->partition_count, 1,
                                         CLUSTERING_BEFORE, bound, error);
        }
    }
    return STATUS_OK;
}
