#include "engine/select/text_statistics.h"

#include "engine/upkeep/snapshot_maps.h"
#include "sasi/build/indexed_values.h"

/* Counts the values that no index lists, from their text. */
struct counter {
    struct bm25 *bm25;
    const struct control *control;
    const struct sources *sources;
    const struct index_config *config;
    struct indexed_values values;
    struct run_cursor cursor;
};

static enum status count_record(struct counter *counter, const struct record *record,
                                struct error *error)
{
    TRY(control_check(counter->control, error));
    TRY(indexed_values_load(&counter->values, record, error));
    struct slice value = counter->values.values[counter->config->position];
    return value.data != NULL ? bm25_count_value(counter->bm25, value, error) : STATUS_OK;
}

static enum status count_run(struct counter *counter, const struct run *run, size_t index,
                             struct error *error)
{
    const struct index_reader *reader = run_index(run, counter->sources, index);
    if (reader != NULL) {
        return bm25_count_index(counter->bm25, reader, error);
    }
    run_cursor_attach(&counter->cursor, run);
    for (uint32_t row = 0; row < run->row_count; row++) {
        const struct record *record;
        TRY(run_cursor_read(&counter->cursor, row, &record, error));
        TRY(count_record(counter, record, error));
    }
    return STATUS_OK;
}

static enum status count_table(struct counter *counter, const struct visibility *map,
                               int64_t sequence, size_t index, struct error *error)
{
    for (size_t i = 0; i < map->run_count; i++) {
        TRY(count_run(counter, &map->runs[i].run, index, error));
    }
    for (size_t i = 0; i < counter->sources->memtable_count; i++) {
        const struct memtable *memtable = counter->sources->memtables[i].memtable;
        uint32_t end = memtable_count_up_to(memtable, sequence);
        for (uint32_t number = visibility_covered_entries(map, memtable); number < end; number++) {
            struct memtable_entry entry = memtable_entry_at(memtable, number);
            struct record record = {
                .key = entry.key, .timestamp = entry.timestamp, .body = entry.body};
            TRY(entry.range_end.size == 0 ? count_record(counter, &record, error) : STATUS_OK);
        }
    }
    return STATUS_OK;
}

enum status text_statistics_count(struct lease *lease, size_t index, const struct control *control,
                                  struct bm25 *bm25, struct error *error)
{
    const struct sources *sources = &lease->table->sources;
    struct map_needs needs = {.indexes = index_set_of(index), .tail_entries_max = TAIL_ENTRIES_MAX};
    TRY(lease_require(lease, &needs, control, error));
    /* Sealing merges the writes to one key, so another map would give slightly other counts. */
    struct visibility *map = lease->map;
    if (lease->snapshot_maps != NULL) {
        TRY(snapshot_maps_pin(lease->snapshot_maps, sources->configs[index].index_id, &map, error));
    }
    const struct env *env = map->arena.env;
    struct counter counter = {
        .bm25 = bm25, .control = control, .sources = sources, .config = &sources->configs[index]};
    run_cursor_init(&counter.cursor, env);
    enum status status = indexed_values_init(&counter.values, env, sources->schema, error);
    if (status == STATUS_OK) {
        (void)indexed_values_want(&counter.values, counter.config->column_id);
        status = count_table(&counter, map, lease->sequence, index, error);
    }
    indexed_values_release(&counter.values);
    run_cursor_release(&counter.cursor);
    return status;
}
