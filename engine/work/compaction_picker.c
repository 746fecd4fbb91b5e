#include "engine/work/compaction_picker.h"

#include "compaction/size_tiered.h"
#include "engine/work/compaction_room.h"
#include "sstable/sstable.h"

enum {
    /* By default, SSTables below this part of a memtable share the lowest tier. */
    SMALL_SSTABLE_DIVISOR = 16,
    PURGE_RETRY_S = 600,
    /* About what a compaction costs. */
    COMPACTION_NS = 50000000,
    COMPACTION_NS_PER_ROW = 2000,
};

struct choice {
    struct table *table; /* NULL if nothing is due. */
    struct shared_list inputs;
    bool is_for_tombstones;
    bool is_for_readers;
};

bool picker_is_short(const struct engine *engine, const struct shared_list *data_files)
{
    uint64_t bytes = 0;
    FOR_EACH (struct data_file, data, data_files) {
        bytes += data->sstable->properties.file_bytes;
    }
    return bytes <= engine->options.memtable_bytes;
}

static double droppable_ratio(const struct definition *definition, const struct data_file *data,
                              int64_t now_s)
{
    return sstable_droppable_ratio(&data->sstable->properties, now_s,
                                   definition->schema->options.gc_grace_s);
}

REQUIRES(work_lock)
static enum status pick_by_size(struct engine *engine, const struct table *table, int64_t now_s,
                                struct shared_list *inputs, struct error *error)
{
    size_t count = shared_list_count(&table->data_files);
    struct size_tiered_candidate *candidates =
        env_allocate_zeroed(engine->env, count, sizeof *candidates);
    size_t *picked = env_allocate_zeroed(engine->env, count, sizeof *picked);
    enum status status = STATUS_OK;
    if (candidates == NULL || picked == NULL) {
        status = FAIL_NO_MEMORY(error);
        goto cleanup;
    }
    for (size_t at = 0; at < count; at++) {
        const struct data_file *data = shared_list_at(&table->data_files, at);
        candidates[at] = (struct size_tiered_candidate){
            .size_bytes = data->sstable->properties.file_bytes,
            .droppable_ratio = droppable_ratio(table->definition, data, now_s),
            .busy = data->claimed || room_is_put_off(engine, data),
            .purge_blocked = now_s < data->next_purge_try_s,
        };
    }
    size_t picked_count = size_tiered_pick(&table_schema(table)->options,
                                           engine->options.memtable_bytes / SMALL_SSTABLE_DIVISOR,
                                           candidates, count, picked);
    for (size_t at = 0; at < picked_count && status == STATUS_OK; at++) {
        status = shared_list_add(inputs, shared_list_at(&table->data_files, picked[at]), error);
    }
cleanup:
    env_release(engine->env, picked);
    env_release(engine->env, candidates);
    return status;
}

/* Whether `other` may hold rows that the tombstones in `deleter` hide, and is free to be merged. */
REQUIRES(work_lock)
static bool may_hold_hidden_rows(const struct data_file *other, const struct data_file *deleter)
{
    const struct sstable_properties *older = &other->sstable->properties;
    const struct sstable_properties *newer = &deleter->sstable->properties;
    return other != deleter && !other->claimed && older->min_timestamp <= newer->max_timestamp &&
           older->min_token <= newer->max_token && older->max_token >= newer->min_token;
}

/*
 * An SSTable's tombstones cannot go while older SSTables hold what they hide, and those may be in
 * other tiers for good. So they join in, if the tombstones may free enough of them.
 */
REQUIRES(work_lock)
static enum status add_older_sstables(const struct table *table, int64_t now_s,
                                      struct shared_list *inputs, struct error *error)
{
    const struct data_file *deleter = shared_list_at(inputs, 0);
    const struct sstable_properties *properties = &deleter->sstable->properties;
    uint64_t older_rows = 0;
    uint64_t older_partitions = 0;
    FOR_EACH (struct data_file, other, &table->data_files) {
        if (may_hold_hidden_rows(other, deleter)) {
            older_rows += other->sstable->properties.row_count;
            older_partitions += other->sstable->properties.partition_count;
        }
    }
    /* One deletion of a partition or a range may hide any number of rows. */
    bool hides_many = properties->covered_count > 0 ||
                      (properties->head_count > 0 && properties->tombstone_count > 0);
    double dead_rows = droppable_ratio(table->definition, deleter, now_s) * properties->row_count;
    double threshold = table_schema(table)->options.tombstone_threshold;
    double dead_partitions = MIN(dead_rows, properties->head_count);
    /* Where the numbers do not show that it pays, it is tried once the SSTable alone has failed. */
    if (dead_rows < threshold * (double)older_rows &&
        dead_partitions < threshold * (double)older_partitions &&
        !(hides_many && deleter->next_purge_try_s != 0)) {
        return STATUS_OK;
    }
    FOR_EACH (struct data_file, other, &table->data_files) {
        if (may_hold_hidden_rows(other, deleter)) {
            TRY(shared_list_add(inputs, other, error));
        }
    }
    return STATUS_OK;
}

