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
        wanted[predicate->position] = true;
    }
}

static enum status init_reader(struct results *results, struct arena *arena, struct error *error)
{
    const struct query_spec *spec = results->spec;
    bool *wanted = arena_allocate_zeroed(arena, spec->schema->column_count, sizeof *wanted);
    if (wanted == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    bool wants_times = false;
    for (size_t i = 0; i < results->projection.count; i++) {
        struct selector selector = results->projection.selectors[i];
        wants_times |= selector.kind == SELECTOR_WRITETIME || selector.kind == SELECTOR_TTL;
        if (selector_has_column(selector)) {
            wanted[selector.position] = true;
        }
    }
    for (size_t i = 0; i < spec->group_count; i++) {
        wanted[spec->groups[i]] = true;
    }
    if (spec->predicate != NULL) {
        mark_tested_columns(spec->predicate, wanted);
    }
    return reader_init(&results->reader, spec->schema, wanted, wants_times, arena, error);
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

enum status results_init(struct results *results, const struct query_spec *spec,
                         struct arena *arena, struct error *error)
{
    const struct env *env = arena->env;
    size_t count = spec->selector_count + spec->ordering_count;
    struct selector *selectors = arena_allocate_zeroed(arena, count, sizeof *selectors);
    *results = (struct results){
        .spec = spec,
        .reverses_clustering = spec->ordering_count != 0 && orders_by_clustering(spec, true),
        .projection = {spec->schema, selectors, count},
        .values = arena_allocate_zeroed(arena, count, sizeof(struct slice)),
        .numbers = arena_allocate_zeroed(arena, count, sizeof(uint64_t)),
        .aggregate_numbers = buffer_make(env),
        .group_arena = arena_make(env),
        .group_position = buffer_make(env),
        .scratch = buffer_make(env),
        .item = buffer_make(env),
        .tail = buffer_make(env),
    };
    group_table_init(&results->groups, env, &results->projection);
    sorter_init(&results->sorter, env);
    if (selectors == NULL || results->values == NULL || results->numbers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        selectors[i] = i < spec->selector_count
                           ? spec->selectors[i]
                           : spec->orderings[i - spec->selector_count].selector;
        TRY(selector_validate(spec->schema, selectors[i], error));
    }
    grouping_init(results);
    return init_reader(results, arena, error);
}

void results_release(struct results *results)
{
    if (results->reader.env != NULL) {
        reader_release(&results->reader);
    }
    group_table_release(&results->groups);
    sorter_release(&results->sorter);
    arena_release(&results->group_arena);
    buffer_release(&results->aggregate_numbers);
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

enum status results_start(struct results *results, struct error *error)
{
    struct results_request *request = &results->request;
    results->reader.counters = (struct read_counters){0};
    results->shortcut = SHORTCUT_NONE;
    if (results->grouping == GROUPING_HASHED) {
        request->workspace.budget_bytes /= 2; /* The table and the sorter each get a share. */
    }
    if (results->grouping != GROUPING_NONE) {
        grouping_start(results);
    }
    if (request->sorted) {
        return ordering_start(results, error);
    }
    if (results->grouping == GROUPING_NONE && request->wanted != SORTER_ALL) {
        request->read.search.limit = request->wanted;
    }
    if (request->position.data != NULL) {
        TRY(page_position_decode(request->position, &results->resume, error));
        request->read.first = &results->resume;
    }
    return reader_start(&results->reader, &request->read, error);
}

enum status results_next(struct results *results, const struct slice **values, struct error *error)
{
    bool found;
    if (results->request.sorted) {
        TRY(ordering_next(results, &found, error));
    } else if (results->grouping != GROUPING_NONE) {
        TRY(grouping_next(results, &found, error));
    } else {
        TRY(reader_next(&results->reader, &results->row, error));
        found = results->row != NULL;
        if (found) {
            projection_evaluate(&results->projection, results->row, results->values,
                                results->numbers);
        }
    }
    *values = found ? results->values : NULL;
    return STATUS_OK;
}

void results_finish(struct results *results)
{
    reader_stop(&results->reader);
    if (results->request.sorted) {
        sorter_finish(&results->sorter);
        group_table_finish(&results->groups);
    }
}

enum status results_append_position(struct results *results, struct buffer *out,
                                    struct error *error)
{
    if (!results->request.sorted && results->grouping == GROUPING_NONE) {
        return grouping_append_end(results, results->row, schema_key_count(results->spec->schema),
                                   out, error);
    }
    buffer_append_slice(out, results->request.sorted ? results->sort_key
                                                     : buffer_slice(&results->group_position));
    return buffer_check(out, error);
}
