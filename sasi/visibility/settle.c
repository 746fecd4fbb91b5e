#include "sasi/visibility/settle.h"

#include "sasi/analysis/index_config.h"

/* What one copy gives to the merged row. */
struct contribution {
    bool wins;  /* It holds a cell that counts, or a marker without which the row would die. */
    bool loses; /* Its own record shows a value that the merged row does not have. */
    bool mixes; /* The elements of one of its cells are merged with those of other copies. */
};

enum status settler_init(struct settler *settler, struct visibility *map,
                         const struct visibility_goal *goal, struct error *error)
{
    const struct env *env = map->shared.env;
    size_t count = map->schema->column_count;
    *settler = (struct settler){0};
    row_init(&settler->merged, env);
    TRY(copies_init(&settler->copies, map, goal, error));
    settler->values = env_allocate_zeroed(env, count, sizeof(struct slice) + 3 * sizeof(bool));
    if (settler->values == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    settler->claimed = (bool *)(settler->values + count);
    settler->wins = settler->claimed + count;
    settler->loses = settler->wins + count;
    return STATUS_OK;
}

void settler_release(struct settler *settler)
{
    env_release(settler->merged.storage.env, settler->values);
    row_release(&settler->merged);
    copies_release(&settler->copies);
}

enum status settler_exists_at(struct settler *settler, int64_t time_s, bool *exists,
                              struct error *error)
{
    return row_values(settler->row, settler->copies.map->schema, time_s, settler->values, exists,
                      error);
}

static enum status merge_copies(struct settler *settler, struct error *error)
{
    const struct copies *copies = &settler->copies;
    settler->row = &copies->holders[0]->decoded;
    if (copies->holder_count > 1 || copies->outer.timestamp != TIMESTAMP_NONE) {
        settler->row = &settler->merged;
        row_clear(settler->row);
        for (size_t at = 0; at < copies->holder_count; at++) {
            TRY(row_merge(settler->row, &copies->holders[at]->decoded, error));
        }
        TRY(row_apply_deletion(settler->row, copies->outer, error));
    }
    /* Nothing has expired at time 0. Readers compare the clock themselves. */
    return settler_exists_at(settler, 0, &settler->exists, error);
}

/* Moves `*at` to the row's cell of a column, given that columns are asked for by rising id. */
static const struct cell *next_cell(const struct row *row, uint32_t column_id, size_t *at)
{
    while (*at < row->cell_count && row->cells[*at].column_id < column_id) {
        ++*at;
    }
    return *at < row->cell_count && row->cells[*at].column_id == column_id ? &row->cells[*at]
                                                                           : NULL;
}

static bool is_same_cell(const struct cell *a, const struct cell *b)
{
    return a != NULL && b != NULL && a->timestamp == b->timestamp && a->state == b->state &&
           a->time_s == b->time_s &&
           (a->value.data == b->value.data ? a->value.size == b->value.size
                                           : slice_equal(a->value, b->value));
}

/* Whether the merged cell is no single copy's, as when several have added to one collection. */
static bool is_mixture(const struct copies *copies, const struct cell *merged)
{
    for (size_t holder = 0; holder < copies->holder_count; holder++) {
        size_t at = 0;
        if (is_same_cell(merged,
                         next_cell(&copies->holders[holder]->decoded, merged->column_id, &at))) {
            return false;
        }
    }
    return true;
}

/*
 * Whether the row may come to depend on the marker of its INSERT. It cannot if it has a cell that
 * never expires and is at least as new, since any deletion of the row that hides this hides both.
 */
static bool needs_marker(const struct settler *settler)
{
    const struct schema *schema = settler->copies.map->schema;
    const struct row *row = settler->row;
    size_t at = 0;
    for (size_t position = schema_key_count(schema); position < schema->column_count; position++) {
        const struct cell *cell = next_cell(row, schema->columns[position].id, &at);
        if (settler->values[position].data != NULL && cell->state == CELL_LIVE &&
            cell->timestamp >= row->marker.timestamp) {
            return false;
        }
    }
    return cell_is_live(&row->marker, 0);
}

/* Also sets `wins` and `loses` of the settler. Of two copies with the same cell, the first holds
 * it. */
static struct contribution weigh_cells(struct settler *settler, const struct row *own)
{
    const struct schema *schema = settler->copies.map->schema;
    struct contribution contribution = {0};
    size_t own_at = 0;
    size_t merged_at = 0;
    for (size_t position = schema_key_count(schema); position < schema->column_count; position++) {
        const struct column *column = &schema->columns[position];
        const struct cell *cell = next_cell(own, column->id, &own_at);
        settler->loses[position] = false;
        settler->wins[position] = false;
        if (cell == NULL || cell->state == CELL_TOMBSTONE) {
            continue;
        }
        const struct cell *merged = next_cell(settler->row, column->id, &merged_at);
        bool has_value = settler->values[position].data != NULL;
        if (is_same_cell(cell, merged) && !settler->claimed[position]) {
            settler->claimed[position] = true;
            settler->wins[position] = has_value;
            contribution.wins |= has_value;
        } else if (has_value && column_is_multi_cell(column) &&
                   cell->timestamp > settler->copies.outer.timestamp &&
                   is_mixture(&settler->copies, merged)) {
            contribution.wins = true;
            contribution.mixes = true;
        } else {
            settler->loses[position] = true;
            contribution.loses = true;
        }
    }
    return contribution;
}

/*
 * If two copies are equal, a compaction may change which of them counts. The run's lost terms
 * assume that no lost posting ever comes back, so they are then worked out anew.
 */
static void note_revival(struct copy *copy, size_t mark, bool counts)
{
    if (counts && marks_have(copy->run->marks[mark], copy->row)) {
        copy->run->lost_terms = NULL;
    }
}

static enum status mark_indexes(struct settler *settler, struct copy *copy, bool counts,
                                bool is_primary, struct error *error)
{
    const struct sources *sources = settler->copies.goal->sources;
    for (size_t index = 0; index < sources->schema->index_count; index++) {
        const struct index_config *config = &sources->configs[index];
        if (config->column_kind == COLUMN_REGULAR) {
            bool is_null = settler->values[config->position].data == NULL;
            bool loses = settler->loses[config->position];
            note_revival(copy, mark_stale(index), counts && !loses);
            TRY(copy_mark(copy, mark_stale(index), counts && loses, error));
            TRY(copy_mark(copy, mark_null(index), is_primary && is_null, error));
            TRY(copy_mark(copy, mark_elsewhere(index),
                          counts && !is_primary && !settler->wins[config->position], error));
        }
    }
    return STATUS_OK;
}

static enum status link_to_primary(struct copy *copy, const struct copy *primary,
                                   struct error *error)
{
    struct link_change change = {copy->row, {primary->run->slot, primary->row}};
    const struct link *old = links_find(copy->run->links, copy->row);
    if (old == NULL || old->slot != change.primary.slot || old->row != change.primary.row) {
        buffer_append(&copy->links, &change, sizeof change);
    }
    return buffer_check(&copy->links, error);
}

/* The copy is no primary: it is dead unless it contributes. */
static enum status mark_duplicate(struct copy *copy, bool contributes, struct error *error)
{
    note_revival(copy, MARK_DEAD, contributes);
    TRY(copy_mark(copy, MARK_DEAD, !contributes, error));
    TRY(copy_mark(copy, MARK_CONTRIBUTOR, contributes, error));
    TRY(copy_mark(copy, MARK_SPLIT, false, error));
    return copy_mark(copy, MARK_RECHECK, false, error);
}

static enum status mark_primary(struct copy *copy, bool is_split, bool needs_recheck,
                                struct error *error)
{
    note_revival(copy, MARK_DEAD, true);
    TRY(copy_mark(copy, MARK_DEAD, false, error));
    TRY(copy_mark(copy, MARK_CONTRIBUTOR, false, error));
    TRY(copy_mark(copy, MARK_SPLIT, is_split, error));
    return copy_mark(copy, MARK_RECHECK, needs_recheck, error);
}

/* The primary is the first copy that wins something, so links lead from small runs to large ones.
 */
static enum status settle_live_row(struct settler *settler, struct error *error)
{
    const struct copies *copies = &settler->copies;
    bool expires = row_earliest_expiry_s(settler->row) != INT64_MAX;
    bool marker_is_open = needs_marker(settler);
    struct copy *primary = NULL;
    bool is_split = false;
    bool mixes = false;
    memset(settler->claimed, 0, copies->map->schema->column_count * sizeof *settler->claimed);
    for (size_t at = 0; at < copies->holder_count; at++) {
        struct copy *copy = copies->holders[at];
        struct contribution contribution = weigh_cells(settler, &copy->decoded);
        bool has_marker = is_same_cell(&copy->decoded.marker, &settler->row->marker);
        contribution.wins |= has_marker && marker_is_open;
        marker_is_open &= !has_marker;
        mixes |= contribution.mixes;
        if (contribution.wins && primary == NULL) {
            primary = copy;
            is_split = contribution.loses || (expires && !has_marker);
        } else {
            is_split |= contribution.wins;
            TRY(mark_duplicate(copy, contribution.wins, error));
            TRY(contribution.wins ? link_to_primary(copy, primary, error) : STATUS_OK);
        }
        TRY(mark_indexes(settler, copy, contribution.wins, copy == primary, error));
    }
    assert(primary != NULL);
    return mark_primary(primary, is_split || mixes, mixes || (is_split && expires), error);
}

enum status settler_settle(struct settler *settler, struct error *error)
{
    struct copies *copies = &settler->copies;
    bool is_head = copies->map->schema->clustering_count != 0 && copies->key.clustering.size == 0;
    TRY(merge_copies(settler, error));
    settler->exists &= !key_is_bound(&copies->key);
    for (size_t at = 0; at < copies->holder_count; at++) {
        struct copy *copy = copies->holders[at];
        if (copy->unsettled != NULL) {
            bitmap_remove(copy->unsettled, copy->row);
        }
        if (is_head || !settler->exists) {
            TRY(mark_duplicate(copy, settler->exists, error));
            TRY(mark_indexes(settler, copy, false, false, error));
        }
    }
    return settler->exists && !is_head ? settle_live_row(settler, error) : STATUS_OK;
}
