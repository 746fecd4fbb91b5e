#include "sasi/build/index_observer.h"

#include "sasi/build/builder_queues.h"
#include "sasi/build/indexed_values.h"
#include "sasi/build/row_sorter.h"
#include "sasi/disk/index_reader.h"

enum {
    /* So much of the budget may go to copying postings. The rows of further inputs are analysed. */
    MERGE_BUDGET_PERCENT = 75
};

struct index_observer {
    struct sstable_observer base;
    const struct env *env;
    struct index_target *targets;
    struct index_build_options options;
    struct indexed_values values;
    struct builder_queues group; /* A queue for each target. */
    struct row_map *maps;        /* By input. */
    size_t reserved_bytes;       /* For the maps, in the shared budget. */
    uint32_t row_count;
    bool finished;
    size_t positions[]; /* Of each target's column. */
};

static struct index_observer *observer_of(struct sstable_observer *base)
{
    return CONTAINER_OF(base, struct index_observer, base);
}

static enum status on_begin(struct sstable_observer *base, uint64_t row_estimate,
                            struct error *error)
{
    /* Builders grow as they go, and open their files at the end. */
    (void)base;
    (void)row_estimate;
    (void)error;
    return STATUS_OK;
}

static enum status on_row(struct sstable_observer *base, uint32_t row_number,
                          const struct record *record, const struct row_origin *origin,
                          struct error *error)
{
    struct index_observer *observer = observer_of(base);
    assert(row_number == observer->row_count);
    observer->row_count++;
    bool mapped = origin != NULL && origin->input < observer->options.input_count &&
                  row_map_put(&observer->maps[origin->input], origin->row_number, row_number);
    TRY(indexed_values_load(&observer->values, record, error));
    for (size_t i = 0; i < observer->group.count; i++) {
        struct slice value = observer->values.values[observer->positions[i]];
        if (value.data == NULL) {
            continue;
        }
        struct builder_queue *queue = &observer->group.queues[i];
        queue->extent.min_token = MIN(queue->extent.min_token, record->key.token);
        queue->extent.max_token = MAX(queue->extent.max_token, record->key.token);
        if (!mapped || observer->targets[i].input_files[origin->input] == NULL) {
            TRY(builder_queue_add(queue, row_number, value, error));
        }
    }
    return STATUS_OK;
}

static void on_abort(struct sstable_observer *base)
{
    struct index_observer *observer = observer_of(base);
    builder_queues_stop(&observer->group);
    for (size_t i = 0; i < observer->group.count; i++) {
        if (observer->group.queues[i].has_file) {
            file_discard(observer->env, observer->targets[i].path);
            observer->group.queues[i].has_file = false;
        }
    }
}

static enum status on_finish(struct sstable_observer *base, struct error *error)
{
    struct index_observer *observer = observer_of(base);
    for (size_t i = 0; i < observer->group.count; i++) {
        observer->group.queues[i].extent.row_count = observer->row_count;
        observer->group.queues[i].extent.maps = observer->maps;
    }
    enum status status = builder_queues_finish(&observer->group, error);
    observer->finished = status == STATUS_OK;
    if (!observer->finished) {
        on_abort(base);
    }
    return status;
}

/* Roughly how much memory an index takes for a row, to share out the budget. */
static size_t memory_weight(const struct index_config *config)
{
    enum {
        FOR_GRAMS = 6,
        FOR_WORDS = 4,
        FOR_UNIQUE_TERMS = 3,
    };
    if (config->mode == INDEX_CONTAINS || index_config_ranks(config)) {
        return FOR_GRAMS;
    }
    if (config->mode == INDEX_SPARSE) {
        return FOR_UNIQUE_TERMS;
    }
    return index_config_tokenizes(config) || index_config_has_elements(config) ? FOR_WORDS : 1;
}

/* The rows of an input, or 0 if none of its index files can be used. */
static uint32_t mergeable_rows(const struct index_observer *observer, size_t input)
{
    for (size_t i = 0; i < observer->group.count; i++) {
        const struct index_reader *file = observer->targets[i].input_files[input];
        if (file != NULL) {
            return file->properties.row_count;
        }
    }
    return 0;
}

