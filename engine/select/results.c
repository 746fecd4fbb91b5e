#include "engine/select/results.h"

#include "engine/select/grouping.h"
#include "engine/select/ordering.h"
#include "engine/select/page_cursor.h"

static void mark_tested_columns(const struct predicate *predicate, bool *wanted)
{
    if (!predicate_is_condition(predicate)) {
        for (size_t i = 0; i < predicate->child_count; i++) {
            mark_tested_columns(&predicate->children[i], wanted);
        }
    } else if (predicate->position != PREDICATE_TOKEN) {
        for (size_t i = 0; i < MAX(predicate->tuple.width, 1); i++) {
            wanted[predicate->position + i] = true;
        }
    }
}

/* Returns the traits of the selectors' expressions. */
static unsigned mark_selected_columns(const struct selector *selectors, size_t count, bool *wanted)
{
    unsigned traits = 0;
    for (size_t i = 0; i < count; i++) {
        if (selector_has_column(selectors[i])) {
            wanted[selectors[i].position] = true;
        } else if (selectors[i].expression != NULL && selectors[i].kind != SELECTOR_OF_GROUP) {
            expression_mark_inputs(selectors[i].expression, wanted);
            traits |= selectors[i].expression->traits;
        }
    }
    return traits;
}

static enum status init_reader(struct results *results, struct analyzer_set *analyzers,
                               struct arena *arena, struct error *error)
{
    const struct query_spec *spec = results->spec;
    const struct projection *projection = &results->projection;
    bool *wanted = arena_allocate_zeroed(arena, spec->schema->column_count, sizeof *wanted);
    if (wanted == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    unsigned traits = mark_selected_columns(projection->selectors, projection->count, wanted) |
                      mark_selected_columns(spec->groups, spec->group_count, wanted);
    if (spec->predicate != NULL) {
        mark_tested_columns(spec->predicate, wanted);
    }
    return reader_init(&results->reader, spec->schema, wanted, (traits & CALL_READS_TIMES) != 0,
                       analyzers, arena, error);
}

/* True if the ORDER BY list is the first clustering columns, all `reversed` or none. */
static bool orders_by_clustering(const struct query_spec *spec, bool reversed)
{
    const struct schema *schema = spec->schema;
    if (spec->ordering_count > schema->clustering_count) {
        return false;
    }
    for (size_t i = 0; i < spec->ordering_count; i++) {
        struct ordering ordering = spec->orderings[i];
        size_t position = schema->partition_count + i;
        if (ordering.selector.kind != SELECTOR_COLUMN || ordering.selector.position != position ||
            (ordering.descending != schema->columns[position].descending) != reversed) {
            return false;
        }
    }
    return true;
}

/* Lays out the spec's selectors in `selectors`, which has room for one more. */
static void init_projection(struct results *results, struct selector *selectors)
{
    const struct query_spec *spec = results->spec;
    struct projection *projection = &results->projection;
    projection->selectors = selectors;
    for (size_t i = 0; i < spec->selector_count; i++) {
        selectors[projection->count++] = spec->selectors[i];
    }
    for (size_t i = 0; i < spec->ordering_count; i++) {
        selectors[projection->count++] = spec->orderings[i].selector;
    }
    projection->first_hidden = projection->count;
    for (size_t i = 0; i < spec->hidden_count; i++) {
        selectors[projection->count++] = spec->hidden[i];
    }
    for (size_t i = 0; i < projection->count; i++) {
        projection->computes |= selectors[i].expression != NULL;
    }
    grouping_init(results);
    if (projection->shows_last_row) {
        selectors[projection->count++] = (struct selector){.kind = SELECTOR_PARTITION};
    }
}

enum status results_init(struct results *results, const struct query_spec *spec,
                         struct analyzer_set *analyzers, struct arena *arena, struct error *error)
{
    const struct env *env = arena->env;
    size_t room = spec->selector_count + spec->ordering_count + spec->hidden_count + 1;
    struct selector *selectors = arena_allocate_zeroed(arena, room, sizeof *selectors);
    *results = (struct results){
        .spec = spec,
        .reverses_clustering = spec->ordering_count != 0 && orders_by_clustering(spec, true),
        .projection = {.schema = spec->schema,
                       .evaluation = evaluation_make(env),
                       .sums = evaluation_make(env)},
        .values = arena_allocate_zeroed(arena, room, sizeof(struct slice)),
        .group_arena = arena_make(env),
        .group_identity = buffer_make(env),
        .group_position = buffer_make(env),
        .scratch = buffer_make(env),
        .floor = buffer_make(env),
        .item = buffer_make(env),
        .tail = buffer_make(env),
    };
    group_table_init(&results->groups, env, &results->projection);
    packed_aggregates_init(&results->packed, env, spec, &results->projection, &results->groups);
    sorter_init(&results->sorter, env);
    ordered_source_init(&results->source, env);
    partition_limit_init(&results->partition_limit, env);
    if (selectors == NULL || results->values == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    init_projection(results, selectors);
    distinct_values_init(&results->distinct_values, env, &results->projection);
    TRY(grouping_validate(results, error));
    return init_reader(results, analyzers, arena, error);
}

void results_release(struct results *results)
{
    if (results->reader.env != NULL) {
        reader_release(&results->reader);
    }
    group_table_release(&results->groups);
    packed_aggregates_release(&results->packed);
    sorter_release(&results->sorter);
    ranking_destroy(results->ranking);
    ordered_source_release(&results->source);
    buffer_release(&results->floor);
    partition_limit_release(&results->partition_limit);
    distinct_values_release(&results->distinct_values);
    evaluation_release(&results->projection.evaluation);
    evaluation_release(&results->projection.sums);
    arena_release(&results->group_arena);
    buffer_release(&results->group_identity);
    buffer_release(&results->group_position);
    buffer_release(&results->scratch);
    buffer_release(&results->item);
    buffer_release(&results->tail);
}

bool results_need_sorting(const struct results *results, const struct restrictions *restrictions)
{
    if (results->grouping == GROUPING_HASHED) {
        return true;
    }
    return results->spec->ordering_count != 0 && results->grouping != GROUPING_ALL &&
           !(restrictions->partition_count == 1 && orders_by_clustering(results->spec, false));
}

static void start_partition_limit(struct results *results)
{
    struct results_request *request = &results->request;
    enum limited limited = results->grouping == GROUPING_NONE ? LIMITED_ROWS : LIMITED_GROUPS;
    if (results->spec->distinct) {
        limited = LIMITED_ROWS;
    } else if (request->sorted) {
        limited = LIMITED_SORTED;
        request->workspace.budget_bytes /= 2; /* There are two sorters. */
    }
    partition_limit_start(&results->partition_limit, limited, request->partition_limit,
                          &request->workspace);
}

enum status results_start(struct results *results, struct error *error)
{
    struct results_request *request = &results->request;
    results->extremes.is_active = false;
    if (request->partition_limit != 0) {
        start_partition_limit(results);
    }
    if (results->distinct_values.needed) {
        request->workspace.budget_bytes /= 2; /* The distinct values get a share. */
    }
    if (results->grouping == GROUPING_HASHED) {
        request->workspace.budget_bytes /= 2; /* The table and the sorter each get a share. */
    }
    if (results->grouping != GROUPING_NONE) {
        grouping_start(results);
    }
    if (results->grouping == GROUPING_HASHED) {
        TRY(packed_aggregates_start(&results->packed, &request->workspace,
                                    &request->read.search.filter, error));
    }
    if (request->sorted) {
        return ordering_start(results, error);
    }
    if (results->grouping == GROUPING_NONE && request->wanted != SORTER_ALL &&
        request->partition_limit == 0) {
        request->read.search.limit = request->wanted;
    }
    if (request->position.data != NULL) {
        TRY(request->partition_limit != 0
                ? partition_limit_resume(&results->partition_limit, request->position,
                                         &results->resume, error)
                : page_position_decode(request->position, &results->resume, error));
        request->read.first = &results->resume;
    }
    if (results->grouping == GROUPING_ALL && request->partition_limit == 0 &&
        request->position.data == NULL) {
        TRY(extremes_start(&results->extremes, &results->source, &results->reader,
                           &results->projection, &request->read, error));
        if (!results->extremes.is_active && !results->only_counts) {
            TRY(packed_aggregates_start(&results->packed, &request->workspace,
                                        &request->read.search.filter, error));
        }
    }
    return results->extremes.is_active ? STATUS_OK
                                       : reader_start(&results->reader, &request->read, error);
}

enum status results_next(struct results *results, const struct slice **values, struct error *error)
{
    bool found;
    if (results->request.sorted) {
        TRY(ordering_next(results, &found, error));
    } else if (results->grouping != GROUPING_NONE) {
        TRY(grouping_next(results, &found, error));
    } else {
        TRY(results_read_row(results, &results->row, error));
        found = results->row != NULL;
        if (found) {
            TRY(projection_evaluate(&results->projection, results->row, results->values, error));
        }
    }
    *values = found ? results->values : NULL;
    return STATUS_OK;
}

void results_finish(struct results *results)
{
    reader_stop(&results->reader);
    packed_aggregates_finish(&results->packed);
    if (results->request.sorted) {
        sorter_finish(&results->sorter);
        group_table_finish(&results->groups);
    }
    if (results->partition_limit.limited != LIMITED_NOTHING) {
        partition_limit_finish(&results->partition_limit);
    }
    if (results->distinct_values.needed) {
        distinct_values_finish(&results->distinct_values);
    }
}

enum status results_append_position(struct results *results, struct buffer *out,
                                    struct error *error)
{
    if (!results->request.sorted && results->request.partition_limit != 0) {
        partition_limit_append_position(&results->partition_limit, out);
    }
    if (!results->request.sorted && results->grouping == GROUPING_NONE) {
        return grouping_append_end(results, results->row, schema_key_count(results->spec->schema),
                                   out, error);
    }
    buffer_append_slice(out, results->request.sorted ? results->sort_key
                                                     : buffer_slice(&results->group_position));
    return buffer_check(out, error);
}
