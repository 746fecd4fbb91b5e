#include "engine/select/group_table.h"

#include "base/checksum.h"
#include "engine/sort/tuple.h"

enum {
    FIRST_SLOT_COUNT = 64,
    ARRIVAL_BYTES = sizeof(uint64_t),
    ROWS_PER_CHECK = 1024,
    /* A group cannot leave the table, so it may pass the budget by a few of the largest values. */
    GROWTH_BYTES_MAX = 4 * LIMIT_VALUE_BYTES,
};

void group_table_init(struct group_table *table, const struct env *env,
                      struct projection *projection)
{
    *table = (struct group_table){
        .projection = projection,
        .arena = arena_make(env),
        .slots = buffer_make(env),
        .scratch = buffer_make(env),
    };
    sorter_init(&table->overflow, env);
}

void group_table_release(struct group_table *table)
{
    arena_release(&table->arena);
    buffer_release(&table->slots);
    buffer_release(&table->scratch);
    sorter_release(&table->overflow);
}

void group_table_start(struct group_table *table, const struct workspace *workspace)
{
    struct workspace half = *workspace;
    half.budget_bytes /= 2;
    table->budget_bytes = half.budget_bytes;
    table->overflow_rows = 0;
    sorter_start(&table->overflow, &half, SORTER_ALL, SLICE_NULL);
}

static size_t slot_count(const struct buffer *slots)
{
    return BUFFER_COUNT(slots, struct group *);
}

void group_table_finish(struct group_table *table)
{
    if (slot_count(&table->slots) > FIRST_SLOT_COUNT) {
        buffer_release(&table->slots);
        arena_release(&table->arena);
    }
    buffer_clear(&table->slots);
    arena_reset(&table->arena);
    table->group_count = 0;
    sorter_finish(&table->overflow);
}

/* The slot of the group with that key, or the empty one where it belongs. */
static struct group **find_slot(const struct buffer *slots, uint64_t hash, struct slice key)
{
    size_t mask = slot_count(slots) - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        struct group **slot = &BUFFER_ITEMS(slots, struct group *)[at];
        if (*slot == NULL || ((*slot)->hash == hash && slice_equal((*slot)->key, key))) {
            return slot;
        }
    }
}

static enum status grow_slots(struct group_table *table, struct error *error)
{
    struct buffer old = table->slots;
    size_t size = MAX(2 * old.size, FIRST_SLOT_COUNT * sizeof(struct group *));
    if (old.size != 0) {
        table->slots = buffer_make(old.env);
    }
    void *slots = buffer_extend(&table->slots, size);
    if (slots == NULL) {
        table->slots = old;
        return FAIL_NO_MEMORY(error);
    }
    memset(slots, 0, size);
    for (size_t i = 0; i < slot_count(&old); i++) {
        struct group *group = BUFFER_ITEMS(&old, struct group *)[i];
        if (group != NULL) {
            *find_slot(&table->slots, group->hash, group->key) = group;
        }
    }
    if (old.size != 0) {
        buffer_release(&old);
    }
    return STATUS_OK;
}

static struct group *make_group(struct group_table *table, uint64_t hash, struct slice key)
{
    size_t size = sizeof(struct group) + table->projection->count * sizeof(struct accumulator);
    struct group *group = arena_allocate_zeroed(&table->arena, 1, size);
    const void *copy = arena_copy(&table->arena, key);
    if (group == NULL || copy == NULL) {
        return NULL;
    }
    group->hash = hash;
    group->key = slice_make(copy, key.size);
    return group;
}

static enum status add_to_overflow(struct group_table *table, struct slice key,
                                   const struct slice *inputs, uint64_t rows, struct error *error)
{
    struct buffer *scratch = &table->scratch;
    uint64_t arrival = htobe64(table->overflow_rows);
    table->overflow_rows++;
    buffer_clear(scratch);
    buffer_append_slice(scratch, key);
    buffer_append(scratch, &arrival, ARRIVAL_BYTES);
    size_t key_size = scratch->size;
    buffer_append_varint(scratch, rows);
    tuple_pack(inputs, table->projection->count, scratch);
    TRY(buffer_check(scratch, error));
    struct sort_item item = {slice_make(scratch->data, key_size),
                             slice_make(scratch->data + key_size, scratch->size - key_size)};
    return sorter_add(&table->overflow, item, error);
}

enum status group_table_find(struct group_table *table, struct slice key,
                             struct accumulator **accumulators, struct error *error)
{
    *accumulators = NULL;
    if (2 * table->group_count >= slot_count(&table->slots)) {
        TRY(grow_slots(table, error));
    }
    uint64_t hash = checksum(key, 0);
    struct group **slot = find_slot(&table->slots, hash, key);
    if (*slot == NULL) {
        /* Half of the budget is left for the slots to double and for kept values to grow. */
        if (table->overflow_rows != 0 ||
            table->arena.held_bytes + table->slots.capacity > table->budget_bytes / 2) {
            return STATUS_OK;
        }
        *slot = make_group(table, hash, key);
        if (*slot == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        table->group_count++;
    } else if (UNLIKELY(table->arena.held_bytes > table->budget_bytes + GROWTH_BYTES_MAX)) {
        return FAIL(error, STATUS_LIMIT, "the values kept for the groups outgrow query_memory");
    }
    *accumulators = (*slot)->accumulators;
    return STATUS_OK;
}

enum status group_table_add(struct group_table *table, struct slice key, const struct slice *inputs,
                            uint64_t rows, struct error *error)
{
    struct accumulator *accumulators;
    TRY(group_table_find(table, key, &accumulators, error));
    return accumulators != NULL
               ? aggregate_add(table->projection, accumulators, inputs, rows, &table->arena, error)
               : add_to_overflow(table, key, inputs, rows, error);
}

static struct slice group_key_of(struct sort_item item)
{
    return slice_make(item.key.data, item.key.size - ARRIVAL_BYTES);
}

static enum status drain_overflow(struct group_table *table, struct slice *inputs,
                                  group_visitor *visit, void *context, struct error *error)
{
    struct sort_item item;
    TRY(sorter_sort(&table->overflow, error));
    TRY(sorter_next(&table->overflow, &item, error));
    for (uint64_t taken = 0; item.key.data != NULL;) {
        arena_reset(&table->arena);
        struct group *group = make_group(table, 0, group_key_of(item));
        if (group == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        do {
            if (++taken % ROWS_PER_CHECK == 0) {
                TRY(control_check(table->overflow.workspace.control, error));
            }
            struct decoder decoder = decoder_make(item.payload);
            uint64_t rows = decode_varint(&decoder);
            tuple_unpack(decode_bytes(&decoder, decoder_remaining(&decoder)), inputs,
                         table->projection->count);
            TRY(aggregate_add(table->projection, group->accumulators, inputs, rows, &table->arena,
                              error));
            TRY(sorter_next(&table->overflow, &item, error));
        } while (item.key.data != NULL && slice_equal(group_key_of(item), group->key));
        TRY(visit(context, group, error));
    }
    return STATUS_OK;
}

enum status group_table_drain(struct group_table *table, struct slice *inputs, group_visitor *visit,
                              void *context, struct error *error)
{
    for (size_t i = 0; i < slot_count(&table->slots); i++) {
        const struct group *group = BUFFER_ITEMS(&table->slots, struct group *)[i];
        if (i % ROWS_PER_CHECK == ROWS_PER_CHECK - 1) {
            TRY(control_check(table->overflow.workspace.control, error));
        }
        if (group != NULL) {
            TRY(visit(context, group, error));
        }
    }
    return drain_overflow(table, inputs, visit, context, error);
}
