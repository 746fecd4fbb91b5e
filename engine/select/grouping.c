#include "engine/select/grouping.h"

#include "engine/select/page_cursor.h"
#include "engine/sort/tuple.h"

static bool groups_are_key_prefix(const struct query_spec *spec)
{
    for (size_t i = 0; i < spec->group_count; i++) {
        if (spec->groups[i] != i) {
            return false;
        }
    }
    return spec->group_count >= spec->schema->partition_count &&
           spec->group_count <= schema_key_count(spec->schema);
}

void grouping_init(struct results *results)
{
    const struct query_spec *spec = results->spec;
    bool aggregates = false;
    results->only_counts = spec->group_count <= 1;
    for (size_t i = 0; i < results->projection.count; i++) {
        struct selector selector = results->projection.selectors[i];
        bool is_group = selector.kind == SELECTOR_COLUMN && spec->group_count == 1 &&
                        selector.position == spec->groups[0];
        results->only_counts &= selector.kind == SELECTOR_COUNT_ROWS || is_group;
        aggregates |= selector_is_aggregate(selector);
    }
    if (spec->group_count == 0) {
        results->grouping = aggregates ? GROUPING_ALL : GROUPING_NONE;
    } else {
        results->grouping = groups_are_key_prefix(spec) ? GROUPING_ADJACENT : GROUPING_HASHED;
    }
}

void grouping_start(struct results *results)
{
    struct read_request *read = &results->request.read;
    results->groups_begun = false;
    if (results->grouping == GROUPING_ALL && results->only_counts) {
        read->search.mode = SEARCH_COUNT;
    }
    if (results->grouping == GROUPING_HASHED) {
        group_table_start(&results->groups, &results->request.workspace);
        /* A search forgets its groups when the next span begins. */
        if (results->only_counts && read->restrictions->partition_count <= 1) {
            read->search.mode = SEARCH_COUNT_GROUPS;
            read->search.group_position = results->spec->groups[0];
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

/* Sets `out` to what tells the current row's group from the next. */
static enum status locate_group(struct results *results, struct buffer *out, struct error *error)
{
    buffer_clear(out);
    return results->grouping == GROUPING_ADJACENT && results->row != NULL
               ? grouping_append_end(results, results->row, results->spec->group_count, out, error)
               : STATUS_OK;
}

/* The inputs of rows that were counted from postings, given their group's value. */
static void set_counted_inputs(struct results *results, struct slice value)
{
    for (size_t i = 0; i < results->projection.count; i++) {
        results->values[i] = value;
    }
}

enum status grouping_next(struct results *results, bool *found, struct error *error)
{
    const struct projection *projection = &results->projection;
    bool is_first = !results->groups_begun;
    if (is_first) {
        results->groups_begun = true;
        TRY(reader_next(&results->reader, &results->row, error));
    }
    *found = results->row != NULL || (is_first && results->grouping == GROUPING_ALL);
    if (!*found) {
        return STATUS_OK;
    }
    struct arena *arena = &results->group_arena;
    arena_reset(arena);
    struct accumulator *sums = arena_allocate_zeroed(arena, projection->count, sizeof *sums);
    if (sums == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(locate_group(results, &results->group_position, error));
    for (bool in_group = true; results->row != NULL && in_group;) {
        projection_evaluate(projection, results->row, results->values, results->numbers);
        TRY(aggregate_add(projection, sums, results->values, 1, arena, error));
        TRY(reader_next(&results->reader, &results->row, error));
        TRY(locate_group(results, &results->scratch, error));
        in_group =
            slice_equal(buffer_slice(&results->scratch), buffer_slice(&results->group_position));
    }
    if (results->reader.counters.rows_counted != 0) {
        set_counted_inputs(results, SLICE_EMPTY);
        TRY(aggregate_add(projection, sums, results->values, results->reader.counters.rows_counted,
                          arena, error));
    }
    return aggregate_results(projection, sums, results->values, &results->aggregate_numbers, error);
}

static enum status add_counted_groups(struct results *results, struct error *error)
{
    const struct column *column = &results->spec->schema->columns[results->spec->groups[0]];
    struct buffer *key = &results->scratch;
    size_t count;
    const struct search_group *groups = search_groups(results->reader.search, &count);
    for (size_t i = 0; i < count; i++) {
        if (groups[i].count != 0) {
            buffer_clear(key);
            sort_key_append_value(column->type, groups[i].value, column->descending, key);
            TRY(buffer_check(key, error));
            set_counted_inputs(results, groups[i].value);
            TRY(group_table_add(&results->groups, buffer_slice(key), results->values,
                                groups[i].count, error));
        }
    }
    return STATUS_OK;
}

enum status grouping_fill_table(struct results *results, struct error *error)
{
    const struct query_spec *spec = results->spec;
    struct buffer *key = &results->scratch;
    bool counts = results->request.read.search.mode == SEARCH_COUNT_GROUPS &&
                  results->reader.access == ACCESS_SEARCH;
    const struct table_row *row;
    TRY(reader_next(&results->reader, &row, error));
    while (row != NULL) {
        buffer_clear(key);
        for (size_t i = 0; i < spec->group_count; i++) {
            size_t position = spec->groups[i];
            const struct column *column = &spec->schema->columns[position];
            sort_key_append_value(column->type, row->values[position], column->descending, key);
        }
        TRY(buffer_check(key, error));
        projection_evaluate(&results->projection, row, results->values, results->numbers);
        TRY(group_table_add(&results->groups, buffer_slice(key), results->values, 1, error));
        TRY(reader_next(&results->reader, &row, error));
    }
    return counts ? add_counted_groups(results, error) : STATUS_OK;
}
