#include "engine/select/packed_aggregates.h"

#include "engine/sort/tuple.h"
#include "sstable/row_batch.h"

enum {
    GROUP_COLUMNS_MAX = 4,
    BUDGET_SHARES = 4, /* The table of numbers gets one of them. */
    KEPT_SLOT_BYTES_MAX = 64 << 10,
};

struct batch_room {
    struct row_batch batch;
    bool leaves_rows;
    uint64_t left[ROW_BATCH_WORDS];              /* The rows that have to be fetched after all. */
    struct accumulator *targets[ROW_BATCH_ROWS]; /* With GROUP BY. NULL for a row that is left. */
    int64_t numbers[];                           /* A batch of them for each grouped column. */
};

static struct batch_room *room_of(const struct packed_aggregates *self)
{
    return BUFFER_ITEMS(&self->room, struct batch_room);
}

static const struct column *column_at(const struct packed_aggregates *self, size_t position)
{
    return &self->spec->schema->columns[position];
}

/* Whether it aggregates a column, and does not merely count rows or show what they share. */
static bool reads_column(struct selector selector)
{
    return selector_is_aggregate(selector) && selector.kind != SELECTOR_COUNT_ROWS;
}

/* The place in GROUP BY of the column that a selector shows, or else the number of groups. */
static size_t group_shown_by(const struct query_spec *spec, struct selector selector)
{
    size_t at = 0;
    while (at < spec->group_count &&
           (selector.kind != SELECTOR_COLUMN || spec->groups[at].position != selector.position)) {
        at++;
    }
    return at;
}

static bool suits_selector(const struct packed_aggregates *self, struct selector selector)
{
    if (selector.kind == SELECTOR_OF_GROUP || selector.kind == SELECTOR_COUNT_ROWS) {
        return true;
    }
    if (!selector_is_aggregate(selector)) {
        return group_shown_by(self->spec, selector) < self->spec->group_count;
    }
    if (selector.expression != NULL || selector.kind == SELECTOR_COUNT_DISTINCT) {
        return false;
    }
    return selector.kind == SELECTOR_COUNT ||
           packed_form_of(column_at(self, selector.position)->type) != NUMBER_DICTIONARY;
}

/* A group shows its first row's value, so all values of a group must have the same bytes. */
static bool suits_group(const struct packed_aggregates *self, struct selector group)
{
    if (group.expression != NULL) {
        return false;
    }
    const struct type *type = column_at(self, group.position)->type;
    return type_fixed_size(type) != 0 || type_orders_as_bytes(type);
}

static bool suits_query(const struct packed_aggregates *self)
{
    bool suits = !self->spec->distinct && self->spec->group_count <= GROUP_COLUMNS_MAX;
    for (size_t i = 0; i < self->spec->group_count; i++) {
        suits &= suits_group(self, self->spec->groups[i]);
    }
    for (size_t i = 0; i < self->projection->count; i++) {
        suits &= suits_selector(self, self->projection->selectors[i]);
    }
    return suits;
}

/* The columns that a run reads, one for each index up to the sum of groups and selectors. */
static const struct column *input_at(const struct packed_aggregates *self, size_t index)
{
    if (index < self->spec->group_count) {
        return column_at(self, self->spec->groups[index].position);
    }
    struct selector selector = self->projection->selectors[index - self->spec->group_count];
    return reads_column(selector) ? column_at(self, selector.position) : NULL;
}

static size_t input_count(const struct packed_aggregates *self)
{
    return self->spec->group_count + self->projection->count;
}

static bool packs_inputs(const struct packed_aggregates *self, const struct sstable *sstable)
{
    for (size_t i = 0; i < input_count(self); i++) {
        if (input_at(self, i) != NULL && packed_column_of(sstable, input_at(self, i)) == NULL) {
            return false;
        }
    }
    return true;
}

