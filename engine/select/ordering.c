/*
 * A result's sort key is its ORDER BY values, followed by what orders it without them: the key of
 * its row, or its group. So sort keys are distinct, and the last one of a page marks the next.
 *
 * Rows come in batches, each of which sorts before the next: see ordered_source.h. A batch passes
 * through the sorter unless its rows are in order already.
 */
#include "engine/select/ordering.h"

#include "engine/select/grouping.h"
#include "engine/select/page_cursor.h"
#include "engine/sort/tuple.h"

/* `floor` is as for ordered_source_next. */
static enum status start_batch(struct results *results, struct slice floor, struct error *error)
{
    const struct results_request *request = &results->request;
    uint64_t wanted = request->wanted - (request->wanted != SORTER_ALL ? results->taken : 0);
    results->sorter_filled = false;
    results->batch_taken = 0;
    TRY(ordered_source_next(&results->source, floor, wanted, &results->batch, error));
    uint64_t spilled_bytes = results->taken != 0 ? results->sorter.spilled_bytes : 0;
    sorter_start(&results->sorter, &request->workspace, results->batch.results,
                 floor.data != NULL ? floor : request->position);
    results->sorter.spilled_bytes = spilled_bytes;
    return STATUS_OK;
}

enum status ordering_start(struct results *results, struct error *error)
{
    const struct results_request *request = &results->request;
    struct order_request order = {
        .read = request->read,
        .orderings = results->spec->orderings,
        .ordering_count = results->spec->ordering_count,
        .reverses_clustering = results->reverses_clustering,
        .takes_all = results->grouping != GROUPING_NONE || results->spec->distinct,
        .partition_limit = request->partition_limit,
        .wanted = request->wanted,
        .floor = request->position,
    };
    results->taken = 0;
    TRY(ranking_start(&results->ranking, &order, &results->reader.lease,
                      &results->projection.evaluation, error));
    TRY(ordered_source_start(&results->source, &results->reader, &order, error));
    return start_batch(results, SLICE_NULL, error);
}

/*
 * Appends the ORDER BY values from `first` to below `end` to the item, which the first of all
 * begins. Returns false if the item so far rules the result out.
 */
static bool add_orderings(struct results *results, size_t first, size_t end)
{
    const struct query_spec *spec = results->spec;
    if (first == 0) {
        buffer_clear(&results->item);
    }
    for (size_t i = first; i < end; i++) {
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
    struct sort_item parts = {slice_make(item->data, key_size),
                              slice_make(item->data + key_size, item->size - key_size)};
    return by_partition ? partition_limit_sort(&results->partition_limit, key, parts,
                                               &results->sorter, error)
                        : sorter_add(&results->sorter, parts, error);
}

/* The item has the first `begun` of its ORDER BY values already. */
static enum status add_keyed(struct results *results, const struct key *key, size_t begun,
                             struct error *error)
{
    size_t count = results->spec->ordering_count;
    if ((begun == 0 || begun < count) && !add_orderings(results, begun, count)) {
        return STATUS_OK;
    }
    sort_key_append_key(key, results->reverses_clustering, &results->item);
    return add_item(results, key, error);
}

/* Whether the first orderings, in whose order the partition is read, rule out its later rows. */
static bool ends_partition(struct results *results, const struct key *key, size_t ordering_count)
{
    return !add_orderings(results, 0, ordering_count) ||
           (results->partition_limit.limited == LIMITED_SORTED && !results->item.failed &&
            !partition_limit_may_want(&results->partition_limit, key,
                                      buffer_slice(&results->item)));
}

static enum status add_rows(struct results *results, struct error *error)
{
    size_t sorted_orderings = results->batch.sorted_orderings;
    for (;;) {
        const struct table_row *row;
        TRY(results_read_row(results, &row, error));
        if (row == NULL) {
            return STATUS_OK;
        }
        TRY(projection_evaluate(&results->projection, row, results->values, error));
        TRY(ranking_note_result(results->ranking, results->values[results->spec->selector_count],
                                error));
        TRY(sorted_orderings != 0 && ends_partition(results, &row->key, sorted_orderings)
                ? reader_skip_partition(&results->reader, error)
                : add_keyed(results, &row->key, sorted_orderings, error));
    }
}

static enum status add_adjacent_groups(struct results *results, struct error *error)
{
    bool found;
    TRY(grouping_next(results, &found, error));
    while (found) {
        struct key end;
        TRY(page_position_decode(buffer_slice(&results->group_position), &end, error));
        TRY(add_keyed(results, &end, 0, error));
        TRY(grouping_next(results, &found, error));
    }
    return STATUS_OK;
}

static enum status add_hashed_group(void *context, const struct group *group, struct error *error)
{
    struct results *results = context;
    bool kept;
    TRY(grouping_conclude(results, group->accumulators, &kept, error));
    if (!kept || !add_orderings(results, 0, results->spec->ordering_count)) {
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

/* For a batch whose rows are in order. */
static enum status take_sorted_row(struct results *results, bool *found, struct error *error)
{
    for (*found = false; !*found;) {
        const struct table_row *row;
        TRY(results_read_row(results, &row, error));
        if (row == NULL) {
            break;
        }
        TRY(projection_evaluate(&results->projection, row, results->values, error));
        add_orderings(results, 0, results->spec->ordering_count);
        sort_key_append_key(&row->key, results->reverses_clustering, &results->item);
        TRY(buffer_check(&results->item, error));
        results->sort_key = buffer_slice(&results->item);
        *found = sorter_wants(&results->sorter, results->sort_key);
    }
    return STATUS_OK;
}

static enum status take_from_sorter(struct results *results, bool *found, struct error *error)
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

enum status ordering_next(struct results *results, bool *found, struct error *error)
{
    for (*found = false; results->batch.exists;) {
        struct slice floor = SLICE_NULL;
        if (results->batch_taken < results->batch.results) {
            TRY(results->batch.is_sorted ? take_sorted_row(results, found, error)
                                         : take_from_sorter(results, found, error));
        } else {
            buffer_clear(&results->floor);
            buffer_append_slice(&results->floor, results->sort_key);
            TRY(buffer_check(&results->floor, error));
            floor = buffer_slice(&results->floor);
        }
        if (*found) {
            results->taken++;
            results->batch_taken++;
            break;
        }
        sorter_finish(&results->sorter);
        TRY(start_batch(results, floor, error));
    }
    return STATUS_OK;
}
