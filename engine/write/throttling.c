#include "engine/write/throttling.h"

#include "engine/write/rotation.h"

enum {
    /* Writes go on while a full generation is being replaced, by up to this part of its size. */
    OVERFILL_DIVISOR = 2,
    /* The SSTables of one table at which compaction counts as behind, and as far behind. */
    BACKLOG_LOW = 40,
    BACKLOG_HIGH = 100,
    DELAY_MS_MIN = 1,  /* Shorter delays are saved up. */
    DELAY_MS_MAX = 40, /* Enough to make a memtable last through a flush that takes seconds. */
};

#define PRESSURE_MAX 0.99

static bool flushes_are_behind(const struct engine *engine)
{
    return version_frozen_count(engine->current) >= FROZEN_GENERATIONS_MAX;
}

static uint64_t room_bytes(const struct engine *engine)
{
    uint64_t full = engine->options.memtable_bytes;
    return flushes_are_behind(engine) ? full : full + full / OVERFILL_DIVISOR;
}

bool throttling_has_room(const struct engine *engine, const struct log_file *log)
{
    return log->memory_bytes < room_bytes(engine);
}

/* The tail of a recovered log may not be durable, so no new log may follow it. */
static bool needs_flush(const struct engine *engine, const struct log_file *active)
{
    if (active != NULL) {
        return flushes_are_behind(engine);
    }
    const struct shared_list *logs = &engine->current->logs;
    return shared_list_count(logs) > 0 &&
           ((const struct log_file *)shared_list_at(logs, 0))->writer == NULL;
}

REQUIRES(write_lock)
static enum status await_flush(struct engine *engine, const struct control *control,
                               struct error *error)
{
    uint64_t ticket = state_request_flush(engine);
    for (;;) {
        uint64_t seen = state_change_count(engine);
        if (!needs_flush(engine, version_active_log(engine->current))) {
            return STATUS_OK;
        }
        TRY(state_check_flush(engine, ticket, error));
        unlock_writes(engine);
        enum status status = state_await_change_under(engine, seen, control, error);
        lock_writes(engine);
        TRY(status);
    }
}

/* The log's worker may have failed to replace a full log, so the writer does not rely on it. */
REQUIRES(write_lock)
static enum status start_next_log(struct engine *engine, const struct log_file *active,
                                  struct error *error)
{
    uint64_t generation = engine->current->generation;
    unlock_writes(engine);
    enum status status = active == NULL ? rotation_start_log(engine, error)
                                        : rotation_freeze(engine, generation, true, error);
    lock_writes(engine);
    return status;
}

enum status throttling_await_room(struct engine *engine, const struct control *control,
                                  struct error *error)
{
    int64_t start_ns = env_monotonic_ns(engine->env);
    bool stalled = false;
    enum status status = STATUS_OK;
    while (status == STATUS_OK) {
        const struct log_file *log = version_active_log(engine->current);
        if (log != NULL && throttling_has_room(engine, log)) {
            break;
        }
        stalled |= log != NULL;
        status = needs_flush(engine, log) ? await_flush(engine, control, error)
                                          : start_next_log(engine, log, error);
    }
    if (stalled) {
        engine->writes.stalls++;
        engine->writes.stall_ns += (uint64_t)(env_monotonic_ns(engine->env) - start_ns);
    }
    return status;
}

/* From 0, when background work keeps up, towards 1, where writers would have to stop. */
static double pressure(const struct engine *engine, const struct log_file *log)
{
    /* Memory is short if flushes are behind, or if a busy disk makes the next log late. */
    uint64_t room = room_bytes(engine);
    uint64_t calm = flushes_are_behind(engine) ? 0 : (engine->options.memtable_bytes + room) / 2;
    uint64_t used = log->memory_bytes;
    double memory = used > calm ? (double)(used - calm) / (double)(room - calm) : 0;
    uint64_t backlog = MAX(engine->compaction_backlog, BACKLOG_LOW);
    double files = (double)(backlog - BACKLOG_LOW) / (BACKLOG_HIGH - BACKLOG_LOW);
    return MIN(MAX(memory, files), PRESSURE_MAX);
}

uint64_t throttling_delay_ns(struct engine *engine, const struct log_file *log,
                             size_t written_bytes)
{
    double level = pressure(engine, log);
    if (LIKELY(level == 0)) {
        return 0;
    }
    /* At half pressure writers go as fast as the last flush did, and from there ever slower. */
    double flush_ns = (double)engine->flush_ns_per_kib * (double)written_bytes / (double)KIB;
    double odds = level / (1 - level);
    engine->owed_delay_ns += (uint64_t)(flush_ns * odds * MAX(odds, 1));
    if (engine->owed_delay_ns < DELAY_MS_MIN * NANOSECONDS_PER_MILLISECOND) {
        return 0;
    }
    uint64_t delay_ns = MIN(engine->owed_delay_ns, DELAY_MS_MAX * NANOSECONDS_PER_MILLISECOND);
    engine->owed_delay_ns = 0;
    engine->writes.delays++;
    engine->writes.delay_ns += delay_ns;
    return delay_ns;
}
