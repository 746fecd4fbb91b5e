#include "engine/work/compaction_room.h"

#include "sstable/sstable.h"

enum {
    /* A compaction leaves this part of the free space, or what a full log takes if that is less. */
    KEPT_FREE_DIVISOR = 8,
    FLUSH_KEPT_FREE_BYTES_MAX = 256 * 1024,
    /* Free space has clearly grown if it has by this part, and by a few blocks. */
    GROWTH_DIVISOR = 4,
    GROWTH_BYTES_MIN = 4 * BLOCK_BYTES,
    REST_S_MAX = 600,
    REST_DOUBLINGS_MAX = 10,
};

static uint64_t bytes_with_indexes(const struct table *table, const struct data_file *data)
{
    uint64_t bytes = data->sstable->properties.file_bytes;
    FOR_EACH (struct index_file, file, &table->index_files) {
        bytes += file->data_number == data->file.number ? file->file_bytes : 0;
    }
    return bytes;
}

static struct io_options choose_io(const struct engine *engine, uint64_t free_bytes,
                                   uint64_t kept_bytes_max, uint64_t needed_bytes)
{
    struct io_options io = engine->options.io;
    if (free_bytes != UINT64_MAX) {
        io.keep_free_bytes = MIN(free_bytes / KEPT_FREE_DIVISOR, kept_bytes_max);
    }
    if (needed_bytes + io.keep_free_bytes > free_bytes) {
        /* The free space does not show queued writes, and now it must be watched closely. */
        io.backend = IO_BACKEND_PWRITE;
    }
    return io;
}

struct io_options room_for_flush(const struct engine *engine, uint64_t memory_bytes)
{
    /* Twice the rows, for their indexes. */
    return choose_io(engine, directory_free_bytes(&engine->home), FLUSH_KEPT_FREE_BYTES_MAX,
                     2 * memory_bytes);
}

void room_fit(struct rewrite *rewrite, const struct table *table, bool may_shrink)
{
    const struct engine *engine = rewrite->engine;
    struct shared_list *inputs = &rewrite->data_files;
    uint64_t free_bytes = directory_free_bytes(&engine->home);
    uint64_t kept_bytes_max = engine->options.memtable_bytes;
    uint64_t room_bytes = free_bytes - MIN(free_bytes / KEPT_FREE_DIVISOR, kept_bytes_max);
    uint64_t needed_bytes = 0;
    FOR_EACH (struct data_file, data, inputs) {
        needed_bytes += bytes_with_indexes(table, data);
    }
    while (may_shrink && needed_bytes > room_bytes && shared_list_count(inputs) > 2) {
        const struct data_file *largest = shared_list_at(inputs, shared_list_count(inputs) - 1);
        needed_bytes -= bytes_with_indexes(table, largest);
        shared_list_remove(inputs, largest);
        rewrite->left_out_count++;
    }
    rewrite->free_bytes = free_bytes;
    rewrite->io = choose_io(engine, free_bytes, kept_bytes_max, needed_bytes);
}

void room_put_off(const struct rewrite *rewrite, enum status failure)
{
    int64_t now_ns = env_monotonic_ns(rewrite->engine->env);
    FOR_EACH (struct data_file, data, &rewrite->data_files) {
        struct compaction_setback *setback = &data->setback;
        uint64_t rest_s = MIN(UINT64_C(1) << MIN(setback->count, REST_DOUBLINGS_MAX), REST_S_MAX);
        setback->count++;
        setback->retry_ns = now_ns + (int64_t)(rest_s * NANOSECONDS_PER_SECOND);
        setback->free_bytes = failure == STATUS_FULL ? rewrite->free_bytes : UINT64_MAX;
    }
}

bool room_is_put_off(const struct engine *engine, const struct data_file *data)
{
    const struct compaction_setback *setback = &data->setback;
    if (setback->count == 0 || env_monotonic_ns(engine->env) >= setback->retry_ns) {
        return false;
    }
    uint64_t free_bytes = directory_free_bytes(&engine->home);
    uint64_t gained_bytes = free_bytes - MIN(free_bytes, setback->free_bytes);
    return gained_bytes < setback->free_bytes / GROWTH_DIVISOR + GROWTH_BYTES_MIN;
}
