/* The write path: stamp a batch, log it, insert it, sync it, show it. */
#include "engine/core/durability.h"
#include "engine/upkeep/keeper.h"
#include "engine/write/insertion.h"
#include "engine/write/rotation.h"
#include "engine/write/throttling.h"
#include "engine/write/write_lock.h"
#include "wal/wal_writer.h"

enum {
    /* What a write is delayed by while a visibility map has to overtake the writes. */
    CHASED_ENTRY_NS = 15000
};

/* What is left to do for a batch once write_lock is released. */
struct receipt {
    struct log_file *log; /* Retained if the batch awaits its sync. */
    uint64_t end_offset;
    int64_t last_sequence;
    uint64_t delay_ns;
    struct table_maps *lagging; /* Retained. */
    bool filled_generation;
};

/* Returns the log to write to. May let go of write_lock to wait. */
REQUIRES(write_lock)
static enum status admit(struct engine *engine, const struct write_batch *batch,
                         struct log_file **log, struct error *error)
{
    for (;;) {
        TRY(state_check_running(engine, error));
        *log = version_active_log(engine->current);
        if (LIKELY(*log != NULL && throttling_has_room(engine, *log))) {
            return STATUS_OK;
        }
        TRY(throttling_await_room(engine, batch->control, error));
    }
}

REQUIRES(write_lock)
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
        status = state_stop_if_in_doubt(engine, status, error);
    }
    if (status == STATUS_OK) {
        insertion_commit(insertion);
    } else {
        insertion_roll_back(insertion);
    }
    return status;
}

REQUIRES(write_lock)
static enum status apply(struct engine *engine, struct log_file *log, struct write_batch *batch,
                         int64_t now_us, struct receipt *receipt, struct error *error)
{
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
    receipt->delay_ns = throttling_delay_ns(engine, log, payload.size) +
                        (uint64_t)insertion.chased_entries * CHASED_ENTRY_NS;
    receipt->lagging = shared_retain(insertion.lagging);
    return STATUS_OK;
}

/* Outside the lock, so that writers share a sync. Nobody sees the batch before it. */
static enum status conclude(struct engine *engine, const struct receipt *receipt,
                            enum status status, struct error *error)
{
    if (receipt->filled_generation) {
        state_announce_change(engine);
    }
    if (receipt->log != NULL) {
        status = durability_sync_to(engine, receipt->log, receipt->end_offset, error);
        if (status == STATUS_OK) {
            state_make_visible(engine, receipt->last_sequence);
        }
        shared_release(receipt->log);
    }
    if (UNLIKELY(atomic_load_explicit(&engine->keeper_awaits_write, memory_order_relaxed))) {
        keeper_note_write(engine);
    }
    if (UNLIKELY(receipt->lagging != NULL)) {
        keeper_throttle(engine, receipt->lagging);
        shared_release(receipt->lagging);
    }
    if (receipt->delay_ns != 0) {
        state_await_change(engine, state_change_count(engine), receipt->delay_ns);
    }
    return status;
}

enum status engine_commit(struct engine *engine, struct write_batch *batch, struct error *error)
{
    if (batch->count == 0) {
        return STATUS_OK;
    }
    struct receipt receipt = {0};
    struct log_file *log;
    int64_t now_us = env_wall_us(engine->env);
    lock_writes_patiently(engine);
    enum status status = admit(engine, batch, &log, error);
    if (status == STATUS_OK) {
        status = apply(engine, log, batch, now_us, &receipt, error);
    }
    unlock_writes(engine);
    return conclude(engine, &receipt, status, error);
}

REQUIRES(write_lock)
static enum status decide_and_apply(struct engine *engine, struct write_batch *batch,
                                    write_decision *decide, void *context, struct receipt *receipt,
                                    struct error *error)
{
    struct log_file *log;
    TRY(admit(engine, batch, &log, error));
    struct view view;
    view_acquire(engine, &view);
    /* Batches that still await their sync come before this one, so the decision must see them. */
    bool sees_unsynced = view.sequence < engine->last_sequence;
    view.sequence = engine->last_sequence;
    enum status status = decide(context, &view, batch, error);
    view_release(&view);
    TRY(status);
    if (batch->count != 0) {
        return apply(engine, log, batch, env_wall_us(engine->env), receipt, error);
    }
    if (sees_unsynced) {
        receipt->log = shared_retain(log);
        receipt->end_offset = wal_writer_offset(log->writer);
        receipt->last_sequence = engine->last_sequence;
    }
    return STATUS_OK;
}

enum status engine_commit_decided(struct engine *engine, struct write_batch *batch,
                                  write_decision *decide, void *context, struct error *error)
{
    struct receipt receipt = {0};
    lock_writes_patiently(engine);
    enum status status = decide_and_apply(engine, batch, decide, context, &receipt, error);
    unlock_writes(engine);
    return conclude(engine, &receipt, status, error);
}
