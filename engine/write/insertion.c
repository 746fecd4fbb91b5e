#include "engine/write/insertion.h"

#include "engine/upkeep/keeper.h"
#include "engine/write_batch.h"
#include "memtable/memtable.h"

enum {
    PREFETCH_MUTATIONS = 4
};

static struct memory_table *begin_staging(struct insertion *insertion, const struct table *table)
{
    struct memory_table *memory = table_memtable(table, insertion->log->file.number);
    if (!memory->staging) {
        memory->staging = true;
        memory->next_staging = insertion->staging;
        insertion->staging = memory;
    }
    return memory;
}

/* Keeps `ahead` a few mutations beyond `reader`, loading the places that they will need. */
static void look_ahead(struct write_batch_reader *ahead, const struct write_batch_reader *reader,
                       const struct memtable *memtable)
{
    if (decoder_remaining(&reader->decoder) == 0) {
        return;
    }
    if (ahead->sequence < reader->sequence) {
        *ahead = *reader;
    }
    while (ahead->sequence < reader->sequence + PREFETCH_MUTATIONS && write_batch_next(ahead)) {
        if (ahead->table_id == reader->table_id) {
            memtable_prefetch(memtable, ahead->mutation.key.token);
        }
    }
}

static void count_lag(struct insertion *insertion, struct table_maps *maps)
{
    if (atomic_fetch_add_explicit(&maps->lag_entries, 1, memory_order_relaxed) >=
        KEEPER_LAG_ENTRIES) {
        insertion->lagging = maps;
    }
    insertion->chased_entries += atomic_load_explicit(&maps->chasers, memory_order_relaxed) != 0;
}

enum status insertion_stage(struct insertion *insertion, struct slice payload, struct error *error)
{
    struct write_batch_reader reader = write_batch_read(payload);
    struct write_batch_reader ahead = reader;
    const struct table *table = NULL;
    struct memory_table *memory = NULL;
    while (write_batch_next(&reader)) {
        if (table == NULL || table->id != reader.table_id) {
            table = version_table(insertion->version, reader.table_id);
            memory = table != NULL ? begin_staging(insertion, table) : NULL;
        }
        if (table == NULL && !insertion->replaying) {
            return FAIL(error, STATUS_NOT_FOUND, "a table of this write has been dropped");
        }
        if (table != NULL && reader.sequence > table->truncated_sequence) {
            look_ahead(&ahead, &reader, memory->source.memtable);
            TRY(memtable_stage(memory->source.memtable, &reader.mutation, reader.sequence, error));
            if (UNLIKELY(atomic_load_explicit(&table->maps->throttles, memory_order_relaxed))) {
                count_lag(insertion, table->maps);
            }
        }
        insertion->has_own_timestamps |= reader.mutation.timestamp != reader.sequence;
    }
    insertion->last_sequence = reader.sequence;
    if (reader.decoder.failed) {
        return FAIL_CORRUPT(error, insertion->log->file.path, "a batch is malformed");
    }
    return STATUS_OK;
}

static void conclude(struct insertion *insertion, void (*step)(struct memtable *memtable))
{
    for (struct memory_table *memory = insertion->staging; memory != NULL;
         memory = memory->next_staging) {
        step(memory->source.memtable);
        size_t bytes = memtable_memory_bytes(memory->source.memtable);
        if (bytes != memory->counted_bytes) {
            insertion->log->memory_bytes += bytes - memory->counted_bytes;
            memory->counted_bytes = bytes;
        }
        memory->staging = false;
    }
    insertion->staging = NULL;
}

void insertion_commit(struct insertion *insertion)
{
    conclude(insertion, memtable_commit);
}

void insertion_roll_back(struct insertion *insertion)
{
    conclude(insertion, memtable_rollback);
}
