/*
 * A result's sort key is its ORDER BY values, followed by what orders it without them: the key of
 * its row, or its group. So sort keys are distinct, and the last one of a page marks the next.
 *
 * A shortcut reads only a part of the matches that sorts before all the others. If that part turns
 * out too small, the sort begins again with a larger one, and in the end with all.
 */
#include "engine/select/ordering.h"

#include "engine/select/grouping.h"
#include "engine/select/nulls.h"
#include "engine/select/page_cursor.h"
#include "engine/sort/tuple.h"

enum {
    SHORTCUT_SPARE_ROWS = 8,
    SHORTCUT_GROWTH = 8,
    SHORTCUT_ROWS_MAX = 1 << 28,
};

static enum shortcut choose_shortcut(const struct results *results)
{
    const struct results_request *request = &results->request;
    const struct schema *schema = results->spec->schema;
    if (results->grouping != GROUPING_NONE || request->read.plan == QUERY_PLAN_SCAN ||
        request->partition_limit != 0 || request->wanted > SHORTCUT_ROWS_MAX ||
        request->skipped > SHORTCUT_ROWS_MAX ||
        results->spec->orderings[0].selector.kind != SELECTOR_COLUMN) {
        return SHORTCUT_NONE;
    }
    struct ordering ordering = results->spec->orderings[0];
    const struct column *column = &schema->columns[ordering.selector.position];
    size_t partition_count = request->read.restrictions->partition_count;
    if (partition_count == 1 && column->kind == COLUMN_CLUSTERING &&
        ordering.selector.position == schema->partition_count) {
        return ordering.descending != column->descending ? SHORTCUT_TAIL : SHORTCUT_NONE;
    }
    const struct index_definition *index = schema_index_on(schema, column->id);
    bool is_wide = partition_count == 0 || (partition_count == 1 && schema->clustering_count != 0);
    return is_wide && index != NULL && index->ready ? SHORTCUT_TERM_ORDER : SHORTCUT_NONE;
}

static enum status narrow_by_term_order(struct results *results, struct read_request *read,
                                        bool *narrowed, struct error *error)
{
    struct ordering ordering = results->spec->orderings[0];
    TRY(reader_find_order_cut(&results->reader, read, ordering, results->shortcut_rows,
                              &results->cut, error));
    *narrowed = results->cut.data != NULL;
    if (*narrowed && !ordering.descending) {
        TRY(nulls_rule_out(&results->reader, ordering.selector.position, narrowed, error));
    }
    if (!*narrowed) {
        return STATUS_OK;
    }
    struct predicate *nodes = results->cut_nodes;
    nodes[0] = (struct predicate){.kind = PREDICATE_AND, .children = nodes + 1, .child_count = 1};
    nodes[1] = (struct predicate){
        .kind = ordering.descending ? PREDICATE_GREATER_EQUAL : PREDICATE_LESS_EQUAL,
        .position = ordering.selector.position,
        .type = selector_type(results->spec->schema, ordering.selector),
        .operands = &results->cut,
        .operand_count = 1,
    };
    if (read->search.predicate != NULL) {
        nodes[1 + nodes[0].child_count++] = *read->search.predicate;
    }
    read->search.predicate = nodes;
    read->has_indexed_condition = true;
    return STATUS_OK;
}

static enum status narrow_to_tail(struct results *results, struct read_request *read,
                                  bool *narrowed, struct error *error)
{
    buffer_clear(&results->tail);
    TRY(reader_find_tail(&results->reader, read, results->shortcut_rows, &results->tail, error));
    *narrowed = results->tail.size != 0;
    if (*narrowed) {
        results->resume = read->restrictions->partitions[0];
        results->resume.clustering = buffer_slice(&results->tail);
        read->first = &results->resume;
    }
    return STATUS_OK;
}

static enum status start_attempt(struct results *results, struct error *error)
{
    const struct results_request *request = &results->request;
    struct read_request read = request->read;
    bool narrowed = false;
    if (results->shortcut != SHORTCUT_NONE && results->shortcut_rows <= SHORTCUT_ROWS_MAX) {
        TRY(results->shortcut == SHORTCUT_TAIL
                ? narrow_to_tail(results, &read, &narrowed, error)
                : narrow_by_term_order(results, &read, &narrowed, error));
    }
    results->shortcut = narrowed ? results->shortcut : SHORTCUT_NONE;
    results->sorter_rows = 0;
    sorter_start(&results->sorter, &request->workspace, request->wanted, request->position);
    return reader_start(&results->reader, &read, error);
}