/*
 * All of a table's SSTables are merged once its readers have lost as much time to dead and split
 * rows as that takes. So the extra writing never costs more than the reading that it would spare.
 */
REQUIRES(work_lock)
static enum status pick_for_readers(struct engine *engine, const struct table *table,
                                    struct shared_list *inputs, struct error *error)
{
    uint64_t cost_ns = COMPACTION_NS;
    bool is_free = shared_list_count(&table->data_files) > 1 &&
                   table_schema(table)->options.compaction_enabled && !engine->closing.cancelled;
    FOR_EACH (struct data_file, data, &table->data_files) {
        cost_ns += (uint64_t)data->sstable->properties.row_count * COMPACTION_NS_PER_ROW;
        is_free &= !data->claimed && !room_is_put_off(engine, data);
    }
    return is_free && table->maps->dead_ns >= cost_ns
               ? shared_list_add_all(inputs, &table->data_files, error)
               : STATUS_OK;
}

static bool fits_one_sstable(const struct shared_list *inputs)
{
    uint64_t rows = 0;
    FOR_EACH (struct data_file, data, inputs) {
        rows += data->sstable->properties.row_count;
    }
    return rows <= SSTABLE_ROWS_MAX;
}

/* Of the tables with work to do, takes the one with the most SSTables. */
REQUIRES(work_lock)
static enum status pick(struct engine *engine, const struct version *version, struct choice *choice,
                        struct error *error)
{
    int64_t now_s = env_wall_s(engine->env);
    size_t most = 0;
    FOR_EACH (struct table, table, &version->tables) {
        if (shared_list_count(&table->data_files) <= most) {
            continue;
        }
        struct shared_list files = shared_list_make(engine->env);
        enum status status = pick_by_size(engine, table, now_s, &files, error);
        bool is_for_tombstones = shared_list_count(&files) == 1;
        if (status == STATUS_OK && is_for_tombstones) {
            status = add_older_sstables(table, now_s, &files, error);
        }
        bool is_for_readers = shared_list_count(&files) == 0;
        if (status == STATUS_OK && is_for_readers) {
            status = pick_for_readers(engine, table, &files, error);
        }
        if (status == STATUS_OK && shared_list_count(&files) > 0 && fits_one_sstable(&files) &&
            (!engine->closing.cancelled || picker_is_short(engine, &files))) {
            struct shared_list loser = choice->inputs;
            *choice = (struct choice){table, files, is_for_tombstones, is_for_readers};
            files = loser;
            most = shared_list_count(&table->data_files);
        }
        shared_list_release(&files);
        TRY(status);
    }
    return STATUS_OK;
}

/* Takes over the choice's inputs. Only a merge that is due by size may be made smaller. */
REQUIRES(work_lock)
static void claim(struct engine *engine, struct choice *choice, bool may_shrink,
                  struct rewrite *rewrite)
{
    rewrite_init(rewrite, engine, choice->table);
    rewrite->data_files = choice->inputs;
    rewrite->is_for_tombstones = choice->is_for_tombstones;
    choice->inputs = shared_list_make(engine->env);
    room_fit(rewrite, choice->table, may_shrink);
    if (choice->is_for_readers) {
        choice->table->maps->dead_ns = 0;
    }
    FOR_EACH (struct data_file, data, &rewrite->data_files) {
        data->claimed = true;
    }
    engine->running_compactions++;
}

