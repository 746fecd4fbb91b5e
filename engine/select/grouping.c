#include "engine/select/grouping.h"

#include "engine/expression/functions.h"
#include "engine/select/page_cursor.h"
#include "engine/sort/tuple.h"

#define NO_COLUMN SIZE_MAX

/* The column whose order a group keeps: the column itself, or the one under floor(). */
static size_t ordered_column(struct selector group)
{
    const struct expression *call = group.expression;
    if (call == NULL) {
        return group.position;
    }
    if (call->kind != EXPRESSION_CALL || call->body != function_floor || call->traits != 0 ||
        call->arguments[0].kind != EXPRESSION_INPUT) {
        return NO_COLUMN;
    }
    for (size_t i = 1; i < call->argument_count; i++) {
        if (expression_contains(&call->arguments[i], EXPRESSION_INPUT)) {
            return NO_COLUMN;
        }
    }
    return call->arguments[0].position;
}

/* The last of them may be the floor of a clustering column, which keeps its rows together too. */
static bool groups_are_key_prefix(const struct query_spec *spec)
{
    for (size_t i = 0; i < spec->group_count; i++) {
        bool may_be_floor = i + 1 == spec->group_count && i >= spec->schema->partition_count;
        if (ordered_column(spec->groups[i]) != i ||
            (spec->groups[i].expression != NULL && !may_be_floor)) {
            return false;
        }
    }
    return spec->group_count >= spec->schema->partition_count &&
           spec->group_count <= schema_key_count(spec->schema);
}

/*
 * Whether Cassandra would read each partition backwards: ORDER BY goes against the clustering
 * order, and skips only columns that WHERE sets to one value.
 */
static bool reads_backwards(const struct query_spec *spec)
{
    const struct schema *schema = spec->schema;
    size_t position = schema->partition_count;
    for (size_t i = 0; i < spec->ordering_count; i++, position++) {
        struct ordering ordering = spec->orderings[i];
        if (ordering.selector.kind != SELECTOR_COLUMN) {
            return false;
        }
        while (position < ordering.selector.position &&
               predicate_equates(spec->predicate, position)) {
            position++;
        }
        if (position != ordering.selector.position || position >= schema_key_count(schema) ||
            ordering.descending == schema->columns[position].descending) {
            return false;
        }
    }
    return spec->ordering_count != 0;
}

static bool is_grouped_column(const struct query_spec *spec, struct selector selector)
{
    for (size_t i = 0; selector.kind == SELECTOR_COLUMN && i < spec->group_count; i++) {
        if (spec->groups[i].expression == NULL && spec->groups[i].position == selector.position) {
            return true;
        }
    }
    return false;
}

void grouping_init(struct results *results)
{
    const struct query_spec *spec = results->spec;
    struct projection *projection = &results->projection;
    bool aggregates = false;
    bool shows_row = false;
    results->only_counts = spec->group_count <= 1 && !spec->distinct;
    for (size_t i = 0; i < spec->group_count; i++) {
        projection->computes |= spec->groups[i].expression != NULL;
        results->only_counts &= spec->groups[i].expression == NULL;
    }
    for (size_t i = 0; i < projection->count; i++) {
        struct selector selector = projection->selectors[i];
        bool needs_no_row = selector.kind == SELECTOR_OF_GROUP || is_grouped_column(spec, selector);
        results->only_counts &= selector.kind == SELECTOR_COUNT_ROWS || needs_no_row;
        aggregates |= selector_is_aggregate(selector);
        shows_row |= !selector_is_aggregate(selector) && !needs_no_row;
    }
    if (spec->group_count == 0) {
        results->grouping = aggregates ? GROUPING_ALL : GROUPING_NONE;
    } else {
        results->grouping = groups_are_key_prefix(spec) ? GROUPING_ADJACENT : GROUPING_HASHED;
    }
    projection->shows_last_row =
        results->grouping != GROUPING_NONE && shows_row && reads_backwards(spec);
}

enum status grouping_validate(const struct results *results, struct error *error)
{
    if (results->spec->limits_partitions && results->grouping == GROUPING_ALL) {
        return FAIL(error, STATUS_INVALID, "PER PARTITION LIMIT with an aggregate needs GROUP BY");
    }
    if (results->spec->limits_partitions && results->grouping == GROUPING_HASHED) {
        return FAIL(error, STATUS_INVALID,
                    "PER PARTITION LIMIT needs groups of the partition key and leading clustering "
                    "columns");
    }
    return STATUS_OK;
}

