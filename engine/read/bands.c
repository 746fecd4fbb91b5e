#include "engine/read/bands.h"

#include "sasi/plan/band.h"
#include "sasi/plan/costs.h"

enum {
    BAND_GROWTH = 4,
    /* So few matches are sorted in less time than a band takes to plan. */
    SORTED_ROWS_MAX = 24,
    /* A caller without a limit may still stop early. */
    FIRST_ROWS_MAX = 256,
    /* A value with so many more postings than a band is to hold gets a band to itself. */
    COMMON_VALUE_POSTINGS = 32,
};

void bands_init(struct bands *bands, const struct env *env)
{
    *bands = (struct bands){.arena = arena_make(env), .terms = buffer_make(env)};
    restrictions_init(&bands->restrictions, env);
}

void bands_release(struct bands *bands)
{
    arena_release(&bands->arena);
    buffer_release(&bands->terms);
    restrictions_release(&bands->restrictions);
}

bool bands_may_serve(const struct sources *sources, const struct restrictions *restrictions,
                     size_t position)
{
    size_t index;
    bool reads_by_key = restrictions->partition_count != 0 &&
                        (sources->schema->clustering_count == 0 || restrictions->row.data != NULL);
    return !reads_by_key && query_value_index(sources, position, &index);
}

static const struct column *column_of(const struct bands *bands)
{
    return &bands->reader->lease.table->sources.schema->columns[bands->request.position];
}

/* `inwards` is 1 if a higher value makes the limit tighter, and -1 if a lower one does. */
static void tighten(struct band_limit *limit, const struct type *type, struct band_limit other,
                    int inwards)
{
    int order =
        limit->value.data != NULL ? inwards * type_compare(type, other.value, limit->value) : 1;
    if (order > 0 || (order == 0 && !other.inclusive)) {
        *limit = other;
    }
}

/* Takes over the comparisons of the column that every match passes. */
static void take_limits(struct bands *bands, const struct predicate *predicate)
{
    enum predicate_kind kind = predicate->kind;
    for (size_t at = 0; kind == PREDICATE_AND && at < predicate->child_count; at++) {
        take_limits(bands, &predicate->children[at]);
    }
    if (!predicate_is_condition(predicate) || predicate->position != bands->request.position) {
        return;
    }
    bands->request.skips_nulls |= kind != PREDICATE_IS_NULL && kind != PREDICATE_TUPLE;
    bool is_low = kind == PREDICATE_GREATER || kind == PREDICATE_GREATER_EQUAL;
    bool is_high = kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL;
    if ((!is_low && !is_high && kind != PREDICATE_EQUAL) || predicate->operands[0].data == NULL) {
        return;
    }
    struct band_limit limit = {predicate->operands[0],
                               kind != PREDICATE_GREATER && kind != PREDICATE_LESS};
    bool descending = bands->request.descending;
    if (!is_high) {
        tighten(descending ? &bands->to : &bands->from, predicate->type, limit, 1);
    }
    if (!is_low) {
        tighten(descending ? &bands->from : &bands->to, predicate->type, limit, -1);
    }
}

static size_t append_term(struct bands *bands, struct band_limit limit)
{
    size_t start = bands->terms.size;
    if (limit.value.data != NULL) {
        type_append_ordered(column_of(bands)->type, limit.value, &bands->terms);
    }
    return bands->terms.size - start;
}

/* Describes the terms that are left. They borrow from `bands` until the next call. */
static enum status describe_rest(struct bands *bands, struct band_request *request,
                                 struct error *error)
{
    const struct lease *lease = &bands->reader->lease;
    bool descending = bands->request.descending;
    struct band_limit low = descending ? bands->to : bands->from;
    struct band_limit high = descending ? bands->from : bands->to;
    buffer_clear(&bands->terms);
    size_t low_size = append_term(bands, low);
    size_t high_size = append_term(bands, high);
    TRY(buffer_check(&bands->terms, error));
    const uint8_t *terms = buffer_slice(&bands->terms).data;
    struct term_range rest = {SLICE_NULL, SLICE_NULL, low.inclusive, high.inclusive};
    if (low.value.data != NULL) {
        rest.low = term_cut(slice_make(terms, low_size));
    }
    if (high.value.data != NULL) {
        rest.high = term_cut(slice_make(terms + low_size, high_size));
    }
    *request = (struct band_request){
        &lease->table->sources, lease->map, bands->index, descending, rest, bands->postings};
    return STATUS_OK;
}

