#include "engine/select/ordered_source.h"

#include "engine/sort/tuple.h"

enum {
    /* Without a limit, the batches of several partitions start at so many results, and grow. */
    FIRST_BATCH_RESULTS = 1024,
    BATCH_GROWTH = 4,
};

void ordered_source_init(struct ordered_source *source, const struct env *env)
{
    *source = (struct ordered_source){
        .arena = arena_make(env), .scratch = buffer_make(env), .bound = buffer_make(env)};
    bands_init(&source->bands, env);
    packed_top_init(&source->top, env);
}

void ordered_source_release(struct ordered_source *source)
{
    bands_release(&source->bands);
    packed_top_release(&source->top);
    arena_release(&source->arena);
    buffer_release(&source->scratch);
    buffer_release(&source->bound);
}

static const struct schema *schema_of(const struct ordered_source *source)
{
    return source->reader->lease.table->sources.schema;
}

/* What a sort key tells about the row that it came from. It may be forged, and tell nothing. */
struct floor {
    bool has_value;
    struct slice value; /* Of the first ordering. */
    const struct key *key;
};

static enum status read_floor(struct ordered_source *source, struct slice sort_key,
                              struct floor *floor, struct error *error)
{
    const struct order_request *request = &source->request;
    struct decoder decoder = decoder_make(sort_key);
    *floor = (struct floor){0};
    arena_reset(&source->arena);
    for (size_t at = 0; at < request->ordering_count && !decoder.failed; at++) {
        struct ordering ordering = request->orderings[at];
        struct slice value;
        TRY(sort_key_take_value(selector_type(schema_of(source), ordering.selector),
                                ordering.descending, &decoder, &source->arena, &value, error));
        floor->has_value |= at == 0 && !decoder.failed;
        floor->value = at == 0 ? value : floor->value;
    }
    if (!decoder.failed) {
        TRY(sort_key_take_key(request->reverses_clustering, &decoder, &source->arena,
                              &source->floor_key, error));
    }
    floor->key = !decoder.failed ? &source->floor_key : NULL;
    return STATUS_OK;
}

/* Whether rows with one value in the first ordering are in the order of their keys. */
static bool ties_follow_keys(const struct ordered_source *source)
{
    return source->request.ordering_count == 1 &&
           (!source->request.reverses_clustering || schema_of(source)->clustering_count == 1);
}

static enum status start_bands(struct ordered_source *source, struct error *error)
{
    const struct order_request *request = &source->request;
    struct floor floor = {0};
    TRY(request->floor.data != NULL ? read_floor(source, request->floor, &floor, error)
                                    : STATUS_OK);
    struct bands_request bands = {
        .read = request->read,
        .position = request->orderings->selector.position,
        .descending = request->orderings->descending,
        .skips_nulls = request->skips_nulls,
        .rows = request->wanted,
        .resumes = floor.has_value,
        .resume_value = floor.value,
        .resume_key = ties_follow_keys(source) ? floor.key : NULL,
    };
    bool pays;
    TRY(bands_start(&source->bands, source->reader, &bands, &pays, error));
    source->method = pays ? ORDER_BY_BANDS : ORDER_BY_SORTING;
    return STATUS_OK;
}

enum status ordered_source_start(struct ordered_source *source, struct reader *reader,
                                 const struct order_request *request, struct error *error)
{
    const struct sources *sources = &reader->lease.table->sources;
    const struct restrictions *restrictions = request->read.restrictions;
    source->reader = reader;
    source->request = *request;
    source->method = ORDER_BY_SORTING;
    source->has_begun = false;
    if (request->takes_all || request->read.plan == QUERY_PLAN_SCAN ||
        request->orderings->selector.kind != SELECTOR_COLUMN) {
        return STATUS_OK;
    }
    source->clustering = clustering_order_of(sources->schema, request->read.search.predicate,
                                             request->orderings, request->ordering_count);
    if (restrictions->partition_count != 0 && source->clustering.ordering_count != 0) {
        source->method = ORDER_BY_CLUSTERING;
        source->batch_results =
            request->read.plan == QUERY_PLAN_TERM_ORDER ? 2 : FIRST_BATCH_RESULTS;
        return STATUS_OK;
    }
    return request->partition_limit == 0 &&
                   bands_may_serve(sources, restrictions, request->orderings->selector.position)
               ? start_bands(source, error)
               : STATUS_OK;
}

