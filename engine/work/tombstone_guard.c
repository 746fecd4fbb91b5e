#include "engine/work/tombstone_guard.h"

#include "memtable/memtable.h"
#include "sstable/sstable.h"

static enum status lowest_outside(void *context, int64_t token, int64_t *timestamp,
                                  struct error *error)
{
    const struct tombstone_guard *guard = context;
    *timestamp = guard->lowest_in_memory;
    FOR_EACH (struct data_file, data, &guard->outside_files) {
        int64_t oldest = data->sstable->properties.min_timestamp;
        bool may_hold = false;
        if (oldest < *timestamp) {
            TRY(sstable_may_hold(data->sstable, token, &may_hold, error));
        }
        *timestamp = may_hold ? oldest : *timestamp;
    }
    return STATUS_OK;
}

static enum status survey_outside(struct tombstone_guard *guard, const struct table *table,
                                  struct error *error)
{
    FOR_EACH (struct memory_table, memory, &table->memtables) {
        int64_t oldest = memtable_min_timestamp(memory->source.memtable);
        guard->lowest_in_memory = MIN(guard->lowest_in_memory, oldest);
    }
    FOR_EACH (struct data_file, data, &table->data_files) {
        if (!shared_list_holds(&guard->rewrite->data_files, data)) {
            TRY(shared_list_add(&guard->outside_files, data, error));
        }
    }
    return STATUS_OK;
}

struct beginning {
    struct tombstone_guard *guard;
    enum status status;
    struct error *error;
};

static void start_watching(void *context)
{
    struct beginning *beginning = context;
    struct tombstone_guard *guard = beginning->guard;
    struct engine *engine = guard->rewrite->engine;
    uint64_t table_id = guard->rewrite->definition->schema->id;
    lock_writes(engine);
    guard->watch = (struct late_write_watch){table_id, INT64_MAX, engine->watches};
    guard->first_sequence = engine->last_sequence + 1;
    engine->watches = &guard->watch;
    const struct table *table = version_table(engine->current, table_id);
    beginning->status = table != NULL ? survey_outside(guard, table, beginning->error) : STATUS_OK;
    unlock_writes(engine);
}

enum status tombstone_guard_begin(struct tombstone_guard *guard, const struct rewrite *rewrite,
                                  struct compaction_guard *callback, struct error *error)
{
    struct engine *engine = rewrite->engine;
    *callback = (struct compaction_guard){lowest_outside, guard};
    *guard = (struct tombstone_guard){
        .rewrite = rewrite,
        .outside_files = shared_list_make(engine->env),
        .lowest_in_memory = INT64_MAX,
    };
    struct beginning beginning = {.guard = guard, .error = error};
    thread_pool_call(engine->edit_pool, start_watching, &beginning);
    return beginning.status;
}

bool tombstone_guard_holds(const void *guard)
{
    const struct tombstone_guard *self = guard;
    int64_t lowest = self->watch.lowest_timestamp;
    /* Even a write that the engine stamps may be older than a tombstone with a future timestamp. */
    if (self->rewrite->engine->last_sequence >= self->first_sequence) {
        lowest = MIN(lowest, self->first_sequence);
    }
    FOR_EACH (struct data_file, data, &self->rewrite->data_files) {
        if (data->sstable->properties.max_timestamp >= lowest) {
            return false;
        }
    }
    return true;
}

static void stop_watching(void *context)
{
    struct tombstone_guard *guard = context;
    struct engine *engine = guard->rewrite->engine;
    lock_writes(engine);
    struct late_write_watch **link = &engine->watches;
    while (*link != &guard->watch) {
        link = &(*link)->next;
    }
    *link = guard->watch.next;
    unlock_writes(engine);
}

void tombstone_guard_end(struct tombstone_guard *guard)
{
    thread_pool_call(guard->rewrite->engine->edit_pool, stop_watching, guard);
    shared_list_release(&guard->outside_files);
}