/* Leaves the rows of which some input has no number. */
static void find_left_rows(const struct packed_aggregates *self, struct batch_room *room)
{
    const struct row_batch *batch = &room->batch;
    memset(room->left, 0, sizeof room->left);
    room->leaves_rows = false;
    for (size_t i = 0; i < input_count(self); i++) {
        const struct packed_column *column =
            input_at(self, i) != NULL ? packed_column_of(self->sstable, input_at(self, i)) : NULL;
        if (column == NULL || !row_batch_may_mark(batch, column, NUMBER_ELSEWHERE)) {
            continue;
        }
        uint64_t words[ROW_BATCH_WORDS];
        row_batch_read(batch, column, room->numbers);
        batch->kernels->compare(room->numbers, batch->count, NUMBER_ELSEWHERE, NUMBER_ELSEWHERE,
                                words);
        for (size_t at = 0; at < bitmap_word_count((uint32_t)batch->count); at++) {
            room->left[at] |= words[at];
            room->leaves_rows |= words[at] != 0;
        }
    }
}

static bool is_left(const struct batch_room *room, size_t row)
{
    return room->leaves_rows && (room->left[row / WORD_BITS] >> row % WORD_BITS & 1) != 0;
}

/* Finds or makes the group of a row in the table. Yields NULL if the table has no room for it. */
static enum status look_up_group(struct packed_aggregates *self, const int64_t *numbers,
                                 struct accumulator **accumulators, struct error *error)
{
    const struct query_spec *spec = self->spec;
    uint8_t rooms[GROUP_COLUMNS_MAX][sizeof *numbers];
    struct slice values[GROUP_COLUMNS_MAX] = {0};
    buffer_clear(&self->key);
    for (size_t i = 0; i < spec->group_count; i++) {
        const struct column *column = input_at(self, i);
        if (number_is_value(numbers[i * ROW_BATCH_ROWS])) {
            TRY(packed_column_value(self->sstable, packed_column_of(self->sstable, column),
                                    numbers[i * ROW_BATCH_ROWS], rooms[i], &values[i], error));
        }
        sort_key_append_value(column->type, values[i], column->descending, &self->key);
    }
    TRY(buffer_check(&self->key, error));
    TRY(group_table_find(self->table, buffer_slice(&self->key), accumulators, error));
    for (size_t i = 0; *accumulators != NULL && i < self->projection->count; i++) {
        size_t shown = group_shown_by(spec, self->projection->selectors[i]);
        if (shown < spec->group_count && (*accumulators)[i].count == 0) {
            (*accumulators)[i].count = 1;
            TRY(kept_value_set(&(*accumulators)[i].kept, values[shown], &self->table->arena,
                               error));
        }
    }
    return STATUS_OK;
}

/* For a row whose numbers are new. */
static enum status add_group(struct packed_aggregates *self, struct batch_room *room, size_t row,
                             struct error *error)
{
    const int64_t *numbers = room->numbers + row;
    TRY(look_up_group(self, numbers, &room->targets[row], error));
    if (room->targets[row] == NULL) {
        bitmap_set_row(room->left, (uint32_t)row);
        room->leaves_rows = true;
        return STATUS_OK;
    }
    struct number_groups *groups = &self->groups;
    TRY(number_groups_reserve(groups, error));
    struct number_group *slot = number_groups_find(groups, groups->width, numbers, ROW_BATCH_ROWS);
    slot->accumulators = room->targets[row];
    for (size_t i = 0; i < groups->width; i++) {
        slot->numbers[i] = numbers[i * ROW_BATCH_ROWS];
    }
    groups->count++;
    return STATUS_OK;
}

/* Sets the targets from `row` on, and returns the first row whose numbers are new. */
ALWAYS_INLINE size_t target_known_groups(const struct number_groups *table, size_t width,
                                         struct batch_room *room, size_t row)
{
    const struct number_groups groups = *table;
    for (size_t count = room->batch.count; row < count; row++) {
        room->targets[row] =
            number_groups_find(&groups, width, room->numbers + row, ROW_BATCH_ROWS)->accumulators;
        if (UNLIKELY(room->targets[row] == NULL)) {
            break;
        }
    }
    return row;
}

static enum status find_targets(struct packed_aggregates *self, struct batch_room *room,
                                struct error *error)
{
    size_t width = self->spec->group_count;
    size_t count = room->batch.count;
    for (size_t i = 0; i < width; i++) {
        row_batch_read(&room->batch, packed_column_of(self->sstable, input_at(self, i)),
                       room->numbers + i * ROW_BATCH_ROWS);
    }
    for (size_t row = 0; row < count; row++) {
        row = width == 1 ? target_known_groups(&self->groups, 1, room, row)
                         : target_known_groups(&self->groups, width, room, row);
        if (row < count && !is_left(room, row)) {
            TRY(add_group(self, room, row, error));
        }
    }
    for (size_t row = 0; room->leaves_rows && row < count; row++) {
        room->targets[row] = is_left(room, row) ? NULL : room->targets[row];
    }
    return STATUS_OK;
}