void grouping_start(struct results *results)
{
    struct read_request *read = &results->request.read;
    results->groups_begun = false;
    if (results->grouping == GROUPING_ALL && results->only_counts) {
        read->search.mode = SEARCH_COUNT;
        read->search.any_order = true;
    }
    if (results->grouping == GROUPING_HASHED) {
        group_table_start(&results->groups, &results->request.workspace);
        if (results->only_counts) {
            read->search.mode = SEARCH_COUNT_GROUPS;
            read->search.group_position = results->spec->groups[0].position;
        }
    }
}

enum status grouping_append_end(struct results *results, const struct table_row *row,
                                size_t key_count, struct buffer *out, struct error *error)
{
    const struct schema *schema = results->spec->schema;
    struct key end = partition_end(&row->key);
    if (row->key.clustering.size != 0 && key_count > schema->partition_count) {
        buffer_clear(&results->tail);
        TRY(key_append_clustering(schema, row->values + schema->partition_count,
                                  key_count - schema->partition_count, CLUSTERING_AFTER,
                                  &results->tail, error));
        end.clustering = buffer_slice(&results->tail);
    }
    page_position_append(&end, out);
    return buffer_check(out, error);
}

/* Appends the row's value for one item of GROUP BY, as a sort key in its column's direction. */
static enum status append_group_value(struct results *results, struct selector group,
                                      const struct table_row *row, struct buffer *key,
                                      struct error *error)
{
    const struct schema *schema = results->spec->schema;
    size_t position = group.position;
    struct slice value = row->values[position];
    if (UNLIKELY(group.expression != NULL)) {
        position = ordered_column(group);
        TRY(selector_evaluate(group, row, &results->projection.evaluation, &value, error));
    }
    sort_key_append_value(selector_input_type(schema, group), value,
                          position != NO_COLUMN && schema->columns[position].descending, key);
    return buffer_check(key, error);
}

static bool ends_in_floor(const struct results *results)
{
    const struct query_spec *spec = results->spec;
    return results->grouping == GROUPING_ADJACENT &&
           spec->groups[spec->group_count - 1].expression != NULL;
}

/* Sets `out` to what tells the current row's group from the next. */
static enum status identify_group(struct results *results, struct buffer *out, struct error *error)
{
    const struct query_spec *spec = results->spec;
    buffer_clear(out);
    if (results->grouping != GROUPING_ADJACENT || results->row == NULL) {
        return STATUS_OK;
    }
    if (!ends_in_floor(results)) {
        return grouping_append_end(results, results->row, spec->group_count, out, error);
    }
    TRY(grouping_append_end(results, results->row, spec->group_count - 1, out, error));
    return append_group_value(results, spec->groups[spec->group_count - 1], results->row, out,
                              error);
}

/* Sets `group_position` to the position after all rows with the current row's grouped columns. */
static enum status locate_group(struct results *results, struct error *error)
{
    buffer_clear(&results->group_position);
    return grouping_append_end(results, results->row, results->spec->group_count,
                               &results->group_position, error);
}

/* The inputs of rows that were counted from postings, given their group's value. */
static void set_counted_inputs(struct results *results, struct slice value)
{
    for (size_t i = 0; i < results->projection.count; i++) {
        bool is_count = results->projection.selectors[i].kind == SELECTOR_COUNT_ROWS;
        results->values[i] = is_count ? SLICE_EMPTY : value;
    }
}

enum status grouping_conclude(struct results *results, const struct accumulator *accumulators,
                              bool *kept, struct error *error)
{
    struct projection *projection = &results->projection;
    const struct slice *hidden = results->values + projection->first_hidden;
    evaluation_reset(&projection->evaluation);
    projection->evaluation.inputs = hidden;
    TRY(aggregate_results(projection, accumulators, results->values, projection->first_hidden,
                          projection->count, error));
    *kept = true;
    if (results->spec->having != NULL) {
        TRY(predicate_evaluate(results->spec->having, 0, hidden, kept, error));
    }
    return *kept ? aggregate_results(projection, accumulators, results->values, 0,
                                     projection->first_hidden, error)
                 : STATUS_OK;
}

/* The one group that is being read when groups come in key order. */
struct open_group {
    struct results *results;
    struct accumulator *accumulators;
};

static enum status add_to_open_group(void *context, struct slice key, const struct slice *inputs,
                                     struct error *error)
{
    (void)key;
    const struct open_group *group = context;
    return aggregate_add(&group->results->projection, group->accumulators, inputs, 1,
                         &group->results->group_arena, error);
}

