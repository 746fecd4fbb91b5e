#include "engine/select/explain.h"

#include <inttypes.h>

#include "engine/select/predicate_text.h"

enum {
    NANOSECONDS_PER_MICROSECOND = 1000,
};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* Reports the text in `line` and empties it. */
static void deliver(struct buffer *line, const struct report *report)
{
    if (!line->failed) {
        report_line(report, "%.*s", (int)line->size, (const char *)line->data);
        buffer_clear(line);
    }
}

static void explain_search(const struct reader *reader, struct buffer *line,
                           const struct report *report)
{
    const struct sources *sources = &reader->lease.table->sources;
    const struct visibility *map = reader->lease.map;
    const struct search_plan *plan = search_plan_of(reader->search);
    size_t sealed_count = map->run_count - sources->sstable_count;
    report_line(report, "search of %zu SSTable%s and %zu sealed run%s: %s; hits are %s",
                sources->sstable_count, plural(sources->sstable_count), sealed_count,
                plural(sealed_count),
                visibility_knows_copies(map) ? "per-run intersection" : "by-key intersection",
                plan->exact ? "exact" : "checked");
    plan_explain(plan, sources, line, report);
    if (plan->column_check != NULL) {
        buffer_printf(line, "  then on packed columns: ");
        predicate_format(sources->schema, NULL, plan->column_check, line);
        deliver(line, report);
    }
}

static void explain_access(const struct reader *reader, struct buffer *line,
                           const struct report *report)
{
    static const char *const names[] = {
        [ACCESS_POINT] = "point read", [ACCESS_SCAN] = "scan", [ACCESS_SEARCH] = "index search"};
    const struct restrictions *restrictions = reader->request.restrictions;
    if (reader->access == ACCESS_NONE) {
        report_line(report, "access: none, since no key can match");
        return;
    }
    bool counts = reader->access == ACCESS_SEARCH && reader->request.search.mode != SEARCH_ROWS;
    buffer_printf(line, "access: %s", counts ? "index count" : names[reader->access]);
    if (restrictions->partition_count != 0) {
        buffer_printf(line, " of %zu partition%s", restrictions->partition_count,
                      plural(restrictions->partition_count));
    } else if (restrictions->first_token != INT64_MIN || restrictions->last_token != INT64_MAX) {
        buffer_printf(line, " of tokens %" PRId64 " to %" PRId64, restrictions->first_token,
                      restrictions->last_token);
    } else {
        buffer_printf(line, " of the whole table");
    }
    if (restrictions->range_count != 0) {
        buffer_printf(line, ", in %zu clustering range%s", restrictions->range_count,
                      plural(restrictions->range_count));
    }
    deliver(line, report);
    if (reader->access == ACCESS_SEARCH) {
        explain_search(reader, line, report);
    } else if (reader->is_planned && search_plan_of(reader->search)->estimate.indexed) {
        const struct plan_estimate *estimate = &search_plan_of(reader->search)->estimate;
        report_line(report,
                    "indexes not used: they would yield about %" PRIu64 " of %" PRIu64 " rows",
                    estimate->rows, estimate->total_rows);
    }
}

static void explain_grouping(const struct results *results, struct buffer *line,
                             const struct report *report)
{
    const struct query_spec *spec = results->spec;
    if (results->grouping == GROUPING_ALL) {
        report_line(report, "aggregate: %s",
                    results->extremes.is_active ? "the first rows in the order of each column"
                                                : "all rows into one");
    } else if (results->grouping != GROUPING_NONE) {
        for (size_t i = 0; i < spec->group_count; i++) {
            buffer_printf(line, "%s", i == 0 ? "group: " : ", ");
            selector_format(spec->schema, spec->groups[i], line);
        }
        buffer_printf(line, " (%s)",
                      results->grouping == GROUPING_ADJACENT ? "in key order" : "hashed");
        deliver(line, report);
    }
    if (spec->having != NULL) {
        buffer_printf(line, "having: ");
        predicate_format(spec->schema, spec->hidden, spec->having, line);
        deliver(line, report);
    }
}

