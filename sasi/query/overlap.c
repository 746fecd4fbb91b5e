#include "sasi/query/overlap.h"

enum {
    STEPS_PER_CHECK = 1024
};

/* A lane's place in the merge, and what its row adds to the current key. */
struct member {
    struct lane *lane;
    uint32_t number;
    uint32_t row;
    int64_t token;
    struct record record;
    struct row decoded;
    size_t cells_won;
    bool needed;
};

struct builder {
    struct overlap *overlap;
    const struct schema *schema;
    struct member **active; /* The lanes with rows left. */
    size_t active_count;
    struct member **group; /* Those at the lowest key. */
    size_t group_count;
    size_t link_bytes;
    struct error *error;
};

static enum status mark(struct builder *builder, const struct member *member, uint8_t **bitmap)
{
    if (*bitmap == NULL) {
        *bitmap = arena_allocate_zeroed(&builder->overlap->arena, 1,
                                        bitmap_bytes(member->lane->row_count));
        if (*bitmap == NULL) {
            return FAIL_NO_MEMORY(builder->error);
        }
    }
    bitmap_add(*bitmap, member->row);
    return STATUS_OK;
}

static const struct cell *find_cell(const struct row *row, uint32_t column_id)
{
    size_t low = 0;
    size_t high = row->cell_count;
    if (high == 0) {
        return NULL;
    }
    /* Most rows have a cell for each column, and then the distance of the ids is the place. */
    size_t guess = column_id - row->cells[0].column_id;
    if (guess < high && row->cells[guess].column_id == column_id) {
        return &row->cells[guess];
    }
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (row->cells[middle].column_id < column_id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low < row->cell_count && row->cells[low].column_id == column_id ? &row->cells[low]
                                                                           : NULL;
}

enum outcome {
    OUTCOME_LOSES,
    OUTCOME_TIES,
    OUTCOME_WINS,
};

/* How a cell or the marker of a member fares against the other members, by timestamps alone. */
static enum outcome contest(const struct builder *builder, const struct member *member,
                            const struct cell *cell)
{
    enum outcome outcome = OUTCOME_WINS;
    for (size_t at = 0; at < builder->group_count; at++) {
        const struct row *other = &builder->group[at]->decoded;
        if (cell->timestamp <= other->deletion.timestamp) {
            return OUTCOME_LOSES;
        }
        if (other == &member->decoded) {
            continue;
        }
        const struct cell *rival =
            cell == &member->decoded.marker ? &other->marker : find_cell(other, cell->column_id);
        if (rival != NULL && rival->timestamp > cell->timestamp) {
            return OUTCOME_LOSES;
        }
        if (rival != NULL && rival->timestamp == cell->timestamp) {
            outcome = OUTCOME_TIES;
        }
    }
    return outcome;
}

/* Sets what each member wins. Returns true if the row is live and has the same winners for ever. */
static bool settle(struct builder *builder)
{
    bool settled = true;
    bool live = false;
    for (size_t at = 0; at < builder->group_count; at++) {
        struct member *member = builder->group[at];
        const struct row *row = &member->decoded;
        member->needed = row->deletion.timestamp != TIMESTAMP_NONE;
        member->cells_won = 0;
        for (size_t next = 0; next <= row->cell_count; next++) {
            const struct cell *cell = next < row->cell_count ? &row->cells[next] : &row->marker;
            enum outcome outcome = contest(builder, member, cell);
            if (outcome != OUTCOME_LOSES) {
                member->needed = true;
                member->cells_won++;
                live |= cell->state == CELL_LIVE;
                settled &= outcome == OUTCOME_WINS && cell->state != CELL_EXPIRING;
            }
        }
    }
    return settled && live;
}

static enum status decode_group(struct builder *builder)
{
    for (size_t at = 0; at < builder->group_count; at++) {
        struct member *member = builder->group[at];
        enum status status = row_decode(&member->decoded, member->record.timestamp,
                                        member->record.body, builder->error);
        if (status == STATUS_CORRUPT && member->lane->sstable != NULL) {
            return FAIL_CORRUPT(builder->error, member->lane->sstable->file.path,
                                "a row is malformed");
        }
        TRY(status);
    }
    return STATUS_OK;
}

static enum status mark_cells(struct builder *builder, const struct member *member, bool is_guest)
{
    const struct schema *schema = builder->schema;
    bool is_head = schema->clustering_count != 0 && member->record.key.clustering.size == 0;
    /* Other entries of a rewritten row may set any cell. They can only hide more of the rest. */
    bool unknown = lane_is_rewritten(member->lane, member->row);
    for (size_t index = 0; index < schema->index_count && !is_head; index++) {
        struct cell_overlap *cells = &builder->overlap->lanes[member->number].cells[index];
        const struct cell *cell = find_cell(&member->decoded, schema->indexes[index].column_id);
        if (!unknown && cell != NULL && contest(builder, member, cell) == OUTCOME_LOSES) {
            TRY(mark(builder, member, &cells->stale));
        } else if (is_guest && (unknown || cell != NULL)) {
            TRY(mark(builder, member, &cells->donors));
        }
    }
    return STATUS_OK;
}

static uint32_t address_of(const struct builder *builder, const struct member *member)
{
    return member->number << builder->overlap->row_bits | member->row;
}

static enum status add_link(struct builder *builder, const struct member *member,
                            const struct member *home, const struct member *next)
{
    struct lane_overlap *lane = &builder->overlap->lanes[member->number];
    buffer_append(&lane->homes, &(uint32_t){address_of(builder, home)}, sizeof(uint32_t));
    buffer_append(&lane->nexts, &(uint32_t){address_of(builder, next)}, sizeof(uint32_t));
    builder->link_bytes += 2 * sizeof(uint32_t);
    TRY(buffer_check(&lane->homes, builder->error));
    TRY(buffer_check(&lane->nexts, builder->error));
    return mark(builder, member, &lane->linked);
}

static enum status record_group(struct builder *builder)
{
    TRY(decode_group(builder));
    bool settled = settle(builder);
    struct member *home = builder->group[0];
    for (size_t at = 0; at < builder->group_count; at++) {
        struct member *member = builder->group[at];
        if (lane_is_rewritten(member->lane, member->row)) {
            member->needed = true;
            settled = false;
        }
        home = member->cells_won > home->cells_won ? member : home;
    }
    const struct member *next = home;
    for (size_t at = 0; at < builder->group_count; at++) {
        struct member *member = builder->group[at];
        TRY(mark_cells(builder, member, member != home));
        if (member == home) {
            continue;
        }
        TRY(mark(builder, member, &builder->overlap->lanes[member->number].guests));
        if (member->needed) {
            TRY(add_link(builder, member, home, next));
            next = member;
        }
    }
    if (next != home) {
        TRY(add_link(builder, home, home, next));
    }
    return settled ? STATUS_OK
                   : mark(builder, home, &builder->overlap->lanes[home->number].unsettled);
}

/* Loads the token of the member's row, or retires the member if it has none. */
static enum status arrive(struct builder *builder, struct member *member)
{
    if (member->row < member->lane->row_count) {
        return lane_token(member->lane, member->row, &member->token, builder->error);
    }
    size_t at = 0;
    while (builder->active[at] != member) {
        at++;
    }
    builder->active[at] = builder->active[--builder->active_count];
    return STATUS_OK;
}

static enum status collect_group(struct builder *builder, int64_t token)
{
    builder->group_count = 0;
    for (size_t at = 0; at < builder->active_count; at++) {
        struct member *member = builder->active[at];
        if (member->token != token) {
            continue;
        }
        TRY(lane_read(member->lane, member->row, &member->record, builder->error));
        int order = builder->group_count == 0
                        ? 0
                        : key_compare(&member->record.key, &builder->group[0]->record.key);
        builder->group_count = order < 0 ? 0 : builder->group_count;
        if (order <= 0) {
            builder->group[builder->group_count++] = member;
        }
    }
    return STATUS_OK;
}

/* Passes the lowest key, or all the rows of one lane that lie before every other lane's. */
static enum status step(struct builder *builder)
{
    struct member *lowest = builder->active[0];
    int64_t runner_up = INT64_MAX;
    for (size_t at = 1; at < builder->active_count; at++) {
        struct member *member = builder->active[at];
        runner_up = MIN(runner_up, MAX(member->token, lowest->token));
        lowest = member->token < lowest->token ? member : lowest;
    }
    if (lowest->token < runner_up) {
        lowest->row++;
        TRY(arrive(builder, lowest));
        if (lowest->token >= runner_up || lowest->row == lowest->lane->row_count) {
            return STATUS_OK;
        }
        TRY(lane_seek_token(lowest->lane, runner_up, &lowest->row, builder->error));
        return arrive(builder, lowest);
    }
    TRY(collect_group(builder, lowest->token));
    if (builder->group_count > 1) {
        TRY(record_group(builder));
    }
    for (size_t at = 0; at < builder->group_count; at++) {
        builder->group[at]->row++;
        TRY(arrive(builder, builder->group[at]));
    }
    return STATUS_OK;
}

static enum status count_links(struct builder *builder, const struct member *member)
{
    struct lane_overlap *lane = &builder->overlap->lanes[member->number];
    if (lane->linked == NULL) {
        return STATUS_OK;
    }
    size_t word_count = bitmap_word_count(member->lane->row_count);
    lane->links_before = arena_allocate(&builder->overlap->arena, word_count * sizeof(uint32_t));
    if (lane->links_before == NULL) {
        return FAIL_NO_MEMORY(builder->error);
    }
    uint32_t count = 0;
    for (size_t word = 0; word < word_count; word++) {
        lane->links_before[word] = count;
        count += count_bits(load_le64(lane->linked + word * sizeof(uint64_t)));
    }
    return STATUS_OK;
}

static enum status merge(struct builder *builder, struct member *members, size_t budget_bytes,
                         const struct control *control)
{
    struct overlap *overlap = builder->overlap;
    for (size_t at = 0; at < overlap->lane_count; at++) {
        overlap->lanes[at].homes = buffer_make(overlap->arena.env);
        overlap->lanes[at].nexts = buffer_make(overlap->arena.env);
        overlap->lanes[at].cells = arena_allocate_zeroed(
            &overlap->arena, builder->schema->index_count, sizeof(struct cell_overlap));
        if (overlap->lanes[at].cells == NULL) {
            return FAIL_NO_MEMORY(builder->error);
        }
        builder->active[builder->active_count++] = &members[at];
        TRY(arrive(builder, &members[at]));
    }
    for (size_t steps = 1; builder->active_count > 1; steps++) {
        TRY(step(builder));
        if (steps % STEPS_PER_CHECK == 0) {
            TRY(control_check(control, builder->error));
        }
        if (overlap->arena.held_bytes + builder->link_bytes > budget_bytes) {
            overlap_release(overlap);
            return STATUS_OK;
        }
    }
    for (size_t at = 0; at < overlap->lane_count; at++) {
        TRY(count_links(builder, &members[at]));
    }
    return STATUS_OK;
}

/* Returns false if the rows are too many to have addresses. */
static bool choose_row_bits(struct overlap *overlap, struct lane **lanes)
{
    for (size_t at = 0; at < overlap->lane_count; at++) {
        while ((uint64_t)1 << overlap->row_bits < lanes[at]->row_count) {
            overlap->row_bits++;
        }
    }
    return (uint64_t)overlap->lane_count << overlap->row_bits <= UINT32_MAX;
}

enum status overlap_build(struct overlap *overlap, const struct env *env,
                          const struct schema *schema, struct lane **lanes, size_t lane_count,
                          size_t budget_bytes, const struct control *control, struct error *error)
{
    *overlap = (struct overlap){.arena = arena_make(env), .lane_count = lane_count};
    if (!choose_row_bits(overlap, lanes)) {
        return STATUS_OK;
    }
    overlap->lanes = arena_allocate_zeroed(&overlap->arena, lane_count, sizeof *overlap->lanes);
    struct member *members = env_allocate(env, lane_count * sizeof *members);
    struct member **lists = env_allocate(env, 2 * lane_count * sizeof *lists);
    enum status status = STATUS_OK;
    if (overlap->lanes == NULL || members == NULL || lists == NULL) {
        status = FAIL_NO_MEMORY(error);
        goto done;
    }
    for (size_t at = 0; at < lane_count; at++) {
        members[at] = (struct member){.lane = lanes[at], .number = (uint32_t)at};
        row_init(&members[at].decoded, env);
    }
    struct builder builder = {overlap, schema, lists, 0, lists + lane_count, 0, 0, error};
    status = merge(&builder, members, budget_bytes, control);
    for (size_t at = 0; at < lane_count; at++) {
        row_release(&members[at].decoded);
    }
done:
    env_release(env, lists);
    env_release(env, members);
    if (status != STATUS_OK) {
        overlap_release(overlap);
    }
    return status;
}

void overlap_release(struct overlap *overlap)
{
    for (size_t at = 0; overlap->lanes != NULL && at < overlap->lane_count; at++) {
        buffer_release(&overlap->lanes[at].homes);
        buffer_release(&overlap->lanes[at].nexts);
    }
    arena_release(&overlap->arena);
    overlap->lanes = NULL;
}
