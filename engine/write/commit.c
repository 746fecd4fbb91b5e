#include "engine/write/commit.h"

#include "engine/write/insertion.h"
#include "engine/write/pacing.h"
#include "engine/write/rotation.h"
#include "engine/write/write_lock.h"
#include "wal/wal_writer.h"

/* What is left to do for a batch once write_lock is released. */
struct receipt {
    struct log_file *log; /* Retained if the batch awaits its sync. */
    uint64_t end_offset;
    int64_t last_sequence;
    uint64_t delay_ns;
    bool filled_generation;
};

void commit_make_visible(struct engine *engine, int64_t sequence)
{
    int_fast64_t seen = atomic_load_explicit(&engine->visible_sequence, memory_order_relaxed);
    while (seen < sequence &&
           !atomic_compare_exchange_weak(&engine->visible_sequence, &seen, sequence)) {
    }
}

static enum status sync_to(struct engine *engine, struct log_file *log, uint64_t offset,
                           struct error *error)
{
    enum status status = wal_writer_sync_to(log->writer, offset, error);
    if (status != STATUS_OK) {
        state_stop(engine, error);
    }
    return status;
}

enum status commit_sync_logs(struct engine *engine, struct error *error)
{
    struct version *version = state_pin(engine);
    enum status status = STATUS_OK;
    FOR_EACH (struct log_file, log, &version->logs) {
        if (status == STATUS_OK && log->writer != NULL) {
            status = sync_to(engine, log, wal_writer_offset(log->writer), error);
        }
    }
    shared_release(version);
    return status;
}

/* Returns the log to write to. Holds write_lock, but lets go of it to wait. */
static enum status admit(struct engine *engine, struct log_file **log, struct error *error)
{
    for (;;) {
        TRY(state_check_running(engine, error));
        *log = version_active_log(engine->current);
        if (*log == NULL) {
            pthread_mutex_unlock(&engine->write_lock);
            enum status status = rotation_start_log(engine, error);
            pthread_mutex_lock(&engine->write_lock);
            TRY(status);
        } else if (pacing_has_room(engine, *log)) {
            return STATUS_OK;
        } else {
            pacing_await_room(engine);
        }
    }
}

static void tell_watches(struct engine *engine, struct slice payload)
{
    struct write_batch_reader reader = write_batch_read(payload);
    while (write_batch_next(&reader)) {
        for (struct late_write_watch *watch = engine->watches; watch != NULL; watch = watch->next) {
            if (watch->table_id == reader.table_id) {
                watch->lowest_timestamp = MIN(watch->lowest_timestamp, reader.mutation.timestamp);
            }
        }
    }
}

/* All that can fail for want of memory comes before the log is touched. */
static enum status log_and_insert(struct engine *engine, struct insertion *insertion,
                                  struct slice payload, uint64_t *end_offset, struct error *error)
{
    enum status status = insertion_stage(insertion, payload, error);
    if (status == STATUS_OK) {
        status = wal_writer_append(insertion->log->writer, payload, end_offset, error);
        if (status != STATUS_OK) {
            state_stop(engine, error);
        }
    }
    if (status == STATUS_OK) {
        insertion_commit(insertion);
    } else {
        insertion_roll_back(insertion);
    }
    return status;
}

static enum status commit_locked(struct engine *engine, struct write_batch *batch, int64_t now_us,
                                 struct receipt *receipt, struct error *error)
{
    struct log_file *log;
    TRY(admit(engine, &log, error));
    uint64_t bytes_before = log->memory_bytes;
    int64_t first_sequence = MAX(engine->last_sequence + 1, MIN(now_us, SEQUENCE_MAX / 2));
    struct slice payload = write_batch_stamp(batch, first_sequence);
    struct insertion insertion = {.version = engine->current, .log = log};
    enum status status = log_and_insert(engine, &insertion, payload, &receipt->end_offset, error);
    receipt->filled_generation =
        bytes_before < engine->options.memtable_bytes && rotation_is_due(engine, log);
    TRY(status);

    receipt->last_sequence = insertion.last_sequence;
    atomic_store_explicit(&engine->last_sequence, insertion.last_sequence, memory_order_release);
    if (engine->options.periodic_sync) {
        atomic_store_explicit(&engine->visible_sequence, insertion.last_sequence,
                              memory_order_release);
    } else {
        receipt->log = shared_retain(log);
    }
    if (insertion.has_own_timestamps && engine->watches != NULL) {
        tell_watches(engine, payload);
    }
    engine->writes.commits++;
    engine->writes.mutations += batch->count;
    engine->writes.log_bytes += payload.size;
    receipt->delay_ns = pacing_delay_ns(engine, log, payload.size);
    return STATUS_OK;
}

enum status engine_commit(struct engine *engine, struct write_batch *batch, struct error *error)
{
    if (batch->count == 0) {
        return STATUS_OK;
    }
    struct receipt receipt = {0};
    int64_t now_us = env_wall_us(engine->env);
    write_lock_take_patiently(&engine->write_lock);
    enum status status = commit_locked(engine, batch, now_us, &receipt, error);
    pthread_mutex_unlock(&engine->write_lock);

    if (receipt.filled_generation) {
        state_announce_change(engine);
    }
    if (receipt.log != NULL) {
        /* Outside the lock, so that writers share a sync. Nobody sees the batch before it. */
        status = sync_to(engine, receipt.log, receipt.end_offset, error);
        if (status == STATUS_OK) {
            commit_make_visible(engine, receipt.last_sequence);
        }
        shared_release(receipt.log);
    }
    if (receipt.delay_ns != 0) {
        state_await_change(engine, state_change_count(engine), receipt.delay_ns);
    }
    return status;
}

enum status engine_sync(struct engine *engine, struct error *error)
{
    TRY(state_check_running(engine, error));
    return commit_sync_logs(engine, error);
}