/* Keeps the value of `number` if it beats the one kept. The caller counts it. */
static inline enum status offer(enum selector_kind kind, const struct packed_column *column,
                                struct accumulator *accumulator, int64_t number,
                                struct arena *arena, struct error *error)
{
    struct slice kept = accumulator->kept.value;
    if (LIKELY(accumulator->count != 0 && kept.size == column->value_bytes)) {
        int64_t best = number_from_value(column->form, kept);
        /* What has no number is an unusual NaN, above all else, or one of the lowest integers. */
        best = best == NUMBER_ELSEWHERE && column->form == NUMBER_REAL ? INT64_MAX : best;
        if (LIKELY(kind == SELECTOR_MIN ? number >= best : number <= best)) {
            return STATUS_OK;
        }
    }
    uint8_t bytes[sizeof number];
    struct slice value = number_to_value(column->form, column->value_bytes, number, bytes);
    return kept_value_set(&accumulator->kept, value, arena, error);
}

static enum status add_to_groups(struct packed_aggregates *self, const struct batch_room *room,
                                 size_t index, const struct packed_column *column,
                                 struct error *error)
{
    enum selector_kind kind = self->projection->selectors[index].kind;
    bool sums = kind == SELECTOR_SUM || kind == SELECTOR_AVG;
    bool sums_integers = sums && column->form != NUMBER_REAL;
    for (size_t row = 0, count = room->batch.count; row < count; row++) {
        int64_t number = room->numbers[row];
        if (UNLIKELY(!number_is_value(number))) {
            continue;
        }
        struct accumulator *accumulator = &room->targets[row][index];
        if (sums_integers) {
            accumulator->total.integer += number;
        } else if (sums) {
            total_add_real(&accumulator->total, number_to_real(number, column->value_bytes));
        } else if (kind != SELECTOR_COUNT) {
            TRY(offer(kind, column, accumulator, number, &self->table->arena, error));
        }
        accumulator->count++;
    }
    return STATUS_OK;
}

static enum status add_to_all(struct packed_aggregates *self, const struct batch_room *room,
                              size_t index, const struct packed_column *column, struct error *error)
{
    const struct row_batch *batch = &room->batch;
    enum selector_kind kind = self->projection->selectors[index].kind;
    struct accumulator *accumulator = &self->accumulators[index];
    struct number_totals totals = batch->kernels->total(room->numbers, batch->count);
    if (totals.count != 0 && (kind == SELECTOR_MIN || kind == SELECTOR_MAX)) {
        struct number_extremes ends = batch->kernels->extremes(room->numbers, batch->count);
        TRY(offer(kind, column, accumulator, kind == SELECTOR_MIN ? ends.lowest : ends.highest,
                  &self->arena, error));
    } else if (kind >= SELECTOR_SUM && column->form != NUMBER_REAL) {
        accumulator->total.integer += totals.sum;
    } else if (kind >= SELECTOR_SUM) {
        struct total total = accumulator->total;
        for (size_t row = 0; row < batch->count; row++) {
            if (number_is_value(room->numbers[row])) {
                total_add_real(&total, number_to_real(room->numbers[row], column->value_bytes));
            }
        }
        accumulator->total = total;
    }
    accumulator->count += totals.count;
    return STATUS_OK;
}

static void count_rows(struct packed_aggregates *self, const struct batch_room *room, size_t index,
                       size_t taken)
{
    if (self->accumulators != NULL) {
        self->accumulators[index].count += taken;
        return;
    }
    for (size_t row = 0, count = room->batch.count; row < count; row++) {
        if (LIKELY(room->targets[row] != NULL)) {
            room->targets[row][index].count++;
        }
    }
}

