#include "sasi/plan/band.h"

#include "sasi/plan/term_value.h"
#include "sasi/visibility/lost_terms.h"

enum {
    /* A band with so many times the postings that were asked for is cut again. */
    OVERSHOOT_MAX = 2
};

/* The span is empty if the run lacks the index. */
static enum status locate(const struct band_request *request, const struct visible_run *run,
                          const struct term_range *range, struct term_span *span,
                          struct error *error)
{
    const struct index_reader *reader = run_index(&run->run, request->sources, request->index);
    *span = (struct term_span){0};
    return reader != NULL ? lost_terms_locate(run, request->index, reader, range, span, error)
                          : STATUS_OK;
}

/* Leaves the cursor on the term that holds the run's next posting after `postings`, if any. */
static enum status walk_run(const struct band_request *request, const struct visible_run *run,
                            const struct term_range *range, uint64_t postings,
                            struct term_cursor *terms, struct error *error)
{
    const struct index_reader *reader = run_index(&run->run, request->sources, request->index);
    bool descending = request->descending;
    struct term_span span;
    TRY(locate(request, run, range, &span, error));
    terms->valid = false;
    if (span.posting_count <= postings) {
        return STATUS_OK;
    }
    TRY(term_cursor_seek_ordinal(terms, reader, span.first, error));
    uint64_t target =
        terms->postings_before + (descending ? span.posting_count - postings - 1 : postings);
    /* Each term has a posting at least, which bounds the search. */
    uint64_t reach = MIN(postings + 1, span.end - span.first);
    uint64_t low = descending ? span.end - reach : span.first;
    uint64_t high = low + reach;
    /* Where terms are unique, the far end of that reach is the answer. */
    uint64_t middle = descending ? low + 1 : high - 1;
    for (; low + 1 < high; middle = low + (high - low) / 2) {
        TRY(term_cursor_seek_ordinal(terms, reader, middle, error));
        if (terms->postings_before <= target) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return term_cursor_seek_ordinal(terms, reader, low, error);
}

/* The terms that are left, up to `term` and without it. */
static struct term_range range_before(const struct band_request *request, struct slice term)
{
    struct term_range range = request->rest;
    if (request->descending) {
        range.low = term;
        range.low_inclusive = false;
    } else {
        range.high = term;
        range.high_inclusive = false;
    }
    return range;
}

/* Finds the nearest term at which any one run has had so many postings. */
static enum status walk_runs(const struct band_request *request, uint64_t postings,
                             struct term_cursor *nearest, struct error *error)
{
    nearest->valid = false;
    for (size_t at = 0; at < request->map->run_count; at++) {
        struct term_range range =
            nearest->valid ? range_before(request, term_cursor_term(nearest)) : request->rest;
        struct term_cursor terms;
        TRY(walk_run(request, &request->map->runs[at], &range, postings, &terms, error));
        if (terms.valid) {
            *nearest = terms;
        }
    }
    return STATUS_OK;
}

enum status band_count_postings(const struct band_request *request, const struct term_range *range,
                                uint64_t *postings, struct error *error)
{
    *postings = 0;
    for (size_t at = 0; at < request->map->run_count; at++) {
        struct term_span span;
        TRY(locate(request, &request->map->runs[at], range, &span, error));
        *postings += span.posting_count;
    }
    return STATUS_OK;
}

static enum status find_term(const struct band_request *request, uint64_t postings,
                             struct term_cursor *terms, struct band_end *end, struct error *error)
{
    TRY(walk_runs(request, postings, terms, error));
    struct term_range before =
        terms->valid ? range_before(request, term_cursor_term(terms)) : request->rest;
    return band_count_postings(request, &before, &end->postings_before, error);
}

enum status band_find_end(const struct band_request *request, struct arena *arena,
                          struct band_end *end, struct error *error)
{
    struct term_cursor terms;
    *end = (struct band_end){SLICE_NULL, 0, 0};
    TRY(find_term(request, request->postings, &terms, end, error));
    if (end->postings_before > OVERSHOOT_MAX * request->postings) {
        /* Several runs have their share of the band. */
        double share = (double)request->postings / (double)end->postings_before;
        TRY(find_term(request, (uint64_t)(share * (double)request->postings) + 1, &terms, end,
                      error));
    }
    if (!terms.valid) {
        return STATUS_OK;
    }
    struct term_range point = term_range_point(term_cursor_term(&terms));
    TRY(band_count_postings(request, &point, &end->postings_at, error));
    return term_value(request->sources->configs[request->index].type, point.low, arena, &end->value,
                      error);
}