/* Sets where each partition's rows begin: before those that tie with the floor's row. */
static enum status bound_partitions(struct ordered_source *source, struct slice sort_key,
                                    bool is_sorted, struct read_request *read, struct error *error)
{
    const struct schema *schema = schema_of(source);
    struct clustering_order order = source->clustering;
    struct floor floor;
    TRY(read_floor(source, sort_key, &floor, error));
    /* A static row has a null there, which sorts last although it is read first. */
    bool needs_heads = schema->static_count != 0 && !order.reversed;
    struct slice values[2 * LIMIT_KEY_COLUMNS];
    struct error malformed;
    if (floor.key == NULL || floor.key->clustering.size == 0 || (needs_heads && !is_sorted) ||
        key_decode(schema, floor.key, values, &source->scratch, &malformed) != STATUS_OK) {
        return STATUS_OK;
    }
    buffer_clear(&source->bound);
    if (key_append_clustering(schema, values + schema->partition_count,
                              is_sorted ? schema->clustering_count : order.column_count,
                              order.reversed ? CLUSTERING_AFTER : CLUSTERING_BEFORE, &source->bound,
                              &malformed) == STATUS_OK) {
        read->partition_start = buffer_slice(&source->bound);
    }
    return STATUS_OK;
}

static enum status read_partitions(struct ordered_source *source, struct slice floor,
                                   uint64_t wanted, struct order_batch *batch, struct error *error)
{
    const struct order_request *request = &source->request;
    struct clustering_order order = source->clustering;
    struct read_request read = request->read;
    read.search.descending = order.reversed;
    batch->sorted_orderings = order.ordering_count;
    if (request->partition_limit != 0) {
        /* Rows before the floor count against that limit too, so one batch starts at the top. */
        read.search.limit = request->partition_limit + 1;
        return reader_start(source->reader, &read, error);
    }
    bool has_no_ties = order.column_count == schema_of(source)->clustering_count;
    batch->is_sorted = read.restrictions->partition_count == 1 &&
                       (has_no_ties || (order.ordering_count == request->ordering_count &&
                                        order.reversed == request->reverses_clustering));
    batch->results = batch->is_sorted ? wanted : MIN(wanted, source->batch_results);
    source->batch_results = MIN(source->batch_results, UINT32_MAX) * BATCH_GROWTH;
    read.search.limit = batch->results < UINT32_MAX ? batch->results + (floor.data != NULL) : 0;
    TRY(floor.data != NULL ? bound_partitions(source, floor, batch->is_sorted, &read, error)
                           : STATUS_OK);
    return reader_start(source->reader, &read, error);
}

enum status ordered_source_next(struct ordered_source *source, struct slice floor, uint64_t wanted,
                                struct order_batch *batch, struct error *error)
{
    bool is_first = !source->has_begun;
    source->has_begun = true;
    *batch = (struct order_batch){.exists = is_first || floor.data != NULL, .results = wanted};
    if (source->method == ORDER_BY_BANDS) {
        enum band_kind kind;
        TRY(bands_next(&source->bands, wanted < UINT32_MAX ? wanted : 0, &kind, error));
        batch->exists = kind != BAND_NONE;
        batch->is_sorted = kind == BAND_OF_ONE_VALUE && ties_follow_keys(source);
        return STATUS_OK;
    }
    if (!batch->exists) {
        return STATUS_OK;
    }
    if (source->method == ORDER_BY_CLUSTERING) {
        return read_partitions(source, is_first ? source->request.floor : floor, wanted, batch,
                               error);
    }
    const struct order_request *request = &source->request;
    struct read_request read = request->read;
    read.search.any_order = !request->takes_all && request->partition_limit == 0;
    if (read.search.any_order && !request->skips_nulls && is_first && request->floor.data == NULL &&
        request->orderings->selector.kind == SELECTOR_COLUMN && read.search.filter == NULL) {
        size_t position = request->orderings->selector.position;
        read.search.filter = packed_top_start(&source->top, &schema_of(source)->columns[position],
                                              request->orderings->descending, wanted);
    }
    return reader_start(source->reader, &read, error);
}