enum status ordering_start(struct results *results, struct error *error)
{
    results->sorter_filled = false;
    results->shortcut = choose_shortcut(results);
    if (results->shortcut != SHORTCUT_NONE) {
        uint64_t rows = results->request.skipped + results->request.wanted;
        results->shortcut_rows = rows + rows / 2 + SHORTCUT_SPARE_ROWS;
    }
    return start_attempt(results, error);
}

/* Begins the item with the ORDER BY values. Returns false if those alone rule the result out. */
static bool begin_item(struct results *results)
{
    const struct query_spec *spec = results->spec;
    buffer_clear(&results->item);
    for (size_t i = 0; i < spec->ordering_count; i++) {
        sort_key_append_value(selector_type(spec->schema, spec->orderings[i].selector),
                              results->values[spec->selector_count + i],
                              spec->orderings[i].descending, &results->item);
    }
    return results->item.failed || sorter_may_want(&results->sorter, buffer_slice(&results->item));
}

/* The item holds a whole sort key. `key` lies in the result's partition, if it has only one. */
static enum status add_item(struct results *results, const struct key *key, struct error *error)
{
    struct buffer *item = &results->item;
    TRY(buffer_check(item, error));
    /* The results of earlier pages still count against the limit of their partition. */
    bool by_partition = results->partition_limit.limited == LIMITED_SORTED;
    if (!by_partition && !sorter_wants(&results->sorter, buffer_slice(item))) {
        return STATUS_OK;
    }
    size_t key_size = item->size;
    tuple_pack(results->values, results->spec->selector_count, item);
    TRY(buffer_check(item, error));
    results->sorter_rows++;
    struct sort_item parts = {slice_make(item->data, key_size),
                              slice_make(item->data + key_size, item->size - key_size)};
    return by_partition ? partition_limit_sort(&results->partition_limit, key, parts,
                                               &results->sorter, error)
                        : sorter_add(&results->sorter, parts, error);
}

static enum status add_keyed(struct results *results, const struct key *key, struct error *error)
{
    if (!begin_item(results)) {
        return STATUS_OK;
    }
    sort_key_append_key(key, results->reverses_clustering, &results->item);
    return add_item(results, key, error);
}

static enum status add_rows(struct results *results, struct error *error)
{
    for (;;) {
        const struct table_row *row;
        TRY(results_read_row(results, &row, error));
        if (row != NULL) {
            TRY(projection_evaluate(&results->projection, row, results->values, error));
            TRY(add_keyed(results, &row->key, error));
        } else if (results->shortcut == SHORTCUT_NONE ||
                   results->sorter_rows >= results->request.wanted) {
            return STATUS_OK;
        } else {
            sorter_finish(&results->sorter);
            results->shortcut_rows *= SHORTCUT_GROWTH;
            TRY(start_attempt(results, error));
        }
    }
}

static enum status add_adjacent_groups(struct results *results, struct error *error)
{
    bool found;
    TRY(grouping_next(results, &found, error));
    while (found) {
        struct key end;
        TRY(page_position_decode(buffer_slice(&results->group_position), &end, error));
        TRY(add_keyed(results, &end, error));
        TRY(grouping_next(results, &found, error));
    }
    return STATUS_OK;
}

static enum status add_hashed_group(void *context, const struct group *group, struct error *error)
{
    struct results *results = context;
    bool kept;
    TRY(grouping_conclude(results, group->accumulators, &kept, error));
    if (!kept || !begin_item(results)) {
        return STATUS_OK;
    }
    buffer_append_slice(&results->item, group->key);
    return add_item(results, NULL, error);
}

static enum status fill_sorter(struct results *results, struct error *error)
{
    if (results->grouping == GROUPING_NONE) {
        TRY(add_rows(results, error));
    } else if (results->grouping == GROUPING_ADJACENT) {
        TRY(add_adjacent_groups(results, error));
    } else {
        TRY(grouping_fill_table(results, error));
        TRY(group_table_drain(&results->groups, results->values, add_hashed_group, results, error));
    }
    if (results->partition_limit.limited == LIMITED_SORTED) {
        TRY(partition_limit_flush(&results->partition_limit, &results->sorter, error));
    }
    return sorter_sort(&results->sorter, error);
}

enum status ordering_next(struct results *results, bool *found, struct error *error)
{
    if (!results->sorter_filled) {
        TRY(fill_sorter(results, error));
        results->sorter_filled = true;
    }
    struct sort_item item;
    TRY(sorter_next(&results->sorter, &item, error));
    *found = item.key.data != NULL;
    if (*found) {
        results->sort_key = item.key;
        tuple_unpack(item.payload, results->values, results->spec->selector_count);
    }
    return STATUS_OK;
}
