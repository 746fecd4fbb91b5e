#include "engine/select/extremes.h"

static struct ordering ordering_of(struct selector extreme)
{
    return (struct ordering){{SELECTOR_COLUMN, extreme.position, NULL},
                             extreme.kind == SELECTOR_MAX};
}

static bool has_order(const struct sources *sources, const struct read_request *read,
                      struct selector selector)
{
    if ((selector.kind != SELECTOR_MIN && selector.kind != SELECTOR_MAX) ||
        !selector_has_column(selector) ||
        /* Of the equal decimals 1.0 and 1.00, the one in the first row counts. */
        type_contains(sources->schema->columns[selector.position].type, KIND_DECIMAL)) {
        return false;
    }
    struct ordering ordering = ordering_of(selector);
    struct clustering_order order =
        clustering_order_of(sources->schema, read->search.predicate, &ordering, 1);
    return (read->restrictions->partition_count != 0 && order.ordering_count != 0) ||
           bands_may_serve(sources, read->restrictions, selector.position);
}

/* Starts the order of the next extreme. After the last, the batch does not exist. */
static enum status start_order(struct extremes *extremes, struct error *error)
{
    const struct projection *projection = extremes->projection;
    while (extremes->next_selector < projection->count &&
           projection->selectors[extremes->next_selector].kind == SELECTOR_OF_GROUP) {
        extremes->next_selector++;
    }
    extremes->batch.exists = false;
    extremes->has_value = false;
    if (extremes->next_selector == projection->count) {
        return STATUS_OK;
    }
    extremes->ordering = ordering_of(projection->selectors[extremes->next_selector++]);
    struct order_request request = {
        .read = extremes->read,
        .orderings = &extremes->ordering,
        .ordering_count = 1,
        .skips_nulls = true,
        .wanted = 1,
    };
    TRY(ordered_source_start(extremes->source, extremes->reader, &request, error));
    return ordered_source_next(extremes->source, SLICE_NULL, 1, &extremes->batch, error);
}

enum status extremes_start(struct extremes *extremes, struct ordered_source *source,
                           struct reader *reader, const struct projection *projection,
                           const struct read_request *read, struct error *error)
{
    *extremes = (struct extremes){
        .source = source, .reader = reader, .projection = projection, .read = *read};
    for (size_t at = 0; at < projection->count; at++) {
        struct selector selector = projection->selectors[at];
        if (read->plan == QUERY_PLAN_SCAN ||
            (selector.kind != SELECTOR_OF_GROUP &&
             !has_order(&reader->lease.table->sources, read, selector))) {
            return STATUS_OK;
        }
    }
    extremes->is_active = true;
    return start_order(extremes, error);
}

enum status extremes_next(struct extremes *extremes, const struct table_row **row,
                          struct error *error)
{
    struct order_batch *batch = &extremes->batch;
    for (*row = NULL; batch->exists;) {
        if (extremes->skips && batch->sorted_orderings != 0) {
            TRY(reader_skip_partition(extremes->reader, error));
        } else if (extremes->skips) {
            reader_stop(extremes->reader);
        }
        TRY(reader_next(extremes->reader, row, error));
        extremes->skips = *row != NULL && (batch->is_sorted || batch->sorted_orderings != 0);
        if (*row != NULL) {
            extremes->has_value = true;
            break;
        }
        if (!extremes->has_value) {
            TRY(ordered_source_next(extremes->source, SLICE_NULL, 1, batch, error));
        }
        TRY(extremes->has_value || !batch->exists ? start_order(extremes, error) : STATUS_OK);
    }
    return STATUS_OK;
}