/* Makes a map for each input that the budget has room for, and takes their memory out of it. */
static enum status map_inputs(struct index_observer *observer, size_t *budget_bytes,
                              struct error *error)
{
    const struct index_build_options *options = &observer->options;
    observer->maps =
        env_allocate_zeroed(observer->env, options->input_count, sizeof *observer->maps);
    if (observer->maps == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t limit_bytes = *budget_bytes / 100 * MERGE_BUDGET_PERCENT;
    size_t sorters_bytes = observer->group.count * row_sorter_bytes(options->row_estimate);
    size_t used_bytes = sorters_bytes;
    for (size_t input = 0; input < options->input_count; input++) {
        uint32_t row_count = mergeable_rows(observer, input);
        if (row_count != 0 && used_bytes + row_map_bytes(row_count) <= limit_bytes) {
            TRY(row_map_init(&observer->maps[input], observer->env, row_count, error));
            used_bytes += row_map_bytes(row_count);
        }
    }
    used_bytes = used_bytes != sorters_bytes ? used_bytes : 0;
    memory_budget_reserve(options->memory_budget, &observer->reserved_bytes, used_bytes);
    *budget_bytes -= used_bytes;
    return STATUS_OK;
}

static enum status set_up(struct index_observer *observer, const struct schema *schema,
                          size_t count, struct error *error)
{
    enum status status = indexed_values_init(&observer->values, observer->env, schema, error);
    TRY(builder_queues_init(&observer->group, observer->env, observer->options.pool, count, error));
    TRY(status);
    size_t budget_bytes = observer->options.memory_bytes;
    TRY(map_inputs(observer, &budget_bytes, error));
    size_t shares = 0;
    for (size_t i = 0; i < count; i++) {
        const struct index_config *config = observer->targets[i].config;
        shares += config->builder_memory_bytes == 0 ? memory_weight(config) : 0;
    }
    size_t share_bytes = budget_bytes / MAX(shares, 1);
    for (size_t i = 0; i < count; i++) {
        struct builder_queue *queue = &observer->group.queues[i];
        const struct index_config *config = observer->targets[i].config;
        size_t own_bytes = config->builder_memory_bytes;
        observer->positions[i] = indexed_values_want(&observer->values, config->column_id);
        queue->extent = (struct index_extent){.min_token = INT64_MAX, .max_token = INT64_MIN};
        TRY(index_builder_init(
            &queue->builder, observer->env, &observer->targets[i], &observer->options,
            own_bytes != 0 ? own_bytes : share_bytes * memory_weight(config), error));
    }
    return STATUS_OK;
}

enum status index_observer_create(const struct env *env, const struct schema *schema,
                                  struct index_target *targets, size_t target_count,
                                  const struct index_build_options *options,
                                  struct sstable_observer **observer, struct error *error)
{
    struct index_observer *created =
        env_allocate_zeroed(env, 1, sizeof *created + target_count * sizeof *created->positions);
    if (created == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    created->base = (struct sstable_observer){
        .begin = on_begin,
        .row = on_row,
        .finish = on_finish,
        .abort = on_abort,
    };
    created->env = env;
    created->targets = targets;
    created->options = *options;
    enum status status = set_up(created, schema, target_count, error);
    if (status != STATUS_OK) {
        index_observer_destroy(&created->base);
        return status;
    }
    *observer = &created->base;
    return STATUS_OK;
}

void index_observer_destroy(struct sstable_observer *observer)
{
    if (observer == NULL) {
        return;
    }
    struct index_observer *self = observer_of(observer);
    if (!self->finished) {
        on_abort(observer);
    }
    builder_queues_release(&self->group);
    for (size_t input = 0; self->maps != NULL && input < self->options.input_count; input++) {
        row_map_release(&self->maps[input], self->env);
    }
    env_release(self->env, self->maps);
    memory_budget_reserve(self->options.memory_budget, &self->reserved_bytes, 0);
    indexed_values_release(&self->values);
    env_release(self->env, self);
}