static enum status add_batch(struct packed_aggregates *self, struct batch_room *room,
                             struct error *error)
{
    const struct row_batch *batch = &room->batch;
    bool has_groups = self->accumulators == NULL;
    find_left_rows(self, room);
    TRY(has_groups ? find_targets(self, room, error) : STATUS_OK);
    size_t taken = batch->count;
    for (size_t at = 0; room->leaves_rows && at < ROW_BATCH_WORDS; at++) {
        taken -= count_bits(room->left[at]);
    }
    const struct packed_column *last_read = NULL;
    for (size_t index = 0; index < self->projection->count; index++) {
        struct selector selector = self->projection->selectors[index];
        if (selector.kind == SELECTOR_COUNT_ROWS) {
            count_rows(self, room, index, taken);
        }
        if (!reads_column(selector)) {
            continue;
        }
        const struct packed_column *column =
            packed_column_of(self->sstable, column_at(self, selector.position));
        assert(column != NULL); /* Otherwise the SSTable's rows are left to be fetched. */
        if (column != last_read) {
            row_batch_read(batch, last_read = column, room->numbers);
        }
        for (size_t row = 0; room->leaves_rows && row < batch->count; row++) {
            room->numbers[row] = is_left(room, row) ? NUMBER_ABSENT : room->numbers[row];
        }
        TRY(has_groups ? add_to_groups(self, room, index, column, error)
                       : add_to_all(self, room, index, column, error));
    }
    self->rows_taken += taken;
    row_batch_keep(batch, room->leaves_rows ? room->left : NULL);
    return STATUS_OK;
}

static enum status apply(struct row_filter *filter, const struct exact_rows *rows,
                         struct error *error)
{
    struct packed_aggregates *self = CONTAINER_OF(filter, struct packed_aggregates, filter);
    const struct sstable *sstable = rows->run->sstable;
    if (sstable == NULL || sstable->version1 != NULL || !packs_inputs(self, sstable)) {
        return STATUS_OK;
    }
    size_t numbers_bytes = MAX(self->spec->group_count, 1) * ROW_BATCH_ROWS * sizeof(int64_t);
    buffer_clear(&self->room);
    if (buffer_extend(&self->room, sizeof(struct batch_room) + numbers_bytes) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (sstable != self->sstable && self->accumulators == NULL) {
        TRY(number_groups_reset(&self->groups, error));
    }
    self->sstable = sstable;
    struct batch_room *room = room_of(self);
    row_batch_start(&room->batch,
                    &(struct row_selection){sstable, rows->low, rows->high, rows->words});
    TRY(row_batch_next(&room->batch, error));
    while (room->batch.count != 0) {
        TRY(add_batch(self, room, error));
        TRY(control_check(self->control, error));
        TRY(row_batch_next(&room->batch, error));
    }
    return STATUS_OK;
}

void packed_aggregates_init(struct packed_aggregates *self, const struct env *env,
                            const struct query_spec *spec, struct projection *projection,
                            struct group_table *table)
{
    *self = (struct packed_aggregates){
        .filter = {.apply = apply},
        .spec = spec,
        .projection = projection,
        .table = table,
        .arena = arena_make(env),
        .room = buffer_make(env),
        .key = buffer_make(env),
        .groups = {.width = spec->group_count, .slots = buffer_make(env)},
    };
}

void packed_aggregates_release(struct packed_aggregates *self)
{
    arena_release(&self->arena);
    buffer_release(&self->room);
    buffer_release(&self->key);
    buffer_release(&self->groups.slots);
}

enum status packed_aggregates_start(struct packed_aggregates *self,
                                    const struct workspace *workspace, struct row_filter **filter,
                                    struct error *error)
{
    *filter = NULL;
    self->rows_taken = 0;
    if (!suits_query(self)) {
        return STATUS_OK;
    }

    self->sstable = NULL;
    self->control = workspace->control;
    self->groups.budget_bytes = workspace->budget_bytes / BUDGET_SHARES;
    if (self->spec->group_count == 0) {
        arena_reset(&self->arena);
        self->accumulators = arena_allocate_zeroed(&self->arena, self->projection->count,
                                                   sizeof *self->accumulators);
        if (self->accumulators == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    *filter = &self->filter;
    return STATUS_OK;
}

void packed_aggregates_finish(struct packed_aggregates *self)
{
    self->accumulators = NULL;
    if (self->groups.slots.capacity > KEPT_SLOT_BYTES_MAX) {
        buffer_release(&self->groups.slots);
    }
}