static void resume(struct bands *bands)
{
    const struct bands_request *request = &bands->request;
    if (request->resume_value.data == NULL) {
        bands->stage = request->descending ? BANDS_NULLS_LAST : BANDS_NULLS_FIRST;
        return;
    }
    bands->stage = BANDS_VALUES;
    tighten(&bands->from, column_of(bands)->type, (struct band_limit){request->resume_value, true},
            request->descending ? -1 : 1);
}

enum status bands_start(struct bands *bands, struct reader *reader,
                        const struct bands_request *request, bool *pays, struct error *error)
{
    arena_reset(&bands->arena);
    bands->reader = reader;
    bands->request = *request;
    *pays = query_value_index(&reader->lease.table->sources, request->position, &bands->index);
    bands->request.read.search.any_order = true; /* As it will be if bands do not pay. */
    bands->request.read.indexes |= index_set_of(bands->index);
    bands->stage = request->descending ? BANDS_VALUES : BANDS_NULLS_FIRST;
    bands->from = bands->to = (struct band_limit){SLICE_NULL, false};
    bands->is_at_common_value = false;
    const struct schema *schema = reader->lease.table->sources.schema;
    bands->request.skips_nulls |=
        request->position < schema->partition_count ||
        (request->position < schema_key_count(schema) && schema->static_count == 0);
    if (request->read.search.predicate != NULL) {
        take_limits(bands, request->read.search.predicate);
    }
    struct plan_estimate estimate;
    TRY(reader_estimate(reader, &bands->request.read, &estimate, error));
    bool is_forced = request->read.plan == QUERY_PLAN_TERM_ORDER;
    if (!reader->is_planned || (!is_forced && estimate.rows <= SORTED_ROWS_MAX)) {
        *pays = false;
        return STATUS_OK;
    }
    struct band_request rest;
    uint64_t postings;
    TRY(describe_rest(bands, &rest, error));
    TRY(band_count_postings(&rest, &rest.rest, &postings, error));
    /* Matches are not spread evenly, so the first band is somewhat larger than they should need. */
    double rows = (double)MIN(request->rows, FIRST_ROWS_MAX);
    double postings_each = (double)MIN(postings, visibility_live_rows(reader->lease.map)) /
                           (double)MAX(estimate.rows, 1);
    double margin = postings_each > 1.1 ? 2 : 1.2;
    bands->postings = is_forced ? 1 : (uint64_t)(rows * MAX(postings_each, 1) * margin);
    bands->postings_max = is_forced ? UINT64_MAX : estimate.rows * COST_FETCH_NS / COST_LOOKUP_NS;
    *pays =
        is_forced || (bands->postings < bands->postings_max && 2 * rows < (double)estimate.rows);
    if (request->resumes) {
        resume(bands);
    }
    return STATUS_OK;
}

static void add_condition(struct bands *bands, enum predicate_kind kind, struct slice *operand)
{
    struct predicate *all = bands->conditions;
    all->children[all->child_count++] = (struct predicate){
        .kind = kind,
        .position = bands->request.position,
        .type = column_of(bands)->type,
        .operands = operand,
        .operand_count = operand != NULL,
    };
}

static void add_limit(struct bands *bands, struct band_limit limit, bool is_low)
{
    if (limit.value.data != NULL) {
        bands->operands[is_low] = limit.value;
        add_condition(bands,
                      is_low ? (limit.inclusive ? PREDICATE_GREATER_EQUAL : PREDICATE_GREATER)
                             : (limit.inclusive ? PREDICATE_LESS_EQUAL : PREDICATE_LESS),
                      &bands->operands[is_low]);
    }
}

