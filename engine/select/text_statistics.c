#include "engine/select/text_statistics.h"

#include "memtable/memtable.h"
#include "sasi/build/indexed_values.h"
#include "sstable/sstable_cursor.h"

struct counter {
    struct bm25 *bm25;
    const struct control *control;
    struct indexed_values values;
    size_t position;
};

static enum status count_records(struct counter *counter, struct cursor *records,
                                 struct error *error)
{
    TRY(cursor_seek(records, NULL, error));
    while (records->valid) {
        TRY(control_check(counter->control, error));
        TRY(indexed_values_load(&counter->values, &records->record, error));
        struct slice value = counter->values.values[counter->position];
        TRY(value.data != NULL ? bm25_count_value(counter->bm25, value, error) : STATUS_OK);
        TRY(cursor_next(records, error));
    }
    return STATUS_OK;
}

enum status text_statistics_count(const struct env *env, const struct sources *sources,
                                  int64_t sequence, size_t index, const struct control *control,
                                  struct bm25 *bm25, struct error *error)
{
    struct counter counter = {.bm25 = bm25, .control = control};
    struct memtable_cursor fresh;
    struct sstable_cursor stored;
    memtable_cursor_init(&fresh, env);
    sstable_cursor_init(&stored, env);
    enum status status = indexed_values_init(&counter.values, env, sources->schema, error);
    counter.position = indexed_values_want(&counter.values, sources->configs[index].column_id);
    for (size_t i = 0; i < sources->memtable_count && status == STATUS_OK; i++) {
        memtable_cursor_attach(&fresh, sources->memtables[i].memtable, sequence);
        status = count_records(&counter, &fresh.cursor, error);
    }
    for (size_t i = 0; i < sources->sstable_count && status == STATUS_OK; i++) {
        const struct index_reader *reader = sources->sstables[i].indexes[index];
        sstable_cursor_attach(&stored, sources->sstables[i].sstable);
        status = reader != NULL ? bm25_count_index(bm25, reader, error)
                                : count_records(&counter, &stored.cursor, error);
    }
    indexed_values_release(&counter.values);
    sstable_cursor_release(&stored);
    memtable_cursor_release(&fresh);
    return status;
}