/* Claims what is due if `rewrite` is given. */
static enum status look_for_work(struct engine *engine, struct rewrite *rewrite, bool *due,
                                 bool *running, struct error *error)
{
    struct choice choice = {.inputs = shared_list_make(engine->env)};
    enum status status = STATUS_OK;
    lock_work(engine);
    struct version *version = state_pin(engine);
    *running = engine->running_compactions + engine->waiting_full_compactions > 0;
    if (engine->waiting_full_compactions == 0) {
        status = pick(engine, version, &choice, error);
    }
    *due = status == STATUS_OK && choice.table != NULL;
    if (*due && rewrite != NULL) {
        claim(engine, &choice, !choice.is_for_tombstones && !choice.is_for_readers, rewrite);
    }
    unlock_work(engine);
    shared_list_release(&choice.inputs);
    shared_release(version);
    return status;
}

enum status picker_claim_due(struct engine *engine, struct rewrite *rewrite, bool *claimed,
                             struct error *error)
{
    bool running;
    return look_for_work(engine, rewrite, claimed, &running, error);
}

enum status picker_is_idle(struct engine *engine, bool *idle, struct error *error)
{
    bool due;
    bool running;
    TRY(look_for_work(engine, NULL, &due, &running, error));
    *idle = !due && !running;
    return STATUS_OK;
}

static enum status try_claim_table(struct engine *engine, uint64_t table_id,
                                   struct rewrite *rewrite, bool *claimed, bool *busy,
                                   struct error *error)
{
    struct choice choice = {.inputs = shared_list_make(engine->env)};
    enum status status = STATUS_OK;
    *busy = false;
    lock_work(engine);
    struct version *version = state_pin(engine);
    choice.table = version_table(version, table_id);
    if (choice.table != NULL) {
        status = shared_list_add_all(&choice.inputs, &choice.table->data_files, error);
    }
    FOR_EACH (struct data_file, data, &choice.inputs) {
        *busy |= data->claimed;
    }
    *claimed = status == STATUS_OK && !*busy && shared_list_count(&choice.inputs) > 0;
    if (*claimed) {
        claim(engine, &choice, false, rewrite);
    }
    unlock_work(engine);
    shared_list_release(&choice.inputs);
    shared_release(version);
    return status;
}

static void count_waiting(struct engine *engine, int change)
{
    lock_work(engine);
    engine->waiting_full_compactions += (unsigned)change;
    unlock_work(engine);
    state_announce_change(engine);
}

enum status picker_claim_table(struct engine *engine, uint64_t table_id,
                               const struct control *control, struct rewrite *rewrite,
                               bool *claimed, struct error *error)
{
    enum status status = STATUS_OK;
    *claimed = false;
    count_waiting(engine, 1);
    for (bool busy = true; status == STATUS_OK && busy;) {
        uint64_t seen = state_change_count(engine);
        status = try_claim_table(engine, table_id, rewrite, claimed, &busy, error);
        if (status == STATUS_OK && busy) {
            status = state_await_change_under(engine, seen, control, error);
        }
    }
    count_waiting(engine, -1);
    return status;
}

void picker_postpone_purge(struct rewrite *rewrite)
{
    int64_t now_s = env_wall_s(rewrite->engine->env);
    if (rewrite->output == NULL || (rewrite->result.purged && !rewrite->result.purge_blocked) ||
        droppable_ratio(rewrite->definition, rewrite->output, now_s) == 0) {
        return;
    }
    int64_t try_s = now_s + PURGE_RETRY_S;
    /* A merge by size was no attempt to purge, so it must not start the wait again. */
    FOR_EACH (struct data_file, data, &rewrite->data_files) {
        if (!rewrite->is_for_tombstones && data->next_purge_try_s != 0) {
            try_s = MIN(try_s, data->next_purge_try_s);
        }
    }
    rewrite->output->next_purge_try_s = MAX(try_s, 1);
}

void picker_conclude(struct rewrite *rewrite, enum status outcome)
{
    struct engine *engine = rewrite->engine;
    lock_work(engine);
    FOR_EACH (struct data_file, data, &rewrite->data_files) {
        data->claimed = outcome == STATUS_OK;
    }
    if (outcome != STATUS_OK && outcome != STATUS_CANCELLED && rewrite->is_background) {
        room_put_off(rewrite, outcome);
    }
    unlock_work(engine);

    /* The compaction counts as running until its inputs have left the disk. */
    rewrite_release(rewrite);
    lock_work(engine);
    engine->running_compactions--;
    unlock_work(engine);
    state_announce_change(engine);
}