/* Adds the band's conditions to the predicate, and starts the reader. */
static enum status read_band(struct bands *bands, enum band_kind kind, uint64_t limit, bool resumes,
                             struct error *error)
{
    struct read_request read = bands->request.read;
    struct predicate *all = bands->conditions;
    if (read.search.predicate != NULL) {
        all->children[all->child_count++] = *read.search.predicate;
    }
    read.search.predicate = all;
    read.search.limit = kind == BAND_OF_ONE_VALUE ? limit : 0;
    read.search.any_order = kind != BAND_OF_ONE_VALUE;
    read.first = resumes ? bands->request.resume_key : NULL;
    if (column_of(bands)->kind < COLUMN_STATIC) {
        TRY(restrictions_derive(&bands->restrictions, bands->reader->lease.table->sources.schema,
                                all, error));
        read.restrictions = &bands->restrictions;
    }
    return reader_start(bands->reader, &read, error);
}

static enum status read_common_value(struct bands *bands, uint64_t limit, struct error *error)
{
    const struct bands_request *request = &bands->request;
    bool resumes =
        request->resumes && request->resume_value.data != NULL &&
        type_compare(column_of(bands)->type, request->resume_value, bands->from.value) == 0;
    bands->operands[0] = bands->from.value;
    add_condition(bands, PREDICATE_EQUAL, bands->operands);
    bands->is_at_common_value = false;
    bands->from.inclusive = false;
    return read_band(bands, BAND_OF_ONE_VALUE, limit, resumes, error);
}

/* Sets the conditions of the next band of values. */
static enum status cut_band(struct bands *bands, struct error *error)
{
    struct band_request rest;
    struct band_end end = {SLICE_NULL, 0, 0};
    TRY(describe_rest(bands, &rest, error));
    if (bands->postings < bands->postings_max) {
        TRY(band_find_end(&rest, &bands->arena, &end, error));
    }
    bool descending = bands->request.descending;
    bool is_forced = bands->request.read.plan == QUERY_PLAN_TERM_ORDER;
    bool is_common = end.value.data != NULL && end.value.size < TERM_BYTES_MAX &&
                     end.postings_at > bands->postings + (is_forced ? 0 : COMMON_VALUE_POSTINGS);
    if (bands->from.value.data == NULL && end.value.data == NULL) {
        add_condition(bands, PREDICATE_IS_NOT_NULL, NULL);
    }
    add_limit(bands, bands->from, !descending);
    add_limit(bands, (struct band_limit){end.value, !is_common}, descending);
    bands->from = (struct band_limit){end.value, is_common};
    bands->is_at_common_value = is_common;
    bands->postings = MIN(bands->postings, UINT32_MAX) * BAND_GROWTH;
    if (end.value.data == NULL) {
        bands->stage = descending ? BANDS_NULLS_LAST : BANDS_DONE;
    }
    return STATUS_OK;
}

enum status bands_next(struct bands *bands, uint64_t limit, enum band_kind *kind,
                       struct error *error)
{
    const struct bands_request *request = &bands->request;
    bands->conditions[0] =
        (struct predicate){.kind = PREDICATE_AND, .children = bands->conditions + 1};
    if (bands->stage == BANDS_NULLS_FIRST || bands->stage == BANDS_NULLS_LAST) {
        bands->stage = bands->stage == BANDS_NULLS_FIRST ? BANDS_VALUES : BANDS_DONE;
        if (!request->skips_nulls) {
            *kind = BAND_OF_ONE_VALUE;
            add_condition(bands, PREDICATE_IS_NULL, NULL);
            return read_band(bands, *kind, limit,
                             request->resumes && request->resume_value.data == NULL, error);
        }
    }
    if (bands->stage == BANDS_DONE) {
        *kind = BAND_NONE;
        return STATUS_OK;
    }
    if (bands->is_at_common_value) {
        *kind = BAND_OF_ONE_VALUE;
        return read_common_value(bands, limit, error);
    }
    *kind = BAND_OF_VALUES;
    TRY(cut_band(bands, error));
    return read_band(bands, *kind, limit, false, error);
}