/* Adds the current row and the rest of its group, and leaves the row after them current. */
static enum status read_group(struct open_group *group, struct error *error)
{
    struct results *results = group->results;
    struct distinct_values *distinct = &results->distinct_values;
    if (distinct->needed) {
        distinct_values_start(distinct, &results->request.workspace);
    }
    /* The position after a group tells it from the next, unless only its last row can show that. */
    bool by_floor = ends_in_floor(results);
    struct buffer *identity = by_floor ? &results->group_identity : &results->group_position;
    TRY(identify_group(results, identity, error));
    for (bool in_group = true; results->row != NULL && in_group;) {
        if (by_floor) {
            TRY(locate_group(results, error));
        }
        TRY(projection_evaluate(&results->projection, results->row, results->values, error));
        if (distinct->needed) {
            TRY(distinct_values_take(distinct, SLICE_EMPTY, results->values, error));
        }
        TRY(add_to_open_group(group, SLICE_EMPTY, results->values, error));
        TRY(results_read_row(results, &results->row, error));
        TRY(identify_group(results, &results->scratch, error));
        in_group = slice_equal(buffer_slice(&results->scratch), buffer_slice(identity));
    }
    if (results->reader.counters.rows_counted != 0) {
        set_counted_inputs(results, SLICE_EMPTY);
        TRY(aggregate_add(&results->projection, group->accumulators, results->values,
                          results->reader.counters.rows_counted, &results->group_arena, error));
    }
    return distinct->needed
               ? distinct_values_drain(distinct, results->values, add_to_open_group, group, error)
               : STATUS_OK;
}

static enum status take_group(struct results *results, bool *kept, struct error *error)
{
    arena_reset(&results->group_arena);
    struct open_group group = {results, results->packed.accumulators};
    if (group.accumulators == NULL) {
        group.accumulators = arena_allocate_zeroed(&results->group_arena, results->projection.count,
                                                   sizeof(struct accumulator));
    }
    if (group.accumulators == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(read_group(&group, error));
    TRY(grouping_conclude(results, group.accumulators, kept, error));
    if (!*kept || results->partition_limit.limited != LIMITED_GROUPS) {
        return STATUS_OK;
    }
    struct key end;
    TRY(page_position_decode(buffer_slice(&results->group_position), &end, error));
    return partition_limit_admit(&results->partition_limit, &end, kept, error);
}

enum status grouping_next(struct results *results, bool *found, struct error *error)
{
    *found = false;
    if (!results->groups_begun) {
        results->groups_begun = true;
        TRY(results_read_row(results, &results->row, error));
        if (results->grouping == GROUPING_ALL) {
            return take_group(results, found, error); /* It exists even without rows. */
        }
    }
    while (!*found && results->row != NULL) {
        TRY(take_group(results, found, error));
    }
    return STATUS_OK;
}

static enum status add_counted_groups(struct results *results, struct error *error)
{
    const struct column *column =
        &results->spec->schema->columns[results->spec->groups[0].position];
    struct buffer *key = &results->scratch;
    const struct search_plan *plan = search_plan_of(results->reader.search);
    const uint64_t *counts = search_group_counts(results->reader.search);
    for (size_t i = 0; i <= plan->group_count; i++) {
        if (counts[i] != 0) {
            struct slice value = i < plan->group_count ? plan->groups[i].value : SLICE_NULL;
            buffer_clear(key);
            sort_key_append_value(column->type, value, column->descending, key);
            TRY(buffer_check(key, error));
            set_counted_inputs(results, value);
            TRY(group_table_add(&results->groups, buffer_slice(key), results->values, counts[i],
                                error));
        }
    }
    return STATUS_OK;
}

static enum status add_to_table(void *context, struct slice key, const struct slice *inputs,
                                struct error *error)
{
    return group_table_add(context, key, inputs, 1, error);
}

enum status grouping_fill_table(struct results *results, struct error *error)
{
    const struct query_spec *spec = results->spec;
    struct distinct_values *distinct = &results->distinct_values;
    struct buffer *key = &results->scratch;
    if (distinct->needed) {
        distinct_values_start(distinct, &results->request.workspace);
    }
    const struct table_row *row;
    TRY(results_read_row(results, &row, error));
    while (row != NULL) {
        TRY(projection_evaluate(&results->projection, row, results->values, error));
        buffer_clear(key);
        for (size_t i = 0; i < spec->group_count; i++) {
            TRY(append_group_value(results, spec->groups[i], row, key, error));
        }
        if (distinct->needed) {
            TRY(distinct_values_take(distinct, buffer_slice(key), results->values, error));
        }
        TRY(group_table_add(&results->groups, buffer_slice(key), results->values, 1, error));
        TRY(results_read_row(results, &row, error));
    }
    if (distinct->needed) {
        TRY(distinct_values_drain(distinct, results->values, add_to_table, &results->groups,
                                  error));
    }
    bool counts = results->request.read.search.mode == SEARCH_COUNT_GROUPS &&
                  results->reader.counters.rows_counted != 0;
    return counts ? add_counted_groups(results, error) : STATUS_OK;
}