static const char *ordering_method(const struct results *results)
{
    if (!results->request.sorted) {
        return "no sort needed";
    }
    switch (results->source.method) {
    case ORDER_BY_BANDS:
        return "streamed, by walking the index in term order";
    case ORDER_BY_CLUSTERING:
        return results->reader.request.search.descending
                   ? "streamed, from the end of each partition"
                   : "streamed, from the start of each partition";
    default:
        if (ranking_is_active(results->ranking)) {
            return "top rows, skipping those that the index shows to score too low";
        }
        return results->request.wanted != SORTER_ALL ? "top rows" : "full sort";
    }
}

void explain_plan(const struct results *results, uint64_t limit, struct buffer *scratch,
                  const struct report *report)
{
    const struct query_spec *spec = results->spec;
    const struct search_request *search = &results->reader.request.search;
    const struct sources *sources = &results->reader.lease.table->sources;
    buffer_clear(scratch);
    report_line(report, "table: %s.%s, in %zu memtable%s and %zu SSTable%s", spec->schema->keyspace,
                spec->schema->name, sources->memtable_count, plural(sources->memtable_count),
                sources->sstable_count, plural(sources->sstable_count));
    explain_access(&results->reader, scratch, report);
    if (search->predicate != NULL) {
        buffer_printf(scratch, "check: ");
        predicate_format(spec->schema, NULL, search->predicate, scratch);
        deliver(scratch, report);
        predicate_report_notes(sources, search->predicate, report);
    }
    explain_grouping(results, scratch, report);
    for (size_t i = 0; i < spec->ordering_count; i++) {
        buffer_printf(scratch, "%s", i == 0 ? "order: " : ", ");
        selector_format(spec->schema, spec->orderings[i].selector, scratch);
        buffer_printf(scratch, "%s", spec->orderings[i].descending ? " DESC" : "");
    }
    if (spec->ordering_count != 0) {
        buffer_printf(scratch, " (%s)", ordering_method(results));
        deliver(scratch, report);
    }
    if (results->request.partition_limit != 0) {
        report_line(report, "limit per partition: %" PRIu64, results->request.partition_limit);
    }
    if (limit != 0) {
        report_line(report, "limit: %" PRIu64, limit);
    }
}

void explain_work(const struct results *results, uint64_t rows_returned, int64_t elapsed_ns,
                  const struct report *report)
{
    const struct read_counters *counters = &results->reader.counters;
    report_line(report, "files searched: %" PRIu64, counters->files_searched);
    report_line(report, "files skipped: %" PRIu64, counters->files_skipped);
    report_line(report, "unindexed entries inspected: %" PRIu64, counters->tail_entries);
    report_line(report, "windows: %" PRIu64, counters->windows);
    report_line(report, "postings read: %" PRIu64, counters->postings_read);
    if (results->request.read.search.mode != SEARCH_ROWS) {
        report_line(report, "rows counted without a fetch: %" PRIu64, counters->rows_counted);
    }
    if (results->packed.rows_taken != 0) {
        report_line(report, "rows aggregated without a fetch: %" PRIu64,
                    results->packed.rows_taken);
    }
    report_line(report, "rows fetched: %" PRIu64, counters->rows_fetched);
    report_line(report, "rows rejected: %" PRIu64, counters->rows_rejected);
    report_line(report, "rows returned: %" PRIu64, rows_returned);
    uint64_t spilled_bytes = results->sorter.spilled_bytes + results->groups.overflow.spilled_bytes;
    if (results->request.sorted && spilled_bytes != 0) {
        report_line(report, "bytes spilled: %" PRIu64, spilled_bytes);
    }
    report_line(report, "time: %" PRId64 " us", elapsed_ns / NANOSECONDS_PER_MICROSECOND);
}
